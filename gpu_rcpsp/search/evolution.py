"""A genetic algorithm over activity lists, for all islands at once.

Each island has two populations, after Debels and Vanhoucke: schedules made forward, and schedules made backward.
The children of one are decoded in the other direction and join the other, so a single pass both makes a child
and justifies it. What makes the search strong is how survivors are chosen. A schedule too like a better one gives
way to others, by a radius that shrinks to nothing as the budget runs out, and parents age, so the population never
stands still.
"""

from typing import NamedTuple

import numpy as np

from gpu_rcpsp.engine.serial_decoder import Scheduled
from gpu_rcpsp.kernels.routines import breeding, serial
from gpu_rcpsp.kernels.routines.dialect import Array
from gpu_rcpsp.search.epoch import TUNED_TASKS
from gpu_rcpsp.search.run import Run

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


def population_of(run: Run, made: Scheduled) -> Population:
    """From schedules with their traits, island by island."""
    jitter = run.random.words(len(made.makespans)) * (JITTER * _mean_duration(run) / 2**63)
    arrays = (made.makespans + jitter, made.turned, made.sketches)
    return Population(*(array.reshape(run.islands, -1, *array.shape[1:]) for array in arrays))


def offspring(run: Run, parents: Population, direction: int, brood: int) -> Population:
    tasks, count = run.problem.num_tasks, run.islands * brood
    bred = breeding.Breeding(
        parents=parents.turned.reshape(-1, tasks),
        size=parents.cost.shape[1],
        brood=brood,
        shortest_block=int(SHORTEST_BLOCK * tasks),
        longest_block=int(LONGEST_BLOCK * tasks),
        migration=int(MIGRATION * 2**breeding.DRAW_BITS) if run.islands > 1 else 0,
        draws=run.random.words(breeding.DRAWS * count),
    )
    return population_of(run, run.schedule(run.serial_decoder.new_lists(count), direction, serial.TRAITS, bred))


def survivors(run: Run, elders: Population | None, children: Population, size: int, radius: int) -> Population:
    """On each island, the best of those with no better one within the radius, and then the best of the others."""
    xp, union = run.xp, children
    if elders is not None:
        # In a small project the optimum is a needle, and good parents are worth keeping for longer.
        ageing = AGEING * _mean_duration(run) * min(1.0, run.problem.num_tasks / TUNED_TASKS) ** 1.5
        pairs = zip(children, elders._replace(cost=elders.cost + ageing), strict=True)
        union = Population(*(xp.concatenate(pair, axis=1) for pair in pairs))
    rows = Population(*(array.reshape(-1, *array.shape[2:]) for array in union))
    first_rows = xp.arange(0, len(rows.cost), union.cost.shape[1])[:, None]
    ranking = xp.argsort(union.cost, axis=1, kind="stable") + first_rows
    crowded = run.find_crowded(rows.sketches, ranking, radius)
    kept = ranking.take(xp.argsort(crowded, axis=1, kind="stable")[:, :size] + first_rows)
    return Population(*(array.take(kept, axis=0) for array in rows))


def spread(run: Run, population: Population) -> float:
    """The mean distance between members."""
    sketches = population.sketches.reshape(-1, serial.SKETCH_TASKS)
    sample = sketches[:: max(1, len(sketches) // 100)].astype(np.int64)
    return int(run.xp.abs(sample - run.xp.roll(sample, len(sample) // 2, axis=0)).sum()) / len(sample)


def _mean_duration(run: Run) -> float:
    return int(run.problem.durations.sum()) / run.problem.num_tasks
