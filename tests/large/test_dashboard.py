"""The dashboard on large data without a browser, and the files that it gives."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.io import mmread
from scipy.signal import lfilter
from streamlit.testing.v1 import AppTest

import dpngs
from dpngs.charts import theme
from dpngs.data.large import LargeDataset
from dpngs.data.preparation import dataset_of
from dpngs.data.reading.options import RULES
from dpngs.data.recipe import Preparation
from dpngs.export.archive import pack, unpack
from dpngs.export.report import report
from dpngs.export.saved.contents import Contents
from dpngs.export.script import script
from dpngs.export.tables import matrix_market
from dpngs.network.partition import community_of
from dpngs.ui.state import chosen, source
from dpngs.ui.views.navigation import PAGES
from tests.conftest import HOSTILE_NAMES, ROOT, public_only
from tests.large.tables import hubs
from tests.test_dashboard import finished


@pytest.fixture(scope="module")
def csv():
    names = [*HOSTILE_NAMES, *(f"gene {j}" for j in range(800 - len(HOSTILE_NAMES)))]
    return pd.DataFrame(hubs(800, modules=12), columns=names).to_csv(index=False).encode()


@pytest.fixture(scope="module")
def run(csv, tmp_path_factory):
    file = tmp_path_factory.mktemp("large") / "genes.csv"
    file.write_bytes(csv)
    data = dataset_of(dpngs.read_table(file), Preparation(correlation="spearman"), None, 100, 1000)
    return dpngs.fit(data, "lasso", edges=1500)


def test_a_saved_run_can_be_solved_again(run):
    again = unpack(pack(Contents(dataset=run.data, lasso=run))).lasso
    solved_again = dpngs.solve_sparse(again.data, again.result.rho)
    assert solved_again.objective == pytest.approx(run.result.objective, abs=1e-3)


def test_the_files_hold_the_run(run):
    assert abs(mmread(io.BytesIO(matrix_market(run.precision))) - run.result.precision).max() == 0
    assert run.variables().Edges.sum() == 2 * run.result.edge_count
    reproduced = {}
    exec(public_only(script(run)), reproduced)
    assert reproduced["result"].objective == pytest.approx(run.result.objective, abs=1e-3)
    page = report(run)
    assert "Certified" in page
    assert "<b>x</b>" not in page


def test_the_report_has_the_cautions(run):
    doubted = replace(run, data=replace(run.data, cautions=("Strong skew.",)))
    assert '"caution">Strong skew.' in report(doubted)


def test_parts_hold_their_variable_and_keep_to_their_size(run):
    hub = int(np.argmax(run.graph.strength()))
    neighbours = run.graph.around(hub).pairs.sum(axis=1) - hub
    assert run.graph.neighbourhood(hub, 6).tolist() == [hub, *neighbours[:5]]
    assert np.array_equal(
        community_of(run.graph, hub, 800), np.flatnonzero(run.communities == run.communities[hub])
    )
    small = community_of(run.graph, hub, 10)
    assert hub in small
    assert 1 < len(small) <= 10


def press(app, label):
    next(button for button in app.button if button.label.startswith(label)).click()
    return finished(app)


@pytest.mark.slow
def test_every_page_takes_large_data_or_offers_a_part(csv, monkeypatch):
    monkeypatch.setattr(theme, "VALIDATE", True)
    monkeypatch.setattr(source, "MAX_DASHBOARD_VARIABLES", 600)
    app = finished(AppTest.from_file(str(ROOT / "app.py"), default_timeout=120))
    space = app.session_state.workspace
    space.source.take_upload("genes.csv", csv)
    for file, _ in PAGES.values():
        assert not finished(app.switch_page(file)).error
    whole = chosen.network(space)
    assert isinstance(space.dataset, LargeDataset)
    assert whole.model.name == "adaptive" and whole.certified
    assert len(chosen.edge_tests(space).table) == len(whole.edges)
    for view in ("matrix", "centrality", "edges", "network"):
        app.session_state.network_view = view
        assert not finished(app.switch_page(PAGES["Network"][0])).error
    chosen.use(space, "lasso")

    finished(app.switch_page(PAGES["Network"][0])).number_input[1].set_value(0.6)
    finished(app)
    assert space.solved.result.rho == 0.6
    assert app.number_input[0].value == space.solved.result.edge_count

    for view in ("matrix", "centrality", "edges", "network"):
        app.session_state.network_view = view
        assert not finished(app).error

    app.selectbox[0].select(space.dataset.names[1])
    press(finished(app), "Show its community")
    assert 1 in space.kept["arrangement"].opened[0].nodes
    assert not finished(app.switch_page(PAGES["Export"][0])).error

    press(app.switch_page(PAGES["Compare"][0]).run(), "Analyse its neighbourhood")
    before = space.earlier[0].solved
    part, kept = space.dataset, [whole.data.names.index(name) for name in space.dataset.names]
    assert part.p > 10
    assert set(part.origin.options["no_guess"]) == set(RULES)
    np.testing.assert_allclose(part.S, np.corrcoef(whole.data.candidates[:, kept].T), atol=1e-12)
    press(app, "Back to all 800 variables")
    assert space.solved is before


@pytest.mark.slow
def test_an_adjusted_part_keeps_its_covariates(monkeypatch):
    monkeypatch.setattr(source, "MAX_DASHBOARD_VARIABLES", 300)
    rng = np.random.default_rng(0)
    genes = lfilter([1], [1, -0.7], rng.standard_normal((150, 320))).clip(0.8)
    table = pd.DataFrame(genes).add_prefix("g").assign(age=rng.standard_normal(150))
    app = finished(AppTest.from_file(str(ROOT / "app.py"), default_timeout=120))
    space = app.session_state.workspace
    space.source.take_upload("cells.csv", table.to_csv(index=False).encode())
    space.store["adjust"] = ["age"]
    finished(app.switch_page(PAGES["Network"][0]))
    press(finished(app.switch_page(PAGES["Compare"][0])), "Analyse its neighbourhood")
    assert space.dataset.has_matrix and space.dataset.preparation.adjust == ("age",)
    press(app, "Back to all 320")
    assert space.dataset.p == 320
