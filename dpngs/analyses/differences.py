"""Estimates the network that groups share, and tests each pair for a difference.

A pair's partial correlation is estimated in each group, given the neighbours of its two ends.
Cochran's Q of their Fisher transforms is then about χ² on K − 1 degrees of freedom.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from dpngs.analyses.common_factors import beside_common_factors
from dpngs.analyses.edges import USUAL_LEVEL
from dpngs.analyses.shared import SharedNetwork
from dpngs.arrays import Indices, Matrix, Vector
from dpngs.data import covariance
from dpngs.data.correlation import standardised
from dpngs.data.dataset import Dataset
from dpngs.data.groups import floors
from dpngs.data.groups.pooling import Groups
from dpngs.data.recipe import Preparation
from dpngs.data.resampling import Rows
from dpngs.errors import InputError
from dpngs.models.hidden import Hidden
from dpngs.models.model import Execution, Model
from dpngs.models.recommended.evidence import RESCORED, Evidence, with_ridge
from dpngs.models.recommended.model import Recommended
from dpngs.models.recommended.pair_tests import benjamini_hochberg
from dpngs.network.fitted import Network
from dpngs.network.graph import partial_correlations
from dpngs.notes import Note, warnings_among
from dpngs.watch import Stopped, Watch
from dpngs.words import counted, quoted

_PURPOSE = "Comparing groups"
_MOST_ROUNDS = 3
_MOST_HELD_FIXED, _ROWS_PER_HELD_FIXED = 30, 4
_PAIRS_AT_ONCE = 2000
_LARGEST = 1 - 1e-9
_SHARE_FOR_SHARED_EDGES = 0.5  # of the false discovery level; differences are likelier there
_UNTESTED = "Their edges are not tested."


def estimate_shared(groups: Groups, model: Model, watch: Watch) -> SharedNetwork:
    """`model` fits each group separately. If it holds lags or factors fixed, so does the rest."""
    separate = list(_separately(groups, model, watch))
    evidences, notes = _evidences(groups, separate, watch)
    pooled, how = _pooled(groups, evidences), Execution(watch=Watch(None, watch.should_stop))
    of_factors: tuple[str, ...] = ()
    if isinstance(model, Hidden):
        with_factors = model.fitted_to(_dataset(separate[0].data, pooled), pooled, how)
        evidences = beside_common_factors(evidences, with_factors)
        pooled, of_factors = _pooled(groups, evidences), warnings_among(with_factors.model_notes)
        notes.append(f"The groups share {counted(with_factors.factor_count, 'hidden factor')}.")
    level = model.level if isinstance(model, Recommended) else None
    network = Recommended(level=level).searched(_dataset(separate[0].data, pooled), pooled, how)

    p, unequal = pooled.p, floors.unequal_floors(groups)
    i, j = np.triu_indices(p, 1)
    weights = partial_correlations(network.precision)[i, j]
    is_tested, tails = ~(unequal[i] | unequal[j]), _joint_tails(evidences, network)[i, j]
    if groups.dependent:  # a group's rare answers may all come from a few people
        tails = np.max([tails, *(_joint_tails([one], network)[i, j] for one in evidences)], axis=0)
    priority, differs = np.abs(weights), np.zeros(len(i), bool)
    # An edge that differs may be in no shared network, as when its sign flips.
    for _ in range(_MOST_ROUNDS):
        strengths = np.zeros((p, p))
        strengths[i, j] = strengths[j, i] = priority
        estimates, errors = _in_each_group(evidences, strengths, tails, watch)
        p_values = np.where(is_tested, _cochran(estimates, errors), np.nan)
        q_values = _q_values(p_values, weights != 0)
        differs = q_values <= USUAL_LEVEL
        if not (differs & (priority == 0)).any():
            break
        priority = np.where(differs, np.abs(estimates).max(axis=0), priority)

    kept = np.flatnonzero(differs | (weights != 0))
    kept = kept[np.lexsort((-np.abs(weights[kept]), np.where(differs, p_values, 1)[kept]))]
    of_fits = dict.fromkeys([*of_factors, *warnings_among(network.model_notes)])
    cautions = [*model.unanswered(groups.cautions), *of_fits]
    if unequal.any():
        cautions.append(Note(f"{floors.in_words(groups, unequal)} {_UNTESTED}", "floors", True))
    return SharedNetwork(
        labels=groups.labels,
        sizes=groups.sizes,
        names=groups.names,
        node_groups=groups.node_groups,
        pairs=np.column_stack([i, j])[kept],
        weights=weights[kept],
        estimates=estimates[:, kept],
        errors=errors[:, kept],
        p_values=p_values[kept],
        q_values=q_values[kept],
        p_overall=float(np.nanmin(q_values)) if is_tested.any() else np.nan,
        separate=np.array([partial_correlations(one.precision) - np.eye(p) for one in separate]),
        notes=(*groups.notes, *notes),
        cautions=tuple(cautions),
    )


def _separately(groups: Groups, model: Model, watch: Watch) -> Iterator[Network]:
    occasions = groups.occasions if groups.dependent or model.is_temporal else None
    recipe = groups.preparation
    rows = Rows(
        groups.samples, groups.names, recipe, 0, groups.covariates, occasions, groups.cautions
    )
    for done, (label, part) in enumerate(zip(groups.labels, groups.slices, strict=True)):
        watch.report("Each group's network", done, len(groups.labels))
        try:
            data = rows.dataset(np.arange(len(rows))[part])
            yield model.fit(data, Execution(watch=Watch(None, watch.should_stop)))
        except InputError as error:
            raise InputError(f"In {quoted(label)}: {error}") from None


def _evidences(
    groups: Groups, separate: list[Network], watch: Watch
) -> tuple[list[Evidence], list[str]]:
    """If one group needs normal scores, all get them."""
    evidences, model = [_evidence(one, one.data) for one in separate], separate[0].model
    rescored = [evidence.rescored for evidence in evidences]
    if any(rescored) and not all(rescored):
        recipe = replace(groups.preparation, correlation="nonparanormal")
        if model.is_temporal:  # the lags are fitted to the scores, too
            separate = list(_separately(replace(groups, preparation=recipe), model, watch))
        evidences = [_evidence(one, replace(one.data, preparation=recipe)) for one in separate]
    return evidences, [RESCORED] * (any(rescored) and groups.preparation.correlation == "pearson")


def _evidence(network: Network, data: Dataset) -> Evidence:
    model = network.model
    if isinstance(model, Hidden):  # the factors come out later, from all groups alike
        evidence = model.evidence(data)
    elif left := model.residuals(network):
        return left
    else:
        evidence = Evidence.of(data, _PURPOSE)
    if data.dependent and evidence.dependence is None:
        return evidence.with_dependence(data.require_occasions(_PURPOSE))
    return evidence


def _pooled(groups: Groups, evidences: list[Evidence]) -> Evidence:
    """Each group is standardised on its own, so that its means and spreads do not count."""
    rows, ones = np.array([one.rows for one in evidences]), np.ones((evidences[0].p,) * 2)

    def mean(values: list[Matrix] | list[float]) -> Matrix:
        return np.average(values, axis=0, weights=rows)

    def mean_if_any(values: list[Matrix | None]) -> Matrix | None:
        known = [ones if one is None else one for one in values]
        return None if all(one is None for one in values) else mean(known)

    dependence = mean_if_any([one.dependence for one in evidences])
    if groups.paired:  # partners tell less than strangers would
        first, second = (
            np.nan_to_num(standardised(groups.samples[part])) for part in groups.slices
        )
        alike = (first * second).mean(axis=0)
        dependence = (1 if dependence is None else dependence) * (
            1 + np.outer(alike, alike).clip(0)
        )
    return Evidence(
        matrix=mean([one.S for one in evidences]),
        rows=float(rows.sum()) - len(rows) + 1,
        shares=mean_if_any([one.shares for one in evidences]),
        rounding=mean([one.rounding for one in evidences]),
        skewness=mean([one.skewness for one in evidences]),
        tails=float(mean([one.tails for one in evidences])),
        dependence=dependence,
    )


def _dataset(like: Dataset, pooled: Evidence) -> Dataset:
    return Dataset(
        title=like.title,
        S=pooled.S,
        names=like.names,
        n=round(pooled.rows),
        origin=like.origin,
        preparation=Preparation(),
    )


def _joint_tails(evidences: list[Evidence], network: Network) -> Matrix:
    """How much more the product of two variables' residuals varies than for normal ones."""
    theta = np.asarray(network.precision)
    left = np.vstack(
        [standardised(np.nan_to_num(np.asarray(one.columns)) @ theta) for one in evidences]
    )
    squares = left * left
    return squares.T @ squares / len(left) / (1 + 2 * covariance.as_correlation(theta) ** 2)


