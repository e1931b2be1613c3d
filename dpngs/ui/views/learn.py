"""Learn: six lessons, each with one question, one figure, one control, and the mathematics."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpngs import framework
from dpngs.charts import convergence
from dpngs.charts import lessons as charts
from dpngs.charts.matrices import heat_map
from dpngs.charts.network import Scene, agreement_layers, network_figure, weighted_network
from dpngs.charts.scenes import scene_of
from dpngs.experiments import lessons
from dpngs.network.measures import Agreement, truth_graph
from dpngs.newton_bounds import omega
from dpngs.ui import chart, penalties, text
from dpngs.ui.settings import SETTINGS
from dpngs.ui.store import Store

# Algorithm 2's lines, each with the matrix that it produces or reads.
_LINES = (
    ("Q = (ΘSΘ − 2Θ)/ρ", "theta"),
    ("U solves the dual subproblem", "U"),
    ("W = Θ(S + ρU) gives λ", "W"),
    ("Stop if λ ≤ ε", "W"),
    ("Δ = (I − W)Θ", "delta"),
    ("α = 1/(1 + λ)", "delta"),
    ("Θ becomes Θ + αΔ", "theta"),
)


def _inverse_covariance(store: Store, side: DeltaGenerator) -> str:
    side.slider("Strength of each link", step=0.01, **store.ranged("link_strength"))
    data, correlations, learned = lessons.chain(store["link_strength"])
    angles = np.linspace(1.35 * np.pi, -0.35 * np.pi, data.p)
    scene = Scene(data.names, 0.5 + 0.47 * np.column_stack([np.cos(angles), np.sin(angles)]))
    pictures = (("Correlation", correlations), ("Inverse covariance", learned))
    chart.row(
        [weighted_network(scene, graph, title, charts.HEIGHT) for title, graph in pictures],
        "lesson_1",
    )
    return (
        f"The data is a chain of {data.p - 1} links. Influence travels along it, so"
        f" {len(correlations)} pairs have a correlation above 0.1. Hold the others fixed, and"
        f" {len(learned)} remain."
    )


def _penalty(store: Store, side: DeltaGenerator) -> str:
    setting, rho = SETTINGS["lesson_rho"], store["lesson_rho"]
    side.select_slider(
        "Penalty ρ",
        sorted({*penalties.round_numbers(setting.low, setting.high), rho}),
        **store.bind("lesson_rho"),
    )
    data = lessons.grid_data()
    scores = Agreement.between(lessons.grid_graph(rho), truth_graph(data.p, np.asarray(data.truth)))
    title = f"Precision {scores.precision:.2f} · recall {scores.recall:.2f} · F1 {scores.f1:.2f}"
    chart.show(
        network_figure(scene_of(data), agreement_layers(scores), title, charts.HEIGHT + 40),
        "lesson_2",
    )
    return (
        f"The truth is a grid. This ρ finds {len(scores.true)} of its"
        f" {len(scores.true) + len(scores.missed)} edges and invents {len(scores.false)}. A small ρ"
        " lets noise in, and a large one throws real edges out."
    )


def _step_size(store: Store, side: DeltaGenerator) -> str:
    side.slider("Iteration", **store.ranged("ray_iteration"))
    index = store["ray_iteration"]
    ray = lessons.ray(index)
    alpha = 1 / (1 + ray.decrement)
    change = float(lessons.change_along_ray(index, np.array([alpha]))[0])
    chart.show(charts.ray_figure(ray, change), "lesson_3")
    full = (
        f"A full step would leave the cone, which ends at α = {ray.edge:.2f}."
        if ray.edge <= 1
        else "A full step is safe here too."
    )
    return (
        f"Here λ = {ray.decrement:.2f}, and the upper bound is lowest at α = {alpha:.2f}. That step"
        f" is sure to gain {omega(ray.decrement):.2g}, and gains {-change:.2g}. {full}"
    )


def _two_phases(store: Store, side: DeltaGenerator) -> str:
    side.slider("Start: first coefficient", step=0.1, **store.ranged("start_x"))
    side.slider("Start: second coefficient", step=0.1, **store.ranged("start_y"))
    solution, ellipse = lessons.plane_run(store["start_x"], store["start_y"])

    def pick(point: list[float]) -> None:
        x, y = np.clip(point, *lessons.PLANE_START_RANGE).tolist()
        store.update({"start_x": x, "start_y": y})

    plane, contraction = st.columns([1.1, 1])
    with plane:
        chart.show(
            charts.plane_figure(*lessons.plane_contours(), solution, ellipse),
            "lesson_4_plane",
            pick,
        )
    with contraction:
        chart.show(charts.contraction_figure(solution), "lesson_4_contraction")
    damped = sum(step.phase == 1 for step in solution.history)
    bound = framework.phase_one_bound(
        max(solution.history[0].objective, solution.objective), solution.objective
    )
    return (
        f"{damped} damped steps, of the {bound} that theory allows, bring λ below σ. Then"
        f" {len(solution.history) - damped - 1} full steps finish, each doubling the correct"
        " digits. A damped step stays inside the ellipse around its start."
    )


def _one_iteration(store: Store, side: DeltaGenerator) -> str:
    data, states = lessons.small_run()
    last = (len(states) - 1) * len(_LINES) + 3  # the run ends on its line 4
    place = min(store["line"], last)
    index, line = divmod(place, len(_LINES))
    with side.container(horizontal=True, gap="xsmall"):
        for label, target in (("Next line", place + 1), ("Back", place - 1), ("Reset", 0)):
            blocked = target == place or not 0 <= target <= last
            st.button(
                label,
                on_click=store.update,
                args=({"line": target},),
                disabled=blocked,
                type="primary" if target > place else "secondary",
            )
    side.markdown(
        "\n".join(
            f"{n + 1}. " + (f":primary-background[**{words}**]" if n == line else words)
            for n, (words, _) in enumerate(_LINES)
        )
    )

    matrices = lessons.iteration_matrices(index)
    if line == len(_LINES) - 1:
        matrices["theta"] = matrices["following"]
    figures = []
    for name, title, ready in (
        ("theta", "Θ, the estimate", 0),
        ("U", "U, the dual point", 1),
        ("W", "W, which tends to I", 2),
        ("delta", "Δ, the direction", 4),
    ):
        heading = f"▶ {title}" if name == _LINES[line][1] else title + " (not yet)" * (line < ready)
        figures.append(heat_map(matrices[name] * (line >= ready), data.names, heading, 228))
    chart.row(figures[:2], "lesson_5_top")
    chart.row(figures[2:], "lesson_5_bottom")
    record = states[index].record
    known = f": λ = {record.decrement:.2g}" * (line >= 2) + f", α = {record.step:.3f}" * (line >= 5)
    return f"Iteration {index}{known}. " + (
        "λ is below ε, so the run ends."
        if place == last
        else "Every line is a matrix product or a sum."
    )


def _inexactness(store: Store, side: DeltaGenerator) -> str:
    side.select_slider(
        "Inner steps at most, k_max",
        list(SETTINGS["lesson_k_max"].choices or ()),
        **store.bind("lesson_k_max"),
    )
    run, optimum = lessons.inexact_run(store["lesson_k_max"])
    frame, last = run.frames[-1], run.result.history[-1]
    figures = [
        charts.evidence_figure(convergence.Series("", run.result.history), optimum),
        convergence.histogram_figure(frame.raw_counts, frame.sparse_counts, height=charts.HEIGHT),
    ]
    chart.row(figures, "lesson_6")
    error = max((last.objective or 0) - optimum, 0)
    return (
        f"The run ends with λ = {last.decrement:.0e}, and the raw iterate is {error:.1e} from the"
        f" optimum. Only the {text.gap_phrase(last.gap)} bounds that distance. What is left of it"
        " sits in the small entries that should be zero."
    )


@dataclass(frozen=True)
class Lesson:
    tab: str
    question: str
    draw: Callable[[Store, DeltaGenerator], str]
    mathematics: str


LESSONS = {
    1: Lesson(
        "1 Inverse",
        "Why the inverse covariance?",
        _inverse_covariance,
        r"For Gaussian data with precision $\Theta = \Sigma^{-1}$, the correlation of $x_i$ and "
        r"$x_j$ given all other variables is $-\Theta_{ij}/\sqrt{\Theta_{ii}\Theta_{jj}}$. So "
        r"$\Theta_{ij} = 0$ exactly when the two are independent given the rest. A chain has a "
        r"tridiagonal $\Theta$, though $\Sigma$ has no zeros at all. Both pictures draw the pairs "
        r"above 0.1.",
    ),
    2: Lesson(
        "2 Penalty",
        "What does ρ do?",
        _penalty,
        r"The graphical lasso minimises "
        r"$F(\Theta) = -\log\det\Theta + \operatorname{tr} S\Theta + \rho\|\Theta\|_1$. At the "
        r"optimum $|(\Theta^{-1} - S)_{ij}| \le \rho$, and $\Theta_{ij} = 0$ wherever that is "
        r"strict: a pair gets an edge only if the rest of the graph misses its covariance by "
        r"$\rho$. From $\rho = \max_{i \ne j}|S_{ij}|$ on, no pair does.",
    ),
    3: Lesson(
        "3 Step size",
        "Why α = 1/(1 + λ)?",
        _step_size,
        r"Let $\omega(t) = t - \log(1 + t)$ and $\omega_*(t) = -t - \log(1 - t)$. "
        r"Self-concordance puts the smooth part of $F$ between its tangent plus "
        r"$\omega(\alpha\lambda)$ and its tangent plus $\omega_*(\alpha\lambda)$. Along the "
        r"Newton direction this gives "
        r"$F(\Theta + \alpha\Delta) \le F(\Theta) - \alpha\lambda^2 + \omega_*(\alpha\lambda)$, "
        r"which is least at $\alpha = 1/(1 + \lambda)$, where the gain is $\omega(\lambda)$. As "
        r"$\alpha\lambda < 1$, the new $\Theta$ is positive definite with no Cholesky test.",
    ),
    4: Lesson(
        "4 Two phases",
        "When is a full step safe?",
        _two_phases,
        r"This is a Poisson regression with two coefficients and an $\ell_1$ penalty. The ellipse "
        r"$d^\top\nabla^2 f(x)\,d < 1$ lies inside the domain. Each damped step gains at least "
        r"$\omega(\sigma)$ while $\lambda > \sigma = 0.219$, so there are at most "
        r"$\lfloor (F(x^0) - F^*)/\omega(\sigma) \rfloor + 1$ of them. Below $\sigma$, a full "
        r"step gives $\lambda_{k+1} \le \lambda_k^2/(1 - 4\lambda_k + 2\lambda_k^2)$, and a "
        r"damped one $\lambda_{k+1} \le 2\lambda_k^2/(1 - 2\lambda_k - \lambda_k^2)$.",
    ),
    5: Lesson(
        "5 One iteration",
        "What happens inside one iteration?",
        _one_iteration,
        r"The Newton subproblem needs the Hessian $\Theta^{-1} \otimes \Theta^{-1}$, but its dual "
        r"needs only the inverse of that, $\Theta \otimes \Theta$: minimise "
        r"$\tfrac12 \operatorname{tr}(\Theta U)^2 + \operatorname{tr} QU$ over $|U_{ij}| \le 1$. "
        r"Then $\lambda^2 = \operatorname{tr}(I - W)^2$. At the optimum $W = I$, and "
        r"$|U_{ij}| = 1$ on the edges.",
    ),
    6: Lesson(
        "6 Inexactness",
        "What is the price of inexactness?",
        _inexactness,
        r"$\lambda$ only measures how close $\Theta$ is to $(S + \rho U)^{-1}$, which is dense "
        r"unless $U$ is exactly right. If $U$ stops moving, $\lambda \to 0$ wherever $U$ is. For "
        r"any $|U_{ij}| \le 1$ and $\lambda < 1$, duality gives "
        r"$F(\Theta) - F^* \le \omega_*(\lambda) + \rho\sum_{ij} (|\Theta_{ij}| -"
        r" U_{ij}\Theta_{ij})$. "
        r"That gap is a proof, needs no factorisation, and loses its second term once the entries "
        r"with $|U_{ij}| < 1$ are set to zero.",
    ),
}
