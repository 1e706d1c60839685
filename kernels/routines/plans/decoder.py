"""The serial decoder for real plans: an activity list and a choice of modes to a schedule."""

from gpu_rcpsp.kernels.routines.dialect import TASK_BITS, TASK_MASK, shared, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span
from gpu_rcpsp.kernels.routines.plans import modes as plan_modes, one_pass as plan_pass
from gpu_rcpsp.kernels.routines.plans.tables import (
    LATENESS,
    MAKESPAN,
    OVERSPENT,
    PRICE,
    STRANDED,
    Planning,
    State,
    Tables,
)
from gpu_rcpsp.kernels.routines.serial import breeding, decoder as serial, steps as serial_steps


@shared
def schedule(tables: Tables, state: State, job: Planning, item: int) -> None:
    tasks, end, passes = len(tables.order), _fetch(tables, state, job, item), 0
    pins = len(tables.pinned) - 1 if job.pins_first else 0
    while passes < job.passes:
        direction = job.direction ^ passes & 1
        if not plan_pass.place_all(tables, state, job, direction, end, pins):
            for position in span(0, tasks):  # in this order, nothing is evicted
                state.order[position] = tables.order[tasks - 1 - position if direction else position]
            pins = 0
            continue
        end, passes = _turn(tables, state, job, item, end), passes + 1
    _record(tables, state, job, item, end)


@shared
def _fetch(tables: Tables, state: State, job: Planning, item: int) -> int:
    """The list and the modes, bred if need be. A task's mode is from the parent that gave it its place.

    Returns the makespan to aim at.
    """
    tasks, mother, father, first_cut, second_cut = len(tables.order), item, item, 0, 0
    state.random[0] = job.seeds[item] | 1
    if job.breeding.brood:
        mother, father, first_cut, second_cut = breeding.cross(state, job.breeding, item)
    squeeze = max(0, breeding.next_draw(state) % (2 * job.squeeze) - job.squeeze + 1) if job.squeeze else 0
    end = max(0, job.ends[mother] - squeeze)
    for position in span(0, tasks):
        if not job.breeding.brood:
            state.order[position] = job.lists[item, position]
        task, parent = wide(state.order[position]), father if first_cut <= position < second_cut else mother
        state.mode[task] = wide(tables.first_mode[task]) + wide(job.given_modes[parent, task])
        start = job.given_starts[parent, task]
        state.due[task] = (
            end - start if job.direction else start + tables.duration[state.mode[task]] + end - job.ends[parent]
        )
    plan_modes.count_spending(tables, state)
    if job.changes:
        plan_modes.mutate(tables, state, job)
    if job.breeding.brood:
        breeding.shift(tables, state, tasks, breeding.next_draw(state))
    return end


@shared
def _turn(tables: Tables, state: State, job: Planning, item: int, end: int) -> int:
    """After a pass, into `job.turned` and, if another follows, `state.order`. Returns the makespan."""
    tasks, keys, latest = len(tables.order), serial_steps.prepare_keys(state, wide(0)), 0
    for key in span(0, keys):
        state.tally[key] = 0
    for task in span(0, tasks):
        state.tally[state.moments[2 * (state.event[2 * task + 1] & TASK_MASK) + 1]] += 1
        latest = max(latest, state.event[2 * task + 1])
    after = tasks
    for key in span(0, keys):
        after, state.tally[key] = after - wide(state.tally[key]), after
    for position in span(0, tasks):
        task = wide(state.order[position])
        key = state.moments[2 * (state.event[2 * task + 1] & TASK_MASK) + 1]
        place = wide(state.tally[key]) - 1
        state.tally[key], job.turned[item, place] = place, task
    for position in span(0, tasks if job.passes > 1 else 0):
        state.order[position] = job.turned[item, position]
        state.due[position] = end - (state.event[2 * position] >> TASK_BITS)
    return latest >> TASK_BITS


@shared
def _record(tables: Tables, state: State, job: Planning, item: int, makespan: int) -> None:
    """A last backward pass is moved so that it begins at 0."""
    tasks, is_backward, lateness, stranded = len(tables.order), job.direction ^ job.passes - 1 & 1, 0, 0
    price = 0
    for task in span(0, tasks):
        mode, finish = wide(state.mode[task]), state.event[2 * task + 1] >> TASK_BITS
        start = makespan - finish if is_backward else finish - tables.duration[mode]
        job.start_times[item, task], job.modes[item, task] = start, mode - tables.first_mode[task]
        lateness += max(0, start - tables.latest_start[mode])
        price += tables.full_price[mode]
        stranded += finish > tables.horizon
    job.figures[item, STRANDED], job.figures[item, OVERSPENT] = (
        stranded,
        plan_modes.overspent(tables, state, wide(0), wide(0)),
    )
    job.figures[item, PRICE] = price
    job.figures[item, LATENESS], job.figures[item, MAKESPAN] = lateness, makespan

    scale = serial.sketch_scale(makespan)
    for column in span(0, min(tasks, serial.SKETCH_TASKS)):
        finish = state.event[2 * serial.sketched_task(tasks, column) + 1] >> TASK_BITS
        job.sketches[item, column] = finish * scale >> serial.SKETCH_SHIFT
    for column in span(tasks, serial.SKETCH_TASKS):
        job.sketches[item, column] = 0
