"""An arrangement as plain JSON values, for a saved run."""

from dataclasses import asdict
from typing import Any

import numpy as np

from dpngs.charts.arrangement import LAYOUTS, Arrangement, Column, Opened
from dpngs.charts.scene import Style
from dpngs.errors import InputError


def to_plain(arrangement: Arrangement) -> dict[str, Any]:
    return asdict(arrangement) | {
        "opened": [{"name": one.name, "nodes": one.nodes.tolist()} for one in arrangement.opened],
        "places": {view: places.tolist() for view, places in arrangement.places.items()},
    }


def from_plain(plain: Any, p: int) -> Arrangement:
    """Raises `InputError` unless this is what `to_plain` gives for `p` variables."""
    try:
        style = plain["style"]
        _require(plain["layout"] in LAYOUTS)
        return Arrangement(
            layout=plain["layout"],
            colouring=_column(plain["colouring"], p),
            labelling=_column(plain["labelling"], p) if plain["labelling"] else None,
            opened=tuple(_opened(one, p) for one in plain["opened"]),
            places={str(view): _places(rows) for view, rows in plain["places"].items()},
            style=Style(
                bool(style["all_edges"]),
                bool(style["edge_values"]),
                bool(style["grey"]),
                _share(style["full_width"]),
            ),
            node_size=str(plain["node_size"]),
            rings=bool(plain["rings"]),
            threshold=_share(plain["threshold"]),
        )
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise InputError(
            "The arrangement of the picture in this saved run is damaged. Save the run again."
        ) from error


def _require(condition: object) -> None:
    if not condition:
        raise ValueError


def _share(value: Any) -> float:
    _require(0 <= value <= 1)
    return float(value)


def _column(plain: Any, p: int) -> Column:
    _require(len(plain["texts"]) in (0, p))
    return Column(str(plain["title"]), tuple(map(str, plain["texts"])))


def _opened(plain: Any, p: int) -> Opened:
    nodes = np.unique(np.array(plain["nodes"], np.int64))
    _require(len(nodes) and nodes[0] >= 0 and nodes[-1] < p)
    return Opened(str(plain["name"]), nodes)


def _places(rows: Any) -> np.ndarray:
    places = np.array(rows, np.float64)
    _require(places.ndim == 2 and places.shape[1] == 2 and np.isfinite(places).all())
    return places
