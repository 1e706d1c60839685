"""The validated options of a search."""

import math
from dataclasses import dataclass
from numbers import Real

from gpu_rcpsp import limits
from gpu_rcpsp.errors import InputError
from gpu_rcpsp.extra_rules import ExtraRule, checked
from gpu_rcpsp.quantities import exact, whole

METHODS = ("hybrid", "ga1", "hc1", "problem-space")
BACKENDS = ("auto", "cpu", "cuda")
MUTATION_SHARES = (0.9, 0.099, 0.001)
"""Soft, medium and hard."""

_WHOLE_NUMBERS = {
    "device": (0, None),
    "threads": (1, 1024),
    "seed": (0, 2**64 - 1),
    "population": (1, limits.POPULATION),
    "generations": (0, None),
    "max_schedules": (1, None),
    "window": (1, None),
}


@dataclass(frozen=True)
class Settings:
    """The search keywords of `solve`, which documents them."""

    method: str = "hybrid"
    backend: str = "auto"
    device: int | None = None
    threads: int | None = None
    seed: int = 0
    population: int | None = None
    generations: int | None = None
    max_schedules: int | None = None
    time_limit: float | None = None
    mutation_shares: tuple[float, float, float] = MUTATION_SHARES
    window: int = 1
    extra_rules: tuple[ExtraRule, ...] = ()

    def __post_init__(self) -> None:
        for name, choices in (("method", METHODS), ("backend", BACKENDS)):
            if getattr(self, name) not in choices:
                raise InputError(f"{name} is {getattr(self, name)!r}, but must be one of {', '.join(choices)}")
        for name, (low, high) in _WHOLE_NUMBERS.items():
            value = getattr(self, name)
            if value is not None or getattr(Settings, name) is not None:
                object.__setattr__(self, name, whole(value, name, low, high))
        seconds = self.time_limit
        if seconds is not None and not (isinstance(seconds, Real) and 0 < float(seconds) < math.inf):
            raise InputError(f"time_limit is {seconds!r}, but must be a positive number of seconds")
        object.__setattr__(self, "mutation_shares", _checked_shares(self.mutation_shares))
        object.__setattr__(self, "extra_rules", checked(self.extra_rules))


def _checked_shares(given: object) -> tuple[float, ...]:
    listed = given if isinstance(given, tuple | list) else ()
    shares = tuple(float(exact(share, "a mutation share")) for share in listed)
    if len(shares) != 3 or min(shares) < 0 or not sum(shares):
        raise InputError(
            f"mutation_shares is {given!r}, but must be three numbers (soft, medium, hard), "
            "none negative and not all zero"
        )
    return shares
