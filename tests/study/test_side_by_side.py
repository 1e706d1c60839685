import threading
from dataclasses import replace
from pathlib import Path
from unittest import mock

import pytest

import gpu_rcpsp as gr
from gpu_rcpsp.search.settings import METHODS, Settings
from gpu_rcpsp.search.solver import search
from gpu_rcpsp.study import side_by_side
from gpu_rcpsp.study.trials import Trial
from support.projects import outcome

PLAIN = gr.generate(40, seed=1, resource_strength=0.15)
QUICK = Settings(backend="cpu", threads=3, max_schedules=500)
ENDLESS = replace(QUICK, max_schedules=10**12, population=20)


def trials(*variants, project=PLAIN):
    return [Trial(Path("set/a.sm"), project, replace(each, seed=seed)) for seed, each in enumerate(variants)]


def study_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("gpu-rcpsp-study")]


def test_outcomes_keep_their_order_and_equal_those_made_alone():
    variants = [replace(QUICK, method=method) for method in (*["hybrid"] * 14, *METHODS)]
    given = trials(*variants) + trials(QUICK, variants[-1], QUICK, project=gr.generate(20, modes=3, budgets=1))
    made = list(side_by_side.in_process(given, len(given)))
    assert [trial for trial, _ in made] == given
    assert "for plain projects" in str(made.pop(-2)[1])
    assert [outcome(result) for _, result in made] == [outcome(search(t.project, t.settings)) for t, _ in made]


@pytest.mark.parametrize(
    ("changes", "count", "at_once", "threads"),
    [
        ({}, 6, 3, 1),
        ({"threads": 6}, 2, 2, 3),
        ({}, 1, 1, 3),
        ({"time_limit": 60}, 2, 1, 3),
        ({"method": "ga1"}, 2, 1, 3),
        ({"prove": True}, 2, 1, 3),
        ({"population": 20_000}, 2, 1, 3),
    ],
)
def test_only_small_runs_without_a_clock_share_the_threads(changes, count, at_once, threads):
    def meet(project, settings, backend):
        meeting.wait(timeout=60)
        return backend.threads, threading.current_thread() is threading.main_thread()

    meeting = threading.Barrier(at_once)
    with mock.patch.object(side_by_side, "search", meet):
        made = side_by_side.in_process(trials(*[replace(QUICK, **changes)] * count), count)
        assert [answer for _, answer in made] == [(threads, at_once == 1)] * count


def test_ctrl_c_ends_the_runs_under_way_and_keeps_those_that_have_ended():
    def interrupted():
        yield from given
        third_has_begun.wait(60)  # on the thread of the second, which has therefore ended
        raise KeyboardInterrupt

    def watched(project, settings, backend):
        if settings.seed == 2:
            third_has_begun.set()
        return search(project, settings, backend=backend)

    given, third_has_begun = (
        trials(*(replace(each, threads=2) for each in (ENDLESS, QUICK, ENDLESS))),
        threading.Event(),
    )
    with mock.patch.object(side_by_side, "search", watched):
        made = side_by_side.in_process(interrupted(), 3)
        assert next(made)[0] == given[1]
        with pytest.raises(KeyboardInterrupt):
            next(made)
    assert study_threads() == []


@pytest.mark.parametrize("method", METHODS)
def test_a_reader_that_stops_ends_the_runs_under_way(method, monkeypatch):
    monkeypatch.setattr(side_by_side, "runs_at_once", lambda backend, trial: 3)  # as on a GPU
    made = side_by_side.in_process(trials(QUICK, *[replace(ENDLESS, method=method)] * 5), 6)
    assert next(made)[1].schedules == 500
    made.close()
    assert study_threads() == []
