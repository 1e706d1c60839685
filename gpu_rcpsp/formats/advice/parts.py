"""What a reader has made of a file, of its sheets and of their columns. It is kept even if the file is refused."""

from dataclasses import dataclass, field
from typing import Literal

Status = Literal["used", "harmless", "suspect", "ignored", "undecided"]
"""A part is "ignored" by the user's choice, and "undecided" if the file was refused before its turn."""


@dataclass
class Part:
    name: str = ""
    status: Status = "undecided"
    role: str = ""
    """Or why it has none."""
    parts: dict[int | str, "Part"] = field(default_factory=dict)
    """Sheets by their names, and columns by their numbers from 0."""

    def mark(self, key: int | str, name: str, status: Status, role: str) -> "Part":
        part = self.parts.setdefault(key, Part())
        part.name, part.status, part.role = name, status, role
        return part
