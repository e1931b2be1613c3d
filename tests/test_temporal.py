"""The temporal model against graphicalVAR's files and known truths, and on to every output."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dpngs
from benchmarks import series as benchmark
from benchmarks import series_truths as diaries
from dpngs import InputError
from dpngs.cli import main
from dpngs.export.analyses.listing import analyses_of
from dpngs.export.methods import methods
from dpngs.export.report import report
from dpngs.export.script import script
from dpngs.models.temporal.pairs import Pairs
from dpngs.models.temporal.search import LagSearch
from dpngs.network.lags import directed_correlations
from dpngs.notes import find
from dpngs.paths import SAMPLE_DATA
from tests.conftest import FIXTURES, public_only

DIARY, TRUTH = diaries.draw(6, 40, 30, "Gaussian", 0)


def theirs(name):
    return pd.read_csv(FIXTURES / f"series/graphicalvar_{name}.csv", index_col=0)


def test_the_lagged_pairs_are_graphicalvars():
    expected = pd.read_csv(FIXTURES / "series/graphicalvar_lagged_pairs.csv")
    data = dpngs.prepare(dpngs.load_sample("mood"), columns=expected.columns[:8])
    pairs = Pairs.of(data, rescore=False)
    np.testing.assert_allclose(np.hstack([pairs.now, pairs.before]), expected, atol=1e-12)


def test_both_formulas_are_graphicalvars():
    B, K = theirs("fixed_beta").to_numpy()[:, 1:], theirs("fixed_kappa").to_numpy()
    np.testing.assert_allclose(directed_correlations(B, K).T, theirs("fixed_PDC"), atol=1e-10)
    contemporaneous = dpngs.partial_correlations((K + K.T) / 2) - np.eye(8)
    np.testing.assert_allclose(contemporaneous, theirs("fixed_PCC"), atol=1e-4)


def test_the_fit_is_generalised_least_squares():
    rng = np.random.default_rng(0)
    before, now = rng.standard_normal((2, 50, 3))
    K, search = (
        np.array([[2, -1, 0], [-1, 2, 0.5], [0, 0.5, 1]]),
        LagSearch(before.T @ before, 50, 0.05),
    )
    search.chosen[0, 2] = search.chosen[1, 0] = True
    search.fit(now.T @ before, K)
    root = np.linalg.cholesky(K).T
    design = np.kron(root, before)[:, search.chosen.ravel()]
    expected = np.linalg.lstsq(design, (root @ now.T).ravel())[0]
    np.testing.assert_allclose(search.B[search.chosen], expected, atol=1e-5)


def test_an_arrow_runs_from_cause_to_effect():
    B = np.array([[0.3, 0, 0], [0.5, 0.3, 0], [0, 0, 0.3]])
    values = diaries.series(B, np.eye(3), 600, np.random.default_rng(0))
    network = dpngs.fit(values, "temporal")
    arrows = network.lagged.query("source != target")
    assert arrows[["source", "target"]].to_numpy().tolist() == [["V1", "V2"]]
    assert arrows.q_value.item() < 1e-10 and len(network.lagged) == 4
    strengths = network.centrality.set_index("Variable")
    assert strengths["Out-strength"].V1 == strengths["In-strength"].V2 > 0.3
    assert (network.cautions, network.between) == ((), None)


def test_rows_may_come_in_any_order():
    plain, shuffled = (
        dpngs.fit(table, "temporal") for table in (DIARY, DIARY.sample(frac=1, random_state=1))
    )
    for name in ("lagged", "edges", "between"):
        pd.testing.assert_frame_equal(getattr(plain, name), getattr(shuffled, name))


@pytest.mark.slow
@pytest.mark.parametrize(
    "cell", [(1, 300, "Gaussian"), (40, 40, "people differ"), (50, 30, "five-point")]
)
def test_few_edges_are_false(cell):
    scores = []
    for seed in range(12):
        table, truth = diaries.draw(8, *cell, 500 + seed)
        network = dpngs.fit(table, "temporal")
        found = network.lags.weights, network.precision
        scores.append([benchmark.rates(*both) for both in zip(found, truth, strict=False)])
    f1, fdr = np.mean(scores, axis=0).T
    assert f1.min() > 0.8 and fdr.max() <= 0.1


def test_short_series_are_corrected_for_centring():
    """Uncorrected, a self-loop of 0.5 comes out near 0.25 in six rows."""
    truth = diaries.Truth(0.5 * np.eye(3), np.eye(3), np.eye(3))
    network = dpngs.fit(diaries.diary(truth, 2000, 6, np.random.default_rng(0)), "temporal")
    loops = network.lagged.query("source == target")
    np.testing.assert_allclose(loops[["coefficient", "estimate"]], 0.5, atol=0.05)


def test_noise_has_self_loops_alone():
    networks = [
        dpngs.fit(np.random.default_rng(seed).normal(size=(150, 6)), "temporal")
        for seed in range(8)
    ]
    assert sum(len(one.lagged) - 6 + len(one.edges) + len(one.cautions) for one in networks) <= 2


def test_trends_and_unnamed_people_are_warned_of():
    table = diaries.draw(6, 1, 400, "Gaussian", 1)[0]
    table[["x0", "x3"]] += np.linspace(0, 3, 400)[:, None]
    assert "--detrend" in find(dpngs.fit(table, "temporal").cautions, "trends")
    assert not dpngs.fit(table, "temporal", detrend=True).cautions
    stacked = dpngs.fit(DIARY.filter(like="x"), "temporal")
    assert "--subject" in find(stacked.cautions, "long-memory")
    walks = np.random.default_rng(0).normal(size=(500, 4)).cumsum(axis=0)
    assert find(dpngs.fit(walks, "temporal").cautions, "random-walks")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (DIARY.query("id == 1").head(15), "at least 20 pairs.*have 13"),
        (DIARY.assign(x0=DIARY.x0.where(DIARY.beep % 2 == 0)), "have 0. A lag never crosses"),
        (DIARY.filter(like="x").corr(), "needs the samples"),
        (DIARY.assign(age=DIARY.id * 3.5), "“age” did not change"),
    ],
)
def test_what_cannot_be_fitted_says_why(table, cause):
    with pytest.raises(InputError, match=cause):
        dpngs.fit(table, "temporal")


@pytest.mark.slow
@pytest.mark.parametrize("case", benchmark.DEPENDENT.values(), ids=["diary", "both", "series"])
def test_intervals_cover_on_dependent_rows(case):
    covered = [benchmark.coverage(*case, seed) for seed in range(1000, 1025)]
    assert (np.abs(np.mean(covered, axis=0) - 0.95) < 0.035).all()


@pytest.mark.slow
@pytest.mark.parametrize("people", [1, 12])
def test_permutations_keep_dependent_rows_together(people):
    """Shuffling single rows rejects nearly every one of these."""
    p_values = [
        dpngs.compare_groups(
            *benchmark.halves(people, 360 // people, 0.8, seed)[0], permutations=19, workers=1
        ).p_structure
        for seed in range(12)
    ]
    assert np.mean(p_values) > 0.3


def test_a_person_in_both_groups_is_swapped_whole():
    table = DIARY.assign(phase=np.where(DIARY.day > 1, "late", "early"))
    comparison = dpngs.compare_groups(table, by="phase", subject="id", permutations=5)
    assert "80 whole people" in find(comparison.preparation_notes, "units")


def test_no_test_is_called_exact_while_the_warning_stands(capsys):
    notes = dpngs.edge_tests(DIARY).attrs["notes"]
    assert "exact" not in " ".join(notes) and find(notes, "dependence").values["factor"] > 3
    main(["fit", str(SAMPLE_DATA / "mood.csv")])
    said = capsys.readouterr().err
    assert "false discovery level of" not in said and "--temporal" in said


@pytest.mark.slow
def test_the_command_report_script_and_saved_run_carry_all_three(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    DIARY.to_csv("diary.csv", index=False)
    files = ["--lagged=lagged.csv", "--between=between.csv", "--save=run.dpngs"]
    assert main(["fit", "diary.csv", "--temporal", "--test-edges", "--bootstrap=3", *files]) == 0
    assert "Warning" not in capsys.readouterr().err
    run = dpngs.open_run("run.dpngs")
    network, analyses, scope = run.network, analyses_of(run.network), {}
    exec(public_only(script(network, analyses)), scope)
    for name in ("lagged", "between"):
        for again in (pd.read_csv(f"{name}.csv"), getattr(scope["network"], name)):
            pd.testing.assert_frame_equal(again, getattr(network, name), check_dtype=False)
    pd.testing.assert_frame_equal(dpngs.edge_tests(network), run.edge_tests, check_dtype=False)
    assert "Nickell" in methods(network).paragraph and "1,080 pairs" in methods(network).paragraph
    assert "Between people: " in report(network, analyses)
    graphml = analyses[0].tables()["Lagged network (GraphML)"][1]()
    arrows = set(zip(network.lagged.source, network.lagged.target, strict=True))
    assert set(nx.read_graphml(io.BytesIO(graphml)).edges) == arrows


@pytest.mark.parametrize(("people", "rows"), [(1, 500), (50, 30)])
def test_unrelated_floor_items_get_no_edges_from_centring(people, rows):
    unrelated = diaries.Truth(0.4 * np.eye(8), np.eye(8), np.eye(8))
    rng = np.random.default_rng(0)
    tables = [diaries.diary(unrelated, people, rows, rng, "floor items") for _ in range(4)]
    assert sum(len(dpngs.fit(table, "temporal", detrend=True).edges) for table in tables) <= 1
