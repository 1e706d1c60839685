"""Which calendar each task works by, and which of them the project counts in."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache, reduce

from gpu_rcpsp.errors import InputError, located
from gpu_rcpsp.formats.mspdi.document import values
from gpu_rcpsp.formats.mspdi.document.clock import Clock
from gpu_rcpsp.formats.mspdi.document.markup import Record
from gpu_rcpsp.formats.mspdi.reading.calendars import Calendars
from gpu_rcpsp.formats.mspdi.reading.omissions import Omissions
from gpu_rcpsp.formats.mspdi.reading.rows import Row


def task_calendars(
    root: Record,
    assignments: Mapping[Row, Sequence[Record]],
    calendars: Calendars,
    since: int,
    omissions: Omissions,
) -> tuple[Clock, list[Clock]]:
    """The project's, and one for each task of `assignments`.

    A task works when both its own calendar and its resources' base calendars do. What a resource has besides its base
    calendar is a capacity change.
    """

    def working(uid: int) -> Clock:
        if not any((clock := calendars.clock(uid)).week):
            raise InputError(f"the calendar {calendars.name(uid)} has no working time in its week")
        return clock

    project = working(calendars.project_uid)
    resources = {record.text("UID"): record for record in root.each("Resources", "Resource")}

    @cache
    def shift_of(resource: str) -> Clock | None:
        uid = values.integer(resources[resource], "CalendarUID", -1) if resource in resources else -1
        if uid not in calendars.records:
            return None
        base = None if calendars.is_base(uid) else calendars.clock(calendars.base_uid(uid))
        return project if base is None or base.week == project.week or omissions.drops("resource-calendars") else base

    @cache
    def shared(own: Clock | None, shifts: frozenset[Clock]) -> Clock:
        clock = reduce(Clock.during, {*shifts, own or next(iter(shifts), project)})
        return clock if any(clock.week) else own or project

    def calendar_of(row: Row) -> tuple[Clock, bool]:
        with located(row.title):
            uid = values.integer(row.record, "CalendarUID", -1)
            has_own = uid in calendars.records and not (
                uid != calendars.project_uid and omissions.drops("task-calendars")
            )
            if has_own and values.flag(row.record, "IgnoreResourceCalendar"):
                return working(uid), True
            shifts = frozenset(filter(None, (shift_of(record.text("ResourceUID")) for record in assignments[row])))
            return shared(working(uid) if has_own else None, shifts), has_own

    found = list(map(calendar_of, assignments))
    uses = Counter(clock for clock, _ in found)
    main = uses.most_common(1)[0][0]
    if project in uses and (uses[project] == uses[main] or not project.covers(main, since)):
        main = project

    @cache
    def chosen(clock: Clock, is_own: bool) -> Clock:
        """Where a resource's shift has less than the project's, that too is a capacity change."""
        return main if (main.covers(clock, since) if clock.covers(main, since) else not is_own) else clock

    return main, [chosen(clock, is_own) for clock, is_own in found]
