"""The choices that turn a table into a covariance matrix. `--help` lists them, so this is light."""

from dataclasses import dataclass
from numbers import Integral

from dpngs.errors import InputError

TRANSFORMS = ("none", "log", "log-returns")
MISSING_RULES = ("listwise", "pairwise")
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

    columns: tuple[str, ...] | None = None
    top: int | None = None
    transform: str = "none"
    standardize: bool = True
    correlation: str = "pearson"
    missing: str = "listwise"
    repair: bool = False
    n: int | None = None

    def __post_init__(self) -> None:
        choices = {"transform": TRANSFORMS, "correlation": CORRELATIONS, "missing": MISSING_RULES}
        for name, allowed in choices.items():
            if getattr(self, name) not in allowed:
                raise InputError(
                    f"{name} is {getattr(self, name)!r}. Choose from {', '.join(allowed)}."
                )
        for name in ("top", "n"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and int(value) >= 2):
                raise InputError(f"{name} is {value!r}. Give a whole number, 2 or more.")
