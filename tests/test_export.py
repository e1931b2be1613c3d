import io
import json
import zipfile
from dataclasses import fields, replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dpngs
from dpngs.experiments.recording import Task, record
from dpngs.export import tables
from dpngs.export.archive import open_run, save_run
from dpngs.export.report import report
from dpngs.export.snippet import snippet
from tests.conftest import FIXTURES, HOSTILE_NAMES, hostile_csv


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "it's <i>.csv").write_bytes(hostile_csv())
    table = dpngs.read_table("it's <i>.csv", missing_values=["-999"])
    data = dpngs.prepare(
        table, columns=HOSTILE_NAMES, correlation="spearman", groups={HOSTILE_NAMES[0]: "<g>"}
    )
    return record(data, Task(0.05, dpngs.Settings(k_max=7), False))


def test_csv_keeps_formulas_inert(run):
    edges = pd.read_csv(io.StringIO(tables.to_csv(run.graph.edge_table(run.dataset.names))))
    assert {*edges.source, *edges.target} == {"'=1+1", *HOSTILE_NAMES} - {"=1+1"}
    np.testing.assert_allclose(edges.partial_correlation, run.graph.weights)
    matrix = dpngs.read_table(tables.matrix_csv(run.result.precision, run.dataset.names).encode())
    assert "'=1+1" in matrix.names
    np.testing.assert_array_equal(matrix.values, run.result.precision)


def test_graphml_reads_back(run):
    network = nx.read_graphml(
        io.BytesIO(tables.to_graphml(run.graph, run.dataset.names, run.dataset.groups))
    )
    expected = dpngs.partial_correlations(run.result.precision) - np.eye(run.dataset.p)
    np.testing.assert_allclose(nx.to_numpy_array(network, HOSTILE_NAMES), expected)
    assert network.nodes[HOSTILE_NAMES[0]]["group"] == "<g>"


def test_latex_is_escaped():
    latex = tables.to_latex(pd.DataFrame({"ρ": [0.5], "Method": [r"[$x$] \a_b & 5%"]}))
    assert r"0.5 & {[}\$x\$] \textbackslash{}a\_b \& 5\% \\" in latex


def test_snippet_reproduces_the_run(run):
    synthetic = record(
        dpngs.prepare(dpngs.synthetic("hub", 12, 50, seed=3), top=9), Task(0.2, "quic")
    )
    for original in (run, synthetic):
        scope = {}
        exec(snippet(original), scope)
        np.testing.assert_array_equal(scope["result"].precision, original.result.precision)


def test_report_escapes_names(run):
    page = report(run)
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert "<b>x</b>" not in page
    assert page.count("</script>") == 2
    assert f"{run.result.gap:.2e}" in page


def assert_same(first, second):
    if hasattr(first, "__dataclass_fields__"):
        for field in fields(first):
            assert_same(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, tuple):
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_equal(first, second)


def test_a_saved_run_reopens_whole(run):
    stopped = record(dpngs.prepare(run.dataset.S), Task(0.1), should_stop=lambda: True)
    for original in (
        run,
        stopped,
        record(dpngs.prepare(dpngs.load_sample("sachs")), Task(0.1, "auto")),
    ):
        assert_same(original, open_run(save_run(original)))


def test_version_1_still_opens():
    run = open_run(FIXTURES / "run_v1.dpngs")
    assert (run.dataset.p, run.dataset.n, run.dataset.groups[0]) == (12, 40, "Group 1")
    assert run.task == Task(0.2, dpngs.Settings(k_max=20), False)
    assert run.dataset.candidates.shape == (40, 12)
    assert len(run.dataset.truth) == 10
    assert len(run.frames) == len(run.result.history) > 3
    assert run.result.objective == pytest.approx(
        dpngs.solve(run.dataset.S, 0.2, "auto", False).objective
    )


def edited(content, **changes):
    buffer, source = io.BytesIO(), zipfile.ZipFile(io.BytesIO(content))
    with zipfile.ZipFile(buffer, "w") as target:
        for name in source.namelist():
            member = source.read(name)
            target.writestr(
                name, json.dumps(json.loads(member) | changes) if name.endswith("json") else member
            )
    return buffer.getvalue()


def test_unusable_runs_are_refused(run):
    content = save_run(run)
    foreign = replace(
        run, dataset=replace(run.dataset, origin=replace(run.dataset.origin, function="x;y"))
    )
    for wrong, cause in (
        (b"a,b\n1,2", "not a saved run"),
        (content[:-200], "damaged"),
        (edited(content, version=2), "newer"),
        (edited(content, names=["a"]), "damaged"),
        (save_run(foreign), "damaged"),
    ):
        with pytest.raises(dpngs.InputError, match=cause):
            open_run(wrong)
