"""The results file of a study: a CSV that gains a row whenever a run ends."""

import os
import sys
from pathlib import Path
from typing import BinaryIO, Self

from gpu_rcpsp.errors import InputError, located
from gpu_rcpsp.formats.output import check_writable
from gpu_rcpsp.formats.table.cells import sheet
from gpu_rcpsp.model.labels import printable
from gpu_rcpsp.model.result import Result
from gpu_rcpsp.study.trials import Key, Trial, comparable_settings, digest

FORMAT = "1"
_NUMBERS = ("tasks", "makespan", "lower_bound", "critical_path", "schedules", "seconds")
COLUMNS = ("set", "instance", "file", "method", "seed", *_NUMBERS, "backend", "settings", "digest", "format")
NOT_FEASIBLE = "inf"
"""The makespan of a run that missed a deadline or a budget, so that no mean takes it for a short one."""
Row = dict[str, str]


def as_row(trial: Trial, result: Result) -> Row:
    set_name, file, method, seed = trial.key
    values = (
        *(set_name, trial.path.stem, file, method, seed, trial.project.num_tasks),
        result.makespan if result.feasible else NOT_FEASIBLE,
        *(result.lower_bound, result.critical_path, result.schedules, f"{result.seconds:.6f}"),
        *(result.backend, comparable_settings(trial.settings), digest(trial.project), FORMAT),
    )
    return {column: _as_stored(value) for column, value in zip(COLUMNS, values, strict=True)}


def _as_stored(value: object) -> str:
    """On one line, so that a line without its end can only be a row that a kill cut short."""
    return printable(str(value)).strip()


class ResultRows:
    """The rows of a study, kept in a file too if there is a `path`. Use it in a `with` statement."""

    def __init__(self, path: Path | None, settings: str) -> None:
        self._path, self._settings = path, settings
        self._rows: dict[tuple[str, ...], Row] = {}
        self._file: BinaryIO | None = None

    def __enter__(self) -> Self:
        if self._path is not None:
            check_writable(self._path, (".csv",))
            self._file = open(self._path, "a+b", buffering=0)
            try:
                with located(self._path):
                    self._resume(self._file)
            except BaseException:
                self._file.close()
                raise
        return self

    def __exit__(self, *exception: object) -> None:
        if self._file:
            self._file.close()

    def get(self, key: Key) -> Row | None:
        return self._rows.get(tuple(map(_as_stored, key)))

    def add(self, row: Row) -> None:
        self._append(sheet.render([row.values()]).encode())
        self._remember(row)

    def _remember(self, row: Row) -> None:
        self._rows[row["set"], row["file"], row["method"], row["seed"]] = row

    def _append(self, line: bytes) -> None:
        try:
            while self._file and line:
                line = line[self._file.write(line) :]
                os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None

    def _resume(self, file: BinaryIO) -> None:
        _lock(file)
        file.seek(0)
        content, header = file.read(), sheet.render([COLUMNS]).encode()
        if header.startswith(content):
            self._append(header[len(content) :])
            return
        if content.removeprefix(b"\xef\xbb\xbf").splitlines()[:1] != header.splitlines():
            raise InputError("it exists, and does not begin with the columns of a study; choose another file")

        # The last column is the format, so a row that has it is whole even without its line end.
        whole_lines, _, tail = content.rpartition(b"\n")
        rows = _parse(whole_lines + b"\n" if whole_lines else header)
        last_rows = _parse(header + tail) if whole_lines and tail.rstrip().endswith(f",{FORMAT}".encode()) else []
        is_whole = not whole_lines or any(row["format"] for _, row in last_rows)
        for place, row in rows + (last_rows if is_whole else []):
            with located(place):
                self._check(row)
            self._remember(row)
        if tail and is_whole:
            self._append(b"\n")
        elif tail:
            file.truncate(len(whole_lines) + 1)

    def _check(self, row: Row) -> None:
        if row["format"] != FORMAT:
            raise InputError(f"the row has format {row['format']!r}, but this version reads format {FORMAT}")
        if row["settings"] != self._settings:
            raise InputError(
                f"the row was made with other settings ({row['settings']}) than these ({self._settings}); "
                "repeat those, or choose another file"
            )
        if not row["seed"].isdecimal():
            raise InputError(f"seed is {row['seed']!r}, which is not a whole number")
        for column in _NUMBERS:
            try:
                float(row[column])
            except ValueError:
                raise InputError(f"{column} is {row[column]!r}, which is not a number") from None


def _parse(content: bytes) -> list[tuple[str, Row]]:
    table = sheet.parse(
        content.decode("utf-8-sig", "replace"), lambda names: "digest" in names, "a study's columns", of_tasks=False
    )
    return [(place, dict(zip(COLUMNS, cells, strict=True))) for place, cells in table.rows]


def _lock(file: BinaryIO) -> None:
    """Two studies on one file would repeat each other's rows."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("another study is writing to it") from None
        except OSError:  # some network file systems have no locks
            pass
