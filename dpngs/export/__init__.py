"""Results as files: tables, GraphML, a report, a script, and the saved run."""
