"""The exceptions that this package raises on purpose."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gpu_rcpsp.result import Result


class InputError(ValueError):
    """A project, file, array or setting cannot be used. The message names the cause."""


class BackendError(RuntimeError):
    """The back end that was asked for cannot run here. The message says what is missing."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` holds the best schedule found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result
