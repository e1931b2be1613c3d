"""The recommended network of what a few hidden factors leave: Σ = Θ⁻¹ + LLᵀ."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dpngs import references as works
from dpngs.arrays import Indices, Matrix
from dpngs.data import covariance
from dpngs.data.dataset import Dataset
from dpngs.errors import InputError
from dpngs.models.model import Execution, Model
from dpngs.models.recommended import hidden_causes
from dpngs.models.recommended.alternation import Alternation, most_factors
from dpngs.models.recommended.evidence import Evidence
from dpngs.models.recommended.factors import MOST_FITTED_JOINTLY, principal_loadings
from dpngs.models.recommended.model import Recommended
from dpngs.models.recommended.stepwise import NO_PAIRS
from dpngs.models.recommended.wording import EMPTY
from dpngs.network.fitted import Network
from dpngs.notes import Note, as_note, find
from dpngs.options import option
from dpngs.paragraph import Methods
from dpngs.watch import Watch
from dpngs.words import counted
from dpngs.workers.pool import Workers

_SPREAD_OF_TOTAL = 3.0  # × a typical variable's, on the log scale
_CROWDED_SHARE = 0.4  # of the correlations, that edges and loadings may take up
_ONLY_GIVEN = (
    "What is certified is the fit of the graph given the factors. The factors themselves are a "
    "local optimum."
)
_CROWDED = Note(
    "With so few variables, factors and edges can stand in for each other, so either may be wrong."
    " Use more variables, or fewer factors (--hidden K).",
    "few-variables",
    warns=True,
)
_EMPTY = Note("Beside the hidden factors, no edge stands out from noise.", "empty")
_TOTAL = Note(
    "The first factor stands for the shares' unknown total. The edges are those of the amounts "
    "behind the shares, if these have few edges.",
    "unknown-total",
)


@dataclass(frozen=True, kw_only=True)
class Hidden(Recommended):
    name = "hidden"
    title = "Hidden"
    held_fixed = "the hidden factors"
    answers = ("depth", "composition")

    factors: int | None = option(int, None, 0, 30, label="Hidden factors")

    @classmethod
    def suits(cls, data: Dataset) -> bool:
        return data.n is not None and data.p >= hidden_causes.FEWEST_VARIABLES

    def for_resampling(self, network: Network) -> Model:
        """The number of factors stays, as edges beside another number mean something else."""
        return Hidden(level=self.level, factors=network.factor_count)

    def label(self, network: Network) -> str:
        return f"Beside {counted(network.factor_count, 'hidden factor')}"

    def evidence(self, data: Dataset) -> Evidence:
        evidence = super().evidence(data)
        return _with_a_total(data, evidence) if self._adds_total(data) else evidence

    def _adds_total(self, data: Dataset) -> bool:
        is_joint = data.has_matrix and data.p <= MOST_FITTED_JOINTLY
        return is_joint and self.factors != 0 and bool(find(data.cautions, "composition"))

    def estimate(self, data: Dataset, how: Execution) -> Network:
        return self.fitted_to(data, self.evidence(data), how)

    def fitted_to(self, data: Dataset, evidence: Evidence, how: Execution) -> Network:
        loadings, edges = self._factors(data, evidence, how.watch)
        network = self.searched(data, evidence.given(loadings), how, edges)
        network = replace(network, factors=loadings)
        notes = self._about_factors(network)
        notes += [
            _EMPTY if note is EMPTY and loadings.size else note for note in network.model_notes
        ]
        if self.factors == 0:
            notes += hidden_causes.about(network, evidence, self.level_for(data), how.watch)
        return replace(network, model_notes=tuple(notes))

    def _about_factors(self, network: Network) -> list[str]:
        data, count = network.data, network.factor_count
        if not count:
            standing = [note for note in data.cautions if as_note(note).kind in self.answers]
            return [hidden_causes.NONE_FOUND] * (self.factors is None) + standing
        chosen = f"The data is best explained with {counted(count, 'hidden factor')}. "
        notes: list[str] = [Note(chosen * (self.factors is None) + _ONLY_GIVEN, "factors")]
        is_crowded = len(network.graph) + count * data.p > _CROWDED_SHARE * math.comb(data.p, 2)
        return notes + [_TOTAL] * self._adds_total(data) + [_CROWDED] * is_crowded

    def precision(self, data: Dataset, should_stop: Callable[[], bool] | None) -> Matrix:
        return np.asarray(
            self.estimate(data, Execution(Workers(1), Watch(None, should_stop))).precision
        )

    def _factors(self, data: Dataset, evidence: Evidence, watch: Watch) -> tuple[Matrix, Indices]:
        """Their loadings, and the edges that were found beside them."""
        if self.factors and self.factors > (most := most_factors(data.p, evidence.rows)):
            raise InputError(
                f"{data.p:,} variables in {evidence.rows:,.0f} rows can tell at most "
                f"{counted(most, 'hidden factor')} from edges. Ask for fewer (--hidden K)."
            )
        if self.factors == 0:
            return np.zeros((data.p, 0)), NO_PAIRS
        if data.p > MOST_FITTED_JOINTLY or not data.has_matrix:
            loadings, edges = principal_loadings(evidence, self.factors), NO_PAIRS
        else:
            alternation = Alternation(evidence, self.level_for(data), watch)
            fewest = int(self._adds_total(data))
            fit = alternation.fit(self.factors) if self.factors else alternation.best(fewest)
            loadings, edges = fit.loadings, fit.edges
        return loadings * np.where(loadings.sum(axis=0) < 0, -1, 1), edges

    def residuals(self, network: Network) -> Evidence:
        """The factors took up a share k/p of what is known at each end of a pair."""
        assert network.factors is not None
        evidence = self.evidence(network.data)
        if network.data.dependent and not network.data.preparation.centres:
            evidence = evidence.with_dependence(network.data.require_occasions(""))
        left = evidence.given(network.factors)
        return replace(left, rows=left.rows * (1 - left.factors / left.p) ** 2)

    def in_words(self, text: Methods) -> str:
        return (
            f"{super().in_words(text)}, beside hidden factors {text.cite(works.LATENT_VARIABLES)}"
        )

    def describe(self, text: Methods, network: Network) -> None:
        super().describe(text, network)
        data, factors = network.data, counted(network.factor_count, "factor")
        if data.p > MOST_FITTED_JOINTLY or not data.has_matrix:
            how = "by the gaps between eigenvalues"
            text.say(f"The {factors} came from leading principal components, taken out first.")
        else:
            how = "by the deviance, with a price for each edge and log n for each loading"
            text.say(f"The loadings of {factors} and the graph were fitted in turn, by EM.")
        text.say(f"Their number was {'given' if self.factors is not None else f'chosen {how}'}.")
        if find(network.model_notes, _TOTAL.kind):
            text.say("The first stood for the unknown total behind the shares.")
        text.say("The duality gap is that of the graph given the factors.")


def _with_a_total(data: Dataset, evidence: Evidence) -> Evidence:
    """Shares times a widely varying total are amounts of unequal depth, which is one more factor.

    Their own total is tied to the parts, so no factor could stand for it.
    """
    samples = data.require_samples("")
    if data.preparation.transform != "log":
        samples = np.log(np.where(samples > 0, samples, np.nan))
    spread = np.nanstd(samples, axis=0)
    spread = np.maximum(np.nan_to_num(spread), np.nanmedian(spread) / _SPREAD_OF_TOTAL)
    effects = _SPREAD_OF_TOTAL * np.median(spread) / spread
    matrix = covariance.as_correlation(evidence.S + np.outer(effects, effects))
    return replace(evidence, matrix=matrix, rounding=evidence.rounding / (1 + effects**2))
