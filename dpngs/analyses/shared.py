"""The network that several groups share, and the edges in which they differ."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dpngs.analyses.comparison import p_text
from dpngs.analyses.edges import USUAL_LEVEL
from dpngs.arrays import Indices, Matrix, Vector
from dpngs.notes import as_note
from dpngs.words import counted

_PRESENT_FROM = 2.0  # |z| of a differing edge within one group


@dataclass(frozen=True, eq=False, kw_only=True)
class SharedNetwork:
    """The outcome of `shared_network`.

    Attributes
    ----------
    labels, sizes
        The groups' names, and their numbers of rows.
    names, node_groups
        The variables, and each one's group where that is known.
    edges
        The shared and the differing edges, those that differ most surely first: `source`, `target`,
        the shared `partial_correlation`, each group's own under its label, the `p_value` and
        `q_value` of their being equal, whether it `differs` at q ≤ 0.05, and `where`.
    p_overall
        Of the groups having the same network. NaN if no pair could be tested.
    networks, separate : (K, p, p)
        Each group's partial correlations: shared unless they differ, and from its own rows alone.
    summary, notes, cautions
        The finding in words, what was done, and the reasons for doubt.
    pairs, weights, estimates, errors, p_values, q_values
        `edges` as arrays. The errors are those of Fisher's z.
    """

    labels: tuple[str, ...]
    sizes: tuple[int, ...]
    names: tuple[str, ...] = field(repr=False)
    node_groups: tuple[str, ...] | None = field(repr=False)
    pairs: Indices = field(repr=False)
    weights: Vector = field(repr=False)
    estimates: Matrix = field(repr=False)
    errors: Matrix = field(repr=False)
    p_values: Vector = field(repr=False)
    q_values: Vector = field(repr=False)
    p_overall: float
    separate: Matrix = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    cautions: tuple[str, ...] = field(repr=False)

    @property
    def differs(self) -> np.ndarray:
        return self.q_values <= USUAL_LEVEL

    @property
    def networks(self) -> Matrix:
        is_present = np.abs(np.arctanh(self.estimates)) > _PRESENT_FROM * self.errors
        weights = np.where(self.differs, self.estimates * is_present, self.weights)
        networks, (i, j) = np.zeros(self.separate.shape), self.pairs.T
        networks[:, i, j] = networks[:, j, i] = weights
        return networks

    @property
    def edges(self) -> pd.DataFrame:
        source, target = np.array(self.names, object)[self.pairs.T]
        table = pd.DataFrame({"source": source, "target": target})
        table["partial_correlation"] = self.weights
        tests = {"p_value": self.p_values, "q_value": self.q_values, "differs": self.differs}
        taken = {*table, *tests, "where"}
        for label, estimates in zip(self.labels, self.estimates, strict=True):
            table[f"group {label}" if label in taken else label] = estimates
        where = [self.where(edge) if self.differs[edge] else "" for edge in range(len(table))]
        return table.assign(**tests, where=where)

    def where(self, edge: int) -> str:
        """The groups on the smaller side of the split that explains most of the difference."""
        order = np.argsort(self.estimates[:, edge])
        z, precision = np.arctanh(self.estimates[order, edge]), self.errors[order, edge] ** -2
        below, total = precision.cumsum()[:-1], precision.sum()
        excess = (precision * (z - precision @ z / total)).cumsum()[:-1]
        cut = int(np.argmax(excess**2 / (below * (total - below)))) + 1
        side, groups = ("lower", order[:cut]) if 2 * cut < len(z) else ("higher", order[cut:])
        return f"{side} in {', '.join(self.labels[group] for group in np.sort(groups))}"

    @property
    def doubts(self) -> list[str]:
        """The cautions but that of floors, which limits the finding and casts no doubt on it."""
        return [caution for caution in self.cautions if as_note(caution).kind != "floors"]

    @property
    def summary(self) -> str:
        count, shared = int(self.differs.sum()), counted(int((~self.differs).sum()), "edge")
        found = f"The {len(self.labels)} groups share {shared}"
        if np.isnan(self.p_overall):
            return f"{found}. Whether any differs cannot be tested."
        overall = f"overall p = {p_text(self.p_overall)}"
        if self.p_overall < 1e-4:
            overall = "overall p < 0.0001"
        if not count:
            return (
                f"{found}, and none was found to differ ({overall}). That is no proof of sameness."
            )
        rate = f"at a false discovery rate of {USUAL_LEVEL:.0%}"
        if self.doubts:  # under which no rate is promised
            rate = f"at q ≤ {USUAL_LEVEL:g}"
        return f"{found}, and differ in {count:,} more, {rate} ({overall})."
