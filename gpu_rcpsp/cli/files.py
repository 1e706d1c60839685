"""The commands that run no search: `verify`, `rules`, `convert` and `generate`."""

from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument, Exit, Option

from gpu_rcpsp import generator
from gpu_rcpsp.cli import options, terminal
from gpu_rcpsp.evaluator import Evaluator
from gpu_rcpsp.formats import patterson
from gpu_rcpsp.formats.projects import write
from gpu_rcpsp.formats.schedules import check_schedule
from gpu_rcpsp.labels import printable
from gpu_rcpsp.quantities import plain
from gpu_rcpsp.rules import RULES
from gpu_rcpsp.settings import Settings


def verify(
    file: options.ProjectFile,
    schedule: Annotated[Path, Argument(help="JSON or CSV, with an id and a start per task.")],
    capacity: options.Capacity = None,
    ignore_column: options.IgnoreColumn = None,
    encoding: options.Encoding = None,
) -> None:
    """Check any solver's schedule, and name each broken constraint."""
    checked = check_schedule(options.reader(capacity, ignore_column, encoding)(file), schedule)
    for fault in checked.faults:
        print(printable(fault))
    if checked.faults:
        print(f"Not valid: {len(checked.faults)} fault{'s' * (len(checked.faults) > 1)}.")
        raise Exit(1)
    print(f"Feasible, with makespan {plain(checked.makespan)}.")


def rules(
    file: Annotated[Path | None, Argument(help="A project to try each rule on.")] = None,
    backend: options.Backend = Settings.backend,
    device: options.Device = None,
    seed: options.Seed = Settings.seed,
    capacity: options.Capacity = None,
    ignore_column: options.IgnoreColumn = None,
    encoding: options.Encoding = None,
) -> None:
    """List the 100 priority rules; with a file, the makespan of each."""
    header = ["rule", "name", "value"]
    rows: list[list[object]] = [[number, rule.name, rule.formula] for number, rule in enumerate(RULES, 1)]
    if file is not None:
        project = options.reader(capacity, ignore_column, encoding)(file)
        vectors = np.broadcast_to(np.arange(1, len(RULES) + 1)[:, None], (len(RULES), project.num_tasks))
        makespans = Evaluator(project, backend, seed, device=device).makespans(vectors).tolist()
        header, rows = (
            [*header, "makespan"],
            [[*row, value] for row, value in zip(rows, makespans, strict=True)],
        )
    terminal.show_table(header, rows, text_columns=(1, 2))


def convert(
    file: options.ProjectFile,
    output: Annotated[Path, Argument(metavar="OUT", help="A .sm, .rcp, .csv, .tsv or .json file.")],
    capacity: options.Capacity = None,
    ignore_column: options.IgnoreColumn = None,
    encoding: options.Encoding = None,
) -> None:
    """Write a project in another format."""
    options.refuse_overwriting(file, output)
    project = options.reader(capacity, ignore_column, encoding)(file)
    write(project, output)
    if output.suffix.lower() in (".sm", ".rcp") and (project.ids[0] != "2" or any(project.names)):
        terminal.say("Note: this format has no ids or names; the tasks are jobs 2, 3, ... in the same order.")


def generate(
    tasks: Annotated[int, Option(metavar="N")] = 30,
    resources: Annotated[int, Option(metavar="N")] = 4,
    seed: options.Seed = 0,
    density: Annotated[float, Option(metavar="X", help="Arcs per task.")] = 1.5,
    depth: Annotated[int | None, Option(metavar="N", help="Levels of the network; about the tasks' root.")] = None,
    resource_factor: Annotated[float, Option(metavar="0..1", help="The share of non-zero demands.")] = 0.75,
    resource_strength: Annotated[float, Option(metavar="0..1", help="0 is scarcest; 1 never binds.")] = 0.3,
    min_duration: Annotated[int, Option(metavar="N")] = 1,
    max_duration: Annotated[int, Option(metavar="N")] = 10,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="By its extension; else .rcp is printed.")
    ] = None,
) -> None:
    """Make a seeded random project."""
    project = generator.generate(
        tasks,
        resources,
        seed=seed,
        density=density,
        depth=depth,
        resource_factor=resource_factor,
        resource_strength=resource_strength,
        min_duration=min_duration,
        max_duration=max_duration,
    )
    if output is None:
        print(patterson.render(project), end="")
    else:
        write(project, output)
