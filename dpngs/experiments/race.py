"""Runs variants one after another on the same problems, and judges them against the optimum."""

import math
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from dpngs.arrays import Indices
from dpngs.data.dataset import Dataset
from dpngs.experiments.recording import histogram
from dpngs.network.graph import Graph
from dpngs.solvers import METHODS, PRESETS, Record, Settings, Status, iterate, rho_max, solve

SWEEP_K_MAX = (1, 2, 3, 5, 10, 20, 50, 100, 1000)
PAPER_RHOS = (0.25, 0.1, 0.05, 0.01)


@dataclass(frozen=True)
class Entrant:
    label: str
    method: str | Settings
    rho: float


@dataclass(frozen=True, eq=False)
class Finish:
    """What is kept of a result. `error` is that of the last iterate, as in the paper's table."""

    status: Status
    seconds: float
    gap: float
    error: float
    graph: Graph
    raw_counts: Indices
    sparse_counts: Indices


@dataclass(eq=False)
class Lane:
    """One entrant's run, which grows while other threads read it."""

    entrant: Entrant
    optimum: float
    optimal_graph: Graph
    records: list[Record] = field(default_factory=list)
    finish: Finish | None = None

    def errors(self, records: Sequence[Record]) -> list[float]:
        """F − F* at each record; infinite where an iterate was outside the cone."""
        return [math.inf if r.objective is None else r.objective - self.optimum for r in records]


@dataclass(eq=False)
class Race:
    """`reference` is the method that finds each F*."""

    dataset: Dataset
    entrants: tuple[Entrant, ...]
    penalize_diagonal: bool
    reference: str | Settings = "auto"
    lanes: list[Lane] = field(default_factory=list)

    @property
    def finished(self) -> list[tuple[Lane, Finish]]:
        return [(lane, lane.finish) for lane in self.lanes if lane.finish and lane.records]

    def run(
        self,
        should_stop: Callable[[], bool] | None = None,
        progress: Callable[[str, int, int], None] | None = None,
    ) -> None:
        optima: dict[float, tuple[float, Graph]] = {}
        for done, entrant in enumerate(self.entrants):
            if progress is not None:
                progress(f"Running {entrant.label}; finished", done, len(self.entrants))
            if entrant.rho not in optima:
                optima[entrant.rho] = self._optimum(entrant.rho, should_stop)
            if should_stop is not None and should_stop():
                return
            self.lanes.append(Lane(entrant, *optima[entrant.rho]))
            self._drive(self.lanes[-1], should_stop)

    def _optimum(self, rho: float, should_stop: Callable[[], bool] | None) -> tuple[float, Graph]:
        attempt = partial(
            solve,
            self.dataset.S,
            rho,
            penalize_diagonal=self.penalize_diagonal,
            should_stop=should_stop,
        )
        best = attempt(self.reference, tol=1e-11)
        if best.status is not Status.STOPPED and best.gap > 1e-9 * self.dataset.p:
            best = attempt(tol=1e-10, warm_start=best)
        return best.objective, Graph.of_precision(best.precision)

    def _drive(self, lane: Lane, should_stop: Callable[[], bool] | None) -> None:
        run = iterate(
            self.dataset.S,
            lane.entrant.rho,
            lane.entrant.method,
            self.penalize_diagonal,
            track_objective=True,
            should_stop=should_stop,
        )
        # Pages and other visitors share the interpreter, and waiting for it is no method's fault.
        if sys.platform != "win32":  # where a thread's clock ticks too coarsely
            run.clock = time.thread_time
        for state in run:
            lane.records.append(state.record)
        result = run.result()
        lane.finish = Finish(
            status=result.status,
            seconds=result.seconds,
            gap=result.gap,
            error=max(lane.errors(lane.records)[-1], 0) if lane.records else math.inf,
            graph=Graph.of_precision(result.precision),
            raw_counts=histogram(result.raw_precision),
            sparse_counts=histogram(result.precision),
        )

    def table(self) -> pd.DataFrame:
        """Like the paper's Table 1, with one row per method and ρ."""
        return pd.DataFrame(
            {
                "Method": lane.entrant.label,
                "ρ": lane.entrant.rho,
                "Iterations": len(lane.records),
                "Seconds": finish.seconds,
                "F": lane.records[-1].objective,
                "F − F*": finish.error,
                "Gap": finish.gap,
                "Edges": len(finish.graph),
                "Products": lane.records[-1].products,
                "Factorisations": lane.records[-1].factorizations,
                "Status": finish.status.replace("_", " "),
            }
            for lane, finish in self.finished
        )

    def verdict(self, rho: float) -> str:
        """One sentence on who was quickest, and how far from the optimum each stopped."""
        ran = [(lane.entrant.label, end) for lane, end in self.finished if lane.entrant.rho == rho]
        whole = [(label, end) for label, end in ran if end.status is not Status.STOPPED]
        if not whole:
            return "No variant has finished at this ρ."
        label, quickest = min(whole, key=lambda pair: pair[1].seconds)
        slow_label, slowest = max(whole, key=lambda pair: pair[1].seconds)
        opening = f"{label} took {quickest.seconds:.2g} s"
        if len(whole) > 1:
            ratio = slowest.seconds / quickest.seconds
            opening = (
                f"{label} was quickest at {quickest.seconds:.2g} s, {ratio:.1f}× as fast as"
                f" {slow_label}"
            )
        distances = ", ".join(
            f"{label} {'under 1e-09' if end.error < 1e-9 else f'{end.error:.1e}'}"
            + ("" if end.status is Status.CERTIFIED else " (not certified)")
            for label, end in ran
        )
        return f"{opening}. Each last iterate's distance from the optimum: {distances}."


def named(methods: Sequence[str], rho: float) -> list[Entrant]:
    return [Entrant(METHODS[method], method, rho) for method in methods]


def sweep_entrants(rho: float) -> list[Entrant]:
    """Exact DPNGS with nothing changed but k_max, and with ε_in as the paper scales it."""
    tolerances = np.interp(np.log(SWEEP_K_MAX), np.log([5, 10, 1000]), [-4, -5, -6])
    return [
        Entrant(
            f"k_max = {k}", replace(PRESETS["dpngs"], k_max=k, epsilon_inner=float(10**power)), rho
        )
        for k, power in zip(SWEEP_K_MAX, tolerances, strict=True)
    ]


def paper_rhos(dataset: Dataset) -> tuple[float, ...]:
    """The paper's four, rescaled if this matrix is in other units or has weak correlations."""
    largest = rho_max(dataset.S)
    if PAPER_RHOS[0] < largest <= 1:
        return PAPER_RHOS
    return tuple(float(f"{(largest or 1) * rho:.2g}") for rho in PAPER_RHOS)


def figure_entrants(dataset: Dataset) -> list[Entrant]:
    """The runs behind the paper's Figures 1 to 4."""
    rhos = paper_rhos(dataset)
    return [entrant for rho in rhos for entrant in named(["dpngs"], rho)] + named(
        ["quic"], rhos[-1]
    )
