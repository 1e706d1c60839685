"""GA1's homogeneity, fitness and roulette, for all islands at once."""

from typing import NamedTuple

import numpy as np

from gpu_rcpsp.kernels.backend import Backend
from gpu_rcpsp.kernels.routines.dialect import NEVER, Array
from gpu_rcpsp.model.randomness import Randomness

BEST_WEIGHT = 2**26
_HALF_BITS = 22


class Ratios(NamedTuple):
    """An exact fraction per island, as host arrays of Python's integers."""

    numerators: Array
    denominators: Array

    def scaled(self, offset: int, factor: int, divisor: int) -> "Ratios":
        """(offset + factor × each) / divisor"""
        return Ratios(offset * self.denominators + factor * self.numerators, divisor * self.denominators)


class Roulette:
    """A wheel per island, on which an individual of makespan D has a share proportional to 1 / (D − α·Dmin)."""

    def __init__(self, backend: Backend, makespans: Array, counts: Array | None = None) -> None:
        """`makespans` has a row per island. Given `counts` on the host, only so many are not NEVER."""
        xp = self._xp = backend.xp
        present = None if counts is None else makespans < NEVER
        shortest = makespans.min(axis=1)
        excess = makespans - shortest[:, None]
        if present is not None:
            excess *= present
        # Summed in two halves, because millions of long makespans overflow 64 bits.
        halves = (excess >> _HALF_BITS).sum(axis=1), (excess & 2**_HALF_BITS - 1).sum(axis=1)
        least, spread, high, low = backend.download(xp.stack([shortest, excess.max(axis=1), *halves])).astype(object)
        level, sizes = spread == 0, makespans.shape[1] if counts is None else counts.astype(object)
        self.alpha = Ratios((high << _HALF_BITS) + low + level, sizes * spread + level)

        # One addition and one division are rounded alike everywhere. A running sum of floats is not.
        divisors = least * (self.alpha.denominators - self.alpha.numerators) / self.alpha.denominators + level
        best_divisor = backend.upload(divisors.astype(np.float64)[:, None])
        self.weights = (BEST_WEIGHT * best_divisor / (excess + best_divisor)).astype(np.int64)
        self.weights += 1
        if present is not None:
            self.weights *= present
        self._bounds = xp.cumsum(self.weights)
        self._totals = self.weights.sum(axis=1)[:, None]

    def spin(self, random: Randomness, count: int) -> Array:
        """(islands, count) Places on the wheels, which lie one after the other."""
        ends = self._bounds.reshape(self.weights.shape)[:, -1:]
        return random.words(len(ends) * count).reshape(-1, count) % self._totals + (ends - self._totals)

    def winners(self, spins: Array) -> Array:
        """Indices into all the makespans, taken as flat."""
        return self._xp.searchsorted(self._bounds, spins.reshape(-1), side="right")
