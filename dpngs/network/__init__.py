"""Networks: edges by partial correlation, their layout, and their measures."""
