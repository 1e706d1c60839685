"""The files that a result is to be saved in."""

import os
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from gpu_rcpsp.errors import InputError
from gpu_rcpsp.formats import mspdi, results
from gpu_rcpsp.formats.output import check_writable, write_atomically
from gpu_rcpsp.formats.text import FilePath
from gpu_rcpsp.model.checking.units import check_unit_count
from gpu_rcpsp.model.description.project import Project
from gpu_rcpsp.model.result import Result

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class Outputs:
    output: FilePath | None
    gantt: FilePath | None
    convergence: FilePath | None
    units: bool

    def check(self, project: Project) -> None:
        """Everything that can be found wrong before the search."""
        if self.output is not None:
            check_writable(self.output, results.SUFFIXES)
            if Path(self.output).suffix.lower() == ".xml":
                mspdi.check(project)
        pictures = [path for path in (self.gantt, self.convergence) if path is not None]
        for path in pictures:
            check_writable(path, PICTURE_SUFFIXES)
        if len({os.path.realpath(path) for path in pictures}) < len(pictures):
            raise InputError(f"both pictures would be written to {self.gantt}")
        if pictures:
            import_module("gpu_rcpsp.plotting.figures")  # slow, so not after Ctrl-C
        if self.units:
            check_unit_count(project)

    def save(self, result: Result) -> None:
        self.save_schedule(result)
        self.save_pictures(result)

    def save_schedule(self, result: Result) -> None:
        if self.output is not None:
            results.write_result(result, self.output, units=self.units)

    def save_pictures(self, result: Result) -> None:
        if self.gantt is not None or self.convergence is not None:
            from gpu_rcpsp.plotting import figures

            if self.gantt is not None:
                write_atomically(self.gantt, figures.gantt(result, Path(self.gantt).suffix, self.units))
            if self.convergence is not None:
                write_atomically(self.convergence, figures.convergence(result, Path(self.convergence).suffix))
