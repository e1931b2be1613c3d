"""A script that repeats a run. Every value enters it through `repr`."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from dpngs.data.recipe import Preparation
from dpngs.experiments.recording import Recording
from dpngs.solvers import Settings


def _keywords(values: Mapping[str, Any]) -> str:
    return "".join(f", {key}={value!r}" for key, value in values.items())


def _changed(options: Any, defaults: Any) -> str:
    usual = asdict(defaults)
    return _keywords({key: value for key, value in asdict(options).items() if value != usual[key]})


def snippet(run: Recording) -> str:
    origin, task = run.dataset.origin, run.task
    method = repr(task.method)
    if isinstance(task.method, Settings):
        method = f"dpngs.Settings({_changed(task.method, Settings()).removeprefix(', ')})"
    limit = ""
    if run.result.status == "stopped":
        limit = f", max_iter={max(len(run.result.history), 1)}"
    penalty = f"penalize_diagonal={task.penalize_diagonal!r}"
    return f"""import dpngs

table = dpngs.{origin.function}({origin.argument!r}{_keywords(origin.options)})
data = dpngs.prepare(table{_changed(run.dataset.preparation, Preparation())})
result = dpngs.solve(data.S, {task.rho!r}, {method}, {penalty}{limit})
network = dpngs.partial_correlations(result.precision)
print(result.status.message, result.edge_count, "edges")
"""
