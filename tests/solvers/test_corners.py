"""Problems at the edge of what float32 and float64 can do."""

import numpy as np
import pytest

import dpngs
from dpngs import InputError, Status
from dpngs.solvers.dense.moves import Box, Start
from dpngs.solvers.dense.projected_newton import projected_newton
from dpngs.solvers.iterates import Meter
from tests.oracles import (
    assert_certified_by_cholesky,
    log_det,
    objective,
    penalties,
    random_correlation,
)

WIDE = np.cov(np.random.default_rng(0).standard_normal((30, 60)).T, bias=True)
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("method", ["auto", "accelerated"])
def test_equicorrelation_survives_float32(method):
    S = np.full((136, 136), 0.999) + 0.001 * np.eye(136)
    result = dpngs.solve(S, 0.002, method, penalize_diagonal=False)
    assert result.certified
    assert result.edge_count == 136 * 135 // 2
    np.testing.assert_allclose(np.linalg.inv(result.precision)[0, 1:], 0.997, atol=1e-3)


@pytest.mark.parametrize("diagonal", [True, False])
def test_a_tiny_penalty_against_large_variances(either_way, diagonal):
    S, R = 1e6 * WIDE, penalties(WIDE, 0.01, diagonal)
    *_, last = run = dpngs.iterate(S, 0.01, "auto", diagonal, max_iter=25)
    result = run.result()
    assert result.certified
    # Θ⁻¹ is too coarse for so small a box, but any point of the box gives a valid bound.
    bound = log_det(S + np.clip(0.01 * last.dual, -R, R)) + len(S)
    assert objective(S, R, result.precision) - bound <= result.gap


def test_wide_samples_with_variances_far_apart():
    rng = np.random.default_rng(0)
    S = np.cov((rng.standard_normal((20, 135)) * rng.lognormal(1.5, 1.5, 135)).T)
    assert_certified_by_cholesky(dpngs.solve(S, 0.1), S, penalties(S, 0.1), 1e-6)


@pytest.mark.parametrize("method", ["auto", "accelerated", "quic", "dpngs"])
def test_where_rounding_decides_the_error_says_so(method):
    with pytest.raises(InputError, match=r"Rounding decides.*Standardise") as caught:
        dpngs.solve(1e14 * WIDE, 1, method)
    assert "unbounded" not in str(caught.value)


def test_the_penalty_that_the_error_suggests_works(either_way):
    with pytest.raises(InputError, match="Rounding decides") as caught:
        dpngs.solve(1e14 * WIDE, penalties(WIDE, 1))
    suggested = float(str(caught.value).split()[-3])
    assert dpngs.solve(1e14 * WIDE, suggested).certified


def test_where_rounding_only_hides_the_certificate_the_status_says_so(either_way):
    result = dpngs.solve(1e9 * WIDE, 0.05, penalize_diagonal=False)
    assert result.status is Status.ROUNDING
    assert result.edge_count == dpngs.solve(WIDE, 1e-7, penalize_diagonal=False).edge_count
    assert len(result.history) < 40


def test_a_large_variance_alone_is_no_trouble(either_way):
    S = random_correlation(0) * np.outer(*[np.where(np.arange(12) < 2, 1e8, 1.0)] * 2)
    assert dpngs.solve(S, 0.1).certified


@pytest.mark.parametrize("seed", range(4))
def test_a_singular_or_indefinite_matrix_with_forbidden_edges(either_way, seed):
    S, order = random_correlation(seed, 20, 6), np.arange(20)
    R = np.where(np.isin((order - order[:, None]) % 20, [0, 1, 19]), 0, np.inf)  # a ring
    assert_certified_by_cholesky(dpngs.solve(S, R), S, R, 1e-7)
    S[0, 1] = S[1, 0] = 1.0
    with pytest.raises(InputError, match="unbounded"):
        dpngs.solve(S, R)


@pytest.mark.parametrize("fault", [np.nan, np.inf, 0.7])
@pytest.mark.parametrize("place", [(139, 3), (3, 139), (138, 139)])
def test_a_large_matrix_is_checked_as_closely_as_a_small_one(fault, place):
    S = random_correlation(0, 140, 300)
    assert dpngs.solve(S, 0.5).certified  # it is asymmetric by rounding
    S[place] += fault
    with pytest.raises(InputError, match="not symmetric" if fault == 0.7 else "NaN or infinity"):
        dpngs.solve(S, 0.5)


def test_an_abandoned_sweep_leaves_no_asymmetry_in_the_certificate():
    S = random_correlation(0, 12, 100)
    S, R = (S + S.T) / 4 + np.eye(12) / 2, penalties(S, 0.1, False)
    move = next(projected_newton(Box(S - R, S + R), Start(Z=S + np.tril(R) / 50), Meter()))
    np.testing.assert_array_equal(move.Z, move.Z.T)
