"""The JavaScript that draws figures, for the dashboard and the report."""

from importlib.resources import files

_PARTS = ("network.js", "draw.js", "save.js")


def drawing_script() -> str:
    return "\n".join(files("dpngs.charts").joinpath(name).read_text("utf-8") for name in _PARTS)
