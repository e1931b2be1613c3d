"""The graphical lasso from samples, without S or any other p × p matrix of the whole problem."""
