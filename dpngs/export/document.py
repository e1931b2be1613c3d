"""The shell of a report: one HTML file that loads nothing, and the pieces that go in it."""

import json
from collections.abc import Iterable, Mapping
from html import escape

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from dpngs.charts.script import drawing_script

_FIGURE = "<figure></figure>"
_STYLE = """
body { font: 16px/1.55 system-ui, sans-serif; color: #1f2633; background: #fff;
       max-width: 58rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin-top: 2.2rem } .wide { overflow-x: auto; overflow-wrap: normal }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .2rem 1.5rem .2rem 0; border-bottom: 1px solid #e3e6ec }
pre { background: #f3f4f8; padding: 1rem; white-space: pre-wrap }
figure { margin: 1.5rem 0; break-inside: avoid; overflow: hidden }
.caption, .reference { font-size: .9rem; color: #4a5363 }
.reference { margin: .3rem 0 .3rem 1.5rem; text-indent: -1.5rem }
.caution { background: #fff6dd; border-left: 4px solid #c9a227; padding: .6rem 1rem }
@media print { body { width: 44rem } }
"""
_DRAW_ALL = """
const drawAll = (width) => document.querySelectorAll("figure").forEach((node, i) => {
  const { height, meta } = JSON.parse(specs[i]).layout, across = width ?? node.clientWidth;
  const view = { width: across, height: meta?.shape ? Math.min(height, 1.2 * across) : height };
  if (node.view?.width !== across) drawFigure(node, specs[i], { ...view, ...pageColors(node) });
});
drawAll();
for (const type of ["resize", "afterprint"]) addEventListener(type, () => drawAll());
addEventListener("beforeprint", () => drawAll(704));
"""


class Figures(list[go.Figure]):
    """Those of a document, in the order in which they were placed."""

    def place(self, *figures: go.Figure) -> str:
        self.extend(figures)
        return _FIGURE * len(figures)


def document(title: str, sections: Mapping[str, str], figures: Figures) -> str:
    """`sections` are HTML by heading, which may be empty."""
    title = escape(title)
    body = "".join(
        f"<h2>{escape(heading)}</h2>{content}" if heading else content
        for heading, content in sections.items()
    )
    specs = json.dumps([figure.to_json() for figure in figures]).replace("<", "\\u003c")
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style><body><h1>{title}</h1>{body}"
        f"<script>{get_plotlyjs()}</script>"
        f"<script>{drawing_script()}\nconst specs = {specs};{_DRAW_ALL}</script></body></html>"
    )


def facts(known: Mapping[str, object]) -> str:
    def shown(value: object) -> str:
        return ("yes" if value else "no") if isinstance(value, bool) else escape(str(value))

    rows = "".join(
        f"<tr><th>{escape(name)}</th><td>{shown(value)}</td></tr>" for name, value in known.items()
    )
    return f"<table>{rows}</table>"


def sentences(texts: Iterable[str], kind: str = "") -> str:
    """`kind` is "caption", "caution" or "reference"."""
    opening = f'<p class="{kind}">' if kind else "<p>"
    return "".join(f"{opening}{escape(sentence)}</p>" for sentence in texts)


def table(frame: pd.DataFrame) -> str:
    html = frame.to_html(index=False, border=0, justify="left", float_format="{:.3g}".format)
    return f'<div class="wide">{html}</div>'


def listing(script: str) -> str:
    return f"<pre>{escape(script)}</pre>"
