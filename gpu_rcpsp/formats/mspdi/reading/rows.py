"""The rows of a file's task sheet, and the outline that they form."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from gpu_rcpsp.errors import InputError, located
from gpu_rcpsp.formats.mspdi.document import values
from gpu_rcpsp.formats.mspdi.document.markup import Record
from gpu_rcpsp.model import limits

_DEEPEST = 100


@dataclass(eq=False)
class Row:
    record: Record
    uid: int
    level: int
    is_active: bool
    start: int | None
    finish: int | None
    parent: "Row | None" = None
    is_summary: bool = False
    tasks: list[int] = field(default_factory=list)
    """The numbers of the tasks that it stands for."""

    @property
    def id(self) -> str:
        return str(self.uid)

    @cached_property
    def name(self) -> str:
        return values.label(self.record, "Name")

    @cached_property
    def title(self) -> str:
        """For messages, since MS Project does not show the UID unless it is asked to."""
        return f"task {self.uid}" + f" ({self.name[:40]})" * bool(self.name)

    @property
    def is_project(self) -> bool:
        """Whether it is the summary of the whole project."""
        is_heading = self.level == 0 or self.is_summary or not self.name or values.flag(self.record, "Summary")
        return self.uid == 0 and self.parent is None and is_heading

    def lineage(self) -> Iterator["Row"]:
        """Itself, and the summaries above it."""
        row: Row | None = self
        while row is not None:
            yield row
            row = row.parent


def read_rows(root: Record) -> tuple[dict[int, Row], list[Row]]:
    """All rows by UID, and those that are tasks. All rows under an inactive one are inactive."""
    rows: dict[int, Row] = {}
    for position, record in enumerate(_in_order(list(root.each("Tasks", "Task"))), 1):
        with located(f"task {record.text('UID')[:20] or f'number {position}'}"):
            row = _row(record)
            if row is not None and rows.setdefault(row.uid, row) is not row:
                raise InputError("another task has the same UID")

    above: list[Row] = []
    for row in rows.values():
        while above and above[-1].level >= row.level:
            above.pop()
        if above:
            row.parent, row.is_active = above[-1], row.is_active and above[-1].is_active
            row.parent.is_summary = True
        above.append(row)
        limits.check("the levels of an outline", len(above), _DEEPEST)

    tasks = [row for row in rows.values() if row.is_active and not row.is_summary and not row.is_project]
    limits.check("tasks", len(tasks), limits.TASKS)
    if not tasks:
        raise InputError("the project has no tasks")
    for number, task in enumerate(tasks):
        for row in task.lineage():
            row.tasks.append(number)
    return rows, tasks


def _in_order(records: list[Record]) -> list[Record]:
    """The outline follows the row numbers, which are the IDs."""
    numbers = [record.text("ID") for record in records]
    if len(set(numbers)) == len(numbers) and all(number.isdecimal() and len(number) < 10 for number in numbers):
        return sorted(records, key=lambda record: int(record.text("ID")))
    return records


def _row(record: Record) -> Row | None:
    if values.flag(record, "IsNull"):
        return None
    if not (record.text("UID") or record.text("ID")):
        raise InputError("it has no UID")
    uid = values.integer(record, "UID" if record.text("UID") else "ID")
    number = record.text("OutlineNumber")
    level = values.integer(record, "OutlineLevel", 0 if number == "0" else number.count(".") + 1)
    if not any(map(record.text, ("Name", "Duration", "Start"))) and "PredecessorLink" not in record.records:
        return None
    start, finish = values.moment(record, "Start"), values.moment(record, "Finish")
    return Row(record, uid, level, values.flag(record, "Active", True), start, finish)
