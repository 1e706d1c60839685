"""Reads the links between rows as links between tasks."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gpu_rcpsp.errors import InputError, located
from gpu_rcpsp.formats.mspdi.document import values
from gpu_rcpsp.formats.mspdi.document.markup import Record
from gpu_rcpsp.formats.mspdi.reading.omissions import Omissions
from gpu_rcpsp.formats.mspdi.reading.rows import Row
from gpu_rcpsp.formats.mspdi.reading.tasks import Task
from gpu_rcpsp.formats.outline import RowLink, task_links
from gpu_rcpsp.model import limits

TYPES = ("FF", "FS", "SF", "SS")
"""By their numbers in a file."""
_PERCENT = (19, 20)


class Tie(NamedTuple):
    """A link into one task."""

    before: tuple[int, ...]
    """Several tasks stand for the start of their summary, which is that of the first to start."""
    type: str
    lag: int
    """In minutes."""
    is_elapsed: bool = False


def read_ties(rows: Mapping[int, Row], tasks: Sequence[Task], omissions: Omissions) -> list[list[Tie]]:
    """By task."""
    ties: list[list[Tie]] = [[] for _ in tasks]
    ordinary, arcs = [], 0
    for link, is_elapsed in _row_links(rows, tasks, omissions):
        from_first = link.type[0] == "S"
        # A link at a dated task may be broken, so it neither implies another nor is implied by one.
        is_special = is_elapsed or any(tasks[task].is_dated for task in (*link.before, *link.after))
        if is_special or (from_first and len(link.before) > 1):
            limits.check("arcs", arcs := arcs + len(link.before) * len(link.after), limits.ARCS)
            groups = [link.before] if from_first else [(task,) for task in link.before]
            own = [Tie(group, link.type, int(link.lag), is_elapsed) for group in groups]
            for task in link.after:
                ties[task] += own
        else:
            ordinary.append(link)
    for pair in task_links(ordinary):
        ties[int(pair.successor)].append(Tie((int(pair.predecessor),), pair.type, int(pair.lag)))
    return ties


def _row_links(rows: Mapping[int, Row], tasks: Sequence[Task], omissions: Omissions) -> Iterator[tuple[RowLink, bool]]:
    under = {row: tuple(row.tasks) for row in rows.values()}
    for row in (row for row in rows.values() if row.tasks):
        for record in row.record.each("PredecessorLink"):
            with located(row.title):
                before = _predecessor(record, rows, omissions)
                if before is None or not before.tasks:
                    continue
                if before is not row and (before in row.lineage() or row in before.lineage()):
                    raise InputError(f"it follows {before.title}, but a summary cannot be linked to its own tasks")
                kind = TYPES[values.integer(record, "Type", 1, range(len(TYPES)))]
                is_duration = record.text("LinkLag").startswith("P")  # against the schema, but plain
                lag = (
                    10 * (values.duration(record, "LinkLag") or 0) if is_duration else values.number(record, "LinkLag")
                )
                if lag and values.integer(record, "LagFormat") % 32 in _PERCENT:
                    minutes = round(lag * _length(before, tasks, omissions) / 100)
                else:
                    minutes = round(lag / 10)
                limits.check("a lag in minutes", abs(minutes), values.LONGEST)
                is_elapsed = bool(minutes) and values.is_elapsed(record, "LagFormat")
            yield RowLink(under[before], under[row], kind, minutes), is_elapsed


def _predecessor(link: Record, rows: Mapping[int, Row], omissions: Omissions) -> Row | None:
    """A task of another file counts if this one has a row with its dates."""
    uid = values.integer(link, "PredecessorUID", -1)
    row = rows.get(uid)
    if values.flag(link, "CrossProject") and not (row and values.flag(row.record, "ExternalTask")):
        name = link.text("CrossProjectName")[:200] or f"task {uid}"
        omissions.must_drop("outside-links", f"it has a cross-project link from {name}")
        return None
    if row is None and uid >= 0:
        omissions.must_drop("outside-links", f"it follows task {uid}, which is not in the file")
    return row


def _length(row: Row, tasks: Sequence[Task], omissions: Omissions) -> int:
    if not row.is_summary:
        return tasks[row.tasks[0]].duration
    omissions.add("how a summary's new length changes a percentage lag", row.id)
    return values.duration(row.record, "Duration") or 0
