"""The paper's problem-space search: individuals are perturbed durations.

The heuristic is the latest-start rule with the serial decoder. It orders the tasks by the critical path of the
perturbed durations, and that order is scheduled with the true ones. The perturbations evolve by GA1's roulette
and two-point crossover.
"""

import numpy as np

from gpu_rcpsp.kernels.routines.dialect import Array
from gpu_rcpsp.kernels.routines.serial import decoder as serial
from gpu_rcpsp.kernels.routines.serial.tables import FORWARD
from gpu_rcpsp.search.paper.roulette import Roulette
from gpu_rcpsp.search.runs.run import Run

POPULATION = 100
UNPERTURBED = 32
LEVELS = 256
"""A gene scales its task's duration by gene / UNPERTURBED, so between 0 and about 8."""
REDRAWN_GENES = 2
_SORTING_COST = 16
"""Per gene, next to the array operations that pieces are sized for."""


def search(run: Run) -> None:
    xp, size, tasks = run.xp, run.settings.population or POPULATION, run.problem.num_tasks
    run.hold_back_final_pass()
    ticks = run.backend.upload(run.problem.durations.copy())
    genes, makespans = xp.empty((size, tasks), dtype=np.uint8), xp.empty(size, dtype=np.int64)
    for piece in run.pieces(size, _SORTING_COST * tasks):
        genes[piece] = run.random.small(LEVELS, genes[piece].size).reshape(-1, tasks)
        genes[0] = UNPERTURBED
        makespans[piece] = _evaluate(run, ticks, genes[piece])

    for _ in run.generations():
        roulette = Roulette(run.backend, makespans[None])
        genes, makespans = (xp.concatenate([array, array]) for array in (genes, makespans))
        for piece in run.pieces(size, _SORTING_COST * tasks):
            children = genes[size:][piece]
            children[...] = _offspring(run, genes, roulette, len(children))
            makespans[size:][piece] = _evaluate(run, ticks, children)
        # Children come first among equals, so that the search drifts along plateaus.
        survivors = 2 * size - 1 - xp.argsort(makespans[::-1], kind="stable")[:size]
        genes, makespans = genes[survivors], makespans[survivors]


def _offspring(run: Run, genes: Array, roulette: Roulette, count: int) -> Array:
    xp, tasks = run.xp, run.problem.num_tasks
    mothers, fathers = (genes[roulette.winners(roulette.spin(run.random, count))] for _ in range(2))
    one, other = run.random.distinct_pairs(tasks + 1, count)
    between = (xp.arange(tasks) < one[:, None]) ^ (xp.arange(tasks) < other[:, None])
    children = xp.where(between, fathers, mothers)
    for _ in range(REDRAWN_GENES):
        children[xp.arange(count), run.random.below(tasks, count)] = run.random.below(LEVELS, count)
    return children


def _evaluate(run: Run, ticks: Array, genes: Array) -> Array:
    durations = run.backend.matrix(len(genes), len(ticks), np.int64)
    durations[...] = genes * ticks
    lists = run.serial_decoder.lists_by(run.latest_starts(durations))
    return run.schedule(lists, FORWARD, serial.NOTHING).makespans
