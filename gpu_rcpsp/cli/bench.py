"""The `bench` command."""

import re
from collections.abc import Iterable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from gpu_rcpsp import limits
from gpu_rcpsp.cli import options, terminal
from gpu_rcpsp.errors import InputError
from gpu_rcpsp.formats import json_values
from gpu_rcpsp.formats.known_bounds import KnownBounds, read_bounds
from gpu_rcpsp.formats.output import make_folder
from gpu_rcpsp.quantities import whole
from gpu_rcpsp.settings import Settings
from gpu_rcpsp.study import execution
from gpu_rcpsp.study.plan import comparable_settings, instance_files
from gpu_rcpsp.study.rows import ResultRows
from gpu_rcpsp.study.runner import Study
from gpu_rcpsp.study.summary import SetSummary, summarise


def bench(
    paths: Annotated[list[Path], Argument(metavar="PATH...", help="Instance files, or folders of them.")],
    method: Annotated[
        list[str] | None,
        Option(metavar=options.METHOD_CHOICES, help="Repeat it, or list several: ga1,hybrid."),
    ] = None,
    seed: Annotated[list[str] | None, Option(metavar="N", help="Repeat it, or list several: 1,2,5-9.")] = None,
    backend: options.Backend = Settings.backend,
    device: options.Device = None,
    threads: options.Threads = None,
    population: options.Population = None,
    generations: options.Generations = None,
    max_schedules: options.MaxSchedules = None,
    time_limit: options.TimeLimit = None,
    mutation_shares: options.MutationShares = options.DEFAULT_SHARES,
    window: options.Window = Settings.window,
    weighted_rules: options.WeightedRules = None,
    capacity: options.Capacity = None,
    ignore_column: options.IgnoreColumn = None,
    encoding: options.Encoding = None,
    bounds: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Best-known makespans: a CSV or a PSPLIB table; repeatable."),
    ] = None,
    workers: Annotated[int | None, Option(metavar="N", help="Start a local Dask cluster.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Use a running Dask cluster.")] = None,
    json: options.Json = False,
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="RESULTS.csv", help="A row per run; resumes if it exists."),
    ] = None,
    keep_schedules: Annotated[Path | None, Option(metavar="FOLDER", help="Save each run's result JSON.")] = None,
) -> None:
    """Solve many instances with several seeds and methods, and sum up each set."""
    settings = Settings(
        backend=backend,
        device=device,
        threads=threads,
        population=population,
        generations=generations,
        max_schedules=max_schedules,
        time_limit=time_limit,
        mutation_shares=options.mutation_shares(mutation_shares),
        window=window,
        extra_rules=options.weighted_rules(weighted_rules),
    )
    methods, seeds = _words(method) or [settings.method], _seeds(seed) or [settings.seed]
    variants = [replace(settings, method=name, seed=number) for name in methods for number in seeds]
    if workers is not None and scheduler is not None:
        raise InputError("give either --workers or --scheduler, not both")
    execute = partial(
        execution.on_cluster,
        settings=settings,
        workers=None if workers is None else whole(workers, "workers", 1, 1024),
        scheduler=scheduler,
    )
    known = _known_bounds(bounds or ())
    files = instance_files(paths, excluded=[path for path in (output, keep_schedules) if path])
    if keep_schedules:
        make_folder(keep_schedules)

    with ResultRows(output, comparable_settings(settings)) as rows:
        study = Study(files, variants, rows, keep_schedules, options.reader(capacity, ignore_column, encoding))
        try:
            with terminal.progress_bar() as update:
                total = len(files) * len(variants)
                for done in study.run(execution.in_process if workers is None and scheduler is None else execute):
                    if update:
                        update(done / total, f"{done:,} of {total:,} runs")
        except KeyboardInterrupt:
            terminal.say(f"Interrupted. {'The same command resumes.' if output else 'With -o, a study can resume.'}")
            _show(summarise(study.finished_rows(), known), json)
            raise
    _show(summarise(study.finished_rows(), known), json)
    if study.failures:
        terminal.say(f"Error: {len(study.failures)} failed as reported above; all the others are done.")
        raise Exit(2)


def _words(texts: Iterable[str] | None) -> list[str]:
    return list(dict.fromkeys(word.strip() for text in texts or () for word in text.split(",")))


def _seeds(texts: Iterable[str] | None) -> list[int]:
    seeds: list[int] = []
    for word in _words(texts):
        span = re.fullmatch(r"(\d{1,20})(?:-(\d{1,20}))?", word)
        if not span or int(span[1]) > int(span[2] or span[1]):
            raise InputError(f"--seed has {word!r}, but takes numbers and ranges such as 1,2,5-9")
        first, last = int(span[1]), int(span[2] or span[1])
        limits.check("seeds", len(seeds) + last - first + 1, limits.SEEDS)
        seeds += range(first, last + 1)
    return list(dict.fromkeys(seeds))


def _known_bounds(paths: Iterable[Path]) -> dict[str, KnownBounds]:
    known: dict[str, KnownBounds] = {}
    for path in paths:
        for name, bounds in read_bounds(path).items():
            known[name] = bounds.tightened(known.get(name, bounds))
    return known


def _show(summaries: list[SetSummary], json: bool) -> None:
    if json:
        terminal.show_json(json_values.render({"format": 1, "sets": [asdict(line) for line in summaries]}))
        return

    def above_best(line: SetSummary) -> str:
        if line.percent_above_best_known is None:
            return "-"
        coverage = f" ({line.runs_with_best_known} runs)" if line.runs_with_best_known < line.runs else ""
        return f"{line.percent_above_best_known:.2f}{coverage}"

    header = ("set", "method", "runs", "% above critical path", "% above best known", "optima", "schedules/s")
    rows = (
        (
            s.set,
            s.method,
            s.runs,
            f"{s.percent_above_critical_path:.2f}",
            above_best(s),
            s.optima,
            f"{s.schedules_per_second:,.0f}",
        )
        for s in summaries
    )
    terminal.show_table(header, rows, text_columns=(0, 1))
