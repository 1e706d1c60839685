"""Where the paper's searches do their bookkeeping: the fitnesses, and who is crossed or mutated."""

from typing import Any

import numpy as np

from gpu_rcpsp.kernels.backend import Backend
from gpu_rcpsp.kernels.routines.dialect import Array

FEW = 2**14
"""The host works through so many numbers in about the time that it needs to hand the same steps to a device."""
PerIsland = Any
"""One of Python's own numbers if there is one island, and else a column of them on the host. They never overflow."""


class Books:
    """A number per individual, with a row per island: on the host if they are few, and else on the back end."""

    def __init__(self, backend: Backend, numbers: Array) -> None:
        self._backend, self._are_few = backend, numbers.size <= FEW
        self.numbers = backend.download(numbers) if self._are_few else numbers

    def read(self, *figures: Array) -> list[PerIsland]:
        """Each has an entry per island."""
        rows = figures if self._are_few else self._backend.download(self._backend.xp.stack(figures))
        return [row.item() if len(row) == 1 else row.astype(object)[:, None] for row in rows]

    def operand(self, figure: PerIsland, dtype: type) -> Array:
        """To compute with beside `numbers`."""
        if not isinstance(figure, np.ndarray):
            return dtype(figure)
        return figure.astype(dtype) if self._are_few else self._backend.upload(figure.astype(dtype))
