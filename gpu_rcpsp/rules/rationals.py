"""A rational number per task, with exact arithmetic."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gpu_rcpsp.model.quantities import Exact, Integers

_INT64_ROOM = 2**62


@dataclass(frozen=True)
class Rationals:
    """Numerators over one denominator: int64 where they provably fit, else Python's own integers."""

    numerators: NDArray[Any]
    denominator: int
    bound: int
    """No numerator is larger in magnitude. At least 1."""

    @classmethod
    def of(cls, integers: NDArray[Any], unit: Exact = 1) -> Self:
        return cls(integers, 1, max(1, int(abs(integers).max()))).times(unit)

    def times(self, factor: Exact) -> Self:
        if factor == 1:
            return self
        bound = self.bound * max(1, abs(factor.numerator))
        return type(self)(self._fit(bound) * factor.numerator, self.denominator * factor.denominator, bound)

    def __neg__(self) -> Self:
        return self.times(-1)

    def __add__(self, other: Self) -> Self:
        denominator = math.lcm(self.denominator, other.denominator)
        left, right = (term.times(denominator // term.denominator) for term in (self, other))
        bound = left.bound + right.bound
        return type(self)(left._fit(bound) + right._fit(bound), denominator, bound)

    def __mul__(self, other: Self) -> Self:
        bound = self.bound * other.bound
        return type(self)(self._fit(bound) * other._fit(bound), self.denominator * other.denominator, bound)

    def __getitem__(self, task: int) -> Fraction:
        return Fraction(int(self.numerators[task]), self.denominator)

    def falling_order(self) -> Integers:
        """The tasks from the highest value down, and equal values in file order."""
        count = len(self.numerators)
        if self.bound * count < _INT64_ROOM:  # sorting distinct keys is far quicker than a stable argsort
            order: Integers = np.sort(np.arange(count) - self._fit(self.bound) * count) % count
            return order
        return np.argsort(-self._fit(self.bound), kind="stable")

    def _fit(self, bound: int) -> NDArray[Any]:
        return self.numerators.astype(np.int64 if bound < _INT64_ROOM else object, copy=False)
