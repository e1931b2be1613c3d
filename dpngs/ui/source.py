"""Which data a visitor is working on. An attempt that fails leaves the last good data in place."""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import Any

from dpngs.data.dataset import Dataset
from dpngs.data.limits import MAX_DASHBOARD_VARIABLES, MAX_LARGE_DASHBOARD_VARIABLES
from dpngs.data.preparation import dataset_of
from dpngs.data.reading import read_table
from dpngs.data.reading.findings import Question
from dpngs.data.recipe import Preparation
from dpngs.data.samples import SAMPLES, load_sample
from dpngs.data.synthetic import GRAPHS, synthetic
from dpngs.data.table import Guess, Table
from dpngs.errors import InputError
from dpngs.ui.settings.data import PREPARATION, SOURCE
from dpngs.ui.store import Store

UPLOAD, SAVED = "upload", "saved"

# The samples are public, so these two caches alone are shared between visitors.
_sample_table = cache(load_sample)


@lru_cache(maxsize=16)
def sample_dataset(name: str, preparation: Preparation) -> Dataset:
    return dataset_of(_sample_table(name), preparation)


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    content: bytes
    options: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def table(self) -> Table:
        return read_table(self.content, name=self.name, strict=False, **self.options)


@dataclass(frozen=True)
class _Choice:
    settings: dict[str, Any]
    upload: Upload | None
    groups: dict[str, str] | None
    saved: Dataset | None


class Source:
    """`table` is the latest attempt's, if it could be read; `dataset` is the last that worked."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self.upload: Upload | None = None
        self.groups: dict[str, str] | None = None
        self.saved: Dataset | None = None
        self.table: Table | None = None
        self.error = ""
        self.question: Guess | None = None  # what the reader asks, if that is the error
        self._tried: _Choice | None = None
        first = Store({})
        self._good = _Choice(first.snapshot(SOURCE | PREPARATION), None, None, None)
        self.dataset = sample_dataset(first["data"], SAMPLES[first["data"]].preparation)

    @property
    def link_settings(self) -> dict[str, Any] | None:
        """The settings that give `dataset` to anyone, or None if it is the visitor's own."""
        return None if self._good.settings["data"] in (UPLOAD, SAVED) else self._good.settings

    @property
    def usual_preparation(self) -> Preparation:
        sample = SAMPLES.get(self._store["data"])
        return sample.preparation if sample else Preparation()

    def switched(self) -> None:
        """Another table starts from its own preparation."""
        self._store.reset(*PREPARATION)
        self.groups = None

    def take_upload(self, name: str, content: bytes) -> None:
        self.upload, self._store["data"] = Upload(name, content), UPLOAD
        self.switched()

    def reread(self, **options: Any) -> None:
        if self.upload is not None:
            self.upload = replace(self.upload, options=self.upload.options | options)
            self._store.reset("only", "drop", "adjust")

    def take_saved(self, dataset: Dataset) -> None:
        self.saved, self._store["data"] = dataset, SAVED
        self.switched()

    def go_back(self) -> None:
        self._store.update(self._good.settings)
        self.upload, self.groups, self.saved = (
            self._good.upload,
            self._good.groups,
            self._good.saved,
        )

    def refresh(self) -> None:
        choice = _Choice(
            self._store.snapshot(SOURCE | PREPARATION), self.upload, self.groups, self.saved
        )
        if choice == self._tried:
            return
        first_visit, self._tried, self.table, self.error = self._tried is None, choice, None, ""
        self.question = None
        try:
            self.table = self._read()
            if choice != self._good:
                self.dataset = self._prepare()
        except InputError as error:
            self.error = str(error)
            self.question = error.guess if isinstance(error, Question) else None
            return
        before, after = self._good.settings, choice.settings
        rescaled = any(before[name] != after[name] for name in ("data", "standardize"))
        if (rescaled or self._good.upload is not self.upload) and not first_visit:
            self._store.reset("rho", "more_rho", "threshold", "network")
        self._good = choice

    def _read(self) -> Table | None:
        name = self._store["data"]
        if name in GRAPHS:
            return synthetic(name, **self._store.snapshot(("p", "n", "strength", "seed")))
        if name == UPLOAD and self.upload is not None:
            return self.upload.table
        return _sample_table(name) if name in SAMPLES else None

    def _prepare(self) -> Dataset:
        store, usual = self._store, self.usual_preparation
        if self.table is None:
            return self.saved or self.dataset
        columns = tuple(
            name for name in store["only"] or self.table.names if name not in store["drop"]
        )
        preparation = Preparation(
            columns=columns if store["only"] or store["drop"] else None,
            transform=store.get("transform", usual.transform),
            correlation=store.get("correlation", usual.correlation),
            n=store["samples"],
            **store.snapshot(("top", "missing", "standardize", "repair", "adjust", "components")),
        )
        if store["data"] in SAMPLES and not self.groups:
            return sample_dataset(store["data"], preparation)
        return dataset_of(
            self.table,
            preparation,
            self.groups,
            MAX_DASHBOARD_VARIABLES,
            MAX_LARGE_DASHBOARD_VARIABLES,
        )
