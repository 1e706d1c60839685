"""One pass of the serial decoder, at a cost that depends on neither durations nor capacities."""

from gpu_rcpsp.kernels.routines.dialect import shared, small, wide
from gpu_rcpsp.kernels.routines.serial_tables import State, Tables

# The two moments that a pass begins with.
BEGINNING, END = range(2)


@shared
def place_all(tables: Tables, state: State, direction: int) -> tuple[int, int]:
    """Start each task of `state.order` as early as those before it allow.

    Returns the makespan, and the number of `sort_key` values.
    """
    words = len(tables.capacity)
    state.time[BEGINNING], state.time[END], state.following[BEGINNING] = 0, tables.horizon + 1, END
    for word in range(words):
        state.free[word] = tables.capacity[word]
    moments = 2
    for position in range(len(tables.duration)):
        task = wide(state.order[position])
        first = last = moment = _earliest_moment(tables, state, task, direction)
        duration, demand, guard = tables.duration[task], tables.demand[task, 0], tables.guard[0]

        # The task covers the moments from `first` to `last`. It always fits after the last finish.
        finish = wide(state.time[first]) + duration
        while state.time[moment] < finish:
            short = guard & ~(state.free[moment * words] - demand)
            if words > 1:
                short |= _short_in_other_words(tables, state, task, moment)
            last, moment = moment, wide(state.following[moment])
            restart = wide(state.time[moment]) + duration
            first, finish = moment if short else first, restart if short else finish

        if state.time[moment] > finish:
            state.time[moments], state.following[moments], state.following[last] = finish, moment, moments
            for word in range(words):
                state.free[moments * words + word] = state.free[last * words + word]
            moment, moments = moments, small(moments + 1)
        state.start_moment[task], state.finish_moment[task], state.finish[task] = first, moment, finish
        while first != moment:
            state.free[first * words] -= demand
            for word in range(1, words):
                state.free[first * words + word] -= tables.demand[task, word]
            first = wide(state.following[first])

    # The links are no longer needed, so each makes way for its moment's place in time.
    moment = last = BEGINNING
    for place in range(moments - 1):
        last, moment = moment, wide(state.following[moment])
        state.following[last] = place
    return wide(state.time[last]), moments - 1


@shared
def sort_key(tables: Tables, state: State, task: int, by_finish: bool) -> int:
    """After a pass, a small number that sorts like the task's start or finish."""
    return wide(state.following[state.finish_moment[task] if by_finish else state.start_moment[task]])


@shared
def _earliest_moment(tables: Tables, state: State, task: int, direction: int) -> int:
    earliest, moment = 0, BEGINNING
    for arc in range(wide(tables.arc_offset[direction, task]), wide(tables.arc_offset[direction, task + 1])):
        other = tables.arcs[direction, arc]
        finish, its_moment = wide(state.finish[other]), wide(state.finish_moment[other])
        moment, earliest = its_moment if finish > earliest else moment, max(earliest, finish)
    return moment


@shared
def _short_in_other_words(tables: Tables, state: State, task: int, moment: int) -> int:
    words, short = len(tables.capacity), 0
    for word in range(1, words):
        short |= tables.guard[word] & ~(state.free[moment * words + word] - tables.demand[task, word])
    return short
