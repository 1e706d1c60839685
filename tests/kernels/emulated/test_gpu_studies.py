"""A study's runs side by side on one GPU."""

import threading
from pathlib import Path
from unittest import mock

import pytest

import gpu_rcpsp as gr
from gpu_rcpsp.search.settings import Settings
from gpu_rcpsp.search.solver import search
from gpu_rcpsp.study import side_by_side
from gpu_rcpsp.study.trials import Trial
from support.projects import outcome

SMALL = gr.generate(9, seed=5, density=0.7, resource_strength=0.2)


def trials(count, **options):
    variants = (Settings(("hybrid", "ga1")[seed % 2], "cuda", seed=seed, **options) for seed in range(count))
    return [Trial(Path("set/a.sm"), SMALL, settings) for settings in variants]


def test_each_thread_has_a_stream_and_each_run_its_own_result(driver, monkeypatch):
    def together(*arguments, **keywords):
        meeting.wait(timeout=600)
        return search(*arguments, **keywords)

    meeting, given = threading.Barrier(3), trials(6, device=1, population=6, generations=3)
    monkeypatch.setattr(side_by_side, "GPU_RUNS", 3)
    with mock.patch.object(side_by_side, "search", together):
        made = [result for _, result in side_by_side.in_process(given, len(given))]
    alone = [
        gr.solve(SMALL, t.settings.method, backend="cpu", seed=t.settings.seed, population=6, generations=3)
        for t in given
    ]
    assert list(map(outcome, made)) == list(map(outcome, alone))
    assert {result.backend for result in made} == {"cuda"}
    assert {launch.device for launch in driver.launches} == {1}
    streams = {launch.stream for launch in driver.launches if launch.name.startswith(("a1_", "serial_"))}
    assert len(streams - {0}) == len(streams) == 3


def test_a_failing_gpu_ends_the_study(driver):
    def failing(*arguments, **keywords):
        with driver.failing(launch=[719] * 99):
            return search(*arguments, **keywords)

    with mock.patch.object(side_by_side, "search", failing), pytest.raises(gr.BackendError, match="failed"):
        list(side_by_side.in_process(trials(1, population=6, generations=3), 2))
