"""The format of the saved run. docs/saved-runs.md describes it."""
