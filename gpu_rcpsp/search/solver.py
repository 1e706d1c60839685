"""Runs one search from a project to a checked result."""

from collections.abc import Callable

import numpy as np

from gpu_rcpsp.engine.backends import open_backend, using
from gpu_rcpsp.engine.serial_decoder import ONE_PASS
from gpu_rcpsp.kernels.backend import Backend
from gpu_rcpsp.kernels.routines import a1, serial
from gpu_rcpsp.kernels.routines.serial_tables import FORWARD
from gpu_rcpsp.model.feasibility import verify
from gpu_rcpsp.model.generator import generate
from gpu_rcpsp.model.limits import GENES, check
from gpu_rcpsp.model.project import Project, problem_of, require_project
from gpu_rcpsp.model.quantities import read_only
from gpu_rcpsp.model.result import Interrupted, Result, StopReason
from gpu_rcpsp.search import ga1, hc1, hybrid, problem_space
from gpu_rcpsp.search.budget import Stop
from gpu_rcpsp.search.run import Callback, Run
from gpu_rcpsp.search.settings import Settings
from gpu_rcpsp.search.warm_start import StartTimes, in_ticks

_SEARCHES: dict[str, Callable[[Run], None]] = {
    "hybrid": hybrid.search,
    "ga1": ga1.search,
    "hc1": hc1.search,
    "problem-space": problem_space.search,
}


def search(
    project: Project,
    settings: Settings,
    warm_start: StartTimes | None = None,
    callback: Callback | None = None,
    backend: Backend | None = None,
) -> Result:
    """`backend` replaces the one that the settings name."""
    require_project(project)
    check("population times tasks", (settings.population or 1) * project.num_tasks, GENES)
    first_schedule = None if warm_start is None else in_ticks(project, warm_start)
    backend = backend or open_backend(settings.hardware, project.num_tasks)
    if backend.name == "cuda" and settings.time_limit is not None:
        _rehearse(settings.method, backend)
    with using(backend):
        run = Run(problem_of(project), settings, backend, callback)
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
        result = _result(project, run, reason)
    if reason == "interrupt":
        raise Interrupted(result)
    return result


def _rehearse(method: str, backend: Backend) -> None:
    """CuPy compiles each array operation on first use and does not say so. Let it, before the clock starts."""
    settings = Settings(method, population=102, generations=1, mutation_shares=(1, 1, 1))
    search(generate(9, seed=5, density=0.7, resource_strength=0.2), settings, backend=backend)


def _result(project: Project, run: Run, reason: StopReason) -> Result:
    problem, best, rule_vector = run.problem, run.best, None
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

    start_times, makespan = problem.scale.in_units(np.array(ticks)), problem.makespan(ticks)
    faults = verify(project, start_times)
    if faults or not run.lower_bound <= makespan <= best.makespan:
        raise AssertionError(f"gpu-rcpsp made a wrong schedule; please report this. {faults[:3]}")
    start_times.flags.writeable = False
    return Result(
        project=project,
        method=run.settings.method,
        backend=run.backend.name,
        seed=run.settings.seed,
        makespan=problem.scale.in_units(makespan),
        lower_bound=problem.scale.in_units(run.lower_bound),
        schedules=run.budget.schedules,
        generations=run.budget.generations,
        seconds=run.budget.seconds,
        stopped_by=reason,
        start_times=start_times,
        rule_vector=rule_vector,
        history=best.history + ((run.progress(makespan),) if makespan < best.makespan else ()),
        extra_rules=tuple(rule.name for rule in run.settings.extra_rules),
    )
