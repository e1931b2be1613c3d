"""The dashboard for a data set that has too many variables for its matrix."""
