"""A first-order vector autoregression with sparse lagged effects and a sparse residual network."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dpngs import references as works
from dpngs.arrays import Matrix
from dpngs.data import covariance
from dpngs.data.correlation import pearson
from dpngs.data.dataset import Dataset
from dpngs.data.recipe import Preparation
from dpngs.data.series.occasions import ENOUGH_PEOPLE
from dpngs.models.model import Execution, Model
from dpngs.models.recommended.evidence import Evidence
from dpngs.models.recommended.model import Recommended
from dpngs.models.temporal import wording
from dpngs.models.temporal.lag_tests import inflation, lag_tests
from dpngs.models.temporal.pairs import PURPOSE, Pairs
from dpngs.models.temporal.search import LagSearch
from dpngs.network.fitted import Network
from dpngs.network.lags import Lags, directed_correlations
from dpngs.paragraph import Methods
from dpngs.watch import Watch

_MOST_ROUNDS = 6
_SETTLED = 2e-3  # the largest change in B


@dataclass(frozen=True, kw_only=True)
class Temporal(Recommended):
    """The `Network`'s own edges are the contemporaneous ones, and its `lags` have the others."""

    name = "temporal"
    title = "Temporal"
    is_temporal = needs_matrix = True
    held_fixed = "the occasion before"
    answers = ("autocorrelated", "repeated-measures", "trend")

    @classmethod
    def suits(cls, data: Dataset) -> bool:
        return data.has_matrix and data.is_ordered

    def for_resampling(self, network: Network) -> Model:
        return Temporal(level=self.level)

    def label(self, network: Network) -> str:
        return "Contemporaneous"

    def estimate(self, data: Dataset, how: Execution) -> Network:
        pairs = Pairs.of(data)
        search = self._lagged_effects(data, pairs, how.watch)
        network = self._contemporaneous(data, pairs, search.B, how)
        K = np.asarray(network.precision)
        left = pairs.residuals(search.B)
        K = K / np.outer(*[np.sqrt((left * left).sum(axis=0) / pairs.degrees)] * 2)
        lags = Lags(
            search.B,
            directed_correlations(search.B, K),
            lag_tests(pairs, search.chosen, search.B),
            self._between(data, pairs, search.B, K, how.watch),
        )
        notes = wording.notes(data, pairs, search, network.model_notes)
        return replace(network, data=data, model=self, model_notes=notes, lags=lags)

    def precision(self, data: Dataset, should_stop: Callable[[], bool] | None) -> Matrix:
        pairs, how = Pairs.of(data), Execution(watch=Watch(None, should_stop))
        B = self._lagged_effects(data, pairs, how.watch).B
        return np.asarray(self._contemporaneous(data, pairs, B, how).precision)

    def residuals(self, network: Network) -> Evidence:
        assert network.lags is not None
        return _residuals(network.data, Pairs.of(network.data), network.lags.coefficients)[1]

    def _lagged_effects(self, data: Dataset, pairs: Pairs, watch: Watch) -> LagSearch:
        """B given K, and K given B, in turn."""
        products, p = pairs.now.T @ pairs.before, data.p
        search = LagSearch(pairs.before.T @ pairs.before, pairs.degrees, self.level_for(data))
        search.fit(products, np.eye(p))
        quiet = Execution(watch=Watch(None, watch.should_stop))
        for done in range(_MOST_ROUNDS):
            watch.report("Lagged effects", done, _MOST_ROUNDS)
            last, left = search.B, pairs.residuals(search.B)
            sigma = left.T @ left / pairs.degrees
            K: Matrix = np.diag(1 / sigma.diagonal())
            if done:  # until then, the residuals hold all the lagged effects
                K = (
                    np.sqrt(K)
                    @ self._contemporaneous(data, pairs, last, quiet).precision
                    @ np.sqrt(K)
                )
            search.run(
                products - pairs.centring_bias(last, sigma), K, inflation(pairs, left), watch
            )
            if done and np.abs(search.B - last).max() < _SETTLED:
                break
        watch.report("Lagged effects", _MOST_ROUNDS, _MOST_ROUNDS)
        return search

    def _contemporaneous(self, data: Dataset, pairs: Pairs, B: Matrix, how: Execution) -> Network:
        return replace(self, level=self.level_for(data)).searched(*_residuals(data, pairs, B), how)

    def _between(
        self, data: Dataset, pairs: Pairs, B: Matrix, K: Matrix, watch: Watch
    ) -> Matrix | None:
        """A short series' mean errs as the variables covary within people, which is taken off."""
        people = pairs.occasions
        means = people.means(pairs.scores)
        if people.count < ENOUGH_PEOPLE or not covariance.varying(means).all():
            return None
        errors = pairs.error_of_means(B, np.linalg.inv(K))
        S = np.cov(means.T)
        noise = errors.diagonal() / S.diagonal()
        S = covariance.as_correlation(S - errors + np.diag(errors.diagonal())).clip(-1, 1)
        matrix = Dataset(
            title=data.title,
            S=S,
            names=data.names,
            n=people.count,
            origin=data.origin,
            preparation=Preparation(),
            indefinite=covariance.is_indefinite(S),
        )
        evidence = replace(Evidence.of(matrix, PURPOSE), rounding=noise)
        how = Execution(watch=Watch(None, watch.should_stop))
        return np.asarray(Recommended(level=self.level).searched(matrix, evidence, how).precision)

    def in_words(self, text: Methods) -> str:
        return (
            "a stepwise search among the residuals of a first-order vector autoregression"
            f" {text.cite(works.GRAPHICAL_VAR)}, with false-discovery-rate thresholds"
            f" {text.cite(works.FALSE_DISCOVERY_PENALTY)}, and a maximum-likelihood fit of the"
            " edges without penalty"
        )

    def describe(self, text: Methods, network: Network) -> None:
        super().describe(text, network)
        wording.describe(text, network)


def _residuals(data: Dataset, pairs: Pairs, B: Matrix) -> tuple[Dataset, Evidence]:
    left = pairs.residuals(B)
    S = pearson(left)
    np.fill_diagonal(S, 1)
    residuals = Dataset(
        title=data.title,
        S=S,
        names=data.names,
        n=max(round(pairs.degrees + 1 - np.count_nonzero(B) / data.p), 4),
        origin=data.origin,
        preparation=Preparation(),
        candidates=left,
        chosen=np.arange(data.p),
    )
    evidence = Evidence.of(residuals, PURPOSE, are_residuals=True)
    evidence = evidence.with_dependence(pairs.occasions.take(pairs.later))
    rounding = (pairs.rounding + B * B @ pairs.rounding) / left.var(axis=0)
    return residuals, replace(evidence, rounding=rounding, rescored=pairs.rescored)
