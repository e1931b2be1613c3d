"""The graphical lasso: minimise F(Θ) = −log det Θ + tr(SΘ) + Σ R_ij |Θ_ij| over Θ ≻ 0."""

from dpngs.solvers.driver import METHODS, Run, iterate, solve
from dpngs.solvers.paper.settings import PRESETS, Settings
from dpngs.solvers.problem import rho_max
from dpngs.solvers.result import Record, Result, State, Status
from dpngs.solvers.sequence import Fit, WarmSolver
from dpngs.solvers.warm_up import compile_kernels

__all__ = [
    "METHODS",
    "PRESETS",
    "Fit",
    "Record",
    "Result",
    "Run",
    "Settings",
    "State",
    "Status",
    "WarmSolver",
    "compile_kernels",
    "iterate",
    "rho_max",
    "solve",
]
