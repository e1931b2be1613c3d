"""Learn a network from data with the graphical lasso."""

from typing import TYPE_CHECKING, Any

from dpngs.data.dataset import Dataset
from dpngs.data.preparation import prepare
from dpngs.data.reading import read_table
from dpngs.data.samples import load_sample
from dpngs.data.synthetic import synthetic
from dpngs.data.table import Table
from dpngs.errors import InputError
from dpngs.inference.bootstrap import Stability, bootstrap
from dpngs.network.graph import partial_correlations
from dpngs.selection.criteria import Selection, select
from dpngs.selection.path import Path, solve_path
from dpngs.selection.watch import Stopped
from dpngs.solvers import Record, Result, Run, Settings, State, Status, iterate, rho_max, solve

if TYPE_CHECKING:
    from dpngs.estimator import GraphicalLasso, GraphicalLassoCV

__all__ = [
    "Dataset",
    "GraphicalLasso",
    "GraphicalLassoCV",
    "InputError",
    "Path",
    "Record",
    "Result",
    "Run",
    "Selection",
    "Settings",
    "Stability",
    "State",
    "Status",
    "Stopped",
    "Table",
    "bootstrap",
    "iterate",
    "load_sample",
    "partial_correlations",
    "prepare",
    "read_table",
    "rho_max",
    "select",
    "solve",
    "solve_path",
    "synthetic",
]


def __getattr__(name: str) -> Any:
    """The estimators load scikit-learn, so they wait until they are asked for."""
    if name in ("GraphicalLasso", "GraphicalLassoCV"):
        from dpngs import estimator

        return getattr(estimator, name)
    raise AttributeError(f"module 'dpngs' has no attribute {name!r}")
