"""Compare: who runs, and starting them."""

import re
from dataclasses import replace

import streamlit as st

from dpngs.errors import InputError
from dpngs.experiments import race
from dpngs.experiments.lessons import TIGHT
from dpngs.experiments.race import Entrant, Race
from dpngs.solvers import METHODS, Settings
from dpngs.ui import kernels, widgets
from dpngs.ui.jobs import Job
from dpngs.ui.penalties import SMALL
from dpngs.ui.settings import SETTINGS
from dpngs.ui.settings.solver import MAX_VARIANTS
from dpngs.ui.workspace import Workspace

# A variant is known by its label, in the legend and in a link alike.
_VARIANT = re.compile(r"k=([1-9]\d{0,4}) tol=1e-([1-9]|1[0-2])( cold)?( constant)?( two-phase)?")
_BUTTONS = {"race": "Race", "sweep": "Sweep", "figures": "Draw the figures"}


def _variant(label: str) -> Settings:
    match = _VARIANT.fullmatch(label)
    if match is None:
        raise InputError(
            "The link names a variant that cannot be read. Remove it under “Your own variants”."
        )
    k_max, digits, cold, constant, two_phase = match.groups()
    settings = Settings(
        k_max=int(k_max),
        epsilon_inner=10.0 ** -int(digits),
        warm_dual=not cold,
        two_phase=bool(two_phase),
    )
    return replace(settings, momentum="constant") if constant else settings


def activity_name(space: Workspace) -> str:
    """The first four views all show the one race."""
    return space.store["view"] if space.store["view"] in _BUTTONS else "race"


def request(space: Workspace) -> tuple[tuple[Entrant, ...], bool]:
    name, store = activity_name(space), space.store
    if name == "sweep":
        entrants = race.sweep_entrants(space.rho)
    elif name == "figures":
        entrants = race.figure_entrants(space.dataset)
    else:
        entrants = []
        for rho in dict.fromkeys([space.rho, *store["more_rho"]]):
            entrants += race.named(store["race"], rho)
            entrants += [Entrant(label, _variant(label), rho) for label in store["variants"]]
    return tuple(entrants), store["diagonal"]


def start(space: Workspace) -> None:
    entrants, diagonal = request(space)
    compiled = space.dataset.p > SMALL or any(
        kernels.needed_by(entrant.method) for entrant in entrants
    )
    contest = Race(
        space.dataset, entrants, diagonal, "auto" if compiled or kernels.ready() else TIGHT
    )
    lock = space.timing_lock

    def work(job: Job[None]) -> None:
        while not lock.acquire(timeout=0.1):
            if job.should_stop():
                return
        try:
            contest.run(job.should_stop, job.progress)
        finally:
            lock.release()

    space.start(activity_name(space), (entrants, diagonal), contest, work, compiled)


def controls(space: Workspace) -> None:
    name, store = activity_name(space), space.store
    if name != "figures":
        widgets.rho_slider(space)
    if name == "race":
        st.pills(
            "Methods",
            METHODS,
            selection_mode="multi",
            format_func=METHODS.__getitem__,
            wrap=True,
            **store.bind("race"),
        )
    buttons = st.container()
    if store["view"] in ("race", "sweep"):
        clocks = {"iteration": "Iterations", "products": "Products", "seconds": "Seconds"}
        widgets.tabs("Measure cost in", clocks, labelled=True, **store.bind("clock"))
    widgets.diagonal_toggle(space)
    if name == "race":
        with st.expander("Your own variants"):
            _variant_editor(space)
        options = sorted({*space.ladder, *store["more_rho"]}, reverse=True)
        st.multiselect(
            "Also race at ρ",
            options,
            max_selections=SETTINGS["more_rho"].most,
            placeholder="For a table like the paper's",
            select_all=False,
            **store.bind("more_rho", label=widgets.rho_label(space)),
        )

    request(space)  # a link's faulty variant is reported here, where a page can show it
    if name not in space.activities and space.dataset.p <= SMALL:
        start(space)
    with buttons:
        widgets.start_and_stop(space, name, _BUTTONS[name], lambda: start(space))


def _variant_editor(space: Workspace) -> None:
    store = space.store
    k_max = st.number_input("Inner steps at most, k_max", 1, 99_999, 2)
    digits = st.select_slider(
        "Inner tolerance ε_in", range(1, 13), 4, lambda digits: f"1e-{digits}"
    )
    flags = {
        " cold": "Restart U each iteration",
        " constant": "Constant momentum",
        " two-phase": "Full steps once λ ≤ σ",
    }
    label = f"k={k_max} tol=1e-{digits}" + "".join(
        flag for flag, words in flags.items() if st.checkbox(words)
    )
    full = len(store["variants"]) >= MAX_VARIANTS or label in store["variants"]
    st.button(
        "Add to the race",
        on_click=store.update,
        args=({"variants": (*store["variants"], label)},),
        disabled=full,
    )
    if store["variants"]:
        st.multiselect("In the race", store["variants"], **store.bind("variants"))
