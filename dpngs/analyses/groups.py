"""What the networks of groups share, and whether they differ."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from dpngs.analyses.comparison import Comparison
from dpngs.analyses.differences import estimate_shared
from dpngs.analyses.permutation import USUAL_PERMUTATIONS, PermutationTest
from dpngs.analyses.shared import SharedNetwork
from dpngs.data.dataset import Dataset
from dpngs.data.groups.labels import with_labels
from dpngs.data.groups.pooling import Groups, groups_by_column, groups_by_window, groups_of_tables
from dpngs.data.reading import read_table
from dpngs.data.reading.reader import File
from dpngs.data.recipe import Preparation, preparation_from
from dpngs.data.table import Table
from dpngs.errors import InputError
from dpngs.models.lasso.cross_validation import CrossValidation
from dpngs.models.lasso.ebic import Ebic
from dpngs.models.lasso.stars import Stars
from dpngs.models.selection import criterion_model
from dpngs.network.fitted import Data, Network
from dpngs.watch import Watch
from dpngs.words import listed
from dpngs.workers.pool import Workers


def compare_groups(
    a: Data,
    b: Data | None = None,
    criterion: str = "adaptive",
    *,
    by: str | None = None,
    labels: File | Mapping[Any, Any] | None = None,
    levels: Sequence[Any] | None = None,
    paired: bool | str = False,
    permutations: int = USUAL_PERMUTATIONS,
    gamma: float = Ebic.gamma,
    folds: int = CrossValidation.folds,
    subsamples: int = Stars.subsamples,
    seed: int = Stars.seed,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    **preparation: Any,
) -> Comparison:
    """Test whether two groups have different networks, by shuffling the rows between them.

    Parameters
    ----------
    a, b
        Each group as a `Dataset` with samples, or as anything that `prepare` takes. Variables are
        matched by name. With `by` or `labels`, `a` is one table that holds both groups.
    criterion
        As for `select`. It chooses anew in every permutation, and leaves the diagonal free.
    by
        The column that says which group a row is in.
    labels
        A file of the samples' names and their groups, or a mapping from one to the other. If the
        file has more columns, `by` picks one.
    levels
        The two levels to compare, if there are more; or what to call `a` and `b`.
    paired
        The rows are partners, as before and after. Give the column that identifies a subject, or
        True to pair by an ID that both groups share, or else in order.
    permutations
        How often the rows are shuffled.
    gamma, folds, subsamples, seed, workers, scheduler, progress
        As for `select`.
    should_stop
        Once it returns True, the permutations so far are reported.
    **preparation
        For tables, options of `prepare`: `columns`, `top`, `transform`, `standardize`,
        `correlation`, `missing`, `repair`, `adjust` and `components`. They apply to both groups.

    Returns
    -------
    Comparison
        Its `summary` is the finding. Read its `notes`.

    Examples
    --------
    >>> import dpngs
    >>> chain = dpngs.synthetic("chain", p=6, n=600).values
    >>> a, b = chain[:300], chain[300:] * [-1, 1, 1, 1, 1, 1]
    >>> comparison = dpngs.compare_groups(a, b, permutations=99)
    >>> comparison.p_structure, comparison.edges.source[0], comparison.edges.target[0]
    (0.01, 'V1', 'V2')
    """
    tuning = {"gamma": gamma, "folds": folds, "subsamples": subsamples, "seed": seed}
    model = criterion_model(criterion, penalize_diagonal=False, **tuning)
    pool, watch = Workers(workers, scheduler), Watch(progress, should_stop)
    first, second = _read(a), None if b is None else _read(b)
    recipe = _recipe(first, second, preparation)
    groups = groups_of(first, second, recipe, by, labels, levels, paired)
    return PermutationTest(groups, model, permutations, seed, watch).run(pool)


def shared_network(
    a: Data,
    b: Data | None = None,
    criterion: str = "adaptive",
    *,
    by: str | None = None,
    labels: File | Mapping[Any, Any] | None = None,
    levels: Sequence[Any] | None = None,
    windows: int | None = None,
    paired: bool | str = False,
    progress: Callable[[str, int, int], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    **preparation: Any,
) -> SharedNetwork:
    """Estimate the network that two to twelve groups share, and test each pair for a difference.

    Parameters
    ----------
    a, b, by, labels, paired
        As for `compare_groups`.
    criterion
        What fits each group's separate network. With "temporal" or "hidden", the shared one too
        holds each group's lags, or their common factors, fixed.
    levels
        The levels to compare; all of them by default.
    windows
        Cut a series into so many equally long stretches, and take those as the groups.
    progress, should_stop
        As for `select`.
    **preparation
        For tables, options of `prepare`.

    Returns
    -------
    SharedNetwork
        Its `summary` is the finding. Read its `cautions`.

    Examples
    --------
    >>> import dpngs
    >>> chain = dpngs.synthetic("chain", p=6, n=900).values
    >>> chain[600:, 0] *= -1
    >>> dpngs.shared_network(chain, windows=3).edges.loc[0, "where"]
    'lower in Window 3'
    """
    model = criterion_model(criterion, penalize_diagonal=False)
    first, second = _read(a), None if b is None else _read(b)
    recipe = _recipe(first, second, preparation)
    groups = groups_of(first, second, recipe, by, labels, levels, paired, windows)
    return estimate_shared(groups, model, Watch(progress, should_stop))


def groups_of(
    a: Table | Dataset,
    b: Table | Dataset | None,
    recipe: Preparation,
    by: str | None,
    labels: File | Mapping[Any, Any] | None,
    levels: Sequence[Any] | None,
    paired: bool | str,
    windows: int | None = None,
) -> Groups:
    if [b is not None, by is not None or labels is not None, windows is not None].count(True) != 1:
        raise InputError(
            "Say in one way what the groups are: by a column (--by), by a file of sample labels "
            "(--labels), by a second table, or as windows of a series (--windows)."
        )
    if b is not None:
        return groups_of_tables(a, b, levels, recipe, paired)
    if isinstance(a, Dataset):
        raise InputError(
            "Prepared data no longer has the columns that name its groups. Pass the table, and "
            "give the options of `prepare` to `compare_groups`."
        )
    if windows is not None:
        return groups_by_window(a, windows, recipe)
    if labels is not None:
        a, added = with_labels(a, labels)
        if by is None and len(added) > 1:
            raise InputError(f"The labels have the columns {listed(added)}. Pick one (--by).")
        by = by or added[0]
    return groups_by_column(a, str(by), levels, recipe, paired)


def _read(data: Data) -> Table | Dataset:
    if isinstance(data, Network):
        return data.data
    return data if isinstance(data, Table | Dataset) else read_table(data, strict=False)


def _recipe(a: Table | Dataset, b: Table | Dataset | None, options: dict[str, Any]) -> Preparation:
    """The options that were given, or those that made a `Dataset`."""
    if unknown := [name for name in options if name not in asdict(Preparation())]:
        raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}")
    made = [data.preparation for data in (a, b) if isinstance(data, Dataset)]
    if isinstance(a, Table) and not made:
        return preparation_from(a, **options)
    if options:
        raise InputError(f"The data is prepared already. Give {listed([*options])} to `prepare`.")
    ours, theirs = (asdict(replace(recipe, columns=None)) for recipe in (made[0], made[-1]))
    if different := [name for name in ours if ours[name] != theirs[name]]:
        raise InputError(
            f"The groups were prepared differently, in {listed(different)}. Prepare them alike."
        )
    return made[0]
