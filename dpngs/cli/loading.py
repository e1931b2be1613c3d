"""From a file and the flags to a data set."""

import argparse
from dataclasses import fields
from typing import Any

from dpngs.cli.reading import reading_options
from dpngs.cli.terminal import say
from dpngs.data import limits
from dpngs.data.column_lists import expand
from dpngs.data.dataset import Dataset
from dpngs.data.preparation import dataset_of
from dpngs.data.reading import read_groups, read_table
from dpngs.data.recipe import Preparation, preparation_from
from dpngs.data.table import Table


def read(path: str, options: argparse.Namespace) -> Table:
    table = read_table(path, **reading_options(options))
    for note in table.notes:
        say(note)
    return table


def preparation_of(table: Table, options: argparse.Namespace) -> Preparation:
    given: dict[str, Any] = {
        field.name: getattr(options, field.name) for field in fields(Preparation)
    }
    known = (*table.row_labels, *table.names)
    given["adjust"] = tuple(name for text in options.adjust for name in expand(text, known))
    return preparation_from(table, **given)


def load(table: Table, options: argparse.Namespace, most_with_matrix: int) -> Dataset:
    groups = read_groups(options.groups) if options.groups else None
    sizes = most_with_matrix, limits.MAX_LARGE_VARIABLES
    data = dataset_of(table, preparation_of(table, options), groups, *sizes)
    for note in data.notes[len(table.notes) :]:
        if note not in data.cautions:  # which come last
            say(note)
    say(f"{data.p:,} variables" + (f", {data.n:,} samples." if data.n else "."))
    return data
