"""Choosing ρ, and judging which edges to trust."""
