import numpy as np
import pandas as pd
import pytest

import dpngs
from dpngs import InputError, prepare
from dpngs.data.repair import nearest_correlation
from dpngs.data.samples import SAMPLES
from dpngs.data.synthetic import GRAPHS
from tests.oracles import random_samples


@pytest.fixture
def frame():
    values = np.round(random_samples(0, 5, 80), 1) * [1, 2, 30, 4, 50]
    return pd.DataFrame(values, columns=list("abcde"))


def test_choices_and_transforms(frame):
    assert prepare(frame, top=2).names == ("c", "e")
    assert prepare(frame, columns=["d", "a"]).names == ("d", "a")
    np.testing.assert_allclose(prepare(frame, standardize=False).S, frame.cov(ddof=0))
    np.testing.assert_allclose(prepare(np.exp(frame / 99), transform="log").S, frame.corr())
    prices = np.exp(frame.cumsum() / 999)
    np.testing.assert_allclose(prepare(prices, transform="log-returns").S, frame[1:].corr())
    np.testing.assert_allclose(prepare(frame * 1e200).S, frame.corr())
    assert prepare(frame, groups={"a": "x"}).groups == ("x", *["No group"] * 4)


def test_useless_columns_are_set_aside_by_name(frame):
    data = prepare(frame.assign(flat=0.1, blank=np.nan))
    assert (data.names, data.n) == (tuple("abcde"), 80)
    assert {"Set aside as all missing: “blank”.", "Set aside as constant: “flat”."} <= set(
        data.notes
    )


def test_an_indefinite_matrix_is_repaired_only_on_request():
    S = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])
    left, mended = prepare(S), prepare(S, repair=True)
    assert left.indefinite
    assert "not positive definite" in left.notes[-1]
    np.testing.assert_array_equal(left.S, S)
    assert not mended.indefinite
    assert dpngs.solve(mended.S, 0.01).certified


def test_nearest_correlation_matches_highams_example():
    nearest = nearest_correlation(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    np.testing.assert_allclose(nearest[0], [1, 0.7607, 0.1573], atol=1e-4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"transform": "log"}, "positive values, but “.” is"),
        ({"correlation": "polychoric"}, "at most 12 levels"),
        ({"correlation": "kendall", "standardize": False}, "Standardise"),
        ({"correlation": "cosine"}, "Choose from"),
        ({"columns": ["z"]}, "No variable is named “z”"),
        ({"top": 0}, "top is 0"),
        ({"columns": ["a"]}, "Only one variable"),
        ({"groups": {"z": "x"}}, "name none"),
        ({"max_variables": 4}, "most variable"),
    ],
)
def test_bad_preparation_is_explained(frame, options, cause):
    with pytest.raises(InputError, match=cause):
        prepare(frame, **options)


def test_twenty_thousand_genes_load_and_filter():
    genes = pd.DataFrame(np.random.default_rng(0).normal(size=(20_000, 8)).round(3))
    table = dpngs.read_table(
        genes.add_prefix("gene", axis=0).add_prefix("s").to_csv().encode(), transpose=True
    )
    with pytest.raises(InputError, match="20,000 variables"):
        prepare(table)
    assert set(prepare(table, top=50).names) == {
        f"gene{i}" for i in genes.var(axis=1).nlargest(50).index
    }


@pytest.mark.parametrize("name", SAMPLES)
def test_samples(name):
    data = prepare(dpngs.load_sample(name), **vars(SAMPLES[name].preparation))
    assert (data.p, data.n) == {
        "stocks": (60, 1257),
        "sachs": (11, 7466),
        "bfi": (25, 2436),
        "genes": (120, 38),
        "mood": (12, 1476),
    }[name]
    assert bool(data.groups) == (name in ("stocks", "bfi"))
    assert name != "sachs" or len(data.truth) == 18


@pytest.mark.slow
@pytest.mark.parametrize("graph", GRAPHS)
def test_synthetic_samples_follow_their_truth(graph):
    data = prepare(dpngs.synthetic(graph, 23, 60_000, seed=1))
    found = np.argwhere(np.triu(abs(dpngs.partial_correlations(np.linalg.inv(data.S))) > 0.04, 1))
    np.testing.assert_array_equal(found, data.truth)
    np.testing.assert_array_equal(
        dpngs.synthetic(graph, 2, 5).values, dpngs.synthetic(graph, 2, 5).values
    )


def test_counts_with_zeros_are_pointed_to_log1p():
    counts = np.random.default_rng(0).poisson(2, (50, 4)).astype(float)
    with pytest.raises(dpngs.InputError, match="--transform log1p"):
        dpngs.prepare(counts, transform="log")
    logged = dpngs.prepare(counts, transform="log1p")
    np.testing.assert_allclose(logged.S, np.corrcoef(np.log(1 + counts).T))
    with pytest.raises(dpngs.InputError, match="above −1"):
        dpngs.prepare(counts - 1, transform="log1p")


@pytest.mark.parametrize("missing", ["listwise", "pairwise"])
def test_top_passes_over_variables_whose_gaps_would_leave_no_rows(missing):
    rng = np.random.default_rng(0)
    proteins = rng.normal(size=(20, 300)) * np.linspace(1, 3, 300)
    proteins[:, 100:][rng.random((20, 200)) < 0.7] = np.nan
    data = dpngs.prepare(proteins, top=30, missing=missing)
    assert (data.p, data.n) == (30, 20)
    assert "values missing" in " ".join(data.notes)


def test_a_column_that_is_constant_in_the_shared_rows_is_named():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 2)), columns=["a", "b"])
    frame["flag"] = np.arange(40) < 30
    frame.loc[30:, "b"] = np.nan
    with pytest.raises(dpngs.InputError, match="“flag” is constant in the 30 rows in which “b”"):
        dpngs.prepare(frame.astype(float), missing="pairwise")


@pytest.mark.parametrize("columns", ["A1:A3,C1", pd.Index(["A1", "A2", "A3", "C1"])])
@pytest.mark.parametrize("adjust", ["age,gender", np.array(["age", "gender"])])
def test_names_come_as_text_or_in_any_sequence(columns, adjust):
    table = dpngs.load_sample("bfi")
    for data in (
        prepare(table, columns=columns, adjust=adjust),
        dpngs.fit(table, columns=columns, adjust=adjust).data,
    ):
        assert data.names == ("A1", "A2", "A3", "C1")
        assert data.preparation.adjust == ("age", "gender")
    assert dpngs.shared_network(table, by="gender", columns=columns).names == data.names
