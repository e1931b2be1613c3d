"""The comparison of groups that a visitor's settings ask for, and the work on it."""

import hashlib
import time
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from dpngs.analyses.comparison import Comparison
from dpngs.analyses.differences import estimate_shared
from dpngs.analyses.permutation import USUAL_PERMUTATIONS, PermutationTest
from dpngs.analyses.request import GroupRequest
from dpngs.analyses.shared import SharedNetwork
from dpngs.data.groups import labels
from dpngs.data.groups.pooling import (
    FEWEST_ROWS,
    ConstantInGroup,
    groups_by_column,
    groups_by_window,
    groups_of_tables,
)
from dpngs.data.recipe import Preparation
from dpngs.data.samples import load_sample
from dpngs.data.table import Table
from dpngs.errors import InputError
from dpngs.models.model import Model
from dpngs.models.table import model_named
from dpngs.solvers.compilation import SMALL
from dpngs.ui.server import budget, reading
from dpngs.ui.server.jobs import Job
from dpngs.ui.state.chosen import name_in_use
from dpngs.ui.state.settings.choice import RECOMMENDED
from dpngs.ui.state.settings.groups import (
    COLUMN,
    EXAMPLE,
    FOLLOWED_MODELS,
    LABELS,
    SECOND_FILE,
    WINDOWS,
)
from dpngs.ui.state.source import SAVED, UPLOAD, Upload
from dpngs.ui.state.workspace import Workspace
from dpngs.workers.pool import Workers

NAME = "comparison"
_EXAMPLE_PERMUTATIONS = 200
_ALL_UP_TO, _USUAL_TOP = 200, 50  # variables
_MOST_TO_START_ITSELF = 60  # variables of a comparison
FRAME_SECONDS = 0.5
_WORK_PER_FRAME = 10  # × the time that it takes to tabulate one

_example = cache(lambda: load_sample("bfi"))


@dataclass
class Live:
    """What the work has so far.

    That is the `shared` network, and for two groups their networks `before` any permutation, and
    the `latest` tests.
    """

    shared: SharedNetwork | None = None
    before: Comparison | None = None
    latest: Comparison | None = None
    constant: tuple[str, ...] = ()


