"""The folder in which a study keeps each run's result."""

from pathlib import Path

from gpu_rcpsp.errors import InputError, located
from gpu_rcpsp.formats.output import make_folder, write_atomically
from gpu_rcpsp.formats.results import write_result
from gpu_rcpsp.formats.text import read_text
from gpu_rcpsp.model.result import Result
from gpu_rcpsp.study.trials import Key


class KeptSchedules:
    def __init__(self, folder: Path, settings: str) -> None:
        """Refuses a folder that holds the schedules of other settings, which would be overwritten."""
        self._folder, mark = folder, folder / ".settings"
        make_folder(folder)
        if not mark.exists():
            write_atomically(mark, settings)
        with located(folder):
            if (theirs := read_text(mark)) != settings:
                raise InputError(f"it holds schedules made with other settings ({theirs}); choose another folder")

    def __contains__(self, key: Key) -> bool:
        return self._path(key).exists()

    def add(self, key: Key, result: Result) -> None:
        make_folder(self._path(key).parent)
        write_result(result, self._path(key))

    def _path(self, key: Key) -> Path:
        instance_set, file, method, seed = key
        return self._folder / instance_set / f"{file}.{method}.{seed}.json"
