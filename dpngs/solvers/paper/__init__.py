"""Algorithms 2 and 3 as the paper prints them, and their settings."""
