"""The CPU back end: NumPy arrays, and routines compiled by numba that run on several threads."""

import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np

from gpu_rcpsp.cpu_fallback import (
    a1_blocks,
    a1_vector,
    a1_vector_tables,
    moments_vector,
    serial_team,
    ticks_vector,
    ticks_window,
)
from gpu_rcpsp.cpu_fallback.compiler import announcing, worker
from gpu_rcpsp.cpu_fallback.lanes import LANES
from gpu_rcpsp.cpu_fallback.records import aligned_records
from gpu_rcpsp.kernels.backend import Backend, Launcher, Routine
from gpu_rcpsp.kernels.routines import a1, serial, window_search
from gpu_rcpsp.kernels.routines.dialect import Array

LAUNCH_SECONDS = 0.04
SECONDS_WORTH_A_THREAD = 4e-4
"""Less work than this is done sooner than a thread can be given a share of it."""
_decode_by_blocks = a1.decoder(a1_blocks)
_improve_by_ticks = window_search.improver(ticks_window)


class CpuBackend(Backend):
    """The threads run compiled code without the GIL.

    They are Python's own rather than those of numba's `prange`, whose layers abort either after a fork or
    when two threads call in at once, and whose loops take several times as long to compile.
    """

    name = "cpu"
    xp = np

    def __init__(self, threads: int | None = None, *, vectorised: bool = True) -> None:
        self.threads: int = threads or numba.config.NUMBA_NUM_THREADS
        self.free_width = self.threads
        self.description = f"CPU, {self.threads} thread{'s' * (self.threads > 1)}"
        self.helpers = ThreadPoolExecutor(max(1, self.threads - 1), "gpu-rcpsp")
        self._vectorised = vectorised

    def upload(self, array: Array) -> Array:
        return array

    def download(self, array: Array) -> Array:
        return array

    def matrix(self, rows: int, columns: int, dtype: Any) -> Array:
        return np.empty((rows, columns), dtype)

    def load(self, routine: Routine, tables: Any, state: Any, *, light_use: bool = False) -> Launcher:
        """The one place that picks a vector path."""
        vectorised = self._vectorised and not light_use
        if vectorised and routine is a1.decode and (packed := a1_vector_tables.pack(tables)):
            return _ThreadLauncher(self, a1_vector.decode, *packed, lanes=LANES)
        if vectorised and routine is a1.decode and (blocks := a1_blocks.pack(tables)):
            return _ThreadLauncher(self, _decode_by_blocks, *blocks)
        if vectorised and routine is window_search.improve and (ticks := ticks_window.pack(tables, state)):
            return _ThreadLauncher(self, _improve_by_ticks, *ticks)
        for path in (ticks_vector, moments_vector) if vectorised and routine is serial.schedule else ():
            if planes := path.pack(tables):
                return _ThreadLauncher(self, path.schedule, planes[0], planes[1], lanes=serial_team.LANES)
        return _ThreadLauncher(self, routine, tables, state)


class _ThreadLauncher(Launcher):
    """A routine with several `lanes` takes a range of items rather than one."""

    def __init__(self, backend: CpuBackend, routine: Any, tables: Any, state: Any, lanes: int = 1) -> None:
        super().__init__(backend, LAUNCH_SECONDS)
        self._threads, self._helpers = backend.threads, backend.helpers
        self._worker = worker(routine, lanes > 1)
        self._tables, self._model_state, self._lanes = tables, state, lanes
        self._per_thread = threading.local()
        self._is_compiled = False

    def _prepare(self, job: Any, count: int) -> None:
        if not self._is_compiled:
            with self._backend.compiling(), announcing(self._worker.__name__):
                self._work(job, np.zeros(1, np.int64), 0, 1, 1)
            self._is_compiled = True

    def _launch(self, job: Any, first: int, last: int) -> int:
        count = last - first
        threads = min(self._threads, count)
        if self._seconds_per_item:
            threads = min(threads, 1 + int(count * self._seconds_per_item / SECONDS_WORTH_A_THREAD))
        claim = (np.array([first], np.int64), last, 2 * threads - 1, min(self._lanes, -(-count // threads)))
        helping = [self._helpers.submit(self._work, job, *claim) for _ in range(threads - 1)]
        self._work(job, *claim)
        for helper in helping:
            if not helper.cancel():
                helper.result()
        return count

    def _work(self, job: Any, unclaimed: Array, last: int, shares: int, least: int) -> None:
        if not hasattr(self._per_thread, "state"):
            fields = (aligned_records(f.size, f.dtype).reshape(f.shape) for f in self._model_state)
            self._per_thread.state = type(self._model_state)(*fields)
        self._worker(self._tables, self._per_thread.state, job, unclaimed, last, shares, least)
