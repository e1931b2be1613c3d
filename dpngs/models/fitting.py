"""`fit`: from a table to a network."""

from collections.abc import Callable
from typing import Any

from dpngs.data import limits
from dpngs.data.dataset import Dataset
from dpngs.data.large import obstacle
from dpngs.data.preparation import prepare
from dpngs.data.reading import read_table
from dpngs.data.recipe import Preparation, preparation_from
from dpngs.data.table import Table
from dpngs.errors import InputError
from dpngs.models.model import Execution
from dpngs.models.recommended.model import Recommended
from dpngs.models.table import model_named
from dpngs.network.fitted import Network
from dpngs.options import options_of
from dpngs.watch import Watch
from dpngs.words import listed
from dpngs.workers.pool import Workers


def fit(
    data: Any,
    model: str = "adaptive",
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    **options: Any,
) -> Network:
    """Learn a network.

    Parameters
    ----------
    data
        A `Dataset`, a `Table`, or whatever `read_table` takes: a path, a data frame or an array.
    model
        "adaptive" is recommended. "lasso" is the graphical lasso at `rho`, or with about so many
        `edges`. "ebic", "cv" and "stars" choose its ρ. "temporal" is for rows that follow each
        other in time, and "hidden" allows for hidden factors.
    workers, scheduler, progress, should_stop
        As for `select`. After a stop, "lasso" returns what it has.
    **options
        The model's, as `select` and `solve` name them: `level`, `rho`, `edges`, `gamma`, `folds`,
        `subsamples`, `seed`, `rhos`, `penalize_diagonal`, `method`, `tol`; and the number of
        `factors`. Unless `data` is a `Dataset`,
        also those of `prepare`, such as `columns` and `transform`.

    Returns
    -------
    Network
        Read its `cautions`.

    Examples
    --------
    >>> import dpngs
    >>> network = dpngs.fit(dpngs.synthetic("chain", p=10, n=1000))
    >>> len(network.edges), network.certified
    (9, True)
    """
    of_prepare = (*options_of(Preparation), "groups", "matrix", "max_variables")
    preparing = {name: options.pop(name) for name in of_prepare if name in options}
    chosen = model_named(model, options)
    if isinstance(data, Network):
        data = data.data
    if not isinstance(data, Dataset):
        table = data if isinstance(data, Table) else read_table(data, strict=False)
        recipe = _recipe(table, preparing)
        p = len(recipe.columns or table.names)
        p = min(p, recipe.top or p)
        is_large = p > limits.MAX_VARIABLES
        if isinstance(chosen, Recommended) and not obstacle(table.values, recipe):
            is_large = p > limits.MAX_DASHBOARD_VARIABLES  # as it has no use for the matrix
        preparing.setdefault("matrix", chosen.needs_matrix or not is_large)
        data = prepare(table, **preparing)
    elif preparing:
        raise InputError(f"The data is prepared already. Give {listed([*preparing])} to `prepare`.")
    return chosen.fit(data, Execution(Workers(workers, scheduler), Watch(progress, should_stop)))


def _recipe(table: Table, arguments: dict[str, Any]) -> Preparation:
    return preparation_from(
        table, **{key: arguments[key] for key in arguments.keys() & options_of(Preparation)}
    )
