"""How many threads BLAS gets, and that it gets its own number back."""

import threading

import pytest
import scipy.linalg  # noqa: F401 (its BLAS is to be limited too)
from threadpoolctl import threadpool_info

import dpngs
from dpngs.solvers import threads
from tests.oracles import random_correlation


def counts():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def two_threads():
    libraries = threads._libraries(True)
    before = [library.get_num_threads() for library in libraries]
    for library in libraries:
        threads._set(library, 2)
    if counts() != {2}:
        pytest.skip("This BLAS cannot be given two threads")
    yield
    for library, count in zip(libraries, before, strict=True):
        threads._set(library, count)


def test_overlapping_limits_are_lifted_by_whichever_thread_leaves_last():
    entered, may_leave = threading.Event(), threading.Event()

    def second():
        with threads.one_blas_thread():
            entered.set()
            may_leave.wait(60)

    other = threading.Thread(target=second)
    with threads.one_blas_thread():
        other.start()
        entered.wait(60)
    during = counts()
    may_leave.set()
    other.join()
    assert (during, counts()) == ({1}, {2})


def test_a_middling_solve_uses_one_thread_and_leaves_no_trace():
    S, seen = random_correlation(0, 150, 100), set()
    dpngs.solve(S, 0.3, should_stop=lambda: seen.update(counts()))
    for _ in dpngs.iterate(S, 0.3, "dpngs5", max_iter=1, should_stop=lambda: seen.update(counts())):
        assert counts() == {2}
    assert (seen, counts()) == ({1}, {2})


@pytest.mark.parametrize(("spare_cores", "expected"), [(0.7, 1), (1.3, 1), (1.9, 2), (16, 2)])
def test_a_large_solve_takes_the_cores_that_are_idle(monkeypatch, spare_cores, expected):
    looks = iter([(-2.0, 0.0), (-1.0, spare_cores)])
    monkeypatch.setattr(threads, "_look", lambda: next(looks))
    with threads.Policy(threads.THREADS_PAY_FROM).limit():
        assert counts() == {expected}
