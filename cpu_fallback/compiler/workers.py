"""Compiles routines for the CPU, and keeps them in numba's disk cache."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import codegen
from numba.core.compiler_lock import global_compiler_lock
from numba.core.target_extension import target_override

from gpu_rcpsp.cpu_fallback.compiler import target
from gpu_rcpsp.cpu_fallback.compiler.pipeline import Compiled
from gpu_rcpsp.cpu_fallback.vectors.simd import fetch_and_add
from gpu_rcpsp.kernels.caching import announce, fingerprint, routine_name
from gpu_rcpsp.kernels.routines.dialect import Array
from gpu_rcpsp.kernels.routines.dialect.references import by_reference

_host_features = cache(codegen.get_host_cpu_features)


def has_avx2() -> bool:
    """Of the CPU that numba compiles for."""
    chosen = numba.config.CPU_FEATURES
    return "+avx2" in (_host_features() if chosen is None else chosen)


class Worker(Compiled):
    """Runs without the GIL. A *signature* is the tuple of the arguments' types."""

    seconds_done_without = 0.0
    """CPU time, of the launching threads, in which this process did the work another way so as not to compile."""

    def __init__(self, function: Callable[..., None]) -> None:
        super().__init__(function, nogil=True)
        with suppress(RuntimeError):  # no folder can be written to: compile in every process
            self.enable_caching()

    def load(self, signature: tuple[Any, ...]) -> bool:
        """Whether the code is at hand without compiling."""
        with global_compiler_lock:
            if signature not in self.overloads:
                # The cache would first have the context load all that it takes to compile.
                found = self._cache.load_overload(signature, self.targetctx.subtarget(refresh=lambda: None))
                # Two processes that save at once can leave one's code under the other's key.
                if found and found.signature.args == signature:
                    self.add_overload(found)
            return signature in self.overloads

    def compile(self, signature: tuple[Any, ...]) -> Any:
        """Unless it can be loaded. numba calls this too, on meeting new types."""
        with global_compiler_lock, target_override(target.NAME):
            if not self.load(signature):
                announce(self.__name__, "CPU")
                self.add_overload(made := self._compiler.compile(signature, None))
                self._cache.save_overload(signature, made)
            return self.overloads[signature].entry_point


@cache
def worker(routine: Callable[..., None], takes_ranges: bool) -> Worker:
    """What each thread runs: it claims one of `shares` parts of what is left, in multiples of `least` items.

    Claims shrink towards the end, so a slow core or a late start holds nobody up.
    """
    sources = fingerprint(Path(__file__).parents[1]) + bool(
        numba.config.BOUNDSCHECK
    )  # numba's cache ignores that setting too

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
    return Worker(work)
