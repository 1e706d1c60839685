import csv

import numpy as np
import pytest
from hypothesis import given, settings

import gpu_rcpsp as gr
from gpu_rcpsp.cpu_fallback.backend import CpuBackend, _ThreadLauncher
from gpu_rcpsp.kernels.routines.serial.perturbation import Timing
from gpu_rcpsp.model.bounds.plain import lower_bound, work_bound
from gpu_rcpsp.model.description.project import problem_of
from gpu_rcpsp.search.settings import METHODS, Settings
from gpu_rcpsp.search.solver import search
from support.projects import awkward, outcome, projects
from support.reference import Reference

HARD = gr.generate(40, seed=1, resource_strength=0.15)
every_method = pytest.mark.parametrize("method", METHODS)


@every_method
def test_a_seed_gives_one_result_on_any_back_end_and_thread_count(backend, method):
    chosen = Settings(method, seed=3, max_schedules=6000, mutation_shares=(20, 20, 1))
    result = search(HARD, chosen, backend=backend)
    assert outcome(result) == outcome(search(HARD, chosen, backend=CpuBackend(1)))
    assert outcome(result) != outcome(gr.solve(HARD, method, backend="cpu", seed=4, max_schedules=6000))
    assert result.makespan < result.history[0].makespan


@pytest.mark.parametrize("method", ["ga1", "hc1"])
@pytest.mark.parametrize("window", [1, 6])
def test_the_rule_vector_replays(method, window):
    extra = [gr.WeightedRule({94: 1, 27: weight}) for weight in range(20)]
    result = gr.solve(HARD, method, backend="cpu", seed=5, max_schedules=4000, window=window, extra_rules=extra)
    replayed = gr.Evaluator(HARD, "cpu", 5, extra_rules=extra).start_times([result.rule_vector])
    assert replayed.tolist() == [result.start_times.tolist()]
    assert result.rule_vector.tolist() == result.rule_vector[::window].repeat(window)[:40].tolist()


def test_more_rules_than_a_byte_can_number():
    best = gr.solve(HARD, "ga1", backend="cpu", max_schedules=20_000).start_times
    extra = [gr.WeightedRule({1: 1})] * 200 + [gr.PriorityRule(-best, "the best order")]
    result = gr.solve(HARD, "ga1", backend="cpu", generations=0, extra_rules=extra)
    assert set(result.rule_vector) == {301}
    assert result.extra_rules[-1] == "the best order"


@every_method
@pytest.mark.parametrize("limit", [1, 2, 99, 101, 333, 2500])
def test_the_schedule_limit_is_used_and_never_exceeded(method, limit):
    result = gr.solve(HARD, method, backend="cpu", max_schedules=limit, mutation_shares=(0, 1e-300, 1e-300))
    assert limit - 1 <= result.schedules <= limit
    assert result.stopped_by == "schedules"


@every_method
@pytest.mark.parametrize("population", [1, 2, 7])
def test_generations_and_the_callback(method, population):
    seen = []
    result = gr.solve(HARD, method, backend="cpu", population=population, generations=4, callback=seen.append)
    assert [moment.generation for moment in seen] == [0, 1, 2, 3, 4]
    assert [moment.fraction for moment in seen] == [0, 0.25, 0.5, 0.75, 1]
    assert (result.stopped_by, result.generations) == ("generations", 4)
    stopped = gr.solve(HARD, method, backend="cpu", population=population, callback=lambda now: now.generation == 2)
    assert (stopped.stopped_by, stopped.generations) == ("callback", 2)
    makespans = [moment.makespan for moment in result.history]
    assert makespans == sorted(set(makespans), reverse=True)
    assert makespans[-1] == result.makespan


@every_method
def test_a_time_limit_too_short_for_anything_still_gives_a_schedule(method):
    result = gr.solve(HARD, method, backend="cpu", time_limit=1e-9)
    assert result.stopped_by == "time"
    assert gr.verify(HARD, result.start_times) == []


@every_method
@settings(max_examples=30)
@given(project=projects([1, 2, 6], resources=[0, 2], longest=[1, 9, 10**10], largest=[1, 7]))
def test_bound_and_result_enclose_the_optimum(method, project):
    result, optimum = (
        gr.solve(project, method, backend="cpu", max_schedules=1500),
        Reference(project).optimum(),
    )
    assert result.critical_path <= result.lower_bound <= optimum <= result.makespan
    assert result.optimal == (result.makespan == result.lower_bound)
    if method == "hybrid":
        assert result.makespan == optimum


def test_a_reached_bound_stops_the_search():
    result = gr.solve(gr.generate(50, resource_strength=1), backend="cpu", time_limit=60)
    assert (result.stopped_by, result.optimal, result.gap) == ("optimal", True, 0)
    assert result.schedules <= 100


