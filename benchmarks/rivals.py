"""Other people's solvers, each in a process of its own so that a time cap can end it."""

import math
import os
import select
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import reference
from dpngs.arrays import Matrix
from dpngs.solvers.problem import make_problem

_WORKERS = Path(__file__).parent / "workers"
_IN_R = ("glassoFast", "huge", "glasso")
NAMES = ("pyhuge", *_IN_R, "QUIC", "skglm", "GGLasso", "scikit-learn")
_PYTHON = os.environ.get("DPNGS_PEER_PYTHON", sys.executable)


@dataclass(frozen=True)
class Timing:
    """Seconds to reach the accuracy. When capped, the true time is longer."""

    seconds: float
    capped: bool = False
    failure: str = ""

    def __str__(self) -> str:
        return self.failure or f"{'> ' if self.capped else ''}{self.seconds:.3g}"


class Rival:
    def __init__(self, name: str) -> None:
        self.name = name
        self._loosest: dict[str, float] = {}
        self._process: subprocess.Popen[str] | None = None

    def time_to_reach(self, name: str, S: Matrix, rho: float, optimum: float, cap: float) -> Timing:
        """Its time at the loosest tolerance that gives F − F* ≤ 1e-6·p.

        Tolerances fall by decades, and by half decades once the error is within 100× of the aim.
        Ask for a problem's ρ in falling order: a tolerance that missed by more is not tried again.
        """
        if not self._start():
            return Timing(math.inf, failure="not installed")
        problem, exponent = make_problem(S, rho, True), self._loosest.get(name, -1.0)
        while exponent >= -10:
            timing, theta = self._run(S, rho, 10**exponent, cap)
            if timing.capped or (timing.failure and exponent <= -4):
                return timing
            error = math.inf
            if theta is not None:
                error = (problem.objective((theta + theta.T) / 2) - optimum) / (1e-6 * len(S))
            if error <= 1:
                times = [timing.seconds]
                while sum(times) < (1.0 if len(times) < 3 else reference.SHORTEST_TRIAL):
                    times.append(self._run(S, rho, 10**exponent, 9)[0].seconds)
                return Timing(min(times))
            if self.name in ("huge", "pyhuge"):  # its tolerance is fixed
                break
            if not error <= 100:
                self._loosest[name] = exponent - 0.5
            exponent -= 0.5 if error <= 100 or exponent % 1 else 1
        return Timing(math.inf, failure="inaccurate")

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            self._process = None

    def _start(self) -> bool:
        if self._process is not None:
            return True
        in_r = self.name in _IN_R
        command = ["Rscript", _WORKERS / "peer.R"] if in_r else [_PYTHON, _WORKERS / "peer.py"]
        pipe = subprocess.PIPE
        try:
            self._process = subprocess.Popen(
                [*command, self.name], stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True
            )
        except FileNotFoundError:
            return False
        if self._process.stdout.readline().strip() != "ready":
            self.close()
        return self._process is not None

    def _run(self, S: Matrix, rho: float, tol: float, cap: float) -> tuple[Timing, Matrix | None]:
        self._start()
        with tempfile.TemporaryDirectory() as scratch:
            source, target = Path(scratch, "S"), Path(scratch, "theta")
            S.tofile(source)
            request = source, target, len(S), rho, tol, cap
            print(*request, sep="\t", file=self._process.stdin, flush=True)
            transfer = 0.1 + S.nbytes / 1e8  # so that moving the files never counts against it
            if not select.select([self._process.stdout], [], [], cap + transfer)[0]:
                self.close()
                return Timing(cap, capped=True), None
            reply = self._process.stdout.readline().strip()
            if reply == "capped":
                return Timing(cap, capped=True), None
            if reply in ("", "failed"):
                if not reply:
                    self.close()
                return Timing(math.inf, failure="raises"), None
            return Timing(float(reply)), np.fromfile(target).reshape(S.shape)
