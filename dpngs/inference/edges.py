"""A test of each pair's partial correlation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtr

from dpngs.arrays import Indices, Matrix, Vector
from dpngs.data.dataset import Dataset
from dpngs.selection.adaptive import RESCORED, evidence_for, pilot
from dpngs.selection.evidence import Evidence
from dpngs.selection.resampling import Data, as_dataset
from dpngs.watch import Watch
from dpngs.words import counted

USUAL_LEVEL = 0.05
_ROWS_PER_VARIABLE_TO_INVERT = 5
_INTERVAL = float(ndtri(0.975))
_LARGEST = 1 - 1e-12


@dataclass(frozen=True, eq=False)
class EdgeTests:
    """The table that `edge_tests` returns, and sentences on how it was made."""

    table: pd.DataFrame
    notes: tuple[str, ...]

    def about(self, edges: pd.DataFrame) -> str:
        """How a network's edges fare, in a sentence."""
        inside = np.count_nonzero(self.beside(edges).q_value <= USUAL_LEVEL)
        outside = np.count_nonzero(self.table.q_value <= USUAL_LEVEL) - inside
        others = f", and {counted(int(outside), 'other pair')} too" if outside else ""
        return f"{inside:,} of these {len(edges):,} edges have q ≤ {USUAL_LEVEL}{others}."

    def beside(self, edges: pd.DataFrame) -> pd.DataFrame:
        """An edge table with these tests' columns added."""
        return edges.merge(self.table, how="left", on=["source", "target"])


def edge_tests(data: Data, *, should_stop: Callable[[], bool] | None = None) -> pd.DataFrame:
    """Test every pair for a partial correlation of zero, whichever network is chosen.

    Parameters
    ----------
    data
        A `Dataset`, or anything that `prepare` takes. A matrix needs its n.
    should_stop
        `Stopped` is raised once `should_stop()` is true.

    Returns
    -------
    DataFrame
        One row per pair, most significant first: `source`, `target`, the unshrunk `estimate`, its
        95% interval from `ci_lower` to `ci_upper`, `p_value`, and Benjamini and Hochberg's
        `q_value`. `attrs["notes"]` names the test, and says whether it is exact or approximate.

    Examples
    --------
    >>> import dpngs
    >>> tests = dpngs.edge_tests(dpngs.load_sample("bfi"))
    >>> len(tests), tests.source[0], tests.target[0]
    (300, 'N1', 'N2')
    """
    tests = run_edge_tests(as_dataset(data), Watch(None, should_stop))
    tests.table.attrs["notes"] = tests.notes
    return tests.table


def run_edge_tests(data: Dataset, watch: Watch) -> EdgeTests:
    evidence = evidence_for(data, "Testing edges")
    S, (i, j) = evidence.solvable_S, np.triu_indices(data.p, 1)
    inverts = _can_invert(S, evidence)
    columns = _t_tests(S, evidence, i, j) if inverts else _debiased_tests(S, evidence, i, j, watch)
    names = np.array(data.names, object)
    table = pd.DataFrame({"source": names[i], "target": names[j], **columns})
    table["q_value"] = benjamini_hochberg(columns["p_value"])
    order = np.lexsort((-np.abs(columns["estimate"]), columns["p_value"]))
    return EdgeTests(table.iloc[order].reset_index(drop=True), _notes(data, evidence, inverts))


def benjamini_hochberg(p_values: Vector) -> Vector:
    """Keeping those with q ≤ a level holds the expected share of false ones to that level."""
    # scipy.stats has this too, but a page would wait a second for its import.
    falling, q_values = np.argsort(p_values)[::-1], np.empty(len(p_values))
    ranks = np.arange(len(p_values), 0, -1)
    q_values[falling] = np.minimum.accumulate(p_values[falling] * len(p_values) / ranks)
    return q_values


def _can_invert(S: Matrix, evidence: Evidence) -> bool:
    scarcest = evidence.size_matrix().min() * evidence.tails
    return S is evidence.S and scarcest >= _ROWS_PER_VARIABLE_TO_INVERT * evidence.p


def _t_tests(S: Matrix, evidence: Evidence, i: Indices, j: Indices) -> dict[str, Vector]:
    theta = np.linalg.inv(S)
    r = np.clip(-theta[i, j] / np.sqrt(theta[i, i] * theta[j, j]), -_LARGEST, _LARGEST)
    freedom = evidence.sizes(i, j, theta, spent=evidence.p)
    margin = _INTERVAL / np.sqrt(np.maximum(freedom - 1, freedom / 2))
    return {
        "estimate": r,
        "ci_lower": np.tanh(np.arctanh(r) - margin),
        "ci_upper": np.tanh(np.arctanh(r) + margin),
        "p_value": 2 * stdtr(freedom, -np.abs(r) * np.sqrt(freedom / (1 - r**2))),
    }


def _debiased_tests(
    S: Matrix, evidence: Evidence, i: Indices, j: Indices, watch: Watch
) -> dict[str, Vector]:
    """One Newton step from the lasso undoes its shrinkage (Janková and van de Geer 2015)."""
    theta = pilot(S, evidence, 1.0, watch)
    stepped = 2 * theta - theta @ S @ theta
    variance = (theta[i, i] * theta[j, j] + theta[i, j] ** 2) / evidence.sizes(i, j, theta)
    scale = np.sqrt(stepped[i, i] * stepped[j, j])
    r, error = -stepped[i, j] / scale, np.sqrt(variance) / scale
    return {
        "estimate": np.clip(r, -1, 1),
        "ci_lower": np.clip(r - _INTERVAL * error, -1, 1),
        "ci_upper": np.clip(r + _INTERVAL * error, -1, 1),
        "p_value": 2 * ndtr(-np.abs(r) / error),
    }


def _notes(data: Dataset, evidence: Evidence, inverts: bool) -> tuple[str, ...]:
    if not inverts:
        notes = ["The edge tests use the de-sparsified lasso, and are approximate."]
    elif evidence.is_exact:
        notes = ["The edge tests are t tests of partial correlations, exact for normal data."]
    else:
        notes = ["The edge tests are t tests of partial correlations, and are approximate."]
    if evidence.rescored and data.preparation.correlation == "pearson":
        notes.append(RESCORED)
    elif evidence.rescored:
        notes.append("They are made on normal scores, with an allowance for ties.")
    if evidence.tails > 1:
        notes.append(f"Extreme values come together, so n is divided by {evidence.tails:.2f}.")
    return tuple(notes)
