"""What levelling changed of a task's constraint. It is noted in a custom text field, which MS Project keeps.

A mark reads "ConstraintType 0 to 4; ConstraintDate none to 2027-03-05T08:00:00".
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from gpu_rcpsp.formats.mspdi.document.editor import Editor
from gpu_rcpsp.formats.mspdi.document.elements import element, escaped
from gpu_rcpsp.formats.mspdi.document.markup import Record

ALIAS = "Changed by levelling"
OWN_ID_ALIAS = "Task id"
"""Of a field in every file that was written from another format."""
_TEXT_FIELDS = {str(188_743_986 + number): f"Text{number}" for number in range(30, 10, -1)}
"""By FieldID."""
_NONE = "none"
_CHANGE = re.compile(r"(ConstraintType|ConstraintDate|Deadline) ([^;]+?) to ([^;]+)")


class Change(NamedTuple):
    """The text of an element, which is empty if there is none."""

    before: str
    after: str


class Marks:
    def __init__(self, root: Record) -> None:
        self._root = root
        self._defined = list(root.each("ExtendedAttributes", "ExtendedAttribute"))
        fields = {own.text("Alias"): own.text("FieldID") for own in self._defined}
        self._field, self._is_defined = fields.get(ALIAS), ALIAS in fields
        self.are_kept = self._is_defined
        """If not, the file was never levelled, or else by a version that left no marks."""
        self.is_own_file = OWN_ID_ALIAS in fields

    def of(self, task: Record) -> dict[str, Change]:
        """By element. What the user has changed since is the user's, and is not among them."""
        text = "".join(own.text("Value") for own in self._marks_in(task))
        found = {name: Change(*(own * (own != _NONE) for own in texts)) for name, *texts in _CHANGE.findall(text)}
        changed = {name for name, change in found.items() if task.text(name) != change.after}
        if changed - {"Deadline"}:
            return {}
        return {name: change for name, change in found.items() if name not in changed}

    def define(self, editor: Editor) -> None:
        """In the last text field that the file does not use."""
        if not self._is_defined:
            self._is_defined = True
            filled = self._root.each("Tasks", "Task", "ExtendedAttribute")
            used = {own.text("FieldID") for own in (*filled, *self._defined)}
            self._field = next((field for field in _TEXT_FIELDS if field not in used), None)
            if self._field is not None:
                own = element(
                    "ExtendedAttribute", FieldID=self._field, FieldName=_TEXT_FIELDS[self._field], Alias=ALIAS
                )
                editor.extend(self._root, "ExtendedAttributes", [own.rstrip()])

    def write(self, task: Record, changes: Mapping[str, Change], editor: Editor) -> None:
        """In the place of the mark that it has."""
        for own in self._marks_in(task):
            editor.remove(own)
        if changes:
            self.define(editor)
        if changes and self._field is not None:
            text = "; ".join(f"{name} {old or _NONE} to {new or _NONE}" for name, (old, new) in changes.items())
            editor.add(task, "ExtendedAttribute", f"<FieldID>{self._field}</FieldID><Value>{escaped(text)}</Value>")

    def _marks_in(self, task: Record) -> list[Record]:
        return [own for own in task.each("ExtendedAttribute") if own.text("FieldID") == self._field]