def _in_each_group(
    evidences: list[Evidence], strengths: Matrix, tails: Vector, watch: Watch
) -> tuple[Matrix, Matrix]:
    """(K, pairs): partial correlations given the strongest neighbours, and their z's errors."""
    p, (i, j) = len(strengths), np.triu_indices(len(strengths), 1)
    fewest = min(one.rows * (1 if one.shares is None else one.shares.min()) for one in evidences)
    most = int(
        min(
            _MOST_HELD_FIXED,
            fewest / _ROWS_PER_HELD_FIXED,
            2 * np.count_nonzero(strengths, axis=0).max(),
        )
    )
    estimates, errors = np.empty((2, len(evidences), len(i)))
    matrices = [with_ridge(one.S) for one in evidences]
    for first in range(0, len(i), _PAIRS_AT_ONCE):
        watch.report("Testing pairs", first, len(i))
        if watch.stopped:
            raise Stopped
        part = slice(first, first + _PAIRS_AT_ONCE)
        ends = np.column_stack([i[part], j[part]])
        variables, is_real = _with_neighbours(ends, strengths, min(most, p - 2))
        both_real = is_real[:, :, None] & is_real[:, None, :]
        for group, (evidence, S) in enumerate(zip(evidences, matrices, strict=True)):
            among = S[variables[:, :, None], variables[:, None, :]]
            inverse = np.linalg.inv(np.where(both_real, among, np.eye(variables.shape[1])))
            r = -inverse[:, 0, 1] / np.sqrt(inverse[:, 0, 0] * inverse[:, 1, 1])
            size = evidence.effective_size(i[part], j[part], is_real.sum(axis=1) + 1)
            estimates[group, part] = r.clip(-_LARGEST, _LARGEST)
            errors[group, part] = np.sqrt(np.maximum(tails[part] / evidence.tails, 1) / size)
    return estimates, errors


