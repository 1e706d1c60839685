"""The default search: GA1 supplies start schedules, which then evolve as justified activity lists.

What makes it strong is how survivors are chosen. A schedule too like a better one gives way to others, by a
radius that shrinks to nothing as the budget runs out, and parents age, so the population never stands still.
"""

from typing import NamedTuple

import numpy as np

from gpu_rcpsp.engine.serial_decoder import Passes
from gpu_rcpsp.kernels.routines import a1, breeding
from gpu_rcpsp.kernels.routines.dialect import Array
from gpu_rcpsp.kernels.routines.serial_tables import BACKWARD
from gpu_rcpsp.search import ga1
from gpu_rcpsp.search.epoch import TUNED_TASKS, Epoch
from gpu_rcpsp.search.individuals import Individuals
from gpu_rcpsp.search.run import Run
from gpu_rcpsp.search.start_vectors import homogeneous, start_population

PASSES = Passes(2, 8)
SHORTEST_BLOCK, LONGEST_BLOCK = 0.1, 0.7
"""The father's part of a child, as a share of the tasks."""
AGEING, JITTER = 0.035, 0.27
"""In mean durations: what a generation adds to a parent's cost, and the most that chance adds to a child's."""
SEEDING_SHARE = 0.02
"""Of an epoch's effort, for each of GA1's start population, its generation, and their decoding."""
RULE_VECTORS = 200
SOFT_ONLY = (1.0, 0.0, 0.0)


class Population(NamedTuple):
    cost: Array
    own_lists: Array
    sketches: Array


def search(run: Run) -> None:
    run.hold_back_final_pass()
    epoch = Epoch(run)
    population, spread = start(run, epoch)
    for _ in run.generations():
        if epoch.is_over:
            epoch = Epoch(run)
            population, spread = start(run, epoch)
        size, radius = epoch.population, int(epoch.radius * spread)
        population = survivors(run, population, offspring(run, population, size), size, radius)


def start(run: Run, epoch: Epoch) -> tuple[Population, float]:
    """The start population, and the mean distance between its members."""
    xp, size, tasks = run.xp, epoch.population, run.problem.num_tasks
    ticks, parts = run.backend.upload(run.problem.durations.copy()), []
    if run.warm_start is not None:
        parts.append(_justified_schedules(run, run.backend.upload(run.warm_start + run.problem.durations)[None]))

    chosen = _rule_vectors(run, size, epoch.expected_schedules)
    for piece in run.pieces(len(chosen), tasks):
        parts.append(_justified_schedules(run, run.decode(chosen.genes[piece], a1.START_TIMES)[1] + ticks))

    population = _joined(run, parts)
    sample = population.sketches[:: max(1, len(chosen) // 100)].astype(np.int64)
    return population, int(xp.abs(sample - xp.roll(sample, len(sample) // 2, axis=0)).sum()) / len(sample)


def offspring(run: Run, parents: Population, count: int) -> Population:
    tasks, random, parts = run.problem.num_tasks, run.random, []
    for piece in run.pieces(count, tasks):
        brood = piece.stop - piece.start
        mother, father = random.distinct_pairs(len(parents.cost), brood)
        direction = random.words(brood) & 1
        block = int(SHORTEST_BLOCK * tasks) + random.below(int((LONGEST_BLOCK - SHORTEST_BLOCK) * tasks) + 1, brood)
        cut = random.words(brood) % (tasks + 1 - block)
        shift = random.words(brood)
        lists = run.serial_decoder.new_lists(brood)
        job = breeding.Breeding(parents.own_lists, mother, father, direction, cut, cut + block, shift, lists)
        parts.append(_justified(run, run.breed(job), direction))
    return _joined(run, parts)


def survivors(run: Run, parents: Population, children: Population, size: int, radius: int) -> Population:
    """The best of those with no better one within the radius, and then the best of the others."""
    # In a small project the optimum is a needle, and good parents are worth keeping for longer.
    ageing = AGEING * _mean_duration(run) * min(1.0, run.problem.num_tasks / TUNED_TASKS) ** 1.5
    union = _joined(run, [children, parents._replace(cost=parents.cost + ageing)])
    ranking = run.xp.argsort(union.cost, kind="stable")
    crowded = run.find_crowded(union.sketches.take(ranking, axis=0), radius)
    kept = ranking.take(run.xp.argsort(crowded, kind="stable")[:size])
    return Population(*(array.take(kept, axis=0) for array in union))


def _rule_vectors(run: Run, size: int, schedules: float) -> Individuals:
    """Up to `size` vectors from a generation of GA1. More generations leave them too alike to start from."""
    # A1 takes about 1 + N/100 times as long as the serial decoder, so large projects get few rule vectors.
    affordable = max(2, int(SEEDING_SHARE * schedules / (1 + run.problem.num_tasks / 100)))
    count = min(affordable, max(size, RULE_VECTORS))
    if count < run.a1_decoder.rule_count:
        homogeneous(run, vectors := run.new_individuals(count))
    else:
        vectors = start_population(run, count)
    ga1.evolve(run, vectors, SOFT_ONLY)
    chosen = run.new_individuals(min(size, count))
    run.gather(vectors, run.xp.arange(len(chosen)) * count // len(chosen), chosen)
    return chosen


def _justified_schedules(run: Run, finishes: Array) -> Population:
    return _justified(run, run.serial_decoder.lists_by(-finishes, BACKWARD), run.xp.full(len(finishes), BACKWARD))


def _justified(run: Run, lists: Array, direction: Array) -> Population:
    made = run.schedule(lists, direction, PASSES)
    jitter = run.random.words(len(lists)) * (JITTER * _mean_duration(run) / 2**63)
    return Population(made.makespans + jitter, made.own_lists, made.sketches)


def _joined(run: Run, parts: list[Population]) -> Population:
    return parts[0] if len(parts) == 1 else Population(*map(run.xp.concatenate, zip(*parts, strict=True)))


def _mean_duration(run: Run) -> float:
    return run.problem.horizon / run.problem.num_tasks
