"""What a file has that its project has not, or has only in a stricter form."""

from collections.abc import Collection

from gpu_rcpsp.formats.advice.remedies import Refusal, Remedy
from gpu_rcpsp.formats.reading import LEAVE_OUT
from gpu_rcpsp.model.labels import Tightening, of_tasks


class Omissions:
    def __init__(self, asked: Collection[str]) -> None:
        """`asked` are the keys of `LEAVE_OUT` that the user gave."""
        self._asked = asked
        self._found: dict[str, dict[str, None]] = {}

    def add(self, phrase: str, task: str | None = None) -> None:
        self._found.setdefault(phrase, {}).update({} if task is None else {task: None})

    def tighten(self, phrase: str, task: str | None = None) -> None:
        """Add one without which the project is stricter than the file."""
        self.add(Tightening(phrase), task)

    def drops(self, part: str) -> bool:
        """Whether the user wants to do without a part that the file has."""
        if part in self._asked:
            self.add(LEAVE_OUT[part])
        return part in self._asked

    def must_drop(self, part: str, because: str) -> None:
        if not self.drops(part):
            raise refusal(part, because)

    def phrases(self) -> list[str]:
        return [type(phrase)(of_tasks(phrase, tasks)) for phrase, tasks in self._found.items()]


def refusal(part: str, because: str) -> Refusal:
    return Refusal(because, Remedy(f"does without {LEAVE_OUT[part]}", leave_out=[part]))
