"""Learn a network from data with the graphical lasso."""

from dpngs.errors import InputError
from dpngs.solvers import Record, Result, Run, Settings, State, Status, iterate, rho_max, solve

__all__ = [
    "InputError",
    "Record",
    "Result",
    "Run",
    "Settings",
    "State",
    "Status",
    "iterate",
    "rho_max",
    "solve",
]
