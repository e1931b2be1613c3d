"""Subjects, days and beeps: found, ordered, centred, and noticed where nobody names them."""

import numpy as np
import pandas as pd
import pytest

import dpngs
from benchmarks import series_truths as diaries
from benchmarks import truths
from dpngs import InputError
from dpngs.data.resampling import Rows
from dpngs.data.series.dependence import DEPENDENCE
from dpngs.notes import find
from dpngs.paths import SAMPLE_DATA
from tests.conftest import FIXTURES

TRAPS = FIXTURES / "traps"
RNG = np.random.default_rng(0)


def noise(rows, **keys):
    values = np.random.default_rng(rows).standard_normal((rows, 4))
    return pd.DataFrame(values, columns=list("abcd")).assign(**keys)


def dependence(table, **options):
    return [note for note in dpngs.prepare(table, **options).cautions if note.kind in DEPENDENCE]


def lagged_pairs(table, **options):
    data = dpngs.prepare(table, **options)
    earlier = data.occasions.earlier()
    return {
        (data.rows[before], data.rows[row]) for row, before in enumerate(earlier) if before >= 0
    }


@pytest.mark.parametrize(
    "keys",
    [
        {
            "subject": np.arange(60) // 10,
            "dayno": np.arange(60) // 5 % 2,
            "beep": np.arange(60) % 5,
        },
        {"participant": np.arange(60) % 20, "wave": np.arange(60) // 20},
        {"family": np.arange(60) // 2 + 7},
        {"day": RNG.permutation(60) + 3},
        {"timestamp": 1.7e9 + RNG.random(60) * 1e6},
    ],
    ids=lambda keys: next(iter(keys)),
)
def test_who_and_when_are_no_nodes(keys):
    assert dpngs.read_table(noise(60, **keys)).names == tuple("abcd")
    assert len(dpngs.read_table(noise(60, **keys), no_guess=["occasions"]).names) > 4


@pytest.mark.parametrize(
    "measured",
    [
        {"time": RNG.exponential(size=60)},
        {"time": np.sort(RNG.exponential(size=60))},
        {"id": np.arange(60) // 6, "time": RNG.integers(300, 900, 60)},
        {"family": RNG.integers(1, 6, 60), "days": RNG.integers(0, 30, 60)},
    ],
)
def test_measurements_with_such_names_stay(measured):
    assert set(dpngs.read_table(noise(60, **measured)).names) >= measured.keys() - {"id"}


def test_no_lag_crosses_a_person_a_night_or_a_missed_beep():
    table = noise(8, who=list("xxxxxyyy"), d=[1, 1, 1, 2, 2, 2, 2, 2], b2=[1, 2, 4, 5, 6, 7, 8, 9])
    keys = {"subject": "who", "day": "d", "beep": "b2"}
    assert lagged_pairs(table, **keys) == {(0, 1), (3, 4), (5, 6), (6, 7)}
    table.loc[6, "a"] = np.nan
    assert lagged_pairs(table, **keys) == {(0, 1), (3, 4)}


@pytest.mark.parametrize("style", ["%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M", "%Y-%m-%dT%H:%M+05:00"])
@pytest.mark.parametrize("first_hour", [9, 17])
def test_a_time_stamp_serves_for_day_and_beep(style, first_hour):
    """From five in the afternoon, a day's last beeps fall after midnight."""
    day, beep = np.divmod(np.arange(60), 6)
    hours = 24 * day + first_hour + 2 * beep + RNG.uniform(0, 0.3, 60)
    stamps = (pd.Timestamp("2024-03-01") + pd.to_timedelta(hours, "h")).strftime(style)
    answered = np.arange(60) % 7 != 3
    expected = lagged_pairs(noise(60, day=day, beep=beep)[answered])
    assert lagged_pairs(noise(60, when=stamps)[answered], time="when") == expected
    assert lagged_pairs(noise(60, timestamp=stamps)[answered]) == expected


def test_a_daily_series_runs_from_day_to_day():
    dates = pd.bdate_range("2024-01-01", periods=15).strftime("%Y-%m-%d")
    assert len(lagged_pairs(noise(15, date=dates))) == 12


def test_repeated_stamps_are_refused_only_where_order_matters():
    table = noise(40, day=np.arange(40) // 4, beep=np.arange(40) % 4)
    table.loc[6, "beep"] = 1
    assert dpngs.fit(table).certified
    for refused in (
        lambda: dpngs.fit(table, "temporal"),
        lambda: dpngs.prepare(table, beep="beep"),
    ):
        with pytest.raises(InputError, match="Samples 6 and 7 have the same “day” and “beep”"):
            refused()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"subject": "nobody"}, "No column is named"),
        ({"subject": "a"}, "nothing varies within"),
        ({"subject": ["word"]}, "Give one name"),
        ({"day": "word"}, "neither numbers nor dates"),
        ({"subject": "word", "correlation": "spearman"}, "does not combine"),
    ],
)
def test_bad_columns_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        dpngs.prepare(noise(30, word=["p", "q", "r"] * 10), **options)


