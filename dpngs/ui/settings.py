"""Every setting: its default, its limits, and its spelling in a link."""

import json
import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from dpngs.concordance import FULL_STEP_RADIUS
from dpngs.data.correlation import ESTIMATORS
from dpngs.data.dataset import MISSING_RULES, TRANSFORMS
from dpngs.data.samples import SAMPLES
from dpngs.data.synthetic import GRAPHS
from dpngs.experiments.lessons import PLANE_START_RANGE
from dpngs.selection.criteria import CRITERIA
from dpngs.solvers import METHODS

_MAX_TEXT = 4000
MAX_VARIANTS = 4


@dataclass(frozen=True)
class Setting:
    """A `default` of None means that the data or the method decides. `most` makes it a list."""

    kind: type
    default: Any = None
    low: float = -math.inf
    high: float = math.inf
    choices: Collection[Any] | None = None
    most: int = 0

    def spell(self, value: Any) -> str:
        if self.kind is str:
            return json.dumps(value, separators=(",", ":")) if self.most else value
        return json.dumps(value, separators=(",", ":"))

    def read(self, text: str) -> Any:
        """Raises ValueError for anything that the setting's widget could not have produced."""
        if len(text) > _MAX_TEXT or text.count("[") > 200:
            raise ValueError
        value = text if self.kind is str and not self.most else json.loads(text)
        if not self.most:
            return self._checked(value)
        if not isinstance(value, list) or len(value) > self.most:
            raise ValueError
        return tuple(dict.fromkeys(map(self._checked, value)))

    def _checked(self, value: Any) -> Any:
        allowed = (float, int) if self.kind is float else (self.kind,)
        if type(value) not in allowed:
            raise ValueError
        if isinstance(value, int | float) and not self.low <= value <= self.high:
            raise ValueError
        if self.choices is not None and value not in self.choices:
            raise ValueError
        return self.kind(value)


SOURCE = {
    "data": Setting(str, "stocks", choices=[*SAMPLES, *GRAPHS]),
    "p": Setting(int, 30, 2, 1000),
    "n": Setting(int, 300, 2, 10_000),
    "strength": Setting(float, 0.8, 0.05, 0.99),
    "seed": Setting(int, 0, 0, 999_999),
}
PREPARATION = {
    "only": Setting(str, (), most=1000),
    "drop": Setting(str, (), most=1000),
    "top": Setting(int, None, 2, 100_000),
    "transform": Setting(str, choices=TRANSFORMS),
    "correlation": Setting(str, choices=ESTIMATORS),
    "missing": Setting(str, "listwise", choices=MISSING_RULES),
    "standardize": Setting(bool, True),
    "repair": Setting(bool, False),
    "samples": Setting(int, None, 2, 10**9),
}
INNER_SOLVER = {
    "epsilon": Setting(float, None, 1e-14, 1),
    "i_max": Setting(int, None, 1, 5000),
    "epsilon_inner": Setting(float, None, 1e-14, 1),
    "k_max": Setting(int, None, 1, 100_000),
    "power_iterations": Setting(int, None, 1, 200),
    "warm_dual": Setting(bool),
    "momentum": Setting(str, choices=("fista", "constant")),
    "two_phase": Setting(bool),
    "sigma": Setting(float, None, 0.001, FULL_STEP_RADIUS),
}
SETTINGS = {
    **SOURCE,
    **PREPARATION,
    **INNER_SOLVER,
    "rho": Setting(float, None, 1e-100, 1e100),
    "method": Setting(str, choices=METHODS),
    "diagonal": Setting(bool, True),
    # Network
    "threshold": Setting(float, 0.0, 0, 0.5),
    # Compare
    "race": Setting(str, ("dpngs", "dpngs10", "dpngs5"), choices=METHODS, most=len(METHODS)),
    "variants": Setting(str, (), most=MAX_VARIANTS),
    "more_rho": Setting(float, (), 1e-100, 1e100, most=4),
    "clock": Setting(str, "products", choices=("iteration", "products", "seconds")),
    "view": Setting(
        str, "race", choices=("race", "sizes", "networks", "table", "sweep", "figures")
    ),
    # Choose ρ
    "criteria": Setting(str, ("ebic",), choices=CRITERIA, most=len(CRITERIA)),
    "gamma": Setting(float, 0.5, 0, 2),
    "folds": Setting(int, 5, 2, 20),
    "grid_end": Setting(float, None, 0.001, 0.9),
    "resamples": Setting(int, 500, 20, 5000),
    "resample_seed": Setting(int, 0, 0, 999_999),
    # Learn
    "lesson": Setting(int, 1, 1, 6),
    "link_strength": Setting(float, 0.9, 0.3, 0.99),
    "lesson_rho": Setting(float, 0.25, 0.01, 0.7),
    "ray_iteration": Setting(int, 0, 0, 4),
    "start_x": Setting(float, 2.8, *PLANE_START_RANGE),
    "start_y": Setting(float, 0.3, *PLANE_START_RANGE),
    "line": Setting(int, 11, 0, 1000),  # far enough in for all four matrices to show
    "lesson_k_max": Setting(int, 5, choices=(2, 3, 5, 10, 20, 50, 200)),
}
