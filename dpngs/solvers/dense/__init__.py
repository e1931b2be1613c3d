"""The tuned methods on p × p matrices. Each says how to move, and `methods` lists them."""
