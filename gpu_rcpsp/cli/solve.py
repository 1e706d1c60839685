"""The `solve` command."""

import signal
from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from gpu_rcpsp.cli import options, terminal
from gpu_rcpsp.errors import Interrupted
from gpu_rcpsp.formats.priorities import read_priorities
from gpu_rcpsp.formats.results import as_json, task_entries
from gpu_rcpsp.labels import printable
from gpu_rcpsp.outputs import Outputs
from gpu_rcpsp.result import Progress, Result
from gpu_rcpsp.rules import RULES
from gpu_rcpsp.settings import Settings
from gpu_rcpsp.solver import search

LISTED_TASKS = 125
_STOPS = {
    "optimal": "the lower bound was reached",
    "generations": "the generation limit",
    "schedules": "the schedule budget",
    "time": "the time limit",
    "stalled": "no change alters the schedule",
    "interrupt": "interrupted",
}


def solve(
    file: options.ProjectFile,
    method: Annotated[str, Option(metavar=options.METHOD_CHOICES, help="The search.")] = Settings.method,
    backend: options.Backend = Settings.backend,
    device: options.Device = None,
    threads: options.Threads = None,
    seed: options.Seed = Settings.seed,
    population: options.Population = None,
    generations: options.Generations = None,
    max_schedules: options.MaxSchedules = None,
    time_limit: options.TimeLimit = None,
    mutation_shares: options.MutationShares = options.DEFAULT_SHARES,
    window: options.Window = Settings.window,
    weighted_rules: options.WeightedRules = None,
    priorities: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="Add a rule per column of this table of tasks' priorities."),
    ] = None,
    warm_start: Annotated[Path | None, Option(metavar="FILE", help="A saved schedule to improve on.")] = None,
    capacity: options.Capacity = None,
    ignore_column: options.IgnoreColumn = None,
    encoding: options.Encoding = None,
    json: options.Json = False,
    output: Annotated[Path | None, Option("-o", "--output", metavar="FILE", help="Save as .json or .csv.")] = None,
    units: Annotated[bool, Option("--units", help="Say which unit of each resource does each task.")] = False,
    gantt: Annotated[Path | None, Option(metavar="FILE", help="Draw the schedule: .png, .svg or .pdf.")] = None,
    convergence: Annotated[Path | None, Option(metavar="FILE", help="Draw the best makespan over the search.")] = None,
) -> None:
    """Search for a short schedule, and check it."""
    project = options.reader(capacity, ignore_column, encoding)(file)
    own_rules = read_priorities(project, priorities) if priorities else ()
    settings = Settings(
        method=method,
        backend=backend,
        device=device,
        threads=threads,
        seed=seed,
        population=population,
        generations=generations,
        max_schedules=max_schedules,
        time_limit=time_limit,
        mutation_shares=options.mutation_shares(mutation_shares),
        window=window,
        extra_rules=(*options.weighted_rules(weighted_rules), *own_rules),
    )
    for source in (file, priorities or file):
        options.refuse_overwriting(source, output, gantt, convergence)
    outputs = Outputs(output, gantt, convergence, units)
    outputs.check(project)

    with terminal.progress_bar() as update:

        def show(progress: Progress) -> None:
            if update:
                update(progress.fraction, f"makespan {progress.makespan}, {progress.schedules:,} schedules")

        try:
            result = search(project, settings, warm_start, show if update else None)
        except Interrupted as interruption:
            result = interruption.result

    # Wrappers such as `timeout` signal twice. From here on, the result is worth the moment that it takes.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    try:
        if json:
            terminal.show_json(as_json(result, units))
        else:
            _show_summary(result, units)
    finally:  # also if the reader of a pipe has gone
        outputs.save(result)
    if result.stopped_by == "interrupt":
        raise Exit(130)


def _show_summary(result: Result, units: bool) -> None:
    project, speed = result.project, result.schedules / max(result.seconds, 1e-9)
    print(f"Makespan     {result.makespan} ({'optimal' if result.optimal else 'feasible'}, checked)")
    print(f"Lower bound  {result.lower_bound} (gap {result.gap:.1%}; critical path {result.critical_path})")
    print(f"Search       {result.method} on {result.backend}, seed {result.seed}; stopped: {_STOPS[result.stopped_by]}")
    print(f"Work         {result.schedules:,} schedules in {result.seconds:.2f} s, {speed:,.0f} schedules per second")
    if result.rule_vector is not None:
        names = [rule.name for rule in RULES] + list(result.extra_rules)
        uses = Counter(result.rule_vector.tolist()).most_common()
        print("Rules        " + printable(", ".join(f"{names[rule - 1]} x{count}" for rule, count in uses)))
    if project.num_tasks > LISTED_TASKS:
        terminal.say(f"To see the start times of all {project.num_tasks:,} tasks, use -o, --json or --gantt.")
        return
    entries = sorted(task_entries(result, units), key=lambda entry: entry["start"])
    for entry in entries if units else ():
        entry["units"] = "; ".join(f"{name} {' '.join(map(str, own))}" for name, own in entry["units"].items())
    header = list(entries[0])
    print()
    text_columns = (column for column, name in enumerate(header) if name not in ("start", "finish"))
    terminal.show_table(header, (list(entry.values()) for entry in entries), text_columns)
