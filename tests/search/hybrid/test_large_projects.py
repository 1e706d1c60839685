from itertools import islice
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings

import gpu_rcpsp as gr
from gpu_rcpsp.cpu_fallback.backend import CpuBackend
from gpu_rcpsp.engine.serial_decoder import SerialDecoder
from gpu_rcpsp.kernels.routines.serial.tables import FORWARD
from gpu_rcpsp.kernels.routines.stretches import tables as stretch_tables
from gpu_rcpsp.model.bounds.plain import lower_bound
from gpu_rcpsp.model.description.project import problem_of
from gpu_rcpsp.search.hybrid import sweeps
from gpu_rcpsp.search.hybrid.plain import search as hybrid
from gpu_rcpsp.search.settings import Settings
from gpu_rcpsp.search.solver import search
from support.projects import awkward, endless_run, in_a_row, outcome, projects

LARGE = gr.generate(400, seed=1, resource_strength=0.1)
STAGE = gr.generate(60, seed=1, resource_strength=0.15)


def swept(project, backend, steps, islands=1):
    """The direction and the schedule after each step, in the project's own time."""
    run, found, merge = endless_run(project, backend, method="hybrid"), [], sweeps._with_best_chains
    run.islands, problem = islands, problem_of(project)

    def spy(run, job):
        start = backend.download(merged := merge(run, job))
        assert (job.weight * (merged - job.start)).sum() <= 0
        found.append((start if job.direction == FORWARD else job.makespan - start - problem.durations).tolist())
        return merged

    lists = backend.upload(problem.network.order.astype(np.uint16)[None])
    with mock.patch.object(sweeps, "_with_best_chains", spy):
        list(islice(sweeps.sweeps(run, lists, FORWARD, 3000), steps))
    return found


@settings(max_examples=25)
@given(project=projects([40, 150, 330], [0, 3], [1, 9, 3000], [1, 7]))
def test_every_step_leaves_a_feasible_schedule_that_is_no_longer_on_either_path(project):
    problem, schedules = problem_of(project), swept(project, CpuBackend(2, vectorised=True), 12, islands=2)
    assert schedules == swept(project, CpuBackend(1, vectorised=False), 12, islands=2)
    assert [gr.verify(project, problem.scale.in_units(np.array(start))) for start in schedules] == [[]] * 12
    makespans = [problem.makespan(np.array(start)) - min(start) for start in schedules]
    assert makespans[-1] <= makespans[0]


@pytest.mark.parametrize(
    "project",
    [awkward(1, 250, resources=20, largest=10**6), awkward(2, 1500, resources=1, largest=1, density=0)],
    ids=["several words", "too busy"],
)
def test_unusual_surroundings_stay_feasible(backend, project):
    roomy = gr.Project(
        project.durations, project.demands, project.capacities * (project.num_tasks // 4), project.successors
    )
    for each in (project, roomy):
        assert gr.verify(each, swept(each, backend, 6)[-1]) == []


def test_stretches_beat_evolution_alone_on_the_same_limit(monkeypatch):
    def total():
        return sum(gr.solve(LARGE, backend="cpu", max_schedules=4000, seed=seed).makespan for seed in range(5))

    with_stretches = total()
    monkeypatch.setattr(hybrid, "LARGE", 10**6)
    assert with_stretches < total()


@pytest.mark.parametrize("project", [LARGE, in_a_row(STAGE, 5)], ids=["stretches", "stages"])
def test_a_seed_gives_one_result_on_any_back_end(backend, project):
    chosen = Settings(seed=2, max_schedules=1200, islands=2)
    assert outcome(search(project, chosen, backend=backend)) == outcome(search(project, chosen, backend=CpuBackend(1)))


@pytest.mark.parametrize("project", [LARGE, in_a_row(STAGE, 5)], ids=["stretches", "stages"])
@pytest.mark.parametrize("limit", [1, 2, 17, 300, 1001, 1500])
def test_the_limit_is_used_and_never_exceeded(project, limit):
    result = gr.solve(project, backend="cpu", max_schedules=limit)
    assert (limit - 1 <= result.schedules <= limit, result.stopped_by) == (True, "schedules")


def test_a_partial_decoding_counts_as_its_share_of_the_tasks():
    placements, improve = [], SerialDecoder.improve_stretches

    def counting(self, job, clock):
        done = improve(self, job, clock)
        placements.append(job.figures[stretch_tables.PLACEMENTS].sum())
        assert 0 < placements[-1] <= 2 * job.size * job.moves * done
        return done

    run = endless_run(LARGE, CpuBackend(), method="hybrid")
    lists = problem_of(LARGE).network.order.astype(np.uint16)[None]
    with mock.patch.object(SerialDecoder, "improve_stretches", counting):
        list(islice(sweeps.sweeps(run, lists, FORWARD, 3000), 3))
    assert run.meter.schedules == 1 + -(-sum(placements) // LARGE.num_tasks)


@given(projects([1, 2, 3, 7]))
def test_gates_are_where_everything_before_precedes_everything_after(project):
    network = problem_of(in_a_row(project, 2)).network
    reach = network.reachability()[np.ix_(network.order, network.order)]
    assert network.gates().tolist() == [place for place in range(1, len(reach)) if reach[:place, place:].all()]
    assert project.num_tasks in network.gates()


def test_stages_are_as_good_as_their_searches_alone_and_their_bounds_add_up():
    alone, row = (gr.solve(project, backend="cpu", max_schedules=6000) for project in (STAGE, in_a_row(STAGE, 6)))
    assert row.makespan <= 6 * (alone.makespan + 1)
    assert row.lower_bound == 6 * alone.lower_bound > lower_bound(problem_of(row.project))


def test_stages_that_all_reach_their_bounds_prove_the_whole():
    resource_bound = gr.Project([3] * 41, [[1]] * 41, [1], [[]] * 41)
    path_bound = gr.Project([2] * 40, [[0]] * 40, [1], [[task + 1] for task in range(39)] + [[]])
    result = gr.solve(in_a_row([resource_bound, path_bound] * 3), backend="cpu", max_schedules=10**6)
    assert (result.makespan, result.stopped_by, result.schedules < 100) == (3 * (123 + 80), "optimal", True)


@pytest.mark.parametrize("project", [LARGE, in_a_row(STAGE, 5)], ids=["stretches", "stages"])
def test_ctrl_c_a_callback_and_a_warm_start_lose_nothing(project):
    def interrupt(progress):
        if progress.fraction > 0.7:
            raise KeyboardInterrupt

    with pytest.raises(gr.Interrupted) as caught:
        gr.solve(project, backend="cpu", max_schedules=3000, callback=interrupt)
    stopped = gr.solve(project, backend="cpu", max_schedules=3000, callback=lambda now: now.fraction > 0.7)
    assert outcome(caught.value.result) == outcome(stopped)
    assert stopped.makespan < stopped.history[0].makespan
    assert gr.solve(project, backend="cpu", max_schedules=1000, warm_start=stopped, seed=1).makespan <= stopped.makespan
