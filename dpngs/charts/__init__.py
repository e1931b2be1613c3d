"""Functions from results to Plotly figures, and the one theme."""
