"""The line search that the paper's step size replaces, so that the two can be raced."""

import numpy as np

from dpngs.arrays import Matrix
from dpngs.solvers import spectrum
from dpngs.solvers.iterates import Meter

_ARMIJO = 1e-3  # the share of the promised decrease that a step must deliver, as in QUIC
_ROUNDING = 1e-13


class Backtracking:
    """Tries α = 1, ½, ¼ and so on, at one Cholesky factorisation each.

    The test is Armijo's, on φ(Θ) = −log det Θ + tr ZΘ with Z = S + ρU. Δ descends on φ with slope
    −λ² whatever U is, while an inexact U may give no descent on F. With an exact U, F falls at
    least as far as φ.
    """

    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        self._accepted: Matrix | None = None
        self._accepted_log_det = 0.0

    def step(self, theta: Matrix, delta: Matrix, Z: Matrix, lam: float) -> float:
        """The first α with φ(Θ + αΔ) ≤ φ(Θ) − cαλ²."""
        is_known = self._accepted is not None and np.array_equal(theta, self._accepted)
        log_det = self._accepted_log_det if is_known else self._log_det(theta)
        slope, rounding = float(np.vdot(Z, delta)), _ROUNDING * (abs(log_det) + len(theta))
        alpha = 1.0
        while True:
            trial = theta + alpha * delta
            trial_log_det = self._log_det(trial)
            change = alpha * slope - (trial_log_det - log_det)
            # Up to 1/(1 + λ), only rounding can fail the test.
            if change <= rounding - _ARMIJO * alpha * lam**2 or not alpha > 1 / (1 + lam):
                self._accepted, self._accepted_log_det = trial, trial_log_det
                return alpha
            alpha /= 2

    def _log_det(self, theta: Matrix) -> float:
        self._meter.poll()
        self._meter.factorizations += 1
        return spectrum.log_det(theta)
