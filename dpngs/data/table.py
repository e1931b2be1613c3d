"""A table of numbers with names, and what is known about it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dpngs.arrays import Matrix


@dataclass(frozen=True)
class Origin:
    """The public call that gives this table again."""

    function: str
    argument: str
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """Samples in rows and variables in columns, or a covariance matrix.

    Attributes
    ----------
    values : (n, p), or (p, p) if `is_matrix`
        NaN marks a missing value.
    notes
        Sentences that say what was detected and what was left out.
    row_labels, variable_labels
        The ID, date and text columns that were set aside, by name.
    groups, truth
        Each variable's group, and the pairs that are truly joined, where these are known.
    """

    title: str
    values: Matrix = field(repr=False)
    names: tuple[str, ...] = field(repr=False)
    origin: Origin
    is_matrix: bool = False
    notes: tuple[str, ...] = ()
    row_labels: Mapping[str, Sequence[str]] = field(default_factory=dict, repr=False)
    variable_labels: Mapping[str, Sequence[str]] = field(default_factory=dict, repr=False)
    groups: Mapping[str, str] = field(default_factory=dict, repr=False)
    truth: tuple[tuple[str, str], ...] | None = field(default=None, repr=False)
    looks_transposed: bool = False


def distinct_names(names: Iterable[str]) -> tuple[str, ...]:
    """Blank names become V1, V2, … by position, and repeats get " (2)", " (3)", …"""
    given = [" ".join(name.split()) or f"V{place}" for place, name in enumerate(names, 1)]
    reserved, copies, distinct = set(given), dict.fromkeys(given, 0), []
    for name in given:
        copies[name] += 1
        while copies[name] > 1 and f"{name} ({copies[name]})" in reserved:
            copies[name] += 1
        distinct.append(name if copies[name] == 1 else f"{name} ({copies[name]})")
    return tuple(distinct)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def quoted(text: str) -> str:
    return f"“{text[:60]}…”" if len(text) > 60 else f"“{text}”"


def listed(names: Sequence[str], most: int = 8) -> str:
    shown = ", ".join(quoted(name) for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")
