"""Between users' times, which may have decimals, and the whole ticks that the engine counts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np

from gpu_rcpsp.errors import InputError
from gpu_rcpsp.model import limits
from gpu_rcpsp.model.quantities import Exact, Integers, Times, exact, read_only


@dataclass(frozen=True)
class TimeScale:
    tick: Fraction
    """The largest span that divides every time of the project."""

    @classmethod
    def dividing(cls, spans: Sequence[Exact]) -> Self:
        """The scale of some `checked_time`s, whose sum bounds every schedule worth having."""
        denominator = math.lcm(*(span.denominator for span in spans))
        per_unit = next(10**places for places in range(limits.DECIMALS + 1) if 10**places % denominator == 0)
        scaled = [int(span * per_unit) for span in spans]
        limits.check("the horizon (the sum of all durations)", sum(scaled), limits.HORIZON)
        return cls(Fraction(math.gcd(*scaled) or 1, per_unit))

    def exact_ticks(self, times: Sequence[Exact]) -> Integers:
        """Of times that the tick divides."""
        return read_only([time * self.tick.denominator // self.tick.numerator for time in times])

    def nearest_ticks(self, times: Times) -> Integers:
        """Undoes `in_units`."""
        return np.rint(times / float(self.tick)).astype(np.int64)

    def in_units(self, ticks: Any) -> Any:
        """An int, or an int64 array of either back end, in the unit of the durations."""
        scaled = ticks * self.tick.numerator
        return scaled if self.tick.denominator == 1 else scaled / self.tick.denominator


def checked_time(value: object, what: str) -> Exact:
    time = exact(value, what)
    if time < 0:
        raise InputError(f"{what} is {value}, but must be at least 0")
    if 10**limits.DECIMALS % time.denominator:
        raise InputError(f"{what} is {value}, but may have at most {limits.DECIMALS} decimals")
    return time
