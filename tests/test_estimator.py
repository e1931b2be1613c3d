import numpy as np
import pandas as pd
import pytest
from sklearn import covariance
from sklearn.utils.estimator_checks import parametrize_with_checks

import dpngs

SAMPLES = dpngs.synthetic("random", 12, 150).values * np.linspace(1, 2, 12) + 3
TIGHT = {"tol": 1e-9, "enet_tol": 1e-11, "max_iter": 1000}


@parametrize_with_checks([dpngs.GraphicalLasso(), dpngs.GraphicalLassoCV()])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "options", [{"alpha": 0.2}, {"alpha": 0.0}, {"alpha": 2.0, "assume_centered": True}]
)
def test_agrees_with_scikit_learn(options):
    ours = dpngs.GraphicalLasso(**options).fit(SAMPLES)
    theirs = covariance.GraphicalLasso(**options, **TIGHT).fit(SAMPLES)
    np.testing.assert_allclose(ours.precision_, theirs.precision_, atol=1e-4)
    np.testing.assert_allclose(ours.covariance_, theirs.covariance_, rtol=1e-3, atol=1e-3)
    assert ours.score(SAMPLES[:40]) == pytest.approx(theirs.score(SAMPLES[:40]), abs=1e-3)


@pytest.mark.parametrize("alphas", [4, [0.03, 0.3, 0.1]])
def test_cross_validation_agrees_with_scikit_learn(alphas):
    ours = dpngs.GraphicalLassoCV(alphas=alphas).fit(SAMPLES)
    theirs = covariance.GraphicalLassoCV(alphas=alphas, **TIGHT).fit(SAMPLES)
    assert ours.alpha_ == pytest.approx(theirs.alpha_)
    count = len(ours.cv_results_["alphas"])
    for key, values in ours.cv_results_.items():
        np.testing.assert_allclose(values, theirs.cv_results_[key][:count], atol=1e-3)


def test_feature_names():
    frame = pd.DataFrame(SAMPLES).add_prefix("x")
    assert list(dpngs.GraphicalLasso(0.1).fit(frame).feature_names_in_) == list(frame.columns)


def test_succeeds_on_lymph_where_scikit_learn_raises(reference_data):
    S = np.load(reference_data / "problems/lymph.npz")["S"]
    model = dpngs.GraphicalLasso(0.1, covariance="precomputed").fit(S)
    assert abs(model.covariance_ - S).max() < 0.1 + 5e-3
    assert model.costs_[-1][1] <= 1e-4
