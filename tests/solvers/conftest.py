import numpy as np
import pytest


@pytest.fixture
def problem(reference_data):
    return lambda name: np.load(reference_data / f"problems/{name}.npz")["S"]
