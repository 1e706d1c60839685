"""GA1's homogeneity, fitness and roulette, for all islands at once."""

from typing import NamedTuple

import numpy as np

from gpu_rcpsp.kernels.backend import Backend
from gpu_rcpsp.kernels.routines.dialect import NEVER, Array
from gpu_rcpsp.model.limits import HORIZON
from gpu_rcpsp.model.randomness import Randomness
from gpu_rcpsp.search.paper.books import Books, PerIsland

BEST_WEIGHT = 2**26
_HALF_BITS = 22


class Ratios(NamedTuple):
    """An exact fraction per island."""

    numerators: PerIsland
    denominators: PerIsland

    def scaled(self, offset: int, factor: int, divisor: int) -> "Ratios":
        """(offset + factor × each) / divisor"""
        return Ratios(offset * self.denominators + factor * self.numerators, divisor * self.denominators)


class Roulette:
    """A wheel per island, on which an individual of makespan D has a share proportional to 1 / (D − α·Dmin)."""

    def __init__(self, backend: Backend, makespans: Array, *, ragged: bool = False) -> None:
        """`makespans` has a row per island. If they are `ragged`, the smaller islands are filled up with NEVER."""
        books, self._islands = Books(backend, makespans), len(makespans)
        makespans, present = books.numbers, books.numbers < NEVER if ragged else None
        least, greatest, total, sizes = _figures(books, present)
        level, self.shortest = least == greatest, least if self._islands == 1 else least.min()
        self.alpha = alpha = Ratios(total - sizes * least + level, sizes * (greatest - least) + level)

        # One addition and one division are rounded alike everywhere. A running sum of floats is not.
        best_divisor = least * (alpha.denominators - alpha.numerators) / alpha.denominators + level
        divisors = makespans - books.operand(least, float)
        divisors += (best_divisor := books.operand(best_divisor, float))
        weights = (BEST_WEIGHT * best_divisor / divisors).astype(np.int64)
        weights += 1
        if ragged:
            weights *= present
        self._xp, self._bounds = backend.xp, backend.upload(weights.cumsum())

    def spin(self, random: Randomness, count: int) -> Array:
        """So many places on each wheel. The wheels lie one after the other."""
        words = random.words(self._islands * count)
        if self._islands == 1:
            return words % self._bounds[-1:]
        ends = self._bounds.reshape(self._islands, -1)[:, -1:]
        starts = self._xp.zeros_like(ends)
        starts[1:] = ends[:-1]
        return (words.reshape(-1, count) % (ends - starts) + starts).reshape(-1)

    def winners(self, spins: Array) -> Array:
        """Indices into all the makespans, taken as flat."""
        return self._bounds.searchsorted(spins, side="right")


def _figures(books: Books, present: Array | None) -> tuple[PerIsland, ...]:
    """The least and the greatest makespan, their sum and their number."""
    width = books.numbers.shape[1]
    makespans, counted = (books.numbers, ()) if present is None else (books.numbers * present, (present.sum(axis=1),))
    extremes = books.numbers.min(axis=1), makespans.max(axis=1)
    if width * HORIZON < 2**63:
        least, greatest, total, *sizes = books.read(*extremes, makespans.sum(axis=1), *counted)
    else:  # millions of long makespans overflow 64 bits, so they are summed in two halves
        halves = (makespans >> _HALF_BITS).sum(axis=1), (makespans & 2**_HALF_BITS - 1).sum(axis=1)
        least, greatest, high, low, *sizes = books.read(*extremes, *halves, *counted)
        total = (high << _HALF_BITS) + low
    return least, greatest, total, sizes[0] if sizes else width
