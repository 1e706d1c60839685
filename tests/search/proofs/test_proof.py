import signal
import sys
import threading
import time

import pytest
from ortools.sat.python import cp_model

import gpu_rcpsp as gr
from gpu_rcpsp.model.description.project import amended
from support import command_line
from support.plans import optimum, random_plan, rank
from support.projects import CASES

HARD = gr.generate(90, seed=3, resource_strength=0.1)


def prove(project, **options):
    """From so poor a search that CP-SAT has to improve both the schedule and the bound."""
    return gr.solve(project, **{"backend": "cpu", "max_schedules": 2, "prove": True} | options)


@pytest.mark.parametrize(("modes", "due"), [(1, 0.6), (3, 0.6)])
def test_every_constraint_against_another_model(modes, due):
    verdicts = set()
    for seed in range(15):
        project = random_plan(seed, 11, modes, due)
        result, best = prove(project), optimum(project)
        assert rank(project, result.start_times, result.modes)[2] == result.makespan == result.lower_bound
        assert (result.optimal, result.stopped_by) == ((False, "proved") if best is None else (True, "optimal"))
        assert result.makespan == best or best is None
        assert best is not None or any("cannot be met" in fault for fault in result.faults)
        searched = gr.solve(project, backend="cpu", max_schedules=1000)
        assert rank(project, result.start_times, result.modes) <= rank(project, searched.start_times, searched.modes)
        verdicts.add(best is None)
    assert verdicts == {False, True}


@pytest.mark.parametrize("method", ["hybrid", "ga1"])
def test_a_plain_project_comes_back_with_every_task_as_early_as_it_can_be(method):
    project = gr.generate(18, seed=2, resource_strength=0.25)
    searched, result = gr.solve(project, method, backend="cpu", max_schedules=2), prove(project, method=method)
    assert searched.lower_bound < result.lower_bound == result.makespan == optimum(project) < searched.makespan
    assert (result.rule_vector, result.history[-1].makespan) == (None, result.makespan)
    for task in range(project.num_tasks):
        earlier = result.start_times.copy()
        earlier[task] -= 1
        assert gr.verify(project, earlier)


def test_deadlines_that_only_the_proof_shows_to_be_impossible():
    project = gr.generate(18, seed=2, resource_strength=0.25)
    project = amended(project, deadlines=[optimum(project) - 1] * 18)
    assert "not met within" in gr.solve(project, backend="cpu", max_schedules=50).faults[0]
    assert {fault.partition("; ")[2] for fault in prove(project).faults} == {
        "the deadlines and pins cannot be met together"
    }


def test_budgets_that_only_the_proof_shows_to_be_impossible():
    ways = [gr.Mode(1, [int(own == budget) for budget in range(3)]) for own in range(3)]
    project = gr.Project([None] * 4, [None] * 4, [1, 1, 1], modes=[ways] * 4, nonrenewable=range(3))
    assert "not met within" in gr.solve(project, backend="cpu", max_schedules=50).faults[0]
    assert [fault.partition("; ")[2] for fault in prove(project).faults] == ["the budgets cannot be met together"]


def test_capacity_that_is_never_there_for_all():
    hired = gr.Project([3, 3], [[1], [1]], [0], capacity_changes=[gr.CapacityChange(0, 10, 15, 1)])
    with pytest.raises(gr.InputError, match="there is no schedule"):
        prove(hired)


def test_without_a_proof_it_is_not_called_optimal():
    result = prove(HARD, time_limit=0.5)
    assert (result.stopped_by, result.optimal, gr.verify(HARD, result.start_times)) == ("time", False, [])


def test_numbers_too_large_for_cp_sat_keep_the_searchs_result(caplog):
    huge = gr.generate(18, seed=2, resource_strength=0.25, max_duration=10**11)
    huge = amended(huge, demands=huge.demands * 10**10 + 1, capacities=huge.capacities * 10**10 + 20)
    assert gr.verify(huge, prove(huge, time_limit=1).start_times) == []


@pytest.mark.parametrize("how", ["interrupt", "callback"])
def test_a_stop_during_the_proof_keeps_the_best_so_far(how):
    def watch(progress):
        is_proving = threading.active_count() > threads and progress.seconds > 0.15
        if is_proving and how == "interrupt":
            signal.raise_signal(signal.SIGINT)
        return is_proving

    searched, threads = gr.solve(HARD, backend="cpu", max_schedules=2, threads=1), threading.active_count()
    try:
        result = prove(HARD, time_limit=1000, threads=1, callback=watch)
    except gr.Interrupted as interruption:
        result = interruption.result
    assert (result.stopped_by, threading.active_count()) == (how, threads)
    assert searched.lower_bound <= result.lower_bound < result.makespan <= searched.makespan


def test_without_the_extra_the_message_says_what_to_install(monkeypatch):
    monkeypatch.delitem(sys.modules, "gpu_rcpsp.search.proofs.exact_model", raising=False)
    monkeypatch.setitem(sys.modules, "ortools.sat.python", None)
    finished = command_line.run("solve", CASES / "clean.csv", "--prove")
    assert (finished.status, "extra [exact]" in finished.err) == (2, True)


def test_building_the_model_ends_with_the_time_limit(monkeypatch):
    made, new_int_var = [], cp_model.CpModel.new_int_var

    def slowly(*arguments):
        time.sleep(0.05)
        made.append(new_int_var(*arguments))
        return made[-1]

    monkeypatch.setattr(cp_model.CpModel, "new_int_var", slowly)
    assert prove(HARD, time_limit=0.5).stopped_by == "time"
    assert len(made) <= 10


def test_a_deadline_that_only_more_overspending_would_meet():
    ways = [gr.Mode(5, [2]), gr.Mode(1, [3])]
    project = gr.Project([None], [None], [1], modes=[ways], nonrenewable=[0], deadlines=[2])
    assert [fault.partition("; ")[2] for fault in prove(project).faults] == [
        "the deadlines and pins cannot be met together without more overspending",
        "the budget of R1 cannot be met by any choice of modes",
    ]
