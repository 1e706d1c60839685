"""A workplan's durations, links and dates as working minutes of the project's one calendar.

Elapsed time and a task's own calendar cover more or less of those, by where they lie. They are counted exactly where
nothing can move them, and elsewhere as the most that they can cover.
"""

from collections.abc import Iterator
from functools import cache

from gpu_rcpsp.formats.mspdi.document.clock import ALWAYS, Clock
from gpu_rcpsp.formats.mspdi.document.values import DAY
from gpu_rcpsp.formats.mspdi.reading.links import Tie
from gpu_rcpsp.formats.mspdi.reading.omissions import refusal
from gpu_rcpsp.formats.mspdi.reading.workplan import Workplan


class Timing:
    def __init__(self, workplan: Workplan, is_levelled: bool) -> None:
        self.workplan, self.clock = workplan, workplan.clock
        self.spans, self.origin = workplan.spans, workplan.origin
        self._zero = self.clock.worked(self.origin)
        self._can_move = [is_levelled and task.pin is None for task in workplan.tasks]
        self._bound = cache(self._most_during)
        self.starts = [self.minute(span.start) for span in self.spans]
        """By links and dates alone."""
        self.durations = list(map(self._duration, range(len(workplan.tasks))))
        self.links = [
            link for number, ties in enumerate(workplan.ties) for tie in ties for link in self._link(number, tie)
        ]
        """Predecessor, successor, type and lag."""

    def minute(self, moment: int) -> int:
        return self.clock.worked(moment) - self._zero

    def release(self, number: int) -> int:
        """One that does not move waits for its own calendar."""
        task = self.workplan.tasks[number]
        is_foreign = task.clock is not self.clock and not self._can_move[number]
        return self.starts[number] if is_foreign else self.minute(task.release or 0)

    def is_evening_milestone(self, number: int) -> bool:
        """Whether it is pinned to the end of some working hours rather than to the beginning of the next."""
        task, worked = self.workplan.tasks[number], self._zero + self.starts[number]
        if task.pin is None or task.duration or not self.starts[number]:
            return False
        return task.pin < self.clock.moment(worked) and task.pin // DAY == self.clock.moment(worked, finish=True) // DAY

    def all_done(self, after: int) -> int:
        """The moment at which the tasks are done if they run one by one, after all dates."""
        minutes = sum(self.durations) + sum(max(link[3], 0) for link in self.links)
        return self.clock.after(max(after, *(span.finish for span in self.spans)), minutes)

    def _duration(self, number: int) -> int:
        task = self.workplan.tasks[number]
        if task.clock is self.clock or not self._can_move[number]:
            return self.minute(self.spans[number].finish) - self.starts[number]
        return self._at_most(number, task.clock, task.duration)

    def _link(self, number: int, tie: Tie) -> Iterator[tuple[int, int, str, int]]:
        task, omissions = self.workplan.tasks[number], self.workplan.omissions
        before = min(tie.before, key=lambda other: self.spans[other].start)
        cause, clock = self.spans[before].at(tie.type[0]), self.workplan.lag_clock(number, tie)
        if clock is self.clock or not self._can_move[before]:
            lag = self.minute(clock.after(cause, tie.lag)) - self.minute(cause)
        else:
            lag = self._at_most(number, clock, tie.lag)
        if tie.type[1] == "F" and task.clock is not self.clock and self._can_move[number]:
            lag += self.durations[number] + self._at_most(number, task.clock, -task.duration)  # it may finish sooner

        if task.is_dated:
            events = [
                self.starts[own] + self.durations[own] * (tie.type[side] == "F")
                for side, own in ((0, before), (1, number))
            ]
            has_happened = task.has_finished if tie.type[1] == "F" else task.has_started
            if events[1] < events[0] + lag or (has_happened and not self.workplan.tasks[before].has_started):
                what = "work that has started" if task.has_started else "manual tasks"
                omissions.add(f"links that {what} did not wait for", task.row.id)
                return
        if len(tie.before) > 1 and self._can_move[before]:
            omissions.add("that another task could open a linked summary", task.row.id)
        yield before, number, tie.type, lag

    def _at_most(self, number: int, clock: Clock, minutes: int) -> int:
        if not minutes:
            return 0
        row, bound = self.workplan.tasks[number].row, self._bound(clock, minutes)
        if bound is None:
            raise refusal("task-calendars", f"{row.title} has a calendar of its own, which rests while others work")
        what = "elapsed time" if clock is ALWAYS else "a task's own calendar"
        self.workplan.omissions.add(f"the nights and weekends that {what} could use", row.id)
        return bound

    def _most_during(self, clock: Clock, minutes: int) -> int | None:
        return self.clock.most_during(clock, minutes, self.origin) if clock.covers(self.clock, self.origin) else None
