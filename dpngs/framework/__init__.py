"""The paper's Algorithm 1: minimise f(x) + g(x) for a self-concordant f and a convex g."""

from dpngs.framework.losses import log_wealth_loss, poisson_loss
from dpngs.framework.newton import Solution, Step, iterate, minimize, phase_one_bound
from dpngs.framework.terms import L1, Proximal, SelfConcordant, box, simplex

__all__ = [
    "L1",
    "Proximal",
    "SelfConcordant",
    "Solution",
    "Step",
    "box",
    "iterate",
    "log_wealth_loss",
    "minimize",
    "phase_one_bound",
    "poisson_loss",
    "simplex",
]
