"""How threads share launches. The thread that asks for them *leads*: it posts one after the other on a *board*.

It and its helpers claim items from there, all in compiled code. So a launch of a few microseconds can be shared, and
thousands can follow each other without Python. The leader waits only for items that a helper has claimed, never for
a helper, so one that is late or missing costs nothing but its share.

The helpers are Python's own threads rather than those of numba's `prange`, whose layers abort either after a fork
or when two threads call in at once, and whose loops take several times as long to compile.
"""

import ctypes
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import types

from gpu_rcpsp.cpu_fallback.compiler import atomics
from gpu_rcpsp.cpu_fallback.compiler.workers import Worker, sources
from gpu_rcpsp.cpu_fallback.vectors.records import aligned_records
from gpu_rcpsp.kernels.routines.dialect import Array, shared
from gpu_rcpsp.kernels.routines.dialect.loops import span


class Launch(NamedTuple):
    """The first four are addresses, which whoever made this keeps valid."""

    code: int
    tables: int
    states: int
    job: int
    first: int
    last: int
    grain: int
    """Items are claimed in multiples of this."""
    slices: int
    """Each thread begins with its own, so that it meets the same items, still in its cache, launch after launch."""


_CODE, _TABLES, _STATES, _JOB, _FIRST, _LAST, _GRAIN, _SLICES = range(_FIELDS := len(Launch._fields))
SIGNATURE = (types.int64[::1], types.int64) * 2 + (types.int64,)
_LINE = 16
"""Words in two cache lines, which some CPUs fetch together."""
# The board has a launch and then these. What several threads write has a line of its own, as each slice has.
_IS_LED, _HAS_FAILED, _GIVE_WAY, _UNFINISHED, _UNCLAIMED = 8, 9, 10, _LINE, 2 * _LINE
_SPINS, _LEADERS_SPINS = 256, 16_384
"""After so many looks in vain, a thread offers its core to others between looks. A helper does that sooner, so that
on a busy machine it loses its core while it holds no claim."""
_LINGER = _SPINS + 2_048
"""After so many without a leader, about a millisecond, a helper leaves."""


@shared
def _slice_start(board: Array, part: int) -> Any:
    return board[_LAST] - (board[_LAST] - board[_FIRST]) * (board[_SLICES] - part) // board[_SLICES]


@cache
def worker() -> Worker:
    """What all threads of a crew run, with the `SIGNATURE`."""
    version = sources()

    def attend(board: Array, thread: int, launches: Array, first: int, last: int) -> None:
        """Thread 0 leads through the launches from `first` to `last`, which count round and round."""
        idle = done = 0
        while version:
            slices, part = atomics.fetch(board, _SLICES), thread
            left = atomics.fetch(board, _UNCLAIMED + part * _LINE)
            for other in span(0, slices):
                if left <= 0:
                    part = (thread + 1 + other) % slices
                    left = atomics.fetch(board, _UNCLAIMED + part * _LINE)
            if left > 0:
                # Half of what is left, so that a slow core holds nobody up. The size may be by an earlier launch, which
                # does no harm. After a claim, the board stays as it is until the items are finished.
                grain = atomics.fetch(board, _GRAIN)
                size = max(1, left // (2 * grain)) * grain if slices > 1 else left
                left, idle = atomics.fetch_and_add(board, _UNCLAIMED + part * _LINE, -size), 0
                if left > 0:
                    begin, size = _slice_start(board, part + 1) - left, min(size, left)
                    code, tables, states, job = board[_CODE], board[_TABLES], board[_STATES], board[_JOB]
                    if atomics.worker_fails(code, tables, states, thread, job, begin, begin + size):
                        atomics.exchange(board, _HAS_FAILED, 1)
                    done += size
            elif done:
                atomics.fetch_and_add(board, _UNFINISHED, -done)
                done = 0
            elif not thread and not atomics.fetch(board, _UNFINISHED):
                if first == last or board[_HAS_FAILED]:
                    return
                entry, first, idle = first * _FIELDS % len(launches), first + 1, 0
                for field in span(0, _FIELDS):
                    board[field] = launches[entry + field]
                board[_UNFINISHED] = board[_LAST] - board[_FIRST]
                for each in span(0, board[_SLICES]):
                    count = _slice_start(board, each + 1) - _slice_start(board, each)
                    atomics.exchange(board, _UNCLAIMED + each * _LINE, count)
            else:
                idle += 1
                if idle < (_SPINS if thread else _LEADERS_SPINS):
                    atomics.pause()
                elif idle < _LINGER or not thread or atomics.fetch(board, _IS_LED):
                    atomics.call(board[_GIVE_WAY])
                else:
                    return

    attend.__qualname__ = attend.__name__ = "threads"
    return Worker(attend)


@cache
def _attend() -> Any:
    return worker().compile(SIGNATURE)


@cache
def _give_way() -> int:
    if sys.platform == "win32":
        function = ctypes.windll.kernel32.SwitchToThread
    else:
        function = ctypes.CDLL(None).sched_yield
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def _assist(board: Array, thread: int) -> None:
    """A helper that is leaving has to wait for the GIL, and mostly gets it only when the next launch has begun."""
    while board[_IS_LED]:
        _attend()(board, thread, board, 0, 0)


class Crew(threading.local):
    """Each thread that uses one has a board and helpers of its own."""

    def __init__(self, threads: int) -> None:
        self._board = aligned_records(_UNCLAIMED + threads * _LINE, np.int64)
        self._board[_GIVE_WAY] = _give_way()
        self._pool = ThreadPoolExecutor(max(1, threads - 1), "gpu-rcpsp")
        self._helping: list[Future[None] | None] = []

    def enlist(self, threads: int) -> int:
        """Returns how many threads need a state, since helpers of earlier launches may still be there."""
        assert _UNCLAIMED + threads * _LINE <= len(self._board)
        helping = self._helping
        if threads > 1 + len(helping):
            helping += [None] * (threads - 1 - len(helping))
        return 1 + len(helping)

    def run(self, launches: Array, first: int, last: int, threads: int) -> None:
        """`launches` has the fields of each in a row. The threads have to be enlisted."""
        board, helping = self._board, self._helping
        try:
            board[_IS_LED] = 1
            for index in range(threads - 1):
                if (helper := helping[index]) is None or helper.done():
                    helping[index] = self._pool.submit(_assist, board, 1 + index)
            _attend()(board, 0, launches, first, last)
        finally:
            board[_IS_LED] = 0
        if board[_HAS_FAILED]:
            board[_HAS_FAILED] = 0
            raise IndexError("a routine's index is out of bounds")
