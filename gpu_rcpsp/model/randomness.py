"""Random numbers from integer arithmetic alone, so that they are the same on every back end."""

import hashlib
from typing import Any

import numpy as np

Array = Any
"""Of the array module that was given, NumPy or CuPy."""

_GOLDEN, _FIRST, _SECOND = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)
_SHIFTS = tuple(np.array([30, 27, 31, 1], np.uint64))
_LEAST_AHEAD, _MOST_AHEAD = 2**14, 2**20


class Randomness:
    """Steele, Lea and Flood's SplitMix64 used as a counter-based generator: number k is a hash of k."""

    def __init__(self, xp: Any, seed: int, purpose: str) -> None:
        self._xp = xp
        self._key = np.uint64(int.from_bytes(hashlib.blake2b(f"{seed} {purpose}".encode()).digest()[:8]))
        self._drawn = 0
        self._made, self._made_from = None, 0
        self._moduli: dict[int, Array] = {}

    def words(self, count: int) -> Array:
        """The next `count` numbers, uniform in [0, 2^63)."""
        first = self._drawn - self._made_from
        if self._made is None or first + count > len(self._made):
            # Hashing ahead keeps draws from costing ten array operations each.
            ahead = min(max(_LEAST_AHEAD, 16 * count), _MOST_AHEAD)
            self._made, self._made_from, first = self._hash(max(count, ahead)), self._drawn, 0
        self._drawn += count
        return self._made[first : first + count]

    def below(self, bound: int, count: int) -> Array:
        """Integers in [0, bound), uniform to within bound / 2^63."""
        return self.words(count) % bound

    def small(self, bound: int, count: int) -> Array:
        """Integers in [0, bound), four from each number, so uniform only to within bound / 2^15."""
        quarters = self.words(-(-count // 4)).view(np.uint16)[:count]
        return (quarters & 2**15 - 1).astype(np.int32) * bound >> 15

    def distinct_pairs(self, bound: int, count: int) -> Array:
        return self.pairs_from(self.words(2 * count), bound)

    def pairs_from(self, words: Array, bound: int) -> Array:
        """(2, any) Two different integers in [0, bound), from the two halves of `words`; both 0 if the bound is 1."""
        if bound not in self._moduli:
            self._moduli[bound] = self._xp.asarray(np.array([[bound], [max(1, bound - 1)]]))
        pairs = words.reshape(2, -1) % self._moduli[bound]
        if bound > 1:
            other = pairs[1]
            other += other >= pairs[0]
        return pairs

    def _hash(self, count: int) -> Any:
        mixed = self._xp.arange(self._drawn, self._drawn + count, dtype=np.uint64)
        mixed *= _GOLDEN
        mixed += self._key
        mixed ^= mixed >> _SHIFTS[0]
        mixed *= _FIRST
        mixed ^= mixed >> _SHIFTS[1]
        mixed *= _SECOND
        mixed ^= mixed >> _SHIFTS[2]
        mixed >>= _SHIFTS[3]
        return mixed.view(np.int64)
