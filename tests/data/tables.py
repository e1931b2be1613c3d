"""Made-up tables for the reader's tests."""

import io

import numpy as np
import pandas as pd

from dpngs import read_table

ITEMS = ["calm", "tense", "tired", "alert"]


def likert(rows=60, steps=5, seed=0):
    values = np.random.default_rng(seed).integers(1, steps + 1, (rows, len(ITEMS)))
    return pd.DataFrame(values, columns=ITEMS)


def prices(rows=40):
    steps = np.random.default_rng(1).normal(0, 0.02, (rows, 3))
    days = pd.bdate_range("2020-01-01", periods=rows).strftime("%Y-%m-%d").rename("date")
    return pd.DataFrame(100 * np.exp(steps.cumsum(0)), days, ["AAA", "BBB", "CCC"]).round(3)


def csv(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options).encode()


def saved(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def assert_reads_as(source, frame, **options):
    table = read_table(source, **options)
    assert table.names == tuple(frame.columns), (table.names, table.notes)
    np.testing.assert_allclose(table.values, frame.to_numpy(float), rtol=1e-12)
    return table


def changes(table):
    return [guess.rule for guess in table.guesses if guess.applied]


def doubts(table):
    return [guess for guess in table.guesses if not guess.applied]
