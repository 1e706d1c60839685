"""A genetic algorithm over activity lists, for all islands at once.

Each island has two populations, after Debels and Vanhoucke: schedules made forward, and schedules made backward.
The children of one are decoded in the other direction and join the other, so a single pass both makes a child
and justifies it. What makes the search strong is how survivors are chosen. A schedule too like a better one gives
way to others, by a radius that shrinks to nothing as the limit comes nearer, and parents age, so the population never
stands still.
"""

from collections.abc import Callable, Iterator
from itertools import cycle
from typing import NamedTuple

import numpy as np

from gpu_rcpsp.kernels.routines.dialect import Array
from gpu_rcpsp.kernels.routines.serial import breeding, decoder as serial
from gpu_rcpsp.search.hybrid.epoch import TUNED_TASKS, Epoch
from gpu_rcpsp.search.runs.metered import MeteredRun

SHORTEST_BLOCK, LONGEST_BLOCK = 0.1, 0.6
"""The father's part of a child, as a share of the tasks."""
AGEING, JITTER = 0.12, 0.15
"""In mean durations: what a generation adds to a parent's cost, and the most that chance adds to a child's."""
MIGRATION = 0.03
"""The share of children whose father is the best of the next island."""


class Population(NamedTuple):
    """Each array is (islands, size, ...)."""

    cost: Array
    turned: Array
    sketches: Array
    others: tuple[Array, ...] = ()
    """What else a search keeps of its individuals."""

    def mapped(self, function: Callable[..., Array], *more: "Population") -> "Population":
        arrays = [
            function(*alike) for alike in zip(*((*each[:3], *each.others) for each in (self, *more)), strict=True)
        ]
        return Population(arrays[0], arrays[1], arrays[2], tuple(arrays[3:]))


def population_of(run: MeteredRun, rows: Population) -> Population:
    """From a row per individual, island by island."""
    jitter = run.random.words(len(rows.cost)) * (JITTER * mean_duration(run) / 2**63)
    return rows._replace(cost=rows.cost + jitter).mapped(lambda array: array.reshape(run.islands, -1, *array.shape[1:]))


def mating(run: MeteredRun, parents: Population, brood: int) -> breeding.Breeding:
    tasks = run.problem.num_tasks
    return breeding.Breeding(
        parents=parents.turned.reshape(-1, tasks),
        size=parents.cost.shape[1],
        brood=brood,
        shortest_block=int(SHORTEST_BLOCK * tasks),
        longest_block=int(LONGEST_BLOCK * tasks),
        migration=int(MIGRATION * 2**breeding.DRAW_BITS) if run.islands > 1 else 0,
        draws=run.random.words(breeding.DRAWS * run.islands * brood),
    )


def evolve(
    run: MeteredRun,
    epoch: Epoch,
    size: int,
    children: Population,
    offspring: Callable[[Population, int], Population],
    sides: int,
) -> Iterator[None]:
    """Yields after each generation. `offspring` makes so many children per island, for the next of the `sides`."""
    distance = spread(run, children)
    populations: list[Population | None] = [None] * sides
    for side in cycle(range(sides)):
        parents = populations[side] = survivors(run, populations[side], children, size, int(epoch.radius * distance))
        yield
        if epoch.is_over:
            return
        size = epoch.population
        children = offspring(parents, size)


def survivors(run: MeteredRun, elders: Population | None, children: Population, size: int, radius: int) -> Population:
    """On each island, the best of those with no better one within the radius, and then the best of the others."""
    xp, union = run.xp, children
    if elders is not None:
        # In a small project the optimum is a needle, and good parents are worth keeping for longer.
        ageing = AGEING * mean_duration(run) * min(1.0, run.problem.num_tasks / TUNED_TASKS) ** 1.5
        union = children.mapped(lambda *pair: xp.concatenate(pair, axis=1), elders._replace(cost=elders.cost + ageing))
    rows = union.mapped(lambda array: array.reshape(-1, *array.shape[2:]))
    first_rows = xp.arange(0, len(rows.cost), union.cost.shape[1])[:, None]
    ranking = xp.argsort(union.cost, axis=1, kind="stable") + first_rows
    crowded = run.find_crowded(rows.sketches, ranking, radius)
    kept = ranking.take(xp.argsort(crowded, axis=1, kind="stable")[:, :size] + first_rows)
    return rows.mapped(lambda array: array.take(kept, axis=0))


def spread(run: MeteredRun, population: Population) -> float:
    """The mean distance between members."""
    sketches = population.sketches.reshape(-1, serial.SKETCH_TASKS)
    sample = sketches[:: max(1, len(sketches) // 100)].astype(np.int64)
    return int(run.xp.abs(sample - run.xp.roll(sample, len(sample) // 2, axis=0)).sum()) / len(sample)


def mean_duration(run: MeteredRun) -> float:
    return int(run.problem.durations.sum()) / run.problem.num_tasks
