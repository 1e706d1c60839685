"""Compiles routines for the CPU, and keeps them in numba's disk cache."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import numba
from numba.core import codegen, event

from gpu_rcpsp.cpu_fallback.simd import fetch_and_add
from gpu_rcpsp.kernels.caching import fingerprint, routine_name
from gpu_rcpsp.kernels.routines.dialect import Array, Function
from gpu_rcpsp.kernels.routines.references import by_reference

log = logging.getLogger(__name__)

_host_features = cache(codegen.get_host_cpu_features)


def has_avx2() -> bool:
    """Of the CPU that numba compiles for."""
    chosen = numba.config.CPU_FEATURES
    return "+avx2" in (_host_features() if chosen is None else chosen)


def cached(function: Function) -> Function:
    """Compile on first use, to run without the GIL.

    Called functions inherit the options. Without numba's runtime nothing can be allocated, and arrays are
    passed on without reference counting, which would otherwise cost more than the decoding.
    """
    compiled: Function = numba.njit(
        nogil=True, _nrt=False, forceinline=True, error_model="numpy", no_cfunc_wrapper=True
    )(function)
    with suppress(RuntimeError):  # no folder can be written to: compile in every process
        compiled.enable_caching()  # type: ignore[attr-defined]
    return compiled


@cache
def worker(routine: Callable[..., None], takes_ranges: bool) -> Callable[..., None]:
    """What each thread runs: it claims one of `shares` parts of what is left, in multiples of `least` items.

    Claims shrink towards the end, so a slow core or a late start holds nobody up.
    """
    sources = fingerprint(__file__) + bool(numba.config.BOUNDSCHECK)  # numba's cache ignores that setting too

    def work(tables: Any, state: Any, job: Any, unclaimed: Array, last: int, shares: int, least: int) -> None:
        tables_at, state_at, job_at = by_reference(tables), by_reference(state), by_reference(job)
        while sources:
            step = max(1, (last - fetch_and_add(unclaimed, 0)) // (shares * least)) * least
            first = fetch_and_add(unclaimed, step)
            if first >= last:
                return
            if takes_ranges:
                routine(tables_at, state_at, job_at, first, min(first + step, last))
            else:
                for item in range(first, min(first + step, last)):
                    routine(tables_at, state_at, job_at, item)

    work.__qualname__ = work.__name__ = routine_name(routine)
    return cached(work)


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, what: str) -> None:
        self._unannounced = [what]

    def on_start(self, _: Any) -> None:
        if self._unannounced:
            log.info("Compiling %s for this CPU; later runs load it from the cache.", self._unannounced.pop())

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def announcing(what: str) -> Iterator[None]:
    """Log a line if something inside is compiled rather than loaded from the cache."""
    with event.install_listener("numba:compile", _Announcer(what)):
        yield
