"""Rule vectors with their makespans."""

from dataclasses import dataclass

from gpu_rcpsp.kernels.routines.dialect import Array


@dataclass(frozen=True)
class Individuals:
    genes: Array
    makespans: Array

    def __len__(self) -> int:
        return len(self.makespans)

    def __getitem__(self, rows: slice) -> "Individuals":
        """A view, through which the rows can be written."""
        return Individuals(self.genes[rows], self.makespans[rows])
