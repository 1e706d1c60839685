"""A stretch as a small problem of its own, between the tasks that stay where they are.

Forward, its time counts from its `opening`. Backward, it counts back from its `closing`.
"""

from collections.abc import Callable
from types import ModuleType

from gpu_rcpsp.kernels.routines.dialect import NO_BITS, bit, shared, wide
from gpu_rcpsp.kernels.routines.dialect.loops import span
from gpu_rcpsp.kernels.routines.serial.tables import Tables
from gpu_rcpsp.kernels.routines.stretches.tables import MOST_FIXED, SIZE, State, Stretches


@shared
def _stays(tables: Tables, job: Stretches, task: int) -> bool:
    return job.idle >= 0 and wide(job.room[1, task] - job.room[0, task]) <= wide(tables.duration[task])


def framer(profile: ModuleType) -> Callable[..., tuple[int, int]]:
    @shared
    def frame(
        tables: Tables, state: State, job: Stretches, first: int, end: int, limits: tuple[int, int]
    ) -> tuple[int, int]:
        """For the positions from `first` to `end`. Returns the opening and closing, which is −1 if it is too busy.

        Between its `limits` no other stretch moves anything. A member that ends beyond them may only move earlier.
        """
        opening = max(limits[0], job.start[job.order[first]] - job.margin)
        closing = limits[0]
        for member in span(0, end - first):
            state.task[member] = task = job.order[first + member]
            finish = job.start[task] + tables.duration[task]
            if _stays(tables, job, task):
                state.task[member] = job.idle
            closing = max(closing, finish, min(finish + job.margin, limits[1]))
        if closing - opening > job.reach:
            return opening, -1
        low, high = first, end
        while low > 0 and job.start[job.order[low - 1]] + job.longest > opening:
            low -= 1
        while high < len(job.order) and job.start[job.order[high]] < closing:
            high += 1

        for side in span(0, 2):
            extent, fixed = profile.clear(tables, state, closing - opening), 0
            for position in span(low, high):
                task = job.order[position]
                begins, ends = max(opening, job.start[task]), min(closing, job.start[task] + tables.duration[task])
                if begins < ends and (not first <= position < end or _stays(tables, job, task)):
                    if (fixed := fixed + 1) > MOST_FIXED:
                        return opening, -1
                    begins, ends = (closing - ends, closing - begins) if side else (begins - opening, ends - opening)
                    extent = profile.add_fixed(tables, state, wide(task), begins, ends, extent)

            way = job.direction ^ side
            for member in span(0, end - first):
                task, before = state.task[member], NO_BITS
                release = closing - min(closing, max(limits[1], job.start[task] + tables.duration[task])) if side else 0
                release = max(release, closing - job.room[1, task] if side else job.room[0, task] - opening)
                for arc in span(tables.arc_offset[way, task], tables.arc_offset[way, task + 1]):
                    other = tables.arcs[way, arc]
                    if first <= job.position[other] < end and not _stays(tables, job, other):
                        before |= bit(job.position[other] - first)
                    else:
                        began = job.start[other]
                        release = max(release, closing - began if side else began + tables.duration[other] - opening)
                state.before[side * SIZE + member] = before
                state.release[side * SIZE + member], extent = profile.stamp(tables, state, release, extent)
            profile.save(tables, state, side, extent)
        return opening, closing

    return frame
