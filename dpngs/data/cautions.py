"""Signs that a table breaks the model. Each rule gives a sentence with the cure, or nothing."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dpngs.arrays import Indices, Matrix
from dpngs.data import composition, covariance
from dpngs.data.adjusting import residuals
from dpngs.data.correlation import normal_scores, standardised
from dpngs.data.recipe import Preparation
from dpngs.data.series.autocorrelation import inspected
from dpngs.data.series.dependence import USE_TEMPORAL, about_dependence, sort_keys
from dpngs.data.series.occasions import Occasions
from dpngs.data.table import Table
from dpngs.notes import Cure, Note, find
from dpngs.words import counted, listed, quoted

_STRONG_SKEW = 1.5
_HEAVY_KURTOSIS = 7  # in excess of the normal distribution's
_SKEWED_SHARE = 0.02  # of the variables; among thousands, a few are skewed by chance
_TREND_AUTOCORRELATION = 0.75  # correlation of each row with the next
_TRENDING_SHARE = 0.3
_NEAR_DUPLICATE = 0.95
_STANDARD_ERRORS = 4.5  # a finding must also be beyond what chance does in a short table
_INSPECTED_VARIABLES = 5000
_FEW_LEVELS = 7
_INSPECTED_FOR_ORDER = 200  # variables


def about_skew(
    samples: Matrix, names: Sequence[str], preparation: Preparation, dependent: bool = False
) -> list[str]:
    """`dependent` rows may need centring, which correlations made for items do not allow."""
    if preparation.correlation != "pearson":
        return []
    standard = standardised(samples[:, :_INSPECTED_VARIABLES])
    found = _skew(standard, names, preparation, dependent or preparation.adjusts)
    return [found] if found else []


def about_totals(
    as_read: Matrix,
    rows: Indices,
    samples: Matrix,
    recipe: Preparation,
    covariates: Matrix | None,
    occasions: Occasions,
) -> list[str]:
    """`samples` are made from these `rows` of the values `as_read`."""
    if recipe.transform == "log-returns" or (totals := composition.totals_of(as_read)) is None:
        return []
    if shares := composition.about_shares(totals[rows], as_read.shape[1]):
        return shares
    samples = inspected(samples, _INSPECTED_FOR_ORDER)
    if recipe.adjusts:
        samples = covariance.adjusted(samples, replace(recipe, components=0), covariates, occasions)
    return composition.about_depth(as_read, totals[rows], samples, recipe)


def about_order(
    samples: Matrix,
    names: Sequence[str],
    recipe: Preparation,
    covariates: Matrix | None,
    occasions: Occasions,
    table: Table | None = None,
    rows: Indices | None = None,
) -> list[str]:
    """Whether rows depend on each other once adjusted. They are these `rows` of the `table`."""
    columns = inspected(np.arange(len(names))[None], _INSPECTED_FOR_ORDER)[0]
    samples, names = samples[:, columns], [names[j] for j in columns.tolist()]
    # Ranking centred rows would order their ties by person, which looks like dependence.
    scores = normal_scores(samples, samples)
    if recipe.adjusts:
        recipe = replace(recipe, components=0)
        samples = covariance.adjusted(samples, recipe, covariates, occasions)
        scores = residuals(scores, recipe, covariates, occasions)
    rows = np.arange(len(samples)) if rows is None else rows
    found = about_dependence(scores, occasions, recipe, table, rows)
    if find(found, "repeated-measures") or find(found, "blocks-of-rows"):
        return found
    trend = _trend(standardised(samples), names, recipe, occasions)
    return [trend] if trend else found


def _skew(standard: Matrix, names: Sequence[str], preparation: Preparation, adjusts: bool) -> str:
    n, squares = len(standard), standard * standard
    limit = max(_STRONG_SKEW, _STANDARD_ERRORS * math.sqrt(6 / n))
    skewed = np.abs(np.nanmean(squares * standard, axis=0)) > limit
    skewed |= np.nanmean(squares * squares, axis=0) - 3 > _HEAVY_KURTOSIS
    if skewed.mean() < _SKEWED_SHARE:
        return ""
    places = np.flatnonzero(skewed).tolist()
    column = standard[:, places[0]]
    if len(np.unique(column[~np.isnan(column)])) <= _FEW_LEVELS and not adjusts:
        cure = "Use correlations made for items (--correlation auto)."
        button = Cure("Treat them as items", {"correlation": "auto"})
    else:
        logs = ", or take logs" if preparation.transform == "none" else ""
        cure = f"Use the nonparanormal correlation (--correlation nonparanormal){logs}."
        button = Cure("Use normal scores", {"correlation": "nonparanormal"})
    return Note(
        f"Strong skew or outliers in {listed([names[j] for j in places], 3)} can distort Pearson's "
        f"correlations and make false edges. {cure}",
        "skew",
        warns=True,
        cure=button if preparation.standardize else None,
    )


def _trend(
    standard: Matrix, names: Sequence[str], preparation: Preparation, occasions: Occasions
) -> str:
    first, second = occasions.neighbours()
    products = standard[first] * standard[second]
    pairs = np.maximum(np.count_nonzero(~np.isnan(products), axis=0), 1)
    lagged = np.nansum(products, axis=0) / pairs
    trending = (lagged > _TREND_AUTOCORRELATION) & (lagged * np.sqrt(pairs) > _STANDARD_ERRORS - 1)
    # One such column is only the order in which the table was sorted, as are those that break ties.
    trending[sort_keys(standard, first, second)[1:]] = False
    if trending.sum() < max(2, _TRENDING_SHARE * len(trending)):
        return ""
    cure = (
        "If they are prices, use log returns (--transform log-returns); otherwise use the temporal "
        "model (--temporal)."
    )
    if preparation.transform == "log-returns":
        cure = "Use the temporal model (--temporal), or rows further apart."
    examples = listed([names[j] for j in np.flatnonzero(trending).tolist()], 3)
    return Note(
        f"{examples} follow a trend from row to row, so the rows are not independent samples and "
        f"unrelated series will seem joined. {cure}",
        "trend",
        warns=True,
        cure=USE_TEMPORAL,
    )


def about_duplicates(
    S: Matrix, names: Sequence[str], n: int | None, earlier: list[str]
) -> list[str]:
    if find(earlier, "trend"):  # any two trends look alike
        return []
    scale = S.diagonal() ** -0.5
    by_chance = math.tanh((_STANDARD_ERRORS + 1) / math.sqrt(max((n or math.inf) - 3, 1)))
    limit, count, strongest = max(_NEAR_DUPLICATE, by_chance), 0, (0.0, 0, 0)
    for i in range(1, len(S)):
        row = np.abs(S[i, :i]) * scale[:i] * scale[i]
        count += int(np.count_nonzero(row > limit))
        strongest = max(strongest, (float(row.max()), int(row.argmax()), i))
    if not count:
        return []
    size, i, j = strongest
    others = f", like {counted(count - 1, 'other pair')}" if count > 1 else ""
    text = (
        f"{quoted(names[i])} and {quoted(names[j])} are near duplicates (|r| = {size:.3f}){others}."
        " Such variables split their edges between them. Leave one out, or average them."
    )
    return [Note(text, "near-duplicates", warns=True)]


def about_dropped_rows(gaps: np.ndarray, names: Sequence[str]) -> list[str]:
    """`gaps` marks the missing cells that listwise deletion is about to act on."""
    incomplete = gaps.any(axis=1).mean()
    if incomplete <= 0.5:
        return []
    text = (
        f"Dropping incomplete rows loses {incomplete:.0%} of them, and the rest may not be typical."
        " Handle missing values pairwise (--missing pairwise), or leave out "
        f"{quoted(names[gaps.sum(axis=0).argmax()])}, which misses the most."
    )
    return [Note(text, "rows-lost", warns=True, cure=Cure("Use all rows", {"missing": "pairwise"}))]


def about_scarce_pairs(counts: Matrix | None, names: Sequence[str]) -> list[str]:
    if counts is None:
        return []
    scarcest = quoted(names[counts.sum(axis=0).argmin()])
    text = (
        f"Some pairs rest on far fewer rows than others, most of all those of {scarcest}. The "
        "criteria and the edge tests allow for that, but a ρ that you set does not. Use the "
        "adaptive network, or leave such variables out."
    )
    return [Note(text, "scarce-pairs", warns=True)]
