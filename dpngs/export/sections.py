"""The sections that reports have in common."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from dpngs.charts.picture import Picture
from dpngs.data.dataset import Dataset
from dpngs.data.recipe import CORRELATIONS
from dpngs.export.document import Figures, facts, sentences, table
from dpngs.export.methods import Methods
from dpngs.solvers import Result
from dpngs.solvers.sparse.result import SparseResult

LISTED_ROWS = 30
_NETWORK_HEIGHT = 580
_EDGE_COLUMNS = {
    "source": ("From", "{}"),
    "target": ("To", "{}"),
    "partial_correlation": ("Partial correlation", "{:+.3f}"),
    "q_value": ("q", "{:.2g}"),
    "frequency": ("Selected in", "{:.0%}"),
    "lower": ("2.5%", "{:+.3f}"),
    "upper": ("97.5%", "{:+.3f}"),
}


@dataclass(frozen=True, eq=False)
class Addition:
    """A further analysis: its section's HTML and figures, and what it adds to the methods."""

    heading: str
    html: str
    figures: Sequence[go.Figure]
    describe: Callable[[Methods], None]


def opening(picture: Picture, title: str, cautions: Sequence[str], figures: Figures) -> str:
    drawn = figures.place(picture.figure(title, _NETWORK_HEIGHT))
    return drawn + sentences([picture.caption()], "caption") + sentences(cautions, "caution")


def methods_section(text: Methods) -> str:
    return sentences([text.paragraph]) + sentences(text.references, "reference")


def edges_section(edges: pd.DataFrame) -> str:
    shown = {
        heading: edges[name].head(LISTED_ROWS).map(pattern.format)
        for name, (heading, pattern) in _EDGE_COLUMNS.items()
        if name in edges
    }
    return table(pd.DataFrame(shown))


def added_sections(additions: Sequence[Addition], figures: Figures) -> dict[str, str]:
    return {one.heading: one.html + figures.place(*one.figures) for one in additions}


def data_section(data: Dataset) -> str:
    recipe = data.preparation
    summary: dict[str, object] = {
        "Variables": f"{data.p:,}",
        "Samples": "not given" if data.n is None else f"{data.n:,}",
        "Matrix": "as given" if data.candidates is None else CORRELATIONS[recipe.correlation],
        "Standardised": recipe.standardize,
    }
    if data.candidates is not None:
        summary |= {"Missing values": recipe.missing, "Transform": recipe.transform}
    return facts(summary) + sentences(note for note in data.notes if note not in data.cautions)


def optimisation_section(result: Result | SparseResult, settings: Mapping[str, object]) -> str:
    outcome = {
        "Objective F": f"{result.objective:.11g}",
        "Duality gap: F is at most this far above the optimum": (
            f"{result.gap:.2e}" if math.isfinite(result.gap) else "no bound is known"
        ),
        "Edges": f"{result.edge_count:,}",
        "Iterations": len(result.history),
        "Solver seconds": f"{result.seconds:.3g}",
    }
    return sentences([result.status.message]) + facts({**settings, **outcome})
