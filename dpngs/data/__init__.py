"""Files to tables, and tables to covariance matrices."""
