"""What is counted."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from warpsim import Counters


@dataclass(frozen=True)
class Tally:
    """The README defines each of them. Subtract an earlier tally to get the cost of what lies between."""

    launches: int
    library_calls: int
    sorts: int
    synchronisations: int
    allocations: int
    bytes_up: int
    bytes_down: int
    kernels_compiled: int
    warp_instructions: int
    longest_warps: int
    host_seconds: float

    def __sub__(self, earlier: "Tally") -> "Tally":
        return Tally(**{name: count - getattr(earlier, name) for name, count in vars(self).items()})


class Launch(NamedTuple):
    name: str
    """Of the function, without its module and types."""
    blocks: int
    threads: int
    """Of one block."""
    shared_bytes: int
    """The dynamic ones of one block."""
    counters: Counters
    device: int
    stream: int
    """Its handle, or 0 for the default one."""


def report(tally: Tally, launches: Sequence[Launch], failures: Sequence[str]) -> dict[str, Any]:
    """For JSON. Kernels of one name are summed, and those with the most warp instructions come first."""
    sums: dict[str, Counters] = defaultdict(Counters)
    for launch in launches:
        sums[launch.name] += launch.counters
    ranked = sorted(sums.items(), key=lambda item: -item[1].warp_instructions)
    kernels = [{"name": name, **vars(counters)} for name, counters in ranked]
    return {"tally": vars(tally), "kernels": kernels, "failures": list(failures)}
