"""What the temporal model says of itself: its notes, and its methods."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from dpngs import references as works
from dpngs.arrays import Matrix
from dpngs.data.dataset import Dataset
from dpngs.data.series.occasions import ENOUGH_PEOPLE, Occasions
from dpngs.models.temporal.lag_tests import holds_all_lags
from dpngs.models.temporal.pairs import Pairs, stable
from dpngs.models.temporal.search import LagSearch
from dpngs.network.fitted import Network
from dpngs.notes import Cure, Note, as_note, find
from dpngs.paragraph import Methods
from dpngs.words import counted, joined, listed, quoted

_SHORT_SERIES = 20  # rows
_HARMFUL_TREND = 0.1  # as a share of a variable's variance
_STANDARD_ERRORS = 4
_RANDOM_WALK = 0.97  # a coefficient
_DISTANT_LAGS = range(2, 10)
_HARMFUL_MEMORY = 0.1  # a partial correlation
_FULL = Note(
    "The search could not finish: it reached the most lagged effects that these rows can fit, and "
    "some are missing. Use fewer variables.",
    "unfinished",
    warns=True,
)
_EMPTY = Note("No contemporaneous edge stands out from noise.", "no-contemporaneous")
_FEW_ROWS = Note(
    "With so few rows, the test of a lagged effect holds only the chosen lags fixed, and is "
    "approximate.",
    "few-lags-fixed",
)


def notes(
    data: Dataset, pairs: Pairs, search: LagSearch, of_residuals: Sequence[str]
) -> tuple[str, ...]:
    people = pairs.occasions.count
    found: list[str] = [_about_pairs(pairs)]
    found += [_EMPTY if note.kind == "empty" else note for note in map(as_note, of_residuals)]
    if people > 1:
        found.append(_about_bias(len(pairs.occasions) / people))
    if 1 < people < ENOUGH_PEOPLE:
        found.append(f"A network between people's means needs {ENOUGH_PEOPLE} of them.")
    found += [_FEW_ROWS] * (not holds_all_lags(pairs)) + [_FULL] * search.is_full
    doubts = _about_walks(data.names, search) or _about_trends(data.names, pairs, search.B)
    return (*found, *(doubts or _about_memory(pairs, search)))


def _about_pairs(pairs: Pairs) -> Note:
    occasions = pairs.occasions
    clocks = [quoted(name) for role, name in occasions.columns.items() if role != "subject"]
    order = f"by {joined(clocks)}" if clocks else "in the table's order"
    people = ""
    if occasions.count > 1:
        people = f" of {occasions.count:,} people ({quoted(occasions.columns.get('subject', ''))})"
    text = f"The lags are {counted(len(pairs), 'pair')} of successive rows{people}, {order}."
    return Note(text, "lagged-pairs", pairs=len(pairs), people=occasions.count)


def _about_bias(rows: float) -> Note:
    text = f"Centring series of about {rows:.0f} rows biases their lags, and that was corrected."
    if rows < _SHORT_SERIES:
        text += " In series so short, the correction needs means that stay the same over time."
    return Note(text, "nickell")


def _about_walks(names: Sequence[str], search: LagSearch) -> list[str]:
    walks = [names[j] for j in np.flatnonzero(search.B.diagonal() > _RANDOM_WALK).tolist()]
    text = (
        f"{listed(walks, 3)} hardly return to a mean, which makes false lagged effects. Use their "
        "changes, or for prices their log returns (--transform log-returns)."
    )
    return [Note(text, "random-walks", warns=True)] if walks else []


def _about_trends(names: Sequence[str], pairs: Pairs, B: Matrix) -> list[str]:
    """A slow series drifts by chance, so a line must explain more than that would."""
    if pairs.terms > 1:
        return []
    left = pairs.occasions.centred(pairs.centred, detrend=True)
    share = 1 - (left * left).sum(axis=0) / (pairs.centred * pairs.centred).sum(axis=0)
    gamma, lines = (
        solve_discrete_lyapunov(stable(B), np.cov(pairs.residuals(B).T)),
        pairs.occasions.count,
    )
    carried = ((stable(B) @ gamma).diagonal() / gamma.diagonal()).clip(0, _RANDOM_WALK)
    by_chance = (1 + carried) / (1 - carried) / (len(left) - lines)
    excess = share - by_chance * lines
    beyond = by_chance * (_STANDARD_ERRORS * math.sqrt(2 * lines) + _STANDARD_ERRORS**2 / 2)
    trending = np.flatnonzero((excess > _HARMFUL_TREND) & (excess > beyond)).tolist()
    text = (
        f"There is a trend over time in {listed([names[j] for j in trending], 3)}. Trends make "
        "false lagged effects. Take them out (--detrend)."
    )
    cure = Cure("Remove trends", {"detrend": True})
    return [Note(text, "trends", warns=True, cure=cure)] if trending else []


def _about_memory(pairs: Pairs, search: LagSearch) -> list[str]:
    """Whether a variable's earlier rows still predict it, given the one occasion before."""
    occasions, past = pairs.occasions, np.zeros(pairs.centred.shape)
    for lag in _DISTANT_LAGS:
        earlier, later = occasions.neighbours(lag)
        past[later] += pairs.centred[earlier]
    left, past = pairs.residuals(search.B), past[pairs.later]
    for j, regressors in enumerate(search.chosen):
        lags = pairs.before[:, regressors]
        past[:, j] -= lags @ np.linalg.lstsq(lags, past[:, j])[0]
    sizes = np.linalg.norm(left, axis=0) * np.linalg.norm(past, axis=0)
    memory = np.mean((left * past).sum(axis=0) / np.maximum(sizes, 1e-12))
    if memory < max(_HARMFUL_MEMORY, _STANDARD_ERRORS / math.sqrt(left.size)):
        return []
    people = " If the rows are several people's, name their column (--subject)."
    text = (
        "One lag does not explain how the rows depend on each other, so some lagged effects may "
        f"stand in for slower changes.{people * (not occasions.columns)}"
    )
    return [Note(text, "long-memory", warns=True)]


def describe(text: Methods, network: Network) -> None:
    assert network.lags is not None
    counts = find(network.model_notes, "lagged-pairs")
    pairs, people = (counts.values.get(key, 0) if counts else 0 for key in ("pairs", "people"))
    occasions: Occasions = network.data.require_occasions("")
    gaps = ", and none crossed a person, a night or a missed occasion" * bool(occasions.columns)
    centred = f" and centred within each of the {people:,} people" * (people > 1)
    text.say(
        f"The variables were standardised{centred}. The lags were {pairs:,} pairs of successive"
        f" rows{gaps}. Lagged effects were chosen by forward and backward tests under generalised"
        " least squares, at the same level, with every self-loop kept."
    )
    if people > 1:
        text.say(
            "They are common to all people, and were corrected for the bias of centring"
            f" {text.cite(works.NICKELL)}."
        )
    crossing = len(network.lags.graph) - network.data.p
    text.say(
        f"The lagged network has {counted(crossing, 'edge')} beside its self-loops, given as"
        " partial directed correlations."
    )
    if (between := network.lags.between_graph) is not None:
        text.say(
            f"The same search found {counted(len(between), 'edge')} between the people's means,"
            " after the covariance of their sampling errors was taken off."
        )
