"""Facts about eigenvalues, from products alone."""

import numpy as np

from dpngs.arrays import Matrix, Vector
from dpngs.solvers.iterates import Meter

_MAX_SQUARINGS = 50  # resolves a condition number of 2⁵⁰, the limit of float64


class PowerMethod:
    """Estimates the top eigenvalue of a slowly changing matrix, from below."""

    def __init__(self, p: int) -> None:
        # A structured start, such as all ones, can be orthogonal to the top eigenvector.
        noise = np.random.default_rng(0).standard_normal(p)
        self._noise = noise / np.linalg.norm(noise)
        self.vector: Vector = self._noise

    def estimate(self, matrix: Matrix, iterations: int) -> float:
        # The noise revives directions that earlier matrices let die out.
        vector = (self.vector + 0.01 * self._noise).astype(matrix.dtype)
        vector /= np.linalg.norm(vector)
        length = 0.0
        for _ in range(iterations):
            image = matrix @ vector
            length = float(np.linalg.norm(image))
            if length == 0:
                break
            vector = image / length
        self.vector = vector
        return length


def is_positive_definite(matrix: Matrix, meter: Meter) -> bool:
    """A ≻ 0 exactly when the powers of I − A/c vanish, for any c ≥ γ_max(A)."""
    diagonal = np.diag(matrix)
    if not (diagonal > 0).all():
        return False
    scale = diagonal**-0.5
    unit = matrix * scale * scale[:, None]
    ceiling = np.abs(unit).sum(axis=1).max()
    if ceiling < 2 - 1e-9:  # diagonally dominant
        return True
    power = np.eye(len(matrix)) - unit / ceiling
    for _ in range(_MAX_SQUARINGS):
        squared_norm = np.vdot(power, power)
        if not 0.9 <= squared_norm <= len(matrix):
            return bool(squared_norm < 0.9)
        power = meter.multiply(power, power.T)
    return False