def _with_neighbours(ends: Indices, strengths: Matrix, most: int) -> tuple[Indices, np.ndarray]:
    """Each pair, then up to `most` of its ends' neighbours; and which of those are no filler."""
    near = strengths[ends].max(axis=1)
    np.put_along_axis(near, ends, 0, axis=1)
    most = min(most, int(np.count_nonzero(near, axis=1).max()))
    neighbours = np.argpartition(-near, most, axis=1)[:, :most]
    is_real = np.take_along_axis(near, neighbours, axis=1) > 0
    return np.hstack([ends, neighbours]), np.hstack([np.ones(ends.shape, bool), is_real])


def _cochran(estimates: Matrix, errors: Matrix) -> Vector:
    z, precision = np.arctanh(estimates), errors**-2
    deviations = z - np.average(z, axis=0, weights=precision)
    return chdtrc(len(z) - 1, (precision * deviations**2).sum(axis=0))


def _q_values(p_values: Vector, is_shared: np.ndarray) -> Vector:
    """Weighted, with a mean weight of one (Genovese, Roeder and Wasserman 2006).

    Where groups are alike, the pooled network is independent of their differences.
    """
    tested, q_values = ~np.isnan(p_values), np.full(len(p_values), np.nan)
    shared = is_shared[tested]
    weights = np.ones(len(shared))
    if 0 < shared.sum() < _SHARE_FOR_SHARED_EDGES * len(shared):
        ours = _SHARE_FOR_SHARED_EDGES / shared.mean()
        weights = np.where(shared, ours, (1 - _SHARE_FOR_SHARED_EDGES) / (1 - shared.mean()))
    q_values[tested] = np.maximum(benjamini_hochberg(p_values[tested] / weights), p_values[tested])
    return q_values