class Grouping:
    """The tables and columns that the settings lead to. `problem` says what is still missing."""

    def __init__(self, space: Workspace) -> None:
        self._space, self._store = space, space.store
        self.own = None if space.source.error else space.source.table
        self.source: str = self._usual_source()
        if self._store["groups_from"] in self.sources:
            self.source = self._store["groups_from"]
        self.file: Upload | None = space.remembered.get(f"groups_{self.source}")
        self.table = _example() if self.source == EXAMPLE else self.own
        self.second: Table | None = None
        self.columns: list[str] = []
        self.problem = ""
        try:
            self._read()
        except InputError as error:
            self.problem = str(error)
            if isinstance(error, budget.NoRoom):  # a refused file must not stay in memory
                self.file = None
                space.remembered.pop(f"groups_{self.source}", None)

    @property
    def sources(self) -> tuple[str, ...]:
        return (EXAMPLE,) if self.own is None else (EXAMPLE, COLUMN, SECOND_FILE, LABELS, WINDOWS)

    @cached_property
    def _own_columns(self) -> list[str]:
        kept = self._space.kept
        if self.own is not None and "group_columns" not in kept:
            kept["group_columns"] = labels.group_columns(self.own)
        return kept.get("group_columns", [])

    def _usual_source(self) -> str:
        if self.own is None or self.own.is_matrix:
            return EXAMPLE
        if self._store["data"] != UPLOAD:
            return COLUMN if self._store["by"] in self._own_columns else EXAMPLE
        if self._is_series_without_groups(self.own):
            return WINDOWS
        if self._own_columns:
            return COLUMN
        return LABELS if self.own.origin.options.get("transpose") else SECOND_FILE

    def _is_series_without_groups(self, table: Table) -> bool:
        """Its beeps and its rating items have few levels too, but nobody would compare those."""
        data = self._space.dataset
        if not data.dependent or data.occasions is None or self._store["by"] in self._own_columns:
            return False
        others = table.row_labels.keys() - data.occasions.columns.values()
        return not any(
            name in others or labels.sounds_like_groups(name) for name in self._own_columns
        )

    def _read(self) -> None:
        if self.source == EXAMPLE:
            self.columns = ["gender"]
        elif self.source == COLUMN:
            self.columns = self._own_columns
        elif self.file is not None and self.table is not None:
            if self.source == SECOND_FILE:
                self.second = self.file.table
                return
            with reading.within_budget(self.file.content):
                self.table, added = labels.with_labels(self.table, self.file.content)
            self.columns = [name for name in labels.group_columns(self.table) if name in added]
            self.columns = self.columns or added

    @property
    def by(self) -> str | None:
        chosen = self._store["by"]
        return chosen if chosen in self.columns else next(iter(self.columns), None)

    @cached_property
    def counts(self) -> dict[str, int]:
        """The rows at each level of `by`."""
        if self.table is None or self.by is None:
            return {}
        return labels.levels_of(labels.column_texts(self.table, self.by))

    @property
    def levels(self) -> tuple[str, ...] | None:
        """Those that were picked, or else the largest that have rows enough."""
        if len(self.counts) < 2:
            return None
        if len(picked := tuple(one for one in self._store["levels"] if one in self.counts)) > 1:
            return picked
        by_size = sorted(self.counts, key=lambda level: -self.counts[level])[: labels.MOST_GROUPS]
        largest = by_size[:2]
        if not self.counts.keys() & {self._store["first_level"], self._store["second_level"]}:
            largest += [level for level in by_size[2:] if self.counts[level] >= 2 * FEWEST_ROWS]
            return tuple(level for level in self.counts if level in largest)
        usual = [level for level in self.counts if level in largest]
        first, second = self._store["first_level"], self._store["second_level"]
        if first not in self.counts:
            first = usual[usual[0] == second]
        if second not in self.counts or second == first:
            second = usual[usual[1] != first]
        return first, second

    @property
    def windows(self) -> int | None:
        return self._store["windows"] if self.source == WINDOWS else None

    @property
    def are_two(self) -> bool:
        """Only two groups have permutation tests."""
        return (self.windows or len(self.levels or range(2))) == 2

    @property
    def can_pair(self) -> bool:
        return self.are_two and self.source not in (EXAMPLE, WINDOWS)

    @property
    def id_columns(self) -> list[str]:
        known = [] if self.table is None else list(self.table.row_labels)
        return [name for name in known if name != self.by]

    @property
    def paired(self) -> bool | str:
        if not (self.can_pair and self._store["paired"]):
            return False
        return self._store["pair_by"] if self._store["pair_by"] in self.id_columns else True

    @property
    def is_wide(self) -> bool:
        return self.source != EXAMPLE and self._space.dataset.p > _MOST_TO_START_ITSELF

    @property
    def top(self) -> int:
        p = self._space.dataset.p
        return min(p, self._store.get("compare_top", p if p <= _ALL_UP_TO else _USUAL_TOP))

    @property
    def permutations(self) -> int:
        usual = _EXAMPLE_PERMUTATIONS if self.source == EXAMPLE else USUAL_PERMUTATIONS
        return self._store.get("permutations", usual)

    def _preparation(self, table: Table) -> Preparation:
        if self.source == EXAMPLE:
            return Preparation()
        recipe, without = replace(self._space.dataset.preparation, n=None), self.left_out
        if without:
            wanted = recipe.columns or table.names
            recipe = replace(recipe, columns=tuple(name for name in wanted if name not in without))
        is_cut = self.is_wide and self.top < self._space.dataset.p
        return replace(recipe, top=self.top) if is_cut else recipe

    @property
    def left_out(self) -> list[str]:
        names = set(() if self.own is None or self.source == EXAMPLE else self.own.names)
        return [name for name in self._store["compare_without"] if name in names]

    @cached_property
    def request(self) -> GroupRequest | None:
        """None until the groups are known."""
        table, store = self.table, self._store
        if table is None or self.problem or not (self.second or self.by or self.windows):
            return None
        return GroupRequest(
            title=table.title if self.second is None else f"{table.title} and {self.second.title}",
            origins=tuple(one.origin for one in (table, self.second) if one is not None),
            labels_file=self.file.name if self.file and self.source == LABELS else None,
            fingerprint=self._space.remembered.get(f"groups_{self.source}_digest", ""),
            preparation=self._preparation(table),
            by=self.by,
            levels=self.levels,
            windows=self.windows,
            paired=self.paired,
            model=self._model(),
            seed=store["permutation_seed"],
            permutations=self.permutations,
        )

    @property
    def model_name(self) -> str:
        """Lags or factors that the network in use allows for would mislead here just the same."""
        in_use = name_in_use(self._space)
        follows = self.source != EXAMPLE and in_use in FOLLOWED_MODELS
        return self._store.get("compare_with", in_use if follows else RECOMMENDED)

    def _model(self) -> Model:
        """Of a criterion's settings, this page has only γ."""
        store = self._store
        own = {
            "gamma": store["gamma"],
            "seed": store["permutation_seed"],
            "penalize_diagonal": False,
        }
        return model_named(self.model_name, own, strict=False)

    def start_if_new(self) -> None:
        """Other groups are compared at once if that is quick. Other settings wait to be asked."""
        activity, request = self._space.activities.get(NAME), self.request
        if request is None or (self.is_wide and self.top > _MOST_TO_START_ITSELF):
            return
        if self._store["data"] in (UPLOAD, SAVED) and self._store["groups_from"] is None:
            is_likely = self.source == COLUMN and labels.sounds_like_groups(str(self.by))
            if not is_likely and self._store["by"] is None and self.file is None:
                return
        if activity is None:
            self.start()
        elif self._store["data"] != SAVED:
            last = activity.request
            if (
                replace(request, model=last.model, seed=last.seed, permutations=last.permutations)
                != last
            ):
                self.start()

    def start(self) -> None:
        request, table, second, live = self.request, self.table, self.second, Live()
        if request is None or table is None:
            return

        def work(job: Job[Comparison | None]) -> Comparison | None:
            return _compare(table, second, request, live, job)

        compiled = self.is_wide and self.top > SMALL
        self._space.start(NAME, request, live, work, compiled, repeatable=self.file is None)


