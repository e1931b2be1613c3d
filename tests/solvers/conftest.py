import numpy as np
import pytest

from dpngs.solvers import compilation


@pytest.fixture
def problem(reference_data):
    return lambda name: np.load(reference_data / f"problems/{name}.npz")["S"]


@pytest.fixture
def use_kernels(monkeypatch):
    """Call it to choose the way of small problems, whatever Numba's cache holds."""
    monkeypatch.setattr(compilation, "note_plain_work", lambda seconds: None)
    return lambda wanted: monkeypatch.setattr(compilation, "ready", lambda stage=None: wanted)


@pytest.fixture(params=["compiled", "plain"])
def either_way(request, use_kernels):
    use_kernels(request.param == "compiled")
