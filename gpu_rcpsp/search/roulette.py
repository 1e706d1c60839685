"""GA1's homogeneity, fitness and roulette."""

from fractions import Fraction

import numpy as np

from gpu_rcpsp.kernels.backend import Backend
from gpu_rcpsp.kernels.routines.dialect import Array
from gpu_rcpsp.model.randomness import Randomness

BEST_WEIGHT = 2**26
_HALF_BITS = 22


class Roulette:
    """A wheel on which an individual of makespan D has a share proportional to 1 / (D − α·Dmin)."""

    def __init__(self, backend: Backend, makespans: Array) -> None:
        xp = self._xp = backend.xp
        shortest = makespans.min()
        excess = makespans - shortest
        # Summed in two halves, because millions of long makespans overflow 64 bits.
        figures = [shortest, excess.max(), (excess >> _HALF_BITS).sum(), (excess & 2**_HALF_BITS - 1).sum()]
        least, spread, high, low = backend.download(xp.stack(figures)).tolist()
        self.alpha = Fraction((high << _HALF_BITS) + low, len(makespans) * spread) if spread else Fraction(1)

        # One addition and one division are rounded alike everywhere. A running sum of floats is not.
        best_divisor = float(least * (1 - self.alpha)) if spread else 1.0
        self.weights = (BEST_WEIGHT * best_divisor / (excess + best_divisor)).astype(np.int64) + 1
        self._bounds = xp.cumsum(self.weights)
        self._total = int(self._bounds[-1])

    def spin(self, random: Randomness, count: int) -> Array:
        return random.below(self._total, count)

    def winners(self, spins: Array) -> Array:
        return self._xp.searchsorted(self._bounds, spins, side="right")