def _compare(
    table: Table, second: Table | None, request: GroupRequest, live: Live, job: Job[Any]
) -> Comparison | None:
    options = request.levels, request.preparation, request.paired
    try:
        if request.windows:
            groups = groups_by_window(table, request.windows, request.preparation)
        elif second is None:
            groups = groups_by_column(table, str(request.by), *options)
        else:
            groups = groups_of_tables(table, second, *options)
    except ConstantInGroup as error:
        live.constant = error.names
        raise
    live.shared = estimate_shared(groups, request.model, job.watch)
    if len(groups.labels) > 2:
        return None
    test = PermutationTest(groups, request.model, request.permutations, request.seed, job.watch)
    live.before = live.latest = test.outcome()
    due = 0.0

    def show() -> None:
        nonlocal due
        if (began := time.monotonic()) >= due:
            live.latest = test.outcome()
            due = began + max(FRAME_SECONDS, _WORK_PER_FRAME * (time.monotonic() - began))

    return test.run(Workers(), show)


def findings(
    space: Workspace,
) -> tuple[GroupRequest | None, SharedNetwork | None, Comparison | None]:
    """What was asked, and what is finished of it."""
    if (activity := space.activities.get(NAME)) is None:
        return None, None, None
    return activity.request, activity.partial and activity.partial.shared, activity.job.value


def take_file(space: Workspace, source: str, name: str, content: bytes) -> None:
    """A second table is read like the first, apart from what names a part of that file."""
    first = space.source.upload if space.store["data"] == UPLOAD else None
    shared = ("transpose", "missing_values", "scales", "names_from", "values_from", "no_guess")
    options = {key: first.options[key] for key in shared if first and key in first.options}
    space.remembered[f"groups_{source}"] = Upload(name, content, options)
    space.remembered[f"groups_{source}_digest"] = hashlib.sha256(content).hexdigest()