def test_climbers_stop_where_no_rule_matters():
    # Task 0 takes the machine while 2 is not ready. Waiting for 2 would be better, but A1 never waits.
    project = gr.Project([5, 1, 1, 9], [[1], [0], [1], [0]], [1], [[], [2], [3], []])
    assert gr.solve(project, "hc1", backend="cpu").stopped_by == "stalled"
    assert [gr.solve(project, method, backend="cpu", generations=9).makespan for method in ("ga1", "hybrid")] == [
        15,
        11,
    ]


@every_method
def test_a_warm_start_is_never_made_worse(method, tmp_path):
    good = gr.solve(HARD, backend="cpu", max_schedules=20_000, output=tmp_path / "good.json")
    for start in (good, tmp_path / "good.json", good.start_times.tolist(), good.start_times + 0.5):
        assert gr.solve(HARD, method, backend="cpu", max_schedules=150, warm_start=start).makespan <= good.makespan
    sparse = [10**20 * place for place in np.argsort(problem_of(HARD).network.order).tolist()]
    assert gr.solve(HARD, method, backend="cpu", max_schedules=3, warm_start=sparse).makespan < HARD.durations.sum()
    assert gr.solve(HARD, method, backend="cpu", max_schedules=1, warm_start=sparse).schedules == (
        method in ("ga1", "hc1")
    )
    with pytest.raises(gr.InputError, match="warm start: it is not a feasible schedule: precedence"):
        gr.solve(HARD, method, warm_start=[0] * 40)


def test_ctrl_c_carries_and_saves_the_best_schedule(tmp_path):
    def interrupt(progress):
        if progress.generation == 3:
            raise KeyboardInterrupt

    with pytest.raises(gr.Interrupted) as caught:
        gr.solve(HARD, backend="cpu", callback=interrupt, output=tmp_path / "best.csv")
    assert caught.value.result.stopped_by == "interrupt"
    with open(tmp_path / "best.csv") as file:
        assert [int(row["start"]) for row in csv.DictReader(file)] == caught.value.result.start_times.tolist()


@every_method
def test_ctrl_c_keeps_what_an_unfinished_batch_has_decoded(method, monkeypatch):
    launch = _ThreadLauncher._launch

    def interrupt_second_launch(self, job, first, last):
        if first and not isinstance(job, Timing):
            raise KeyboardInterrupt
        return launch(self, job, first, last)

    monkeypatch.setattr(_ThreadLauncher, "_launch", interrupt_second_launch)
    with pytest.raises(gr.Interrupted) as caught:
        gr.solve(HARD, method, backend="cpu", threads=2)
    assert caught.value.result.stopped_by == "interrupt"
    assert caught.value.result.history[0].schedules == 2


def test_ctrl_c_before_any_schedule_is_passed_on(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(_ThreadLauncher, "_launch", interrupt)
    with pytest.raises(KeyboardInterrupt) as caught:
        gr.solve(HARD, backend="cpu")
    assert not isinstance(caught.value, gr.Interrupted)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "ga2"}, "method is 'ga2', but must be one of"),
        ({"backend": "gpu"}, "backend is 'gpu'"),
        ({"population": 0}, "population is 0"),
        ({"population": 10**9}, "population .* at most"),
        ({"islands": 0}, "islands is 0"),
        ({"islands": 2, "method": "hc1"}, "islands are for the methods hybrid and ga1"),
        ({"islands": 10**5, "population": 10**5}, "limit on population times islands"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": None}, "seed is missing"),
        ({"max_schedules": 2.5}, "whole number"),
        ({"time_limit": float("nan")}, "positive number of seconds"),
        ({"mutation_shares": (0, 0, 0)}, "not all zero"),
        ({"callback": 3}, "callback must be a function"),
        ({"output": "result.ods"}, "must end in .json or .csv"),
        ({"gantt": "no/such/folder/chart.png"}, "cannot write"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(gr.InputError, match=message):
        gr.solve(HARD, **options)


def test_each_bound_can_be_the_best_one():
    work = gr.Project([3] * 4, [[1]] * 4, [2], [[]] * 4)
    too_big_to_share = gr.Project([3] * 4, [[6]] * 4, [10], [[]] * 4)
    pairwise = gr.Project([2, 3, 4], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1, 1, 1], [[]] * 3)
    after_a_head = gr.Project([5, 2, 2, 2, 2], [[0]] + [[1]] * 4, [2], [[1, 2, 3, 4], [], [], [], []])
    bounds = [
        problem_of(p).scale.in_units(lower_bound(problem_of(p)))
        for p in (work, too_big_to_share, pairwise, after_a_head)
    ]
    assert bounds == [6, 12, 9, 9]
    huge = awkward(1, 30, longest=10**11, largest=10**11)
    assert work_bound(problem_of(huge)) <= lower_bound(problem_of(huge)) <= problem_of(huge).durations.sum()
