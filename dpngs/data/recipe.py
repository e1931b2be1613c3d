"""The choices that turn a table into a covariance matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dpngs.data.column_lists import expand
from dpngs.data.table import Table
from dpngs.errors import InputError
from dpngs.options import option, options_of
from dpngs.words import counted, joined, listed, quoted

TRANSFORMS = {
    "none": "None",
    "log": "Logarithm",
    "log1p": "Log(1 + x), for counts",
    "log-returns": "Log returns",
}
MISSING_RULES = {
    "listwise": "Drop incomplete rows (listwise)",
    "pairwise": "Use all that each pair has (pairwise)",
}
CORRELATIONS = {
    "pearson": "Pearson",
    "spearman": "Spearman",
    "kendall": "Kendall",
    "nonparanormal": "Nonparanormal",
    "polychoric": "Polychoric (Likert items)",
    "auto": "Mixed (items and numbers)",
}


@dataclass(frozen=True, kw_only=True)
class Preparation:
    """How a table becomes a covariance matrix. See `prepare`."""

    columns: tuple[str, ...] | None = option(tuple, help="the variables to use; C:F is a range")
    top: int | None = option(
        int, None, 2, label="Keep the most variable", help="keep so many, of the highest variance"
    )
    transform: str = option(
        str, "none", choices=TRANSFORMS, label="Transform", help="applied to every value"
    )
    standardize: bool = option(
        bool, True, label="Standardise", help="use correlations, so that units do not matter"
    )
    correlation: str = option(
        str, "pearson", choices=CORRELATIONS, label="Correlation", help="the kind of correlation"
    )
    missing: str = option(
        str, "listwise", choices=MISSING_RULES, label="Missing values", help="which rows are used"
    )
    repair: bool = option(
        bool,
        False,
        label="Repair if indefinite",
        help="replace an indefinite matrix by the nearest valid one",
    )
    n: int | None = option(
        int,
        None,
        2,
        label="Samples behind this matrix",
        help="the number of samples behind a matrix",
        link="samples",
    )
    adjust: tuple[str, ...] = option(tuple, (), help="regress these columns out")
    components: int = option(
        int,
        0,
        0,
        label="Principal components to take out",
        help="take these out; for hidden causes, such as the market, --hidden is better",
    )
    subject: str | None = option(
        str, label="Subject", help="the column that says whose a row is; centres within each"
    )
    day: str | None = option(str, label="Day", help="the column of days; no lag crosses a night")
    beep: str | None = option(str, label="Beep", help="the column that numbers a day's occasions")
    time: str | None = option(
        str, label="Time stamp", help="the column of time stamps, in place of day and beep"
    )
    detrend: bool = option(
        bool, False, label="Remove trends", help="take a straight line in time out of each series"
    )
    keep_redundant: bool = option(
        bool,
        False,
        label="Keep redundant columns",
        help="keep exact copies and sums of other columns",
    )
    drop_straightliners: bool = option(
        bool,
        False,
        label="Leave out straightliners",
        help="leave out rows with one answer to every item",
    )

    @property
    def centres(self) -> bool:
        """Whether each person's mean is taken out."""
        return bool(self.subject or self.detrend)

    @property
    def adjusts(self) -> bool:
        return bool(self.adjust or self.components or self.centres)

    @property
    def occasion_columns(self) -> list[str]:
        return list(filter(None, (self.subject, self.day, self.beep, self.time)))

    @property
    def adjusted_for(self) -> str:
        """The means, trends, covariates and components, in words."""
        parts = [f"the mean of each {quoted(self.subject)}"] if self.subject else []
        parts += ["linear trends"] * self.detrend + [listed(self.adjust)] * bool(self.adjust)
        if self.components:
            parts.append(counted(self.components, "principal component"))
        return joined(parts)

    @property
    def correlation_name(self) -> str:
        """Without the hint at what it is for."""
        return CORRELATIONS[self.correlation].partition(" (")[0]

    def __post_init__(self) -> None:
        for name, described in options_of(self).items():
            described.check(name, getattr(self, name))
        if self.adjusts and self.correlation not in ("pearson", "nonparanormal"):
            raise InputError(
                f"Adjusting does not combine with the {self.correlation} correlation, as what a "
                "regression or centring leaves has neither the ranks nor the levels of the "
                "answers. Use Pearson's or the nonparanormal correlation."
            )


def preparation_from(
    table: Table,
    columns: Sequence[str] | None = None,
    adjust: Sequence[str] | None = (),
    **others: Any,
) -> Preparation:
    """From options as callers give them: any sequence of names, or text such as "A,B,C:F"."""
    if isinstance(columns, str):
        columns = expand(columns, table.names)
    if isinstance(adjust, str):
        adjust = expand(adjust, (*table.row_labels, *table.names))
    return Preparation(
        columns=None if columns is None else tuple(columns),
        adjust=() if adjust is None else tuple(adjust),
        **others,
    )
