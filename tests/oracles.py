"""Textbook formulas by Cholesky, written apart from the package, to judge its answers."""

import numpy as np

import dpngs


def random_samples(seed, p, n):
    rng = np.random.default_rng(seed)
    mixing = np.eye(p) + rng.standard_normal((p, p)) * (rng.random((p, p)) < 3 / p)
    return rng.standard_normal((n, p)) @ mixing


def random_correlation(seed, p=12, n=40):
    return np.atleast_2d(np.corrcoef(random_samples(seed, p, n), rowvar=False))


def penalties(S, rho, penalize_diagonal=True):
    R = np.full(S.shape, 1.0) * rho
    if not penalize_diagonal:
        np.fill_diagonal(R, 0)
    return R


def log_det(matrix):
    return 2 * np.log(np.diag(np.linalg.cholesky(matrix))).sum()


def objective(S, R, theta):
    support = theta != 0
    return -log_det(theta) + np.sum(S * theta) + np.sum(R[support] * abs(theta[support]))


def dual_value(S, R, theta):
    """A lower bound on the optimum, tight when Θ is near it."""
    Y = np.clip(np.linalg.inv(theta) - S, -R, R)
    Y[theta != 0] = (R * np.sign(np.where(theta == 0, 1, theta)))[theta != 0]
    return log_det(S + Y) + len(S)


def assert_optimal(result, S, R, tol=1e-6):
    theta = result.precision
    assert result.certified, result.status
    assert theta.dtype == np.float64
    assert np.array_equal(theta, theta.T)
    assert 0 <= result.gap <= tol * len(S)
    value = objective(S, R, theta)
    assert abs(value - result.objective) <= 1e-9 * max(1, abs(value))
    # Any point of the box gives a valid lower bound, whichever solver proposed it.
    bound = dual_value(S, R, dpngs.solve(S, R, tol=1e-12).precision)
    assert value - bound <= result.gap + 1e-7 * len(S)


def assert_certified_by_cholesky(result, S, R, slack=1e-9):
    """No solver is consulted: the dual point is Θ⁻¹, moved into the box."""
    theta = result.precision
    assert result.certified, result.status
    assert np.array_equal(theta, theta.T)
    assert not theta[np.isinf(R)].any()
    assert objective(S, R, theta) - dual_value(S, R, theta) <= slack * len(S)
