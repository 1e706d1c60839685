"""Runs a study, or what is left of one."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from gpu_rcpsp.errors import InputError
from gpu_rcpsp.formats.known_bounds import NotAnInstanceError
from gpu_rcpsp.formats.output import make_folder
from gpu_rcpsp.formats.projects import read
from gpu_rcpsp.formats.results import write_result
from gpu_rcpsp.project import Project
from gpu_rcpsp.settings import Settings
from gpu_rcpsp.study.execution import Outcome
from gpu_rcpsp.study.plan import Trial, digest, set_name
from gpu_rcpsp.study.rows import ResultRows, Row, as_row

log = logging.getLogger(__name__)


@dataclass
class Study:
    files: Sequence[Path]
    variants: Sequence[Settings]
    """The settings of each run on a file. They differ in method and seed alone."""
    rows: ResultRows
    schedules_folder: Path | None = None
    reader: Callable[[Path], Project] = read
    failures: list[str] = field(default_factory=list)
    _settled: int = 0

    def run(self, execute: Callable[[Iterable[Trial]], Iterator[Outcome]]) -> Iterator[int]:
        """After each run, yields how many of the study's runs are settled."""
        self._check_stored_rows()
        for trial, outcome in execute(self._missing_trials()):
            if isinstance(outcome, Exception):
                self._fail(f"{trial.path}, {trial.settings.method}, seed {trial.settings.seed}: {outcome}")
            else:
                if self.schedules_folder:  # before the row, which says that the run is done
                    instance_set, file, method, seed = trial.key
                    make_folder(folder := self.schedules_folder / instance_set)
                    write_result(outcome, folder / f"{file}.{method}.{seed}.json")
                self.rows.add(as_row(trial, outcome))
            self._settled += 1
            yield self._settled

    def finished_rows(self) -> list[Row]:
        return [row for path in self.files for row in self._stored(path) if row]

    def _stored(self, path: Path) -> list[Row | None]:
        return [self.rows.get((set_name(path), path.name, s.method, str(s.seed))) for s in self.variants]

    def _check_stored_rows(self) -> None:
        for path in self.files:
            stored = {row["digest"] for row in self._stored(path) if row}
            if stored and stored != {digest(self.reader(path))}:
                raise InputError(f"{path} has changed since its rows were made; choose another results file")

    def _missing_trials(self) -> Iterator[Trial]:
        for path in self.files:
            missing = [settings for settings, row in zip(self.variants, self._stored(path), strict=True) if not row]
            project = self._read(path) if missing else None
            self._settled += len(self.variants) - (len(missing) if project else 0)
            if project:
                yield from (Trial(path, project, settings) for settings in missing)

    def _read(self, path: Path) -> Project | None:
        try:
            return self.reader(path)
        except NotAnInstanceError as error:
            log.warning("Skipped %s", error)
        except InputError as error:
            self._fail(str(error))
        return None

    def _fail(self, message: str) -> None:
        self.failures.append(message)
        log.error("Failed: %s", message)
