"""The recommended network among many variables: screening, the sparse refit, and its tests."""

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import issparse

import dpngs
from benchmarks import wide
from dpngs import Status, Stopped
from dpngs.export.methods import methods
from dpngs.export.report import report
from dpngs.models.recommended import screening, weights
from dpngs.notes import find
from dpngs.solvers.selected_inverse import Elimination
from dpngs.solvers.sparse_refit import sparse_refit, symmetric
from dpngs.watch import Watch

SAMPLES, TRUTH = wide.draw("scale-free", 500, 150, 7)


def edge_set(network):
    return set(map(tuple, network.graph.pairs.tolist()))


def random_pattern(p, edges, seed):
    pairs = np.sort(np.random.default_rng(seed).integers(p, size=(edges, 2)), axis=1)
    return np.unique(pairs[pairs[:, 0] < pairs[:, 1]], axis=0)


@pytest.mark.parametrize("edges", [0, 200, 700, 2500])
def test_the_selected_inverse_is_the_inverse(edges):
    pairs = random_pattern(300, edges, edges)
    links = np.random.default_rng(0).normal(size=len(pairs))
    values = np.append(1 + np.bincount(pairs.ravel(), np.repeat(np.abs(links), 2), 300), links)
    dense, elimination = symmetric(300, pairs, values).toarray(), Elimination(300, pairs)
    log_det, inverse = elimination(values)
    expected = np.linalg.inv(dense)
    assert log_det == pytest.approx(np.linalg.slogdet(dense)[1])
    np.testing.assert_allclose(
        inverse, [*expected.diagonal(), *expected[tuple(pairs.T)]], atol=1e-12
    )
    values[5] = -1
    assert elimination(values) is None


@pytest.mark.parametrize("tol", [1e-4, 1e-10])
def test_the_sparse_refits_gap_bounds_its_error(tol):
    S, pairs = np.corrcoef(SAMPLES[:, :200].T), random_pattern(200, 500, 1)
    fit = sparse_refit(Elimination(200, pairs), pairs, S[tuple(pairs.T)], tol, Watch())
    best = dpngs.solve(S, np.where(weights.mask_of(200, pairs), 0, np.inf), tol=1e-13)
    assert fit.status is Status.CERTIFIED
    assert -1e-9 <= fit.objective - best.objective <= fit.gap + 1e-10 <= 200 * tol + 1e-10


@pytest.mark.slow
def test_screening_finds_what_the_search_of_all_pairs_does(monkeypatch):
    dense, sparse = (dpngs.fit(SAMPLES, matrix=matrix) for matrix in (True, False))
    assert issparse(sparse.precision) and dense.certified and sparse.certified
    assert dense.result.objective == pytest.approx(sparse.result.objective, abs=1e-3)
    assert edge_set(dense) == edge_set(sparse)
    monkeypatch.setattr(screening, "MOST_UNSCREENED", 500)
    assert len(edge_set(dpngs.fit(SAMPLES)) ^ edge_set(dense)) <= 0.02 * len(dense.edges)
    _, f1, fdr = wide.scores(sparse, TRUTH)
    assert f1 > 0.7 and fdr < 0.1


@pytest.mark.slow
def test_noise_has_no_edges_and_the_lasso_says_that_its_own_are_noise():
    noise = np.random.default_rng(0).normal(size=(60, 5000))
    network = dpngs.fit(noise)
    assert not network.data.has_matrix and len(network.edges) <= 2
    assert find(dpngs.fit(network, "lasso", edges=3000).cautions, "noise")
    assert not dpngs.fit(SAMPLES, "lasso", rho=0.4).cautions


def test_a_refit_that_is_too_large_says_so_and_still_has_weights(monkeypatch, tmp_path):
    exact = dpngs.fit(SAMPLES, matrix=False)
    monkeypatch.setattr(weights, "_LARGEST_CORE", 0)
    network = dpngs.fit(exact)
    assert not network.certified and "too large to certify" in network.result.status.message
    both = network.edges.merge(exact.edges, on=["source", "target"])
    assert len(both) == len(exact.edges)
    assert (both.partial_correlation_x - both.partial_correlation_y).abs().mean() < 0.02
    dpngs.save_run(
        tmp_path / "run.dpngs", network.data, network, edge_tests=dpngs.edge_tests(network)
    )
    run = dpngs.open_run(tmp_path / "run.dpngs")
    pd.testing.assert_frame_equal(run.network.edges, network.edges)
    assert len(run.edge_tests) == len(network.edges)
    assert "each variable's regression" in methods(run.network).paragraph
    assert ">nan<" not in report(run.network).split("<script>")[0]


def test_its_edges_have_q_values_among_all_pairs():
    network = dpngs.fit(SAMPLES, matrix=False)
    tests = dpngs.edge_tests(network)
    weakest = tests.iloc[-1]
    assert weakest.q_value == pytest.approx(weakest.p_value * 500 * 499 / 2 / len(tests))
    assert 0.01 < weakest.q_value <= network.model.level_for(network.data)


def test_covariates_and_hidden_factors_work_without_a_matrix():
    rng = np.random.default_rng(0)
    cause = rng.normal(size=150)
    table = pd.DataFrame(SAMPLES + np.outer(cause, rng.uniform(0.5, 1.5, 500))).add_prefix("g")
    assert find(dpngs.fit(table, matrix=False).cautions, "hidden-cause")
    adjusted = dpngs.fit(table.assign(age=cause), adjust="age", matrix=False)
    hidden = dpngs.fit(table, "hidden", matrix=False)
    assert hidden.factor_count == 1
    for network in (adjusted, hidden):
        _, f1, fdr = wide.scores(network, TRUTH)
        assert f1 > 0.7 and fdr < 0.1 and not network.cautions


def test_a_long_search_reports_and_stops():
    stages = []
    with pytest.raises(Stopped):
        dpngs.fit(
            SAMPLES,
            matrix=False,
            progress=lambda stage, *_: stages.append(stage),
            should_stop=lambda: any("Round 2" in stage for stage in stages),
        )
    assert stages[0] == "Round 1: screening 500 variables"


@pytest.mark.parametrize("correlation", ["pearson", "nonparanormal"])
def test_adjusting_does_not_join_genes_that_are_mostly_zero(correlation):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.standard_normal((200, 320)).clip(0.8)).add_prefix("g")
    table["age"] = rng.standard_normal(200)
    assert len(dpngs.fit(table, adjust="age", correlation=correlation, matrix=False).edges) <= 1
