"""Runs one search from a project to a checked result."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpu_rcpsp.backends import open_backend, using
from gpu_rcpsp.errors import InputError, Interrupted, located
from gpu_rcpsp.feasibility import exact_times, verify
from gpu_rcpsp.formats.schedules import check_schedule
from gpu_rcpsp.formats.text import FilePath
from gpu_rcpsp.generator import generate
from gpu_rcpsp.kernels import a1, serial
from gpu_rcpsp.kernels.backend import Backend
from gpu_rcpsp.kernels.serial_tables import FORWARD
from gpu_rcpsp.limits import GENES, check
from gpu_rcpsp.network import Integers, read_only
from gpu_rcpsp.project import Project, require_project
from gpu_rcpsp.result import Result, StopReason
from gpu_rcpsp.search import ga1, hc1, hybrid, problem_space
from gpu_rcpsp.search.budget import Stop
from gpu_rcpsp.search.run import Callback, Run
from gpu_rcpsp.serial_decoder import ONE_PASS
from gpu_rcpsp.settings import Settings

WarmStart = Result | FilePath | ArrayLike

_SEARCHES: dict[str, Callable[[Run], None]] = {
    "hybrid": hybrid.search,
    "ga1": ga1.search,
    "hc1": hc1.search,
    "problem-space": problem_space.search,
}


def search(
    project: Project,
    settings: Settings,
    warm_start: WarmStart | None = None,
    callback: Callback | None = None,
    backend: Backend | None = None,
) -> Result:
    """`backend` replaces the one that the settings name."""
    require_project(project)
    check("population times tasks", (settings.population or 1) * project.num_tasks, GENES)
    first_schedule = None if warm_start is None else _in_ticks(project, warm_start)
    backend = backend or open_backend(settings, project.num_tasks)
    if backend.name == "cuda" and settings.time_limit is not None:
        _rehearse(settings.method, backend)
    with using(backend):
        run = Run(project, settings, backend, callback)
        try:
            if first_schedule is not None:
                run.start_from(first_schedule)
            _SEARCHES[settings.method](run)
        except Stop as stop:
            reason = "interrupt" if backend.interrupted else stop.reason
        except KeyboardInterrupt:
            reason = "interrupt"
        backend.interrupted = False
        if reason == "interrupt" and not run.best.history:
            raise KeyboardInterrupt
        result = _result(run, reason)
    if reason == "interrupt":
        raise Interrupted(result)
    return result


def _rehearse(method: str, backend: Backend) -> None:
    """CuPy compiles each array operation on first use and does not say so. Let it, before the clock starts."""
    settings = Settings(method, population=102, generations=1, mutation_shares=(1, 1, 1))
    search(generate(9, seed=5, density=0.7, resource_strength=0.2), settings, backend=backend)


def _result(run: Run, reason: StopReason) -> Result:
    project, best, rule_vector = run.project, run.best, None
    if best.start_times is not None:
        ticks = best.start_times
    elif best.genes is not None:
        ticks = run.backend.download(run.a1_decoder.decode(best.genes[None], a1.START_TIMES)[1])[0]
        genes = np.repeat(run.backend.download(best.genes), run.a1_decoder.tables.window)
        rule_vector = read_only(genes[: project.num_tasks])
    else:
        # The best may be from a backward pass. Going forward starts every task early, and can only shorten it.
        rebuilt = run.serial_decoder.schedule(best.activity_list[None], FORWARD, ONE_PASS, serial.START_TIMES)
        ticks = run.backend.download(rebuilt.start_times)[0]
        run.budget.schedules += run.budget.held_back

    start_times, makespan = project._in_units(np.array(ticks)), int((ticks + project._ticks).max())
    faults = verify(project, start_times)
    if faults or not run.lower_bound <= makespan <= best.makespan:
        raise AssertionError(f"gpu-rcpsp made a wrong schedule; please report this. {faults[:3]}")
    start_times.flags.writeable = False
    return Result(
        project=project,
        method=run.settings.method,
        backend=run.backend.name,
        seed=run.settings.seed,
        makespan=project._in_units(makespan),
        lower_bound=project._in_units(run.lower_bound),
        schedules=run.budget.schedules,
        generations=run.budget.generations,
        seconds=run.budget.seconds,
        stopped_by=reason,
        start_times=start_times,
        rule_vector=rule_vector,
        history=best.history + ((run.progress(makespan),) if makespan < best.makespan else ()),
        extra_rules=tuple(rule.name for rule in run.settings.extra_rules),
    )


def _in_ticks(project: Project, warm_start: WarmStart) -> Integers:
    """A feasible schedule in whole ticks that is no longer than the given one."""
    with located("the warm start"):
        times: Any = warm_start.start_times if isinstance(warm_start, Result) else warm_start
        if isinstance(times, str | os.PathLike):
            checked = check_schedule(project, times)
            times, faults = checked.start_times, checked.faults
        else:
            faults = verify(project, times)
        if faults:
            raise InputError(f"it is not a feasible schedule: {faults[0]}")

    start, _, scale = exact_times(project, times)
    start = start // int(project._tick * scale)  # durations are whole ticks, so rounding down stays feasible
    if (start + project._ticks).max() > project._ticks.sum():  # longer than one task after the other
        order = project._network.order[np.argsort(start[project._network.order], kind="stable")]
        start[order] = np.cumsum(project._ticks[order]) - project._ticks[order]
    return read_only(start)
