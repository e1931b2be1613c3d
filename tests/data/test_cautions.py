import numpy as np
import pytest

import dpngs
from dpngs import prepare


def normal(n=300, p=10, seed=0):
    return dpngs.synthetic("chain", p, n, seed=seed).values.copy()


def with_outlier():
    samples = normal()
    samples[7, 2:5] = 25
    return samples


def with_duplicate():
    samples = normal()
    samples[:, 4] = 3 - samples[:, 1] + 0.1 * samples[:, 4]
    return samples


def with_gaps():
    samples = normal()
    samples[60:, 3] = np.nan
    return samples


@pytest.mark.parametrize(
    ("samples", "finding", "cure"),
    [
        (np.exp(normal()), "Strong skew", {"correlation": "nonparanormal"}),
        (with_outlier(), "outliers in “V3”, “V4”, “V5”", {"correlation": "nonparanormal"}),
        (1.0 * (normal() > 2), "--correlation auto", {"correlation": "auto"}),
        (np.exp(normal().cumsum(axis=0) / 99), "follow a trend", {"transform": "log-returns"}),
        (with_duplicate(), "“V2” and “V5” are near duplicates", {"columns": ["V1", "V2", "V3"]}),
        (with_gaps(), "loses 80% of them", {"missing": "pairwise"}),
    ],
)
def test_each_caution_goes_with_its_cure(samples, finding, cure):
    data = prepare(samples)
    assert any(finding in caution for caution in data.cautions)
    assert set(data.cautions) <= set(data.notes)
    assert finding not in " ".join(prepare(samples, **cure).notes)


@pytest.mark.parametrize(("n", "p"), [(8, 20), (30, 15), (40, 400), (2000, 30)])
def test_normal_data_raises_no_caution(n, p):
    assert [seed for seed in range(10) if prepare(normal(n, p, seed)).cautions] == []


def test_a_sorted_table_and_a_survey_raise_none():
    samples = normal()
    assert not prepare(samples[samples[:, 0].argsort()]).cautions
    assert not prepare(dpngs.load_sample("bfi")).cautions


def test_every_pair_of_duplicates_is_counted():
    samples = with_duplicate()
    samples[:, 8] = samples[:, 6] + 0.1 * samples[:, 8]
    assert "like 1 other pair." in " ".join(prepare(samples).cautions)


def test_logs_are_not_advised_twice():
    samples = np.exp(np.exp(normal()))
    assert "take logs" in prepare(samples).cautions[0]
    (caution,) = prepare(samples, transform="log").cautions
    assert "Strong skew" in caution and "logs" not in caution
