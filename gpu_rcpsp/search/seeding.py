"""The schedules that the hybrid search starts from: A1's, under mixtures of the rules that suit the project."""

from gpu_rcpsp.engine.serial_decoder import Scheduled
from gpu_rcpsp.kernels.routines import a1, serial
from gpu_rcpsp.kernels.routines.dialect import Array
from gpu_rcpsp.kernels.routines.serial_tables import BACKWARD
from gpu_rcpsp.search.run import Run
from gpu_rcpsp.search.start_vectors import homogeneous

TRIAL_SHARE = 0.01
"""Of the schedules, for trying single rules."""
GOOD_RULES = 0.5
"""The share of those tried that is mixed."""
STRAY = 0.45
"""The mean share of a mixture that is any rule at all. Without it the population is too narrow."""


def seeds(run: Run, count: int, schedules: float) -> Scheduled:
    """`count` schedules, justified backward, with their traits. A warm start is the first."""
    xp, tasks, length = run.xp, run.problem.num_tasks, run.a1_decoder.length
    affordable = max(3, int(TRIAL_SHARE * schedules / (1 + tasks / 2000)))
    homogeneous(run, single := run.new_individuals(min(affordable, run.a1_decoder.rule_count)))
    good = single.genes[:, 0][xp.argsort(single.makespans, kind="stable")[: max(3, int(GOOD_RULES * len(single)))]]

    durations, lists = run.backend.upload(run.problem.durations.copy()), run.serial_decoder.new_lists(count)
    for piece in run.pieces(count, 8 * tasks):
        genes = run.a1_decoder.new_vectors(piece.stop - piece.start)
        genes[...] = _mixtures(run, good, len(genes), length)
        lists[piece] = run.serial_decoder.lists_by(-(run.decode(genes, a1.START_TIMES)[1] + durations), BACKWARD)
    if run.warm_start is not None:
        finishes = run.backend.upload(run.warm_start + run.problem.durations)
        lists[:1] = run.serial_decoder.lists_by(-finishes[None], BACKWARD)
    return run.schedule(lists, BACKWARD, serial.TRAITS)


def _mixtures(run: Run, good: Array, count: int, length: int) -> Array:
    """Each vector has two of the good rules, the better ones more often, and here and there any rule."""
    xp, random = run.xp, run.random
    pair = good[xp.minimum(random.below(len(good), 2 * count), random.below(len(good), 2 * count))].reshape(2, count, 1)
    lots = random.small(2**15, count * length).reshape(count, length)
    strays = (lots % run.a1_decoder.rule_count + 1).astype(good.dtype)
    stray_share = random.below(int(2 * STRAY * 2**15), count)[:, None]
    return xp.where(lots < stray_share, strays, xp.where(lots & 1, pair[0], pair[1]))
