import numpy as np
import pandas as pd
import pytest
import scipy.integrate
import scipy.optimize
import scipy.stats
from scipy.special import ndtr, ndtri

import dpngs
from dpngs import prepare
from dpngs.data import correlation
from tests.conftest import FIXTURES
from tests.oracles import random_samples

ON_THE_NORMAL_SCALE = {
    "pearson": lambda r: r,
    "spearman": lambda r: 2 * np.sin(np.pi * r / 6),
    "kendall": lambda tau: np.sin(np.pi * tau / 2),
}


@pytest.fixture
def frame():
    values = np.round(random_samples(0, 5, 80), 1) * [1, 2, 30, 4, 50]
    return pd.DataFrame(values, columns=list("abcde"))


@pytest.mark.parametrize("missing", ["listwise", "pairwise"])
@pytest.mark.parametrize("method", ["pearson", "spearman", "kendall"])
def test_correlations_agree_with_pandas(frame, method, missing):
    frame = frame.mask(np.random.default_rng(1).random(frame.shape) < 0.08)
    used = frame.dropna() if missing == "listwise" else frame
    data = prepare(frame, correlation=method, missing=missing)
    np.testing.assert_allclose(data.S, ON_THE_NORMAL_SCALE[method](used.corr(method)), atol=1e-12)
    assert len(frame.dropna()) <= data.n < len(frame)
    assert f"n = {data.n}" in " ".join(data.notes)


def test_kendall_on_a_long_table():
    samples = random_samples(1, 3, 3000)
    np.testing.assert_allclose(
        correlation.kendall_tau(samples), pd.DataFrame(samples).corr("kendall")
    )


def test_nonparanormal_undoes_monotone_distortion(frame):
    scores = scipy.stats.norm.ppf(scipy.stats.rankdata(frame, axis=0) / 81)
    distorted = prepare(frame**3, correlation="nonparanormal")
    np.testing.assert_allclose(distorted.S, np.corrcoef(scores, rowvar=False), atol=1e-12)


def test_polychoric_agrees_with_psych():
    # psych 2.2.9: polychoric(na.omit(bfi[1:25]), correct = 0)$rho
    expected = pd.read_csv(FIXTURES / "bfi_polychoric_psych.csv", index_col=0)
    np.testing.assert_allclose(
        prepare(dpngs.load_sample("bfi"), correlation="polychoric").S, expected, atol=2e-4
    )


@pytest.mark.parametrize("r", [-0.9, 0.3, 0.97])
def test_polychoric_recovers_the_latent_correlation(r):
    latent = np.random.default_rng(0).multivariate_normal([0, 0], [[1, r], [r, 1]], 20_000)
    items = np.column_stack([latent[:, 0] > 0.4, np.digitize(latent[:, 1], [-1, 0, 0.3, 1.5])])
    assert correlation.polychoric(items.astype(float))[0, 1] == pytest.approx(r, abs=0.02)


@pytest.mark.parametrize("method", ["spearman", "kendall", "nonparanormal"])
def test_rank_correlations_recover_a_skewed_chain(method):
    sigma = 0.6 ** abs(np.subtract.outer(range(3), range(3)))
    latent = np.random.default_rng(0).multivariate_normal(np.zeros(3), sigma, 100_000)
    np.testing.assert_allclose(prepare(np.exp(latent), correlation=method).S, sigma, atol=0.008)


@pytest.mark.parametrize(
    ("name", "method"),
    [("rare_items", "polychoric"), ("rare_items", "auto"), ("mixed_items", "auto")],
)
def test_items_agree_with_qgraphs_cor_auto(name, method):
    expected = pd.read_csv(FIXTURES / f"{name}_cor.csv", index_col=0)
    data = prepare(pd.read_csv(FIXTURES / f"{name}.csv"), correlation=method)
    np.testing.assert_allclose(data.S, expected, atol=2e-4)


def items_of(table):
    cells = np.argwhere(np.ones_like(table))
    return np.repeat(cells, np.ravel(table), axis=0).astype(float)


@pytest.mark.parametrize(
    "table", [[[180, 7, 3], [6, 0, 0], [4, 0, 0]], [[188, 6], [4, 0], [2, 0]], [[998, 1], [1, 0]]]
)
def test_rare_items_that_never_meet_are_neither_opposite_nor_alike(table):
    assert abs(correlation.polychoric(items_of(table))[0, 1]) < 0.2


def log_likelihood(r, table):
    rows, columns = (
        ndtri(np.append(0, table.sum(axis).cumsum()) / table.sum()).clip(-9, 9) for axis in (1, 0)
    )

    def density(x, j):
        low, high = (columns[j : j + 2] - r * x) / np.sqrt(1 - r * r)
        return np.exp(-x * x / 2) * (ndtr(min(high, -low)) - ndtr(min(low, -high)))

    return sum(
        table[i, j] * np.log(scipy.integrate.quad(density, *rows[i : i + 2], (j,), epsabs=0)[0])
        for i, j in np.argwhere(table)
    )


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("n", "contrary"), [(500, 1), (1000, 3), (5000, 2)])
def test_polychoric_finds_the_peak_despite_contrary_answers(n, contrary, sign):
    latent = np.random.default_rng(n).multivariate_normal([0, 0], [[1, 0.99], [0.99, 1]], n)
    items = np.digitize(latent, [-1.5, -0.5, 0.5, 1.5])
    items[:contrary] = 0, 4
    items[:, 1] *= sign
    table = pd.crosstab(*items.T).to_numpy()
    peak = scipy.optimize.minimize_scalar(
        lambda r: -log_likelihood(sign * r, table), bounds=(0.5, 0.992), options={"xatol": 1e-5}
    )
    assert correlation.polychoric(items * 1.0)[0, 1] == pytest.approx(sign * peak.x, abs=2e-4)


@pytest.mark.parametrize("method", ["auto", "polychoric"])
def test_items_beside_numbers_with_gaps(method):
    table = dpngs.read_table(FIXTURES / "likert_and_continuous.csv")
    data = prepare(table, correlation=method, missing="pairwise")
    assert data.S[-1, -2] == pytest.approx(pd.DataFrame(table.values).corr().iloc[-1, -2])
    assert any("polyserial" in note and "“q20x”" in note for note in data.notes)


@pytest.mark.parametrize("r", [-0.95, 0.4])
def test_polyserial_recovers_the_latent_correlation(r):
    rng = np.random.default_rng(0)
    latent = rng.multivariate_normal([0, 0], [[1, r], [r, 1]], 20_000)
    table = np.column_stack([np.digitize(latent[:, 0], [0.2, 1.3]), 50 + 9 * latent[:, 1]])
    table[rng.random(table.shape) < 0.2] = np.nan
    assert correlation.mixed(table, "auto")[0, 1] == pytest.approx(r, abs=0.02)
