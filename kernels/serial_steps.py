"""One pass of the serial decoder, at a cost that depends on neither durations nor capacities."""

from gpu_rcpsp.kernels.dialect import Array, shared, wide
from gpu_rcpsp.kernels.serial_tables import State, Tables


@shared
def place_all(tables: Tables, state: State, direction: int) -> tuple[int, int]:
    """Start each task of `state.order` as early as those before it allow.

    Returns the makespan, and the number of `sort_key` values.
    """
    state.moment[0] = 0
    for word in range(len(tables.capacity)):
        state.free[word] = tables.capacity[word]
    moments = 1
    for position in range(len(tables.duration)):
        task = wide(state.order[position])
        duration, earliest = tables.duration[task], 0
        for arc in range(wide(tables.arc_offset[direction, task]), wide(tables.arc_offset[direction, task + 1])):
            earliest = max(earliest, wide(state.finish[tables.arcs[direction, arc]]))

        # The task covers the moments from `first` up to `end`. After the last moment everything is free.
        first = end = sort_key(state, moments, earliest)
        finish = earliest + duration
        while end < moments and state.moment[end] < finish:
            end += 1
            if not _fits(tables, state, task, end - 1):
                first, finish = end, wide(state.moment[end]) + duration
        state.finish[task] = finish

        words = len(tables.capacity)
        if end == moments or state.moment[end] > finish:
            _shift_up(state.moment, end, moments, 1)
            _shift_up(state.free, (end - 1) * words, moments * words, words)
            state.moment[end] = finish
            moments += 1
        for moment in range(first, end):
            for word in range(words):
                state.free[moment * words + word] -= tables.demand[task, word]
    return wide(state.moment[moments - 1]), moments


@shared
def sort_key(state: State, moments: int, time: int) -> int:
    """The number of the moment at `time`. Every start and every finish is a moment."""
    low, size = 0, moments
    while size > 1:
        half = size >> 1
        low += half * (wide(state.moment[low + half]) <= time)
        size -= half
    return low


@shared
def _fits(tables: Tables, state: State, task: int, moment: int) -> bool:
    words, missing = len(tables.capacity), 0
    for word in range(words):
        missing |= tables.guard[word] & ~(state.free[moment * words + word] - tables.demand[task, word])
    return missing == 0


@shared
def _shift_up(array: Array, first: int, end: int, distance: int) -> None:
    for index in range(end - 1, first - 1, -1):
        array[index + distance] = array[index]
