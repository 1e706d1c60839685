"""The paper's hill climber, as a population of climbers side by side."""

import numpy as np

from gpu_rcpsp.engine.a1_decoder import Neighbours, Sites
from gpu_rcpsp.kernels.routines.a1 import decoder as a1
from gpu_rcpsp.kernels.routines.dialect import Array
from gpu_rcpsp.search.runs.individuals import Individuals
from gpu_rcpsp.search.runs.meter import Stop
from gpu_rcpsp.search.runs.run import Run
from gpu_rcpsp.search.runs.start_vectors import fill_randomly

POPULATION = 100


def search(run: Run) -> None:
    size, tasks = run.settings.population or POPULATION, run.problem.num_tasks
    climbers, logs = run.new_individuals(size), run.backend.matrix(size, tasks, np.int64)
    for piece in run.pieces(size, tasks):
        fill_randomly(run, climbers.genes[piece])
        climbers.makespans[piece], logs[piece] = run.decode(climbers.genes[piece], a1.LOG)

    # Where every rule gives the same schedule no change is ever decoded, and a schedule limit never ends.
    patience, idle_trials = 4 * run.a1_decoder.length * run.a1_decoder.rule_count, 0
    for _ in run.generations():
        decoded = sum(climb(run, climbers[piece], logs[piece]) for piece in run.pieces(size, tasks))
        idle_trials = 0 if decoded else idle_trials + size
        if idle_trials > patience:
            raise Stop("stalled")


def climb(run: Run, climbers: Individuals, logs: Array) -> int:
    """Each tries another rule at one gene, and keeps it if it is no worse. Returns how many were decoded."""
    xp, rules = run.xp, run.a1_decoder.rule_count
    rows = run.numbers(0, len(climbers))
    sites = Sites(climbers.genes, logs, rows, run.random.below(run.a1_decoder.length, len(rows)))
    old_rule = climbers.genes[rows, sites.gene]
    new_rule = (old_rule + run.random.below(rules - 1, len(rows))) % rules + 1

    changed = xp.flatnonzero(run.probe(sites, new_rule))
    if len(changed):
        neighbours = Neighbours(sites, a1.NEW_RULE, changed * rules + new_rule[changed] - 1, rules)
        makespans, new_logs = run.decode_neighbours(neighbours, a1.LOG)
        no_worse = makespans <= climbers.makespans[changed]
        new_rule[changed] = xp.where(no_worse, new_rule[changed], old_rule[changed])
        logs[changed] = xp.where(no_worse[:, None], new_logs, logs[changed])
        climbers.makespans[changed] = xp.minimum(makespans, climbers.makespans[changed])
    climbers.genes[rows, sites.gene] = new_rule
    return len(changed)
