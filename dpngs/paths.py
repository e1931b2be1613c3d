"""Where the dashboard's scripts and sample data are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_INSTALLED = _PACKAGE / "_dashboard"

DASHBOARD = _INSTALLED if _INSTALLED.is_dir() else _PACKAGE.parent
SAMPLE_DATA = DASHBOARD / "sample_data"
