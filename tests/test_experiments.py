import numpy as np
import pytest

import dpngs
from dpngs.experiments import lessons, race, recording
from dpngs.experiments.recording import Task, record
from dpngs.newton_bounds import omega


@pytest.fixture(scope="module")
def data():
    return dpngs.prepare(dpngs.synthetic("clusters", 40, 25))


def test_playback_stays_within_its_budget(data, monkeypatch):
    monkeypatch.setattr(recording, "MAX_FRAMES", 8)
    monkeypatch.setattr(recording, "FRAME_EDGES", 20)
    run = record(data, Task(0.05, dpngs.Settings(k_max=1, i_max=100)))
    iterations = [frame.iteration for frame in run.frames]
    assert 4 <= len(iterations) <= 8
    assert (iterations[0], iterations[-1]) == (0, len(run.result.history) - 1)
    assert max(len(frame.graph) for frame in run.frames) == 20
    assert run.frames[-1].sparse_counts.sum() == run.frames[-1].edge_count == run.result.edge_count
    assert run.frames[-1].raw_counts.sum() == 40 * 39 // 2


def test_race(data):
    contest = race.Race(data, tuple(race.named(["dpngs", "dpngs5", "quic"], 0.05)), True)
    contest.run()
    table = contest.table().set_index("Method")
    best = dpngs.solve(data.S, 0.05).objective
    np.testing.assert_allclose(table["F − F*"], table["F"] - best, atol=1e-8)
    assert table["F − F*"]["DPNGS(5)"] > 10 * table["F − F*"]["DPNGS"]
    assert list(table["Factorisations"] > 0) == [False, False, True]
    assert contest.verdict(0.05).startswith(f"{table['Seconds'].idxmin()} was quickest")


def test_lesson_1_shows_the_chain():
    data, correlations, learned = lessons.chain(0.9)
    assert sorted(learned.pairs.tolist()) == data.truth.tolist()
    assert len(correlations) > 2 * len(learned)


@pytest.mark.parametrize("index", range(5))
def test_lesson_3_bounds_enclose_the_objective(index):
    ray = lessons.ray(index)
    assert (ray.lower <= ray.change + 1e-7).all()
    assert (ray.change <= ray.upper + 1e-7).all()
    assert ray.upper.min() == pytest.approx(-omega(ray.decrement), abs=1e-3)
    np.testing.assert_array_equal(np.isinf(ray.change), ray.steps >= ray.edge)
    assert index or ray.edge < 1  # the lesson opens on a full step that fails


def test_lesson_5_follows_the_real_run():
    np.testing.assert_allclose(
        lessons.iteration_matrices(1)["following"],
        lessons.iteration_matrices(2)["theta"],
        atol=1e-12,
    )


def test_lesson_6_opens_on_a_misleading_decrement():
    run, optimum = lessons.inexact_run(5)
    last = run.result.history[-1]
    assert last.decrement <= 1e-6 < 1e-2 < last.objective - optimum <= last.gap
