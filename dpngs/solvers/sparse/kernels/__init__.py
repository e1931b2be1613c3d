"""The compiled loops. A sparse matrix enters them as the three arrays of its CSR form."""
