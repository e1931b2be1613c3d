"""Several groups: the shared network's error rates, and `solve_joint` beside JGL and GGLasso.

python -m benchmarks.joint [errors | shuffled | speed]
"""

import contextlib
import io
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import dpngs
from benchmarks import reference, series_truths, truths
from benchmarks.series import rates
from dpngs.arrays import Matrix
from dpngs.solvers.norms import NORMS

P, SEEDS = 20, 150
SIZES = ((100, 400), (80, 200, 500), (60, 90, 120, 150, 200, 400))
RHO, FUSION, ACCURACY = 0.1, 0.05, 1e-6
_CHANGED_WEIGHT = 0.35
FACTORS = "two hidden factors"
_CUTS = np.array([-1.4, -0.55, 0.25, 1.1])


def draw(
    sizes: tuple[int, ...], differing: int, seed: int, margins: str = "Gaussian", p: int = P
) -> tuple[pd.DataFrame, Matrix]:
    """A table with the column `arm`, and each group's Θ.

    In one group, the strongest edges in turn vanish or flip, and every third change is a new edge.
    """
    rng = np.random.default_rng([seed, len(sizes), differing])
    base = truths.precision(truths.FAMILIES[seed % 4], p, rng)
    thetas, (i, j) = np.array([base] * len(sizes)), np.triu_indices(p, 1)
    order = np.argsort(-np.abs(base[i, j]))
    for change in range(differing):
        pair = rng.choice(order[-p:]) if change % 3 == 2 else order[change]
        value = (0, -base[i[pair], j[pair]], -_CHANGED_WEIGHT)[change % 3]
        theta = thetas[rng.integers(len(sizes))]
        theta[i[pair], j[pair]] = theta[j[pair], i[pair]] = value
    thetas += max(0.1 - np.linalg.eigvalsh(thetas).min(), 0) * np.eye(p)
    parts = []
    for arm, (theta, n) in enumerate(zip(thetas, sizes, strict=True)):
        sigma = np.linalg.inv(theta)
        values = rng.standard_normal((n, p)) @ np.linalg.cholesky(sigma).T / sigma.diagonal() ** 0.5
        if margins == "five-point":
            values = np.digitize(values, _CUTS) + 1.0
        elif margins == "heavy tails":
            values /= np.sqrt(rng.chisquare(6, (n, 1)) / 6)
        elif margins == FACTORS:  # which vary more from arm to arm, as a market does
            loadings = 0.5 * np.random.default_rng(seed).standard_normal((2, p))
            values += (1 + arm / 4) * rng.standard_normal((n, 2)) @ loadings
        else:
            values = (1 + arm) * values + arm
        parts.append(pd.DataFrame(values).add_prefix("x").assign(arm=f"arm {arm}"))
    return pd.concat(parts, ignore_index=True), thetas


def outcome(sizes: tuple[int, ...], differing: int, seed: int, margins: str) -> list[float]:
    """Any mark, the marks' FDR and power, and each group's F1 less that of its separate fit."""
    table, thetas = draw(sizes, differing, seed, margins)
    shared = dpngs.shared_network(
        table, by="arm", criterion="hidden" if margins == FACTORS else "adaptive"
    )
    is_true = np.ptp(thetas, axis=0)[tuple(shared.pairs[shared.differs].T)] > 0
    gains = [
        rates(joint, theta)[0] - rates(separate, theta)[0]
        for joint, separate, theta in zip(shared.networks, shared.separate, thetas, strict=True)
    ]
    fdr = np.sum(~is_true) / max(len(is_true), 1)
    return [len(is_true) > 0, fdr, is_true.sum() / max(differing, 1), *gains]


def is_marked_in_diaries(seed: int) -> bool:
    """Two alike groups of 20 and 40 people, whose answers are mostly at the floor."""
    table, _ = series_truths.draw(8, 60, 30, "floor items", seed)
    arms = table.assign(arm=np.where(table.id <= 20, "a", "b"))
    return bool(dpngs.shared_network(arms, by="arm", subject="id").differs.any())


