"""The default search: A1 and the paper's rules supply start schedules, which then evolve as activity lists.

A large project is searched stage by stage if it has stages, and its best schedule is then improved in stretches.
"""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import cycle

from gpu_rcpsp.engine.serial_decoder import Scheduled
from gpu_rcpsp.kernels.routines.serial import decoder as serial
from gpu_rcpsp.kernels.routines.serial.tables import BACKWARD, FORWARD
from gpu_rcpsp.search.hybrid import evolution
from gpu_rcpsp.search.hybrid.epoch import Epoch
from gpu_rcpsp.search.hybrid.evolution import Population
from gpu_rcpsp.search.hybrid.plain.seeding import BROAD, SHARP, Recipe, seeds
from gpu_rcpsp.search.hybrid.plain.stages import search_stages, worthwhile_stages
from gpu_rcpsp.search.hybrid.sweeps import sweeps
from gpu_rcpsp.search.runs.run import Run

LARGE = 200
"""With more tasks, the search goes by stages or in stretches."""
EVOLUTION_SHARE = 0.1
"""Of the search's limit, before the stretches."""
SEEDS = 3
"""Per member of the first population."""


def search(run: Run) -> None:
    run.hold_back_final_pass()
    run.settle_islands(Epoch(run).population)
    with closing(_steps(run)) as steps:
        next(steps)
        for _ in run.generations():
            next(steps)


def _steps(run: Run) -> Generator[None]:
    """Yields once the start population stands, and after each generation."""
    if run.problem.num_tasks <= LARGE:
        while True:
            yield from _evolve(run, Epoch(run), BROAD)
    if stages := worthwhile_stages(run):
        yield from search_stages(run, stages, _steps)
    else:
        yield from _evolve(run, Epoch(run, share=EVOLUTION_SHARE), SHARP)
    yield from sweeps(run, *run.best_list(), Epoch(run).expected_schedules)


def _evolve(run: Run, epoch: Epoch, recipe: Recipe) -> Iterator[None]:
    size = epoch.population
    count = run.islands * size * (1 if run.settings.population else SEEDS)
    directions = cycle((FORWARD, BACKWARD))

    def population_of(made: Scheduled) -> Population:
        return evolution.population_of(run, Population(made.makespans, made.turned, made.sketches))

    def offspring(parents: Population, brood: int) -> Population:
        lists, bred = run.serial_decoder.new_lists(run.islands * brood), evolution.mating(run, parents, brood)
        return population_of(run.schedule(lists, next(directions), serial.TRAITS, bred))

    first = population_of(seeds(run, count, run.islands * epoch.expected_schedules, recipe))
    yield from evolution.evolve(run, epoch, size, first, offspring, sides=2)