@pytest.mark.parametrize("options", [{"subject": "subj_id"}, {"adjust": "subj_id"}])
def test_a_subject_is_centred_within(options):
    table = dpngs.read_table(TRAPS / "diary.csv")
    assert "--subject subj_id" in dependence(table)[0]
    data = dpngs.prepare(table, **options)
    twin = dpngs.prepare(dpngs.read_table(TRAPS / "diary_within.clean.csv"))
    np.testing.assert_allclose(data.S, twin.S, atol=1e-3)
    assert (data.n, data.cautions) == (1600 - 39, ())


def test_a_few_ids_are_categories_and_600_twins_are_subjects():
    sites = noise(90, site_id=np.arange(90) % 3 * 7 % 5)
    assert dpngs.prepare(sites, adjust="site_id").n == 88
    twins = noise(1200, pair=np.arange(1200) // 2)
    twins[list("abcd")] += np.repeat(RNG.standard_normal((600, 1)), 2, axis=0)
    assert dependence(twins)
    network = dpngs.fit(twins.assign(age=twins.pair % 37), adjust="pair")
    assert (network.data.n, network.data.p, len(network.edges)) == (601, 4, 0)


def test_detrending_takes_out_each_persons_own_line():
    table = noise(60, id=np.arange(60) // 20, day=np.arange(60) % 20)
    drifting = table.assign(a=table.a + table.day * table.id, b=table.b - table.day)
    plain, drifted = (dpngs.prepare(one, detrend=True) for one in (table, drifting))
    np.testing.assert_allclose(drifted.S, plain.S, atol=1e-10)
    assert plain.n == 60 - 5


def test_returns_follow_the_dates_and_stay_within_a_subject():
    prices = np.exp(noise(40).cumsum() / 10).assign(id=np.arange(40) // 20, day=np.arange(40) % 20)
    data = dpngs.prepare(prices.sample(frac=1, random_state=0), transform="log-returns")
    returns = np.log(prices[list("abcd")]).groupby(prices.id).diff().dropna()
    np.testing.assert_allclose(data.S, returns.corr(), atol=1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_sorted_tables_raise_no_alarm(seed):
    table = truths.draw("random", 9, (60, 2000)[seed % 2], truths.MARGINS[seed % 3], seed)[0]
    keys = table[:, 0], table[:, -1], table.sum(axis=1), table[:, 1] > table[:, 1].mean()
    for order in (np.lexsort(table.T[::-1]), *(np.argsort(key, kind="stable") for key in keys)):
        assert not dependence(table[order, :-1])


def test_dependence_is_noticed_without_any_column():
    series = diaries.draw(6, 1, 200, "Gaussian", 0)[0].filter(like="x")
    assert "--temporal" in dependence(series)[0]
    people = dpngs.read_table(TRAPS / "diary.csv").values
    assert "--subject" in dependence(people)[0]
    unnamed = pd.DataFrame(people).add_prefix("x").assign(chick=np.arange(1600) // 40)
    assert dependence(unnamed)[0].cure.options == {"subject": "chick"}


def test_a_shuffled_diary_is_noticed_by_its_subjects():
    table = pd.read_csv(TRAPS / "diary.csv").sample(frac=1, random_state=0)
    assert dependence(table)[0].cure.options == {"subject": "subj_id"}


def test_resampling_draws_whole_people_or_blocks():
    data = dpngs.prepare(dpngs.read_table(TRAPS / "diary.csv"), subject="subj_id")
    rows = Rows.of(data, "", 0)
    counts = np.bincount(data.occasions.people[rows.subsample(RNG, 400)])
    assert set(counts) == {0, 40}
    assert rows.dataset(rows.in_units(np.array([3, 3, 5]))).n == 120 - 2

    series = Rows.of(dpngs.prepare(diaries.draw(6, 1, 400, "Gaussian", 0)[0]), "", 0)
    assert (np.diff(series.units) >= 0).all() and 10 <= series.unit_count <= 60
    assert Rows.of(dpngs.prepare(noise(50)), "", 0).unit_count == 50


def test_the_cure_for_a_diarys_skew_still_allows_detrending():
    diary = dpngs.read_table(SAMPLE_DATA / "mood.csv")
    cure = find(dpngs.prepare(diary).cautions, "skew").cure
    assert not find(dpngs.prepare(diary, detrend=True, **cure.options).cautions, "skew")


def test_centring_floor_items_cures_their_warning():
    rng, people = np.random.default_rng(0), np.repeat(np.arange(50), 20)
    for _ in range(8):
        levels = 0.7 * rng.standard_normal((50, 8))[people] + rng.standard_normal((1000, 8))
        table = pd.DataFrame(np.digitize(levels, [1.2, 1.7, 2.2])).add_prefix("q").assign(id=people)
        assert dependence(table) and not dependence(table, subject="id")
