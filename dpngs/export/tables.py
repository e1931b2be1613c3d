"""CSV, LaTeX and GraphML, in which names stay plain text."""

import io
import math
import re
from collections.abc import Sequence

import pandas as pd

from dpngs.arrays import Matrix
from dpngs.network.graph import Graph

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "ρ": r"$\rho$",
    "ε": r"$\varepsilon$",
    "−": "$-$",
}


def _inert(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell


def to_csv(table: pd.DataFrame) -> str:
    words = {name: table[name].map(_inert) for name in table.select_dtypes(exclude="number")}
    return table.assign(**words).to_csv(index=False, lineterminator="\n")


def matrix_csv(matrix: Matrix, names: Sequence[str]) -> str:
    labels = [_inert(name) for name in names]
    return pd.DataFrame(matrix, labels, labels).to_csv(lineterminator="\n")


def to_latex(table: pd.DataFrame) -> str:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.7g}" if math.isfinite(value) else "--"
        return "".join(_LATEX.get(character, character) for character in str(value))

    def row(values: Sequence[object]) -> str:
        return " & ".join(map(cell, values)) + r" \\"

    alignment = "".join("r" if dtype.kind in "if" else "l" for dtype in table.dtypes)
    body = [row(values) for values in table.itertuples(index=False)]
    lines = [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\hline",
        row(list(table.columns)),
        r"\hline",
        *body,
    ]
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def to_graphml(graph: Graph, names: Sequence[str], groups: Sequence[str] | None) -> bytes:
    import networkx as nx

    def legal(text: str) -> str:
        return re.sub("[\x00-\x1f\ufffe\uffff]", "\ufffd", text)  # XML cannot hold these

    ids, network = [legal(name) for name in names], nx.Graph()
    for node, name in enumerate(ids):
        network.add_node(name, label=name, **({"group": legal(groups[node])} if groups else {}))
    for (i, j), weight in zip(graph.pairs, graph.weights.tolist(), strict=True):
        network.add_edge(ids[i], ids[j], weight=weight)
    buffer = io.BytesIO()
    nx.write_graphml(network, buffer)
    return buffer.getvalue()
