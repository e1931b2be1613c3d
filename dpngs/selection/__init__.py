"""Which network: the path, the criteria, and the adaptive network."""

CRITERIA = {"adaptive": "Adaptive", "ebic": "EBIC", "cv": "Cross-validation", "stars": "StARS"}
