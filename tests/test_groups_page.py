"""The Groups page without a browser, and what it adds to the exports."""

import numpy as np
import pandas as pd
import pytest

from dpngs.export.analyses.groups import Compared
from dpngs.export.analyses.listing import analyses_of_groups
from dpngs.export.analyses.shared import own_report, own_script
from dpngs.paths import SAMPLE_DATA
from dpngs.ui.state import grouping
from dpngs.ui.views.groups import VIEWS
from tests.conftest import HOSTILE_NAMES, public_only
from tests.test_dashboard import finished, opened, validated_figures  # noqa: F401
from tests.test_groups import chain, stacked

A, B = chain(120, 0), chain(90, 1, first_edge=-0.4)


def csv(frame, index=False):
    return frame.to_csv(index=index).encode()


def with_upload(content, **reading):
    app = opened("Learn", permutations="20")
    space = app.session_state.workspace
    space.source.take_upload("mine.csv", content)
    space.source.reread(**reading)
    space.store["permutations"] = 20
    return finished(app.switch_page("pages/Groups.py")), space


def result(space):
    return space.activities[grouping.NAME].job.value


def repeated(space, files, folder, monkeypatch):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    monkeypatch.chdir(folder)
    names = {}
    exec(
        public_only(own_script(analyses_of_groups(*grouping.findings(space)))),
        names,
    )
    return names["comparison"]


@pytest.mark.slow
def test_the_example_is_computed_once_and_every_view_draws():
    app = opened("Groups", permutations="20")
    found = result(app.session_state.workspace)
    assert found.labels == ("Men", "Women") and found.permutations == 20
    for view in VIEWS:
        app.session_state.groups_view = view
        assert not app.run().exception
    app.session_state.groups_view = "permutations"
    for view in ("edges", "nodes", "table"):
        app.session_state.permuted_view = view
        assert not app.run().exception
    assert result(opened("Groups", permutations="20").session_state.workspace) is found


@pytest.mark.slow
def test_a_column_of_words_with_hostile_names(tmp_path, monkeypatch):
    names = dict(zip(A, HOSTILE_NAMES, strict=False)) | {"arm": "gender"}
    content = csv(stacked(**{"<i>f</i>": A, "**m**": B, "other": B[:12]}).rename(columns=names))
    app, space = with_upload(content)
    found, request = result(space), space.activities[grouping.NAME].request
    assert found.sizes == (90, 120) and found.p_structure < 0.05
    app.session_state.groups_view = "permutations"
    assert any("differ in structure" in words.value for words in app.run().markdown)
    page = own_report(analyses_of_groups(*grouping.findings(space))).partition("<script>")[0]
    assert "van Borkulo" in page and "<i>f</i>" not in page and "<b>x</b>" not in page
    again = repeated(space, {"mine.csv": content}, tmp_path, monkeypatch)
    pd.testing.assert_frame_equal(again.edges, found.edges, atol=1e-5)
    exports = Compared(found, request)
    assert "compare_groups" in exports.script()
    assert all(make().count("\n") > 2 for _, make in exports.tables().values())


@pytest.mark.slow
def test_a_second_file_and_the_cure_for_a_constant_variable(tmp_path, monkeypatch):
    app, space = with_upload(csv(A))
    assert "second group" in app.info[0].value and grouping.NAME not in space.activities
    files = {"mine.csv": csv(A), "theirs.csv": csv(B.assign(e=1.5))}
    grouping.take_file(space, "file", "theirs.csv", files["theirs.csv"])
    assert "constant or missing" in finished(app).error[0].value
    next(button for button in app.button if "Leave out" in button.label).click()
    finished(app)
    assert result(space).labels == ("mine", "theirs") and result(space).names == tuple("abcd")
    again = repeated(space, files, tmp_path, monkeypatch)
    np.testing.assert_allclose(again.null, result(space).null, atol=1e-5)


@pytest.mark.slow
def test_labels_for_a_wide_table_with_variables_in_rows(tmp_path, monkeypatch):
    samples = [f"s{i}" for i in range(40)]
    values = np.random.default_rng(0).standard_normal((250, 40))
    files = {
        "mine.csv": csv(pd.DataFrame(values, [f"g{i}" for i in range(250)], samples), index=True),
        "labels.csv": csv(pd.DataFrame({"sample": samples, "lineage": ["B", "T"] * 20})),
    }
    app, space = with_upload(files["mine.csv"], transpose=True)
    grouping.take_file(space, "labels", "labels.csv", files["labels.csv"])
    finished(app)
    assert result(space).labels == ("lineage B", "lineage T") and len(result(space).names) == 50
    assert repeated(space, files, tmp_path, monkeypatch).names == result(space).names


@pytest.mark.slow
@pytest.mark.parametrize("source", ["column", "file", "labels"])
def test_data_without_groups_gets_advice(source):
    app = opened("Groups", data="sachs", groups_from=source)
    assert len(app.info) == 1 and not app.session_state.workspace.activities


@pytest.mark.slow
def test_windows_of_a_sample_draw_every_view():
    app = opened("Groups", data="stocks", groups_from="windows", windows="5")
    _, shared, comparison = grouping.findings(app.session_state.workspace)
    assert len(shared.labels) == 5 and comparison is None
    for view in VIEWS.keys() - {"permutations"}:
        app.session_state.groups_view = view
        assert not app.run().exception


@pytest.mark.slow
def test_a_diary_is_cut_into_windows_unless_a_column_names_groups():
    diary = pd.read_csv(SAMPLE_DATA / "mood.csv")
    assert grouping.Grouping(with_upload(csv(diary))[1]).windows == 4
    phases = diary.assign(medication=np.where(diary.index < 700, "full", "tapered"))
    asked = grouping.Grouping(with_upload(csv(phases))[1])
    assert (asked.windows, asked.by) == (None, "medication")


@pytest.mark.slow
def test_groups_follow_the_temporal_model_of_their_own_data():
    def model(**link):
        return grouping.Grouping(opened("Learn", **link).session_state.workspace).model_name

    assert model(data="mood", groups_from="windows") == "temporal"
    assert model(data="mood", groups_from="windows", compare_with="adaptive") == "adaptive"
    assert model(data="mood", groups_from="example") == "adaptive"
