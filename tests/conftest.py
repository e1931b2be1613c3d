import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference_data():
    """The folder of certified problems, real tables and peers' results."""
    folder = os.environ.get("DPNGS_REFERENCE_DATA")
    if not folder:
        pytest.skip("DPNGS_REFERENCE_DATA does not name the folder of reference data")
    return Path(folder)
