"""Which network: the path, the criteria, and the adaptive network."""

CRITERIA = {"ebic": "EBIC", "cv": "Cross-validation", "stars": "StARS"}
