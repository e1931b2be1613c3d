"""A table of numbers with names, and what is known about it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dpngs.arrays import Matrix

# What a missing label looks like, in lower case. "None" is an answer, as for a treatment.
NO_LABEL = ("", "na", "nan", "n/a", "null", "<na>", ".")


@dataclass(frozen=True)
class Origin:
    """The public call that gives this table again.

    Attributes
    ----------
    function, argument, options
        The function's name, its first argument, and the keywords that differ from its defaults.
    """

    function: str
    argument: str
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Guess:
    """A decision of the reader that changed the data, or a doubt that it left to the user.

    Attributes
    ----------
    rule
        The name of the rule, as `read_table` takes it in `no_guess`.
    note
        The sentence that says so, which is also among `Table.notes`.
    applied
        True if the data was changed, and False for a doubt.
    choices
        The other ways to read the file: a short label, and the options to add for it.
    answers, scores
        The worded answers in question, and the number that each was given, if any.
    """

    rule: str
    note: str
    applied: bool = True
    choices: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    answers: tuple[str, ...] = ()
    scores: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """Samples in rows and variables in columns, or a covariance matrix.

    Attributes
    ----------
    title
        What to call the table.
    values : (n, p), or (p, p) if `is_matrix`
        NaN marks a missing value.
    names
        The p variables' names, all distinct.
    origin
        The call that gives this table again.
    is_matrix
        The values are covariances or correlations, and not samples.
    sample_size
        The number of samples behind a matrix, if its file states it.
    notes
        Sentences that say what was detected and what was left out.
    guesses
        Those of the notes that changed the data or raise a doubt, with their overrides.
    descriptions
        A variable's question text or label, by name, where the file has one.
    value_labels
        What a variable's numbers stand for, such as {"sex": {1.0: "Male", 2.0: "Female"}}.
    faults
        Why a variable cannot be used, by name. Only `read_table(strict=False)` leaves any, and
        `prepare` raises the one of a variable that it is asked for.
    row_labels, variable_labels
        The ID, date and text columns that were set aside, by name.
    groups, truth
        Each variable's group, and the pairs that are truly joined, where these are known.
    looks_transposed
        The variables seem to be in the rows, but were not read so.
    """

    title: str
    values: Matrix = field(repr=False)
    names: tuple[str, ...] = field(repr=False)
    origin: Origin
    is_matrix: bool = False
    sample_size: int | None = None
    notes: tuple[str, ...] = ()
    guesses: tuple[Guess, ...] = field(default=(), repr=False)
    descriptions: Mapping[str, str] = field(default_factory=dict, repr=False)
    value_labels: Mapping[str, Mapping[float, str]] = field(default_factory=dict, repr=False)
    faults: Mapping[str, str] = field(default_factory=dict, repr=False)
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
