"""One HTML file with a run's data summary, settings, certificate and figures. It loads nothing."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from html import escape

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from dpngs.charts import gallery
from dpngs.charts import selection as charts
from dpngs.charts.arrangement import Arrangement
from dpngs.charts.scenes import scene_of_run
from dpngs.charts.script import drawing_script
from dpngs.experiments.recording import Recording
from dpngs.export.snippet import snippet
from dpngs.inference.bootstrap import Stability
from dpngs.selection.criteria import Selection
from dpngs.solvers import Settings

_LISTED_EDGES = 30
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1f2633; background: #fff;
       max-width: 56rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin-top: 2.2rem } table { border-collapse: collapse }
th, td { text-align: left; padding: .2rem 1.5rem .2rem 0; border-bottom: 1px solid #e3e6ec }
pre { background: #f3f4f8; padding: 1rem; white-space: pre-wrap }
figure { margin: 1.5rem 0; break-inside: avoid }
"""


def report(
    run: Recording, choices: Sequence[Selection] = (), stability: Stability | None = None
) -> str:
    """`choices` and `stability` add sections, and must come from the same data."""
    data, task, result = run.dataset, run.task, run.result
    figures: list[go.Figure] = []

    def place(drawn: Iterable[go.Figure]) -> str:
        before = len(figures)
        figures.extend(drawn)
        return "<figure></figure>" * (len(figures) - before)

    preparation = data.preparation
    summary = {
        "Variables": f"{data.p:,}",
        "Samples": "not given" if data.n is None else f"{data.n:,}",
        "Matrix": (
            "as given"
            if data.candidates is None
            else (
                f"{preparation.correlation.capitalize()}, with missing values handled"
                f" {preparation.missing}"
            )
        ),
        "Transform": preparation.transform,
        "Standardised": preparation.standardize,
    }
    settings = {
        "Penalty ρ": f"{task.rho:.6g}",
        "Method": task.method_name,
        "Diagonal penalised": task.penalize_diagonal,
    }
    if isinstance(task.method, Settings):
        settings |= {key.replace("_", " "): value for key, value in asdict(task.method).items()}
    certificate = {
        "Objective F": f"{result.objective:.9g}",
        "Duality gap: F is at most this far above the optimum": (
            f"{result.gap:.2e}" if math.isfinite(result.gap) else "no bound is known"
        ),
        "Edges": f"{len(run.graph):,}",
        "Iterations": len(result.history),
        "Solver seconds": f"{result.seconds:.3g}",
    }
    edges = run.graph.strongest(_LISTED_EDGES).edge_table(data.names)
    sections = {
        "Data": facts(summary) + sentences(data.notes),
        "Settings": facts(settings),
        "Certificate": sentences([result.status.message]) + facts(certificate),
        "Figures": place([gallery.picture(run, Arrangement()).figure(gallery.title(run))])
        + place(draw(run) for draw in gallery.FIGURES.values()),
        "Strongest edges": (
            edges.rename(columns=lambda name: name.replace("_", " ").capitalize()).to_html(
                index=False, border=0, justify="left", float_format="{:+.3f}".format
            )
        ),
    }
    if choices:
        notes = [note for choice in choices for note in choice.notes]
        sections["Choice of ρ"] = sentences(notes) + place(map(charts.score_figure, choices))
    if stability is not None:
        drawn = [
            charts.stability_network(scene_of_run(run), stability, 0.9),
            charts.interval_figure(stability),
            charts.case_dropping_figure(stability),
        ]
        sections["Bootstrap"] = sentences([stability.summary, *stability.notes]) + place(drawn)
    sections["Reproduce this run"] = f"<pre>{escape(snippet(run))}</pre>"
    return document(f"Network of {data.title}", sections, figures)


def document(title: str, sections: Mapping[str, str], figures: Sequence[go.Figure]) -> str:
    """`sections` are HTML by heading. Each `<figure></figure>` in them takes the next figure."""
    title = escape(title)
    body = "".join(f"<h2>{heading}</h2>{content}" for heading, content in sections.items())
    specs = json.dumps([figure.to_json() for figure in figures]).replace("<", "\\u003c")
    drawing = drawing_script()
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style><body><h1>{title}</h1>{body}"
        f"<script>{get_plotlyjs()}</script><script>{drawing}\nconst specs = {specs};\n"
        'document.querySelectorAll("figure").forEach((node, i) => drawFigure(node, specs[i], {'
        "width: node.clientWidth, height: JSON.parse(specs[i]).layout.height,"
        "...pageColors(node)}));"
        "</script></body></html>"
    )


def facts(known: Mapping[str, object]) -> str:
    def shown(value: object) -> str:
        return ("yes" if value else "no") if isinstance(value, bool) else escape(str(value))

    rows = "".join(
        f"<tr><th>{name}</th><td>{shown(value)}</td></tr>" for name, value in known.items()
    )
    return f"<table>{rows}</table>"


def sentences(texts: Iterable[str]) -> str:
    return "".join(f"<p>{escape(sentence)}</p>" for sentence in texts)
