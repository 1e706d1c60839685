"""Runs one search from a project to a checked result."""

from collections.abc import Callable

import numpy as np

from gpu_rcpsp.engine.backends import open_backend, using
from gpu_rcpsp.kernels.backend import Backend
from gpu_rcpsp.model.feasibility import verify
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
    check("population times tasks", (settings.population or 1) * (settings.islands or 1) * project.num_tasks, GENES)
    first_schedule = None if warm_start is None else in_ticks(project, warm_start)
    backend = backend or open_backend(settings.hardware, problem_of(project))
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


def _result(project: Project, run: Run, reason: StopReason) -> Result:
    problem, best, ticks, rule_vector = run.problem, run.best, run.rebuild(), None
    if best.genes is not None:
        genes = np.repeat(run.backend.download(best.genes), run.a1_decoder.tables.window)
        rule_vector = read_only(genes[: project.num_tasks])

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
        islands=run.islands,
    )
