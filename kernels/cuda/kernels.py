"""The CUDA kernels: a thread per item, around the shared routines. The only module that imports `cuda`.

A *compact* kernel keeps a thread's state in local arrays and copies the tables that are read at random into
shared memory. A *general* kernel takes any size: its state is a column of scratch arrays in global memory, so
that the threads of a warp touch neighbouring addresses, and its tables stay in global memory.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import cuda

from gpu_rcpsp.kernels.backend import Routine
from gpu_rcpsp.kernels.caching import fingerprint, routine_name
from gpu_rcpsp.kernels.routines import a1_tables, serial_tables
from gpu_rcpsp.kernels.routines.dialect import Array, shared

__all__ = ["cuda", "is_compact", "kernel_source"]

TASKS = 128
WORDS = TASKS // 64
RESOURCES = 8
RANK_ROWS = 128
LEVELS = a1_tables.LEVELS
MOMENTS = TASKS + 2
INT32_MAX = 2**31 - 1


def is_compact(tables: Any) -> bool:
    if len(tables.duration) > TASKS or int(tables.duration.sum()) >= INT32_MAX:
        return False
    if isinstance(tables, serial_tables.Tables):
        return len(tables.capacity) == 1
    small_resources = len(tables.capacity) <= RESOURCES and int(tables.capacity.max()) <= INT32_MAX
    return bool(small_resources and tables.rule_count < RANK_ROWS)


def kernel_source(routine: Routine, family: type, compact: bool) -> Callable[..., None]:
    """The kernel, not yet compiled, for a routine that takes tables of the type `family`."""
    run_thread = _THREADS[family, compact]
    sources = fingerprint(__file__)

    def kernel(tables: Any, scratch: Any, job: Any, first: int, last: int) -> None:
        if sources:
            run_thread(routine, tables, scratch, job, first + cuda.grid(1), last)

    kernel.__qualname__ = kernel.__name__ = f"{routine_name(routine)}_{'compact' if compact else 'general'}"
    return kernel


@shared
def _stage(target: Array, source: Array) -> None:
    """The block's threads copy a table of two dimensions together."""
    for row in range(source.shape[0]):
        column = cuda.threadIdx.x
        while column < source.shape[1]:
            target[row, column] = source[row, column]
            column += cuda.blockDim.x


@shared
def _compact_a1(routine: Routine, tables: a1_tables.Tables, scratch: Any, job: Any, item: int, last: int) -> None:
    rank = cuda.shared.array((RANK_ROWS, TASKS), np.uint8)
    demand = cuda.shared.array((TASKS, RESOURCES), np.int32)
    fitting = cuda.shared.array((RESOURCES, LEVELS, WORDS), np.uint64)
    _stage(rank, tables.rank)
    _stage(demand, tables.demand)
    for resource in range(len(tables.capacity)):
        _stage(fitting[resource], tables.fitting[resource])
    cuda.syncthreads()
    staged = a1_tables.Tables(
        tables.duration,
        tables.latest_start,
        tables.earliest_finish,
        tables.file_index,
        tables.predecessor_count,
        tables.successor_offset,
        tables.successors,
        demand,
        tables.capacity,
        fitting,
        tables.level_shift,
        tables.coarse,
        rank,
        tables.rule_count,
        tables.window,
    )
    state = a1_tables.State(
        cuda.local.array(WORDS, np.uint64),
        cuda.local.array(1, np.uint64),
        cuda.local.array(TASKS, np.uint8),
        cuda.local.array(TASKS, np.int64),
        cuda.local.array(RESOURCES, np.int32),
        cuda.local.array(TASKS, np.uint8),
        cuda.local.array(TASKS, np.uint8),
    )
    if item < last:  # only now, since every thread has to help with the staging
        routine(staged, state, job, item)


@shared
def _general_a1(routine: Routine, tables: a1_tables.Tables, scratch: Any, job: Any, item: int, last: int) -> None:
    thread = cuda.grid(1)
    state = a1_tables.State(
        scratch.ready[:, thread],
        scratch.ready_words[:, thread],
        scratch.waiting[:, thread],
        scratch.running[:, thread],
        scratch.free[:, thread],
        scratch.candidates[:, thread],
        scratch.seen[:, thread],
    )
    if item < last:
        routine(tables, state, job, item)


@shared
def _compact_serial(
    routine: Routine, tables: serial_tables.Tables, scratch: Any, job: Any, item: int, last: int
) -> None:
    demand = cuda.shared.array((TASKS, 1), np.int64)
    _stage(demand, tables.demand)
    cuda.syncthreads()
    staged = serial_tables.Tables(
        tables.duration, tables.arc_offset, tables.arcs, demand, tables.capacity, tables.guard, tables.horizon
    )
    state = serial_tables.State(
        cuda.local.array(TASKS, np.uint8),
        cuda.local.array(TASKS, np.uint8),
        cuda.local.array(TASKS, np.int32),
        cuda.local.array(TASKS, np.uint8),
        cuda.local.array(TASKS, np.uint8),
        cuda.local.array(MOMENTS, np.int32),
        cuda.local.array(MOMENTS, np.uint8),
        cuda.local.array(MOMENTS, np.int64),
        cuda.local.array(MOMENTS, np.uint8),
    )
    if item < last:  # only now, since every thread has to help with the staging
        routine(staged, state, job, item)


@shared
def _general_serial(
    routine: Routine, tables: serial_tables.Tables, scratch: Any, job: Any, item: int, last: int
) -> None:
    thread = cuda.grid(1)
    state = serial_tables.State(
        scratch.order[:, thread],
        scratch.spare[:, thread],
        scratch.finish[:, thread],
        scratch.start_moment[:, thread],
        scratch.finish_moment[:, thread],
        scratch.time[:, thread],
        scratch.following[:, thread],
        scratch.free[:, thread],
        scratch.tally[:, thread],
    )
    if item < last:
        routine(tables, state, job, item)


# Each of these calls the routine itself, because local arrays end with the function that declares them.
_THREADS: dict[tuple[type, bool], Callable[..., None]] = {
    (a1_tables.Tables, True): _compact_a1,
    (a1_tables.Tables, False): _general_a1,
    (serial_tables.Tables, True): _compact_serial,
    (serial_tables.Tables, False): _general_serial,
}
