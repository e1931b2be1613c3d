"""What a network takes for granted, and whether the data bears each out."""

from dataclasses import dataclass
from enum import StrEnum

from dpngs.data.series.dependence import DEPENDENCE
from dpngs.network.fitted import Network
from dpngs.notes import Note, as_note, find

_ROWS, _CAUSES, _SHAPES = "Independent rows", "No hidden cause", "Suitable shapes"
_COLUMNS, _SIZE = "No redundant columns", "Enough rows"
# The kinds of caution that fail each.
_KINDS = {
    _ROWS: (*DEPENDENCE, "trends", "random-walks", "long-memory"),
    _CAUSES: ("hidden-cause", "depth", "composition", "few-variables"),
    _SHAPES: ("skew", "rare-values", "straightlining"),
    _COLUMNS: ("near-duplicates", "nearly-redundant", "shares"),
    _SIZE: ("unfinished", "noise", "rows-lost", "scarce-pairs"),
}
_NO_SAMPLES = "A matrix does not show this."


class Outcome(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    UNCHECKED = "not checked"


@dataclass(frozen=True)
class Check:
    """A failed one has its `cautions`, and any other a `reason`."""

    title: str
    outcome: Outcome
    reason: str = ""
    cautions: tuple[Note, ...] = ()


def checks(network: Network) -> list[Check]:
    cautions, found = list(map(as_note, network.cautions)), []
    for title, (outcome, reason) in _without_cautions(network).items():
        failed = tuple(note for note in cautions if note.kind in _KINDS[title])
        found.append(
            Check(title, Outcome.FAILED, "", failed) if failed else Check(title, outcome, reason)
        )
    return found


def other_cautions(network: Network) -> list[str]:
    """Those that belong to no check, as in a run that an earlier version saved."""
    known = {kind for kinds in _KINDS.values() for kind in kinds}
    return [note for note in network.cautions if as_note(note).kind not in known]


def all_pass(network: Network) -> bool:
    """Only then may anything be claimed about the share of false edges."""
    return not network.cautions and all(one.outcome is Outcome.PASSED for one in checks(network))


def _without_cautions(network: Network) -> dict[str, tuple[Outcome, str]]:
    data, passed, unchecked = network.data, Outcome.PASSED, Outcome.UNCHECKED
    has_samples = data.candidates is not None
    rows = passed, "No row resembles its neighbours."
    if network.lags:
        rows = passed, "The lags account for how the rows depend on each other."
    elif data.preparation.centres:
        rows = passed, "Once centred, no row resembles its neighbours."
    elif data.occasions is None:
        rows = unchecked, "This run was saved without that check." if has_samples else _NO_SAMPLES
    causes = unchecked, "The recommended network checks this, given ten variables or more."
    if network.factor_count:
        causes = passed, "The model allows for hidden factors."
    elif none_found := find(network.model_notes, "no-hidden-cause"):
        causes = passed, none_found
    shapes = passed, "No skew, outliers or rare answers that are not allowed for."
    size = (passed, f"n = {data.n:,}.") if data.n else (unchecked, "The matrix has no n.")
    if lagged := find(network.model_notes, "lagged-pairs"):
        size = passed, lagged
    return {
        _ROWS: rows,
        _CAUSES: causes,
        _SHAPES: shapes if has_samples else (unchecked, _NO_SAMPLES),
        _COLUMNS: (passed, "No column nearly repeats others."),
        _SIZE: size,
    }
