"""A study's figures per instance set and method."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from statistics import fmean

from gpu_rcpsp.formats.benchmarks.known_bounds import KnownBounds
from gpu_rcpsp.search.proofs.proof import DEFAULT_SECONDS
from gpu_rcpsp.search.runs.meter import default_schedules
from gpu_rcpsp.search.settings import Settings
from gpu_rcpsp.study.rows import NOT_FEASIBLE, Row

log = logging.getLogger(__name__)

_UNKNOWN = KnownBounds(None, None)


@dataclass(frozen=True)
class SetSummary:
    set: str
    method: str
    runs: int
    percent_above_critical_path: float | None
    """Like the next, over the feasible runs."""
    percent_above_best_known: float | None
    """Over the runs whose instance has a best-known makespan."""
    runs_with_best_known: int
    optima: int
    """Runs that reached a lower bound: their own, or a known one."""
    schedules_per_second: float
    feasible: int
    seeds: list[int]
    budget: str
    """The limits of each run, in words. `bench --json` has released this name for them."""


def summarise(rows: Iterable[Row], bounds: Mapping[str, KnownBounds], settings: Settings) -> list[SetSummary]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["set"], row["method"]].append(row)
    return [_summary(name, group, bounds, replace(settings, method=method)) for (name, method), group in groups.items()]


def _summary(set_name: str, rows: list[Row], bounds: Mapping[str, KnownBounds], settings: Settings) -> SetSummary:
    above_path, above_best, optima = [], [], 0
    for row in (row for row in rows if row["makespan"] != NOT_FEASIBLE):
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
        settings.method,
        len(rows),
        fmean(above_path) if above_path else None,
        fmean(above_best) if above_best else None,
        len(above_best),
        optima,
        sum(float(row["schedules"]) for row in rows) / seconds if seconds else 0.0,
        len(above_path),
        sorted({int(row["seed"]) for row in rows}),
        _limits(settings, {int(float(row["tasks"])) for row in rows}),
    )


def _limits(settings: Settings, sizes: Iterable[int]) -> str:
    limits = [
        f"{limit:,.12g} {unit}"
        for limit, unit in (
            (settings.max_schedules, "schedules"),
            (settings.generations, "generations"),
            (settings.time_limit, "s"),
        )
        if limit is not None
    ]
    defaults = sorted({default_schedules(settings, tasks) for tasks in sizes})
    default = f"{defaults[0]:,}{f' to {defaults[-1]:,}' * (len(defaults) > 1)} schedules (default)"
    proof = ", with proof" if settings.time_limit else f", then {DEFAULT_SECONDS} s of proof"
    return (" or ".join(limits) or default) + proof * settings.prove


def _percent_above(makespan: float, reference: float) -> float:
    return 100 * (makespan / reference - 1) if reference else 0.0
