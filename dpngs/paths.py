"""Where the dashboard's scripts and sample data are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
_INSTALLED = PACKAGE / "_dashboard"

DASHBOARD = _INSTALLED if _INSTALLED.is_dir() else PACKAGE.parent
SAMPLE_DATA = DASHBOARD / "sample_data"
