"""The files of a run on a large data set. None has an entry for every pair."""

import io
from html import escape

import pandas as pd
from scipy.io import mmwrite

from dpngs.charts import convergence
from dpngs.charts.arrangement import Arrangement
from dpngs.charts.picture import Picture
from dpngs.data.recipe import CORRELATIONS
from dpngs.experiments.large import LargeRun
from dpngs.export import references
from dpngs.export.document import FIGURE, document, facts, sentences, table
from dpngs.export.methods import Methods, describe_data
from dpngs.export.snippet import loading
from dpngs.network.partition import LONE

_LISTED_ROWS = 30


def variable_table(run: LargeRun) -> pd.DataFrame:
    """One row for each variable, in the order of Θ. One without an edge has no community."""
    graph, communities = run.graph, pd.Series(run.communities + 1, dtype="Int64")
    return pd.DataFrame(
        {
            "Variable": run.dataset.names,
            "Community": communities.mask(run.communities == LONE),
            "Edges": graph.sum_at_nodes(graph.weights != 0).astype(int),
            "Strength": graph.strength(),
            "Expected influence": graph.sum_at_nodes(graph.weights),
        }
    )


def matrix_market(run: LargeRun) -> bytes:
    """Θ in the Matrix Market format, which SciPy, R's Matrix and MATLAB read."""
    buffer = io.BytesIO()
    mmwrite(buffer, run.result.precision, symmetry="symmetric")
    return buffer.getvalue()


def script(run: LargeRun) -> str:
    """Python that repeats the run. Every value enters it through `repr`."""
    solving = f"{run.result.rho!r}, {run.request.method!r}, {run.request.penalize_diagonal!r}"
    return f"""{loading(run.dataset, matrix=False)}\
result = dpngs.solve_sparse(data, {solving})
print(result.status.message, result.edge_count, "edges")
"""


def large_report(run: LargeRun, arrangement: Arrangement) -> str:
    """One HTML file that works offline."""
    data, result, methods = run.dataset, run.result, _methods(run)
    scene = arrangement.dress(data.names, data.groups, data.descriptions)
    figures = [
        Picture.of(scene, run.graph, arrangement).figure(f"ρ = {result.rho:g}"),
        convergence.decrement_figure([convergence.Series("", result.history)]),
    ]
    summary = {
        "Variables": f"{data.p:,}",
        "Samples": f"{data.n:,}",
        "Correlation": CORRELATIONS[data.preparation.correlation],
        "Transform": data.preparation.transform,
    }
    outcome = {
        "Penalty ρ": f"{result.rho:g}",
        "Diagonal penalised": result.penalize_diagonal,
        "Edges": f"{result.edge_count:,}",
        "Objective F": f"{result.objective:.11g}",
        "Duality gap: F is at most this far above the optimum": f"{result.gap:.2e}",
    }
    hubs = variable_table(run).nlargest(_LISTED_ROWS, "Strength")
    edges = run.graph.strongest(_LISTED_ROWS).edge_table(data.names)
    edges.columns = ["From", "To", "Partial correlation"]
    sections = {
        "Data": facts(summary) + sentences(data.notes),
        "Methods": sentences([methods.paragraph]) + sentences(methods.references, "reference"),
        "Certificate": sentences([result.status.message]) + facts(outcome),
        "Figures": FIGURE * len(figures),
        "Best connected variables": table(hubs),
        "Strongest edges": table(edges),
        "Reproduce this run": f"<pre>{escape(script(run))}</pre>",
    }
    return document(f"Network of {data.title}", sections, figures)


def _methods(run: LargeRun) -> Methods:
    text, result, wanted = Methods(), run.result, run.request.edges
    describe_data(text, run.dataset)
    diagonal = "penalised" if result.penalize_diagonal else "unpenalised"
    text.say(
        f"The network is the graphical lasso {text.cite(references.GRAPHICAL_LASSO)} at ρ ="
        f" {result.rho:g}, with the diagonal {diagonal}, and has {result.edge_count:,} edges."
    )
    how = f"set to give about {wanted:,} edges" if wanted else "fixed"
    text.say(f"The penalty was {how}, and not chosen by a statistical criterion.")
    text.say(
        f"The solution was certified to a duality gap of {result.gap:.1e}."
        if result.certified
        else "The solution was not certified as optimal."
    )
    text.say(f"Communities are those of the Louvain method {text.cite(references.LOUVAIN)}.")
    return text
