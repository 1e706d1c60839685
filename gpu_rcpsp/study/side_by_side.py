"""Makes a study's runs in this process, several at once where one alone cannot keep the hardware busy.

Each has a thread here, and on a GPU a stream of its own. A seed gives the same result however it is run.
"""

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from gpu_rcpsp.cpu_fallback.backend import CpuBackend
from gpu_rcpsp.engine.backends import open_backend, using
from gpu_rcpsp.errors import InputError
from gpu_rcpsp.kernels.backend import Backend
from gpu_rcpsp.model.result import Result
from gpu_rcpsp.search.solver import search
from gpu_rcpsp.search.workload import workload
from gpu_rcpsp.study.trials import Outcome, Trial

GPU_RUNS = 8
"""At once. One thread's Python queues the work of them all, so more would gain little."""
SMALL_CELLS = 2**19
"""Individuals times tasks. A larger search needs no company, and several might not fit the memory."""
_AHEAD = 4
"""Runs per thread that may be begun before the oldest has ended."""


class _Run(NamedTuple):
    trial: Trial
    backend: Backend
    at_once: int


def in_process(trials: Iterable[Trial], count: int) -> Generator[Outcome]:
    """Outcomes in the order of the trials, of which there are about `count`."""
    runs = (_placed(trial, count) for trial in trials)
    for (_, at_once), alike in groupby(runs, lambda run: (run.backend.name, run.at_once)):
        if at_once > 1:
            yield from _together(alike, at_once)
        else:
            yield from ((run.trial, attempt(run.trial, run.backend)) for run in alike)


def backend_for(trial: Trial, count: int) -> Backend:
    """A GPU is started once for all the `count` runs of a study."""
    work = replace(workload(trial.project, trial.settings), runs=count)
    return open_backend(trial.settings.hardware, trial.project, work)


def attempt(trial: Trial, backend: Backend) -> Result | Exception:
    try:
        return search(trial.project, trial.settings, backend=backend)
    except InputError as error:
        return error


def runs_at_once(backend: Backend, trial: Trial) -> int:
    """A limit on time, as a proof has too, is for all of the hardware. Company would change what it buys."""
    settings, work = trial.settings, workload(trial.project, trial.settings)
    if settings.time_limit is not None or settings.prove or work.width * work.tasks > SMALL_CELLS:
        return 1
    if isinstance(backend, CpuBackend):
        # The paper's searches spend much of their time in Python, for which threads would have to take turns.
        return backend.threads if settings.method == "hybrid" else 1
    return GPU_RUNS if backend.name == "cuda" else 1


def _placed(trial: Trial, count: int) -> _Run:
    backend = backend_for(trial, count)
    at_once = max(1, min(count, runs_at_once(backend, trial)))
    if isinstance(backend, CpuBackend) and at_once > 1:
        backend = CpuBackend(backend.threads // at_once)
    return _Run(trial, backend, at_once)


def _together(runs: Iterable[_Run], at_once: int) -> Generator[Outcome]:
    begun: deque[tuple[_Run, Future[Result | Exception]]] = deque()

    def oldest() -> Outcome:
        outcome = begun[0][1].result()
        return begun.popleft()[0].trial, outcome

    with ThreadPoolExecutor(at_once, "gpu-rcpsp-study") as pool:
        try:
            for run in runs:
                begun.append((run, pool.submit(_attempt_apart, run)))
                while begun and (len(begun) > _AHEAD * at_once or begun[0][1].done()):
                    yield oldest()
            while begun:
                yield oldest()
        except KeyboardInterrupt:  # those that have ended out of turn are not lost
            yield from [(run.trial, made.result()) for run, made in begun if made.done() and not made.exception()]
            raise
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            for run, _ in begun:
                run.backend.interrupted = True


def _attempt_apart(run: _Run) -> Result | Exception:
    with using(run.backend), run.backend.own_queue():
        return attempt(run.trial, run.backend)
