"""Generations that are made many at a time."""

import time
from unittest import mock

import numpy as np
import pytest

import gpu_rcpsp as gr
from gpu_rcpsp.cpu_fallback.backend import CpuBackend
from gpu_rcpsp.kernels.backend import Cycle
from gpu_rcpsp.model.description.project import amended
from gpu_rcpsp.search.hybrid import epoch
from gpu_rcpsp.search.settings import Settings
from gpu_rcpsp.search.solver import search
from support.plans import crowded_plan
from support.projects import outcome

HARD = gr.generate(40, seed=1, resource_strength=0.15)
PROJECTS = {
    "plain": HARD,
    "with restarts": gr.generate(14, seed=8, resource_strength=0.2),
    "bound reached late": gr.generate(30, seed=18, resource_strength=0.4),
    "modes": gr.generate(20, seed=2, resource_strength=0.2, modes=3, budgets=2),
    "dates": crowded_plan(40),
    "large": gr.generate(210, seed=2, resource_strength=0.1),
}


def story(project, settings, last_generation, most_queued, threads):
    def callback(now):
        seen.append((now.generation, now.schedules, now.makespan, now.fraction))
        return now.generation == last_generation

    backend, seen = CpuBackend(threads), []
    backend.look_seconds, backend.fewest_queued = 0.0, lambda *_: most_queued
    with mock.patch.object(backend, "cycle", Cycle if threads == 1 else backend.cycle):
        result = search(project, settings, callback=callback, backend=backend)
    history = [(step.generation, step.schedules, step.makespan) for step in result.history]
    return outcome(result), result.stopped_by, result.generations, history, seen


@pytest.mark.parametrize("name", PROJECTS)
@pytest.mark.parametrize(
    ("limit", "last_generation"),
    [({"max_schedules": 12_001}, None), ({"generations": 45, "islands": 2}, None), ({"max_schedules": 9000}, 7)],
    ids=["schedules", "generations", "callback"],
)
def test_nothing_depends_on_how_many_generations_are_queued(name, limit, last_generation):
    one_by_one, *queued = (
        story(PROJECTS[name], Settings(seed=1, **limit), last_generation, *way) for way in ((1, 1), (5, 1), (999, 3))
    )
    assert queued == [one_by_one] * 2


def test_a_slow_callback_does_not_outlast_the_time_limit():
    """The first generations are quick, so that many are queued."""
    slow = []

    def callback(now):
        if now.generation > 30:
            slow.append(time.sleep(0.25))

    result = gr.solve(HARD, backend="cpu", time_limit=0.5, population=8, callback=callback)
    assert (result.stopped_by, len(slow) <= 3) == ("time", True)


def test_a_population_too_large_for_an_island_is_split():
    population = 2 * epoch.LARGEST_ISLAND + 1
    counts = [gr.solve(HARD, backend="cpu", population=population, generations=n).schedules for n in (1, 2)]
    assert population <= counts[1] - counts[0] < population + 3


def test_under_a_time_limit_the_population_follows_the_measured_speed(monkeypatch):
    monkeypatch.setattr(epoch, "_ASSUMED_TASKS_PER_SECOND", 1.0)
    counts = []
    gr.solve(
        HARD, backend="cpu", time_limit=100, max_schedules=20_000, callback=lambda now: counts.append(now.schedules)
    )
    sizes = np.diff(counts)
    assert sizes[0] == 4 < max(sizes)


def test_huge_overspending_and_lateness_still_rank():
    """Costs level off before they overflow."""
    modes = [[gr.Mode(10**10, [10**11]), gr.Mode(2 * 10**10, [10**10]), gr.Mode(1, [10**12])]] * 40
    project = gr.Project([None] * 40, [None] * 40, [4 * 10**11], nonrenewable=[0], modes=modes)
    result = gr.solve(amended(project, deadlines={0: 1}), backend="cpu", max_schedules=3000)
    assert result.modes.tolist() == [2] * 40