def errors() -> None:
    columns = "any mark, if alike", "FDR", "found", "gain in F1, by group"
    reference.print_header("rows", "data", *columns)
    cases = [(sizes, "Gaussian") for sizes in SIZES]
    for sizes, margins in (*cases, *product(SIZES[1:2], ("five-point", "heavy tails", FACTORS))):
        alike, unlike = (
            np.mean([outcome(sizes, differing, seed, margins) for seed in range(seeds)], axis=0)
            for differing, seeds in ((0, SEEDS), (3, SEEDS // 3))
        )
        figures = f"{alike[0]:.1%}", f"{unlike[1]:.2f}", f"{unlike[2]:.0%}"
        gains = ", ".join(f"{gain:.2f}" for gain in unlike[3:])
        reference.print_row(", ".join(map(str, sizes)), margins, *figures, gains)
    marked = np.mean([is_marked_in_diaries(seed) for seed in range(1000, 1500)])
    reference.print_row("20 and 40 people", "floor items", f"{marked:.1%}", "", "", "")


def shuffled() -> None:
    """Rows of real tables, dealt at random to two groups, which are therefore alike."""
    tables = {
        "bfi": dpngs.load_sample("bfi").values[:800],
        "stocks": np.diff(np.log(dpngs.load_sample("stocks").values[:, ::3]), axis=0),
        "sachs": np.log(dpngs.load_sample("sachs").values[::5]),
        "genes": dpngs.load_sample("genes").values[:, :30],
    }
    reference.print_header("table", "any mark")
    for name, values in tables.items():
        dealt = (np.random.default_rng(seed).permutation(values) for seed in range(SEEDS))
        found = (dpngs.shared_network(*np.split(rows, [len(rows) // 3])) for rows in dealt)
        reference.print_row(name, f"{np.mean([one.differs.any() for one in found]):.1%}")


def _jgl(samples: list[Matrix], penalty: str, tol: float) -> tuple[float, Matrix]:
    with tempfile.TemporaryDirectory() as folder:
        for number, rows in enumerate(samples):
            np.savetxt(Path(folder, f"group{number}"), rows)
        worker = Path(__file__).parent / "workers/joint.R"
        command = ["Rscript", worker, folder, *map(str, (penalty, RHO, FUSION, tol))]
        seconds = float(subprocess.check_output(command).split()[-1])
        return seconds, np.array(np.split(np.loadtxt(Path(folder, "answer")), len(samples)))


def _gglasso(S: Matrix, tol: float) -> tuple[float, Matrix]:
    from gglasso.solver.admm_solver import ADMM_MGL

    start = np.array([np.eye(S.shape[1])] * len(S))
    run = partial(ADMM_MGL, S, RHO, FUSION, "GGL", start, tol=tol / 1e3, rtol=tol, max_iter=9999)
    with contextlib.redirect_stdout(io.StringIO()):
        answer = run()[0]["Theta"]
        with threadpool_limits(1):  # on small matrices, it is far quicker so
            alone = reference.best_time(run, 1)
        return min(alone, reference.best_time(run, 1)), answer


def _at_equal_accuracy(
    peer: Callable[[float], tuple[float, Matrix]], error: Callable[[Matrix], float]
) -> float:
    """Its time at the loosest tolerance that reaches the accuracy."""
    for tol in 10.0 ** -np.arange(2, 9, 0.5):
        seconds, thetas = peer(tol)
        if error(thetas) <= ACCURACY * thetas.shape[0] * thetas.shape[1]:
            return seconds
    return np.inf


def speed() -> None:
    """GGLasso's fused penalty is another one, so it runs for the group penalty alone."""
    reference.print_header("penalty", "groups", "p", "seconds", "JGL ÷ ours", "GGLasso ÷ ours")
    for penalty, (count, p) in product(NORMS, ((2, 60), (4, 60), (2, 120), (3, 200), (2, 400))):
        table = draw((300,) * count, 3, 1, p=p)[0]
        samples = [part.filter(like="x").to_numpy() for _, part in table.groupby("arm")]
        samples = [(rows - rows.mean(axis=0)) / rows.std(axis=0) for rows in samples]
        S = np.array([rows.T @ rows / len(rows) for rows in samples])
        best, norm = (
            dpngs.solve_joint(S, RHO, FUSION, penalty).objective,
            NORMS[penalty](RHO, FUSION),
        )

        def error(
            thetas: Matrix, S: Matrix = S, norm: Callable = norm, best: float = best
        ) -> float:
            return np.vdot(S, thetas) + norm(thetas) - np.linalg.slogdet(thetas)[1].sum() - best

        ours = reference.best_time(
            partial(dpngs.solve_joint, S, RHO, FUSION, penalty, tol=ACCURACY), 1
        )
        peers = [partial(_jgl, samples, penalty), *[partial(_gglasso, S)] * (penalty == "group")]
        ratios = [f"{_at_equal_accuracy(peer, error) / ours:.1f}" for peer in peers]
        reference.print_row(penalty, count, p, f"{ours:.3f}", *[*ratios, "–"][:2])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (errors, shuffled, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
