"""A study's figures per instance set and method."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean

from gpu_rcpsp.formats.benchmarks.known_bounds import KnownBounds
from gpu_rcpsp.study.rows import Row

log = logging.getLogger(__name__)

_UNKNOWN = KnownBounds(None, None)


@dataclass(frozen=True)
class SetSummary:
    set: str
    method: str
    runs: int
    percent_above_critical_path: float
    percent_above_best_known: float | None
    """Over the runs whose instance has a best-known makespan."""
    runs_with_best_known: int
    optima: int
    """Runs that reached a lower bound: their own, or a known one."""
    schedules_per_second: float


def summarise(rows: Iterable[Row], bounds: Mapping[str, KnownBounds]) -> list[SetSummary]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["set"], row["method"]].append(row)
    return [_summary(*key, group, bounds) for key, group in groups.items()]


def _summary(set_name: str, method: str, rows: list[Row], bounds: Mapping[str, KnownBounds]) -> SetSummary:
    above_path, above_best, optima = [], [], 0
    for row in rows:
        makespan, known = float(row["makespan"]), bounds.get(row["instance"].lower(), _UNKNOWN)
        above_path.append(_percent_above(makespan, float(row["critical_path"])))
        if makespan < (known.lower or 0):
            log.warning("Note: %s beats its given lower bound, so the bounds are for another instance.", row["file"])
        if known.upper is not None:
            above_best.append(_percent_above(makespan, known.upper))
        optima += makespan in (float(row["lower_bound"]), known.lower)
    seconds = sum(float(row["seconds"]) for row in rows)
    return SetSummary(
        set_name,
        method,
        len(rows),
        fmean(above_path),
        fmean(above_best) if above_best else None,
        len(above_best),
        optima,
        sum(float(row["schedules"]) for row in rows) / seconds if seconds else 0.0,
    )


def _percent_above(makespan: float, reference: float) -> float:
    return 100 * (makespan / reference - 1) if reference else 0.0
