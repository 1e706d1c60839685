"""The schedules that the hybrid search starts from: A1's, under mixtures of the rules that suit the project."""

from typing import NamedTuple

from gpu_rcpsp.engine.serial_decoder import Scheduled
from gpu_rcpsp.kernels.routines.a1 import decoder as a1
from gpu_rcpsp.kernels.routines.dialect import Array
from gpu_rcpsp.kernels.routines.serial import decoder as serial
from gpu_rcpsp.kernels.routines.serial.tables import BACKWARD
from gpu_rcpsp.search.runs.run import Run
from gpu_rcpsp.search.runs.start_vectors import homogeneous


class Recipe(NamedTuple):
    trials: float
    """The share of the schedules that is spent on trying single rules."""
    good: float
    """The share of those rules that is mixed."""
    stray: float
    """The mean share of a mixture's genes that are any rule at all."""


BROAD = Recipe(trials=0.01, good=0.5, stray=0.45)
"""For a long evolution, which lives on diversity."""
SHARP = Recipe(trials=0.1, good=0.1, stray=0.1)
"""For sweeps, which hardly change the rough order that they are given."""


def seeds(run: Run, count: int, schedules: float, recipe: Recipe) -> Scheduled:
    """`count` schedules, justified backward, with their traits. A warm start is the first."""
    xp, tasks, length = run.xp, run.problem.num_tasks, run.a1_decoder.length
    affordable = max(3, int(recipe.trials * schedules))
    homogeneous(run, single := run.new_individuals(min(affordable, run.a1_decoder.rule_count)))
    good = single.genes[:, 0][xp.argsort(single.makespans, kind="stable")[: max(3, int(recipe.good * len(single)))]]

    durations, lists = run.backend.upload(run.problem.durations.copy()), run.serial_decoder.new_lists(count)
    for piece in run.pieces(count, 8 * tasks):
        genes = run.a1_decoder.new_vectors(piece.stop - piece.start)
        genes[...] = _mixtures(run, good, len(genes), length, recipe.stray)
        lists[piece] = run.serial_decoder.lists_by(-(run.decode(genes, a1.START_TIMES)[1] + durations), BACKWARD)
    if run.warm_start is not None:
        finishes = run.backend.upload(run.warm_start + run.problem.durations)
        lists[:1] = run.serial_decoder.lists_by(-finishes[None], BACKWARD)
    return run.schedule(lists, BACKWARD, serial.TRAITS)


def _mixtures(run: Run, good: Array, count: int, length: int, stray: float) -> Array:
    """Each vector has two of the good rules, the better ones more often, and here and there any rule."""
    xp, random = run.xp, run.random
    pair = good[xp.minimum(random.below(len(good), 2 * count), random.below(len(good), 2 * count))].reshape(2, count, 1)
    lots = random.small(2**15, count * length).reshape(count, length)
    strays = (lots % run.a1_decoder.rule_count + 1).astype(good.dtype)
    stray_share = random.below(int(2 * stray * 2**15), count)[:, None]
    return xp.where(lots < stray_share, strays, xp.where(lots & 1, pair[0], pair[1]))
