"""Seeded random projects."""

import math
from fractions import Fraction

import numpy as np

from gpu_rcpsp.errors import InputError
from gpu_rcpsp.model import limits
from gpu_rcpsp.model.description.parts import Mode
from gpu_rcpsp.model.description.project import Project, problem_of
from gpu_rcpsp.model.quantities import Integers, exact, whole
from gpu_rcpsp.model.randomness import Randomness

MOST_DEMANDED = 10


def generate(
    tasks: int,
    resources: int = 4,
    *,
    seed: int = 0,
    density: float = 1.5,
    depth: int | None = None,
    resource_factor: float = 0.75,
    resource_strength: float = 0.3,
    min_duration: int = 1,
    max_duration: int = 10,
    modes: int = 1,
    budgets: int = 0,
    budget_strength: float = 0.5,
) -> Project:
    """A random project. The same arguments give the same project on any machine.

    Args:
        density: Arcs per task. No arc is implied by others.
        depth: Tasks lie in this many levels, and arcs join neighbouring ones. By default about the square root
            of the tasks, or fewer if the density needs wider levels.
        resource_factor: The share of the demands that are not 0. The others are 1 to 10.
        resource_strength: Places each capacity between the largest demand (0) and the peak use when every
            task starts as early as it can (1).
        modes: Per task. The longer a mode, the less it tends to take. The peak use is that of the shortest.
        budgets: Non-renewable resources, besides the others.
        budget_strength: Places each budget between what the longest modes spend (0) and the shortest (1).
    """
    tasks = whole(tasks, "tasks", 1, limits.TASKS)
    resources = whole(resources, "resources", 0, limits.RESOURCES)
    modes, budgets = whole(modes, "modes", 1, limits.MODES), whole(budgets, "budgets", 0, limits.RESOURCES)
    limits.check_size(tasks, resources + budgets)
    limits.check("modes times resources", tasks * modes * max(1, resources + budgets), limits.DEMANDS)
    shortest = whole(min_duration, "min_duration")
    longest = whole(max_duration, "max_duration", shortest, limits.HORIZON)
    arcs = round(_fraction(density, "density", limits.TASKS) * tasks)
    limits.check("arcs", arcs, limits.ARCS)
    factor, strength = (
        _fraction(resource_factor, "resource_factor"),
        _fraction(resource_strength, "resource_strength"),
    )

    random = Randomness(np, whole(seed, "seed", 0, 2**64 - 1), "generate")
    successors = _successors(random, _level_sizes(tasks, arcs, depth), arcs)
    durations = shortest + random.below(longest - shortest + 1, tasks)
    demands = _demands(random, tasks, resources, factor)
    others = shortest + random.below(longest - shortest + 1, tasks * (modes - 1)).reshape(tasks, modes - 1)
    spans = np.sort(np.column_stack([durations, others]), axis=1)
    needs = _falling(random, np.hstack([demands, _demands(random, tasks, budgets, factor)]), modes)
    durations, demands = spans[:, 0], needs[:, 0, :resources]

    unlimited = problem_of(Project(durations, [], [], successors))
    earliest, ticks = unlimited.network.earliest_start, unlimited.durations
    by_time = np.argsort(np.concatenate([earliest + ticks, earliest]), kind="stable")  # finishes first
    capacities = []
    largest = (needs * (spans[:, :, None] > 0)).max(axis=(0, 1)).tolist()
    for demand, least in zip(demands.T * (durations > 0), largest, strict=False):
        peak = int(np.cumsum(np.concatenate([-demand, demand])[by_time]).max())
        capacities.append(least + round(strength * max(0, peak - least)))
    thrifty, lavish = (needs[:, mode, resources:].sum(axis=0).tolist() for mode in (-1, 0))
    plenty = _fraction(budget_strength, "budget_strength")
    capacities += [low + round(plenty * (high - low)) for low, high in zip(thrifty, lavish, strict=True)]
    ways = zip(spans.tolist(), needs.tolist(), strict=True) if modes > 1 else ()
    return Project(
        durations,
        needs[:, 0],
        capacities,
        successors,
        ids=map(str, range(2, tasks + 2)),
        resources=[f"{kind}{n + 1}" for kind, count in (("R", resources), ("N", budgets)) for n in range(count)],
        modes={task: list(map(Mode, *own)) for task, own in enumerate(ways)},
        nonrenewable=range(resources, resources + budgets),
    )


