"""The network that groups share, its test of differences, and unequal floors."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import dpngs
from benchmarks import joint
from dpngs import InputError
from dpngs.cli import main
from dpngs.notes import find
from dpngs.teaching import shapes
from tests.test_groups import chain, stacked

THREE = stacked(low=chain(200, 0), high=chain(150, 1, first_edge=-0.4), placebo=chain(300, 2))


def test_one_edge_is_found_and_placed():
    shared = dpngs.shared_network(THREE, by="arm")
    (edge,) = shared.edges.query("differs").to_dict("records")
    assert (edge["source"], edge["target"], edge["where"]) == ("a", "b", "lower in high")
    assert edge["high"] < -0.2 < 0.2 < edge["placebo"] and shared.p_overall < 1e-6
    assert (np.sign(shared.networks[:, 0, 1]) == [-1, 1, 1]).all()
    assert (shared.networks[:, 2:] == shared.networks[0, 2:]).all()


def test_an_edge_that_flips_is_found_though_the_pooled_rows_hide_it():
    a = chain(300, 0)
    shared = dpngs.shared_network(a, a.assign(a=-a.a))
    assert shared.edges.loc[0, ["partial_correlation", "differs"]].tolist() == [0, True]


def test_men_and_women_share_their_network():
    shared = dpngs.shared_network(dpngs.load_sample("bfi"), by="gender")
    assert shared.differs.sum() <= 1 and len(shared.edges) > 80
    assert [note.kind for note in shared.cautions] == ["floors"] and "“A1”" in shared.cautions[0]


@pytest.mark.slow
@pytest.mark.parametrize("margins", ["Gaussian", "heavy tails"])
def test_the_error_rates_hold_and_every_group_gains(margins):
    alike, unlike = (
        np.mean(
            [joint.outcome((80, 200, 500), count, 1000 + seed, margins) for seed in range(16)], 0
        )
        for count in (0, 3)
    )
    assert alike[0] <= 2 / 16 and unlike[1] <= 0.12 and unlike[2] > 0.4
    assert (unlike[3:] > 0).all()


def test_windows_follow_time_and_not_the_file():
    series = pd.concat([chain(200, 0), chain(200, 1), chain(200, 2, first_edge=-0.4)])
    shuffled = series.assign(day=np.arange(600)).sample(frac=1, random_state=0)
    shared = dpngs.shared_network(shuffled, windows=3)
    assert shared.sizes == (200,) * 3 and shared.edges["where"][0] == "lower in Window 3"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"windows": 13}, "from 2 to 12"),
        ({"windows": 2, "by": "arm"}, "in one way"),
        ({"by": "arm", "paired": True}, "Only two groups"),
        ({"by": "arm", "levels": ["low"]}, "two to 12"),
        ({"by": "many"}, "Pick two to 12"),
    ],
)
def test_bad_groups_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        dpngs.shared_network(THREE.assign(many=[f"g{row % 13}" for row in range(650)]), **options)


@pytest.mark.parametrize("correlation", ["polychoric", "pearson"])
def test_unequal_floors_are_named_and_polychoric_p_values_withheld(correlation):
    patients, controls = (
        np.digitize(chain(300, seed) - shift, [-0.8, 0.0, 0.8])
        for seed, shift in ((0, 0), (1, 1.4))
    )
    comparison = dpngs.compare_groups(patients, controls, correlation=correlation, permutations=3)
    assert find(comparison.cautions, "floors")
    p_values = [comparison.p_structure, comparison.p_strength, *comparison.edges.p_value]
    assert (np.isnan(p_values) == (correlation == "polychoric")).all()
    assert ("cannot be tested" in comparison.summary) == (correlation == "polychoric")
    shared = dpngs.shared_network(patients, controls, correlation=correlation)
    assert np.isnan(shared.p_overall) and len(shared.edges) and find(shared.cautions, "floors")


def test_the_command_takes_three_groups_or_windows(tmp_path, capsys):
    THREE.to_csv(file := tmp_path / "arms.csv", index=False)
    assert main(["compare", str(file), "--by", "arm"]) == 0
    printed = capsys.readouterr()
    assert "a — b is lower in high" in printed.err
    assert pd.read_csv(io.StringIO(printed.out)).differs.sum() == 1
    flags = ["--windows=2", "--permutations=3", f"--shared={tmp_path / 'shared.csv'}"]
    assert main(["compare", str(file), *flags]) == 0
    assert "Window 2" in pd.read_csv(tmp_path / "shared.csv")
    assert main(["compare", str(file), "--by=arm", f"--null={tmp_path / 'null.csv'}"]) == 2


@pytest.mark.parametrize("penalty", shapes.PENALTIES)
def test_the_lessons_edges_lie_on_its_outline(penalty):
    shaped = shapes.shaped(penalty, 0.04)
    directions = shaped.entries[:, ~shaped.kinds["No edge"]]
    reach = (directions * shaped.duals[:, ~shaped.kinds["No edge"]]).sum(axis=0)
    np.testing.assert_allclose(reach, (shaped.outline.T @ directions).max(axis=0), rtol=0.01)
    assert shaped.kinds["Equal in both"].any() == (penalty == "fused")


def test_no_rate_is_claimed_while_rows_depend_on_each_other():
    values = dpngs.synthetic("chain", p=6, n=900).values.copy()
    values[600:, 0] *= -1
    assert "false discovery rate of 5%" in dpngs.shared_network(values, windows=3).summary
    shared = dpngs.shared_network(lfilter([1], [1, -0.5], values, axis=0), windows=3)
    assert shared.differs.any() and "not independent" in shared.cautions[0]
    assert "false discovery rate" not in shared.summary


def test_all_groups_get_normal_scores_if_one_needs_them():
    values = dpngs.synthetic("chain", p=6, n=3000, strength=0.45).values
    skewed, plain = np.exp(1.5 * values[:1500]), values[1500:]
    shared = dpngs.shared_network(skewed, plain, "temporal")
    scored = dpngs.shared_network(skewed, plain, "temporal", correlation="nonparanormal")
    assert not shared.differs.any()
    assert np.allclose(shared.estimates, scored.estimates)


@pytest.mark.slow
def test_alike_groups_have_no_marks_beside_their_factors():
    marked = 0
    for seed in range(5):
        table, _ = joint.draw((300, 600), 0, seed, joint.FACTORS, p=15)
        shared = dpngs.shared_network(table, by="arm", criterion="hidden")
        marked += shared.differs.any()
    assert marked == 0 and "The groups share 2 hidden factors." in shared.notes
    assert joint.outcome((300, 600), 3, 0, joint.FACTORS)[2] > 0.6


@pytest.mark.parametrize("seed", [13, 16])
def test_rare_answers_of_a_few_people_make_no_difference(seed):
    """These tables get a false mark if only the groups' pooled tails count."""
    assert not joint.is_marked_in_diaries(seed)
