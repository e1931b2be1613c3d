"""Serves one Python solver, with the same protocol as peer.R."""

import contextlib
import io
import signal
import sys
import time
import warnings
from typing import Any

import numpy as np


def authors_quic(S: Any, rho: float, tol: float) -> Any:
    # The C routine itself: its Python wrapper needs an older scikit-learn.
    from inverse_covariance.pyquic import pyquic

    p = len(S)
    theta = np.eye(p)
    outputs = np.zeros(1), np.zeros(1), np.zeros(1, np.uint32), np.zeros(1)
    R = np.full((p, p), rho)
    pyquic.quic(b"default", p, S, R, 1, np.empty(1), tol, 0, 1000, theta, np.eye(p), *outputs)
    return theta


def scikit_learn(S: Any, rho: float, tol: float) -> Any:
    from sklearn.covariance import graphical_lasso

    # Adding ρI to S is the same as penalising the diagonal.
    shifted = S + rho * np.eye(len(S))
    return graphical_lasso(shifted, rho, tol=tol, enet_tol=tol, max_iter=1000)[1]


def gglasso(S: Any, rho: float, tol: float) -> Any:
    from gglasso.solver.single_admm_solver import block_SGL

    identity = np.eye(len(S))
    solution = block_SGL(S + rho * identity, rho, identity, max_iter=9999, tol=tol / 1e4, rtol=tol)
    return solution["Theta"]


def pyhuge(S: Any, rho: float, tol: float) -> Any:
    # The compiled routine itself: its wrapper adds checks and sparse copies to the time.
    from pyhuge import _native_core

    return np.asarray(_native_core.hugeglasso(S, np.array([rho]), False, False)["icov"])[0]


def skglm(S: Any, rho: float, tol: float) -> Any:
    from skglm.covariance import GraphicalLasso

    model = GraphicalLasso(rho, max_iter=1000, tol=tol, inner_tol=tol / 10)
    return model.fit(S + rho * np.eye(len(S)), mode="precomputed").precision_


SOLVERS = {
    "pyhuge": pyhuge,
    "QUIC": authors_quic,
    "skglm": skglm,
    "GGLasso": gglasso,
    "scikit-learn": scikit_learn,
}


def give_up(*_: object) -> None:
    raise TimeoutError


def serve(name: str) -> None:
    solver = SOLVERS[name]
    signal.signal(signal.SIGALRM, give_up)  # spares a restart, and with it a compilation
    warnings.simplefilter("ignore")
    with contextlib.redirect_stdout(io.StringIO()):
        solver(np.eye(3) + 0.5, 0.1, 1e-3)  # imports and compilation are not timed
    print("ready", flush=True)
    for line in sys.stdin:
        source, target, p, rho, tol, cap = line.split("\t")
        S = np.fromfile(source).reshape(int(p), int(p))
        began = time.perf_counter()
        try:
            signal.setitimer(signal.ITIMER_REAL, float(cap))
            with contextlib.redirect_stdout(io.StringIO()):
                theta = solver(S, float(rho), float(tol))
            signal.setitimer(signal.ITIMER_REAL, 0)
        except (TimeoutError, SystemError):  # Numba wraps the first in the second
            print("capped", flush=True)
            continue
        except (ArithmeticError, np.linalg.LinAlgError):
            signal.setitimer(signal.ITIMER_REAL, 0)
            print("failed", flush=True)
            continue
        seconds = time.perf_counter() - began
        theta.tofile(target)
        print(seconds, flush=True)


if __name__ == "__main__":
    serve(sys.argv[1])