def _falling(random: Randomness, demands: Integers, modes: int) -> Integers:
    """(tasks, modes, resources) With more draws for each demand that is not 0, from the largest to the smallest."""
    others = 1 + random.below(MOST_DEMANDED, demands.size * (modes - 1)).reshape(
        len(demands), modes - 1, demands.shape[1]
    )
    return -np.sort(-np.concatenate([demands[:, None], others * (demands[:, None] > 0)], axis=1), axis=1)


def _fraction(value: float, what: str, high: int = 1) -> Fraction:
    if not 0 <= (number := exact(value, what)) <= high:
        raise InputError(f"{what} is {value}, but must be from 0 to {high:,}")
    return Fraction(number)


def _level_sizes(tasks: int, arcs: int, depth: int | None) -> Integers:
    deepest = max(2, round(math.sqrt(tasks)))
    for levels in range(deepest, 1, -1) if depth is None else [whole(depth, "depth", 1, tasks)]:
        sizes: Integers = np.diff(np.arange(levels + 1) * tasks // levels)
        room = int(sizes[:-1] @ sizes[1:])
        if arcs <= room:
            return sizes
    raise InputError(
        f"the density asks for {arcs:,} arcs, but {tasks:,} tasks in {levels} levels have room for {room:,}; "
        f"the highest density is {room * 100 // tasks / 100}"
    )


def _successors(random: Randomness, sizes: Integers, arcs: int) -> list[list[int]]:
    """Every task after the first level gets a predecessor, as far as the arcs go; the rest fall at random."""
    tasks, level = int(sizes.sum()), np.repeat(np.arange(len(sizes)), sizes)
    choices = np.append(0, sizes[:-1])[level]
    # A possible arc is a number: its target's offset plus its origin's place in the level before.
    offsets = np.cumsum(choices) - choices
    room, followers = int(choices.sum()), np.flatnonzero(choices)
    chosen = (offsets[followers] + random.words(len(followers)) % choices[followers])[_shuffled(random, len(followers))]
    while len(chosen) < arcs:
        more = _shuffled(random, room) if 2 * arcs > room else random.below(room, 2 * (arcs - len(chosen)))
        drawn = np.concatenate([chosen, more])
        chosen = drawn[np.sort(np.unique(drawn, return_index=True)[1])]
    chosen = chosen[:arcs]

    target = np.searchsorted(offsets, chosen, side="right") - 1
    origin = (np.cumsum(sizes) - sizes)[level[target] - 1] + chosen - offsets[target]
    successors: list[list[int]] = [[] for _ in range(tasks)]
    for before, after in zip(origin.tolist(), target.tolist(), strict=True):
        successors[before].append(after)
    return successors


def _demands(random: Randomness, tasks: int, resources: int, factor: Fraction) -> Integers:
    """No task gets a second resource before each has one."""
    lots = (random.words(tasks * resources) >> 1).reshape(tasks, resources)
    if resources:
        lots[np.arange(tasks), lots.argmin(axis=1)] -= 2**62
    used = np.argsort(lots, axis=None, kind="stable")[: round(factor * lots.size)]
    demands = np.zeros(lots.size, np.int64)
    demands[used] = 1 + random.below(MOST_DEMANDED, len(used))
    return demands.reshape(tasks, resources)


def _shuffled(random: Randomness, count: int) -> Integers:
    return np.argsort(random.words(count), kind="stable")
