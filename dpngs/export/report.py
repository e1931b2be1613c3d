"""The report of a network: its picture, methods, evidence, certificate and script."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from html import escape

import pandas as pd
import plotly.graph_objects as go

from dpngs.charts import gallery
from dpngs.charts import stability as stability_charts
from dpngs.charts.arrangement import BY_GROUP, Arrangement
from dpngs.charts.picture import Picture
from dpngs.charts.selection import score_figure
from dpngs.data.dataset import Dataset
from dpngs.data.recipe import CORRELATIONS
from dpngs.experiments.recording import Recording
from dpngs.export import references
from dpngs.export.document import FIGURE, document, facts, sentences, table
from dpngs.export.methods import Methods, methods
from dpngs.export.snippet import snippet
from dpngs.inference.bootstrap import Stability
from dpngs.inference.edges import EdgeTests
from dpngs.selection.outcome import Selection
from dpngs.solvers import Settings

_LISTED_EDGES = 30
_NETWORK_HEIGHT = 580
_OFTEN = 0.9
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


def report(
    run: Recording,
    choices: Sequence[Selection] = (),
    stability: Stability | None = None,
    tests: EdgeTests | None = None,
    arrangement: Arrangement | None = None,
    additions: Sequence[Addition] = (),
) -> str:
    """`choices` and `tests` must come from the same data, and `stability` from this network."""
    data, arrangement = run.dataset, arrangement or Arrangement()
    figures: list[go.Figure] = []

    def place(drawn: Iterable[go.Figure]) -> str:
        before = len(figures)
        figures.extend(drawn)
        return FIGURE * (len(figures) - before)

    picture, text = gallery.picture(run, arrangement), methods(run, stability, tests)
    if len(run.graph) and _shows_communities(picture, data):
        cited = text.cite(references.LOUVAIN)
        text.say(f"Communities were found on the absolute weights by the Louvain method {cited}.")
    for addition in additions:
        addition.describe(text)
    notes = run.selection.notes if run.selection else ()
    sections = {
        "": place([picture.figure(run.label, _NETWORK_HEIGHT)])
        + sentences([picture.caption()], "caption")
        + sentences([*data.cautions, *notes], "caution"),
        "Methods": sentences([text.paragraph]) + sentences(text.references, "reference"),
    }
    if len(run.graph):
        sections["Strongest edges"] = _edges(run, stability, tests)
        sections["Central variables"] = place(
            [gallery.centrality_plot(run, arrangement, stability=stability, height=520)]
        )
    if stability is not None:
        drawn = [
            stability_charts.stability_network(gallery.scene(run, arrangement), stability, _OFTEN),
            stability_charts.interval_figure(stability),
        ]
        if len(stability.case_dropping):
            drawn.append(stability_charts.case_dropping_figure(stability))
        sections["Bootstrap"] = sentences([stability.summary, *stability.notes]) + place(drawn)
    for addition in additions:
        sections[addition.heading] = addition.html + place(addition.figures)
    if choices := _with_own_choice(run, choices):
        others = [note for choice in choices for note in choice.notes if note not in notes]
        sections["Choice of the network"] = sentences(others) + place(map(score_figure, choices))
    sections["Data"] = _data(data) + place([gallery.precision_map(run)])
    sections["Optimisation"] = _optimisation(run)
    if run.selection is None:  # a criterion's last solve shows nothing of its search
        sections["Optimisation"] += place(draw(run) for draw in gallery.SOLVER_FIGURES.values())
    script = snippet(run, stability, tested=tests is not None)
    sections["Reproduce this run"] = f"<pre>{escape(script)}</pre>"
    return document(f"Network of {data.title}", sections, figures)


def _shows_communities(picture: Picture, data: Dataset) -> bool:
    colouring = picture.arrangement.colouring
    has_own_colours = colouring.texts or (data.groups and colouring.title == BY_GROUP)
    return picture.is_overview or bool(picture.arrangement.opened) or not has_own_colours


def _with_own_choice(run: Recording, choices: Sequence[Selection]) -> list[Selection]:
    """The choice that made this network comes first, and replaces any with other settings."""
    own = [run.selection] if run.selection else []
    made = {choice.criterion for choice in own}
    return [*own, *(choice for choice in choices if choice.criterion not in made)]


def _edges(run: Recording, stability: Stability | None, tests: EdgeTests | None) -> str:
    edges = run.graph.edge_table(run.dataset.names)
    verdict = sentences([" ".join([tests.about(edges), *tests.notes])]) if tests else ""
    edges = edges.head(_LISTED_EDGES)
    for found in (stability, tests):
        edges = edges if found is None else found.beside(edges)
    shown = {
        heading: edges[name].map(pattern.format)
        for name, (heading, pattern) in _EDGE_COLUMNS.items()
        if name in edges
    }
    return verdict + table(pd.DataFrame(shown))


def _data(data: Dataset) -> str:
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


def _optimisation(run: Recording) -> str:
    task, result = run.task, run.result
    is_adaptive = run.selection is not None and run.selection.criterion == "adaptive"
    known: dict[str, object] = {
        "Penalty ρ": "none: the chosen edges are refitted" if is_adaptive else f"{task.rho:.6g}",
        "Method": task.method_name,
        "Diagonal penalised": task.penalize_diagonal,
    }
    if isinstance(task.method, Settings):
        known |= {key.replace("_", " "): value for key, value in asdict(task.method).items()}
    known |= {
        "Objective F": f"{result.objective:.9g}",
        "Duality gap: F is at most this far above the optimum": (
            f"{result.gap:.2e}" if math.isfinite(result.gap) else "no bound is known"
        ),
        "Edges": f"{len(run.graph):,}",
        "Iterations": len(result.history),
        "Solver seconds": f"{result.seconds:.3g}",
    }
    return sentences([result.status.message]) + facts(known)
