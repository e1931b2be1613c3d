"""Learn a network from data with the graphical lasso."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dpngs.data.dataset import Dataset
    from dpngs.data.preparation import prepare
    from dpngs.data.reading import read_table
    from dpngs.data.samples import load_sample
    from dpngs.data.synthetic import synthetic
    from dpngs.data.table import Table
    from dpngs.errors import InputError
    from dpngs.estimator import GraphicalLasso, GraphicalLassoCV, graphical_lasso
    from dpngs.export.notebook import plot_network, to_networkx
    from dpngs.export.runs import SavedRun, open_run, save_run
    from dpngs.inference.bootstrap import Stability, bootstrap
    from dpngs.inference.comparison import Comparison
    from dpngs.inference.edges import edge_tests
    from dpngs.inference.groups import compare_groups
    from dpngs.network.graph import partial_correlations
    from dpngs.selection.criteria import select
    from dpngs.selection.large import solve_sparse
    from dpngs.selection.outcome import Selection
    from dpngs.selection.path import Path, solve_path
    from dpngs.solvers import Record, Result, Run, Settings, State, Status, iterate, rho_max, solve
    from dpngs.solvers.sparse.result import SparseResult
    from dpngs.watch import Stopped

__all__ = [
    "Comparison",
    "Dataset",
    "GraphicalLasso",
    "GraphicalLassoCV",
    "InputError",
    "Path",
    "Record",
    "Result",
    "Run",
    "SavedRun",
    "Selection",
    "Settings",
    "SparseResult",
    "Stability",
    "State",
    "Status",
    "Stopped",
    "Table",
    "bootstrap",
    "compare_groups",
    "edge_tests",
    "graphical_lasso",
    "iterate",
    "load_sample",
    "open_run",
    "partial_correlations",
    "plot_network",
    "prepare",
    "read_table",
    "rho_max",
    "save_run",
    "select",
    "solve",
    "solve_path",
    "solve_sparse",
    "synthetic",
    "to_networkx",
]

# A name is loaded on first use, as pandas and scikit-learn take a second each.
_MODULES = {
    "data.dataset": ("Dataset",),
    "data.preparation": ("prepare",),
    "data.reading": ("read_table",),
    "data.samples": ("load_sample",),
    "data.synthetic": ("synthetic",),
    "data.table": ("Table",),
    "errors": ("InputError",),
    "estimator": ("GraphicalLasso", "GraphicalLassoCV", "graphical_lasso"),
    "export.notebook": ("plot_network", "to_networkx"),
    "export.runs": ("SavedRun", "open_run", "save_run"),
    "inference.bootstrap": ("Stability", "bootstrap"),
    "inference.comparison": ("Comparison",),
    "inference.edges": ("edge_tests",),
    "inference.groups": ("compare_groups",),
    "network.graph": ("partial_correlations",),
    "selection.criteria": ("select",),
    "selection.large": ("solve_sparse",),
    "selection.outcome": ("Selection",),
    "selection.path": ("Path", "solve_path"),
    "solvers.driver": ("Run", "iterate", "solve"),
    "solvers.paper.settings": ("Settings",),
    "solvers.problem": ("rho_max",),
    "solvers.result": ("Record", "Result", "State", "Status"),
    "solvers.sparse.result": ("SparseResult",),
    "watch": ("Stopped",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"dpngs.{module}"), name)
    raise AttributeError(f"module 'dpngs' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
