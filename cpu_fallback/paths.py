"""The ways in which the CPU runs a routine: compiled and on threads, or as plain Python. All give the same results."""

import threading
from collections.abc import Callable
from concurrent.futures import Executor
from functools import cached_property
from typing import Any

import numpy as np

from gpu_rcpsp.cpu_fallback.compiler.workers import worker
from gpu_rcpsp.cpu_fallback.vectors.records import aligned_records
from gpu_rcpsp.kernels.backend import Routine


class CompiledPath:
    """A routine with several `lanes` takes a range of items rather than one."""

    PATIENCE_SECONDS = 0.2
    """How long it may serve as a stopgap. Compiling takes far longer, but is paid for once and not in every run."""
    SECONDS_PER_TASK = 5e-8
    """What is expected of a stopgap's item before it is run."""

    def __init__(self, routine: Callable[..., None], tables: Any, state: Any, lanes: int = 1) -> None:
        self.worker = worker(routine, lanes > 1)
        self._tables, self._model_state, self._lanes = tables, state, lanes
        self._per_thread = threading.local()

    def load(self, job: Any) -> bool:
        """Whether it can run such a job without compiling."""
        return self.worker.load(self._signature(job))

    def prepare(self, job: Any) -> None:
        self.worker.compile(self._signature(job))

    def run(self, job: Any, first: int, last: int, threads: int, helpers: Executor) -> None:
        least = min(self._lanes, -((first - last) // threads))
        claim = (np.array([first], np.int64), last, 2 * threads - 1, least)
        helping = [helpers.submit(self._work, job, *claim) for _ in range(threads - 1)]
        self._work(job, *claim)
        for helper in helping:
            if not helper.cancel():
                helper.result()

    def _work(self, job: Any, *claim: Any) -> None:
        self.worker(self._tables, self._own_state(), job, *claim)

    def _signature(self, job: Any) -> tuple[Any, ...]:
        return *self._bound_types, *map(self.worker.typeof_pyval, (job, np.zeros(1, np.int64), 0, 0, 0))

    @cached_property
    def _bound_types(self) -> tuple[Any, ...]:
        return tuple(map(self.worker.typeof_pyval, (self._tables, self._own_state())))

    def _own_state(self) -> Any:
        if not hasattr(self._per_thread, "state"):
            fields = (aligned_records(f.size, f.dtype).reshape(f.shape) for f in self._model_state)
            self._per_thread.state = type(self._model_state)(*fields)
        return self._per_thread.state


class InterpretedPath:
    """A shared routine as plain Python, just as numba's CUDA simulator runs it."""

    PATIENCE_SECONDS = 0.5
    SECONDS_PER_TASK = 1.5e-4
    """On a slow machine. So it is the size of a job that decides, and hardly ever the clock."""

    def __init__(self, routine: Routine, tables: Any, state: Any) -> None:
        self._routine, self._tables = routine, tables
        self._state = type(state)(*map(np.zeros_like, state))

    def prepare(self, job: Any) -> None:
        pass

    def run(self, job: Any, first: int, last: int, threads: int, helpers: Executor) -> None:
        """On one thread, since it holds the GIL."""
        for item in range(first, last):
            self._routine(self._tables, self._state, job, item)


Path = CompiledPath | InterpretedPath
