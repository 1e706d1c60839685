"""Turns a project into the tables that the kernels read."""

from collections.abc import Sequence

import numpy as np

from gpu_rcpsp import limits
from gpu_rcpsp.extra_rules import ExtraRule
from gpu_rcpsp.features import Features
from gpu_rcpsp.kernels import a1_tables, serial_tables
from gpu_rcpsp.kernels.dialect import Array
from gpu_rcpsp.network import Integers
from gpu_rcpsp.project import Project
from gpu_rcpsp.rules import RULES


def for_a1(project: Project, features: Features, extra_rules: Sequence[ExtraRule], window: int) -> a1_tables.Tables:
    network, tasks = project._network, project.num_tasks
    file_index = np.argsort(network.latest_start, kind="stable")
    number = np.argsort(file_index)
    offsets, successors = _adjacency(number[network.arc_from], number[network.arc_to], tasks)
    demand, capacity = _resources(project)
    demand = demand[file_index]

    level_shift = np.array([int(most // a1_tables.LEVELS).bit_length() for most in demand.max(axis=0)])
    levels, words = np.arange(a1_tables.LEVELS, dtype=np.uint8)[:, None], (tasks + 63) // 64
    needs = (demand >> level_shift).astype(np.uint8)
    fitting = np.stack([a1_tables.bit_sets(column <= levels, words) for column in needs.T])

    values = [rule.value for rule in RULES] + [rule._value for rule in extra_rules]
    limits.check("tasks times rules", tasks * len(values), limits.RANKS)
    rank = np.zeros((len(values) + 1, tasks), np.uint16)
    places = np.arange(tasks, dtype=np.uint16)
    for rule_number, value in enumerate(values, 1):
        if value is not None:
            rank[rule_number, number[value(features).falling_order()]] = places

    return a1_tables.Tables(
        duration=project._ticks[file_index],
        latest_start=network.latest_start[file_index],
        earliest_finish=(network.earliest_start + project._ticks)[file_index],
        file_index=file_index.astype(np.uint32),
        predecessor_count=np.bincount(number[network.arc_to], minlength=tasks).astype(np.uint32),
        successor_offset=offsets,
        successors=successors,
        demand=demand,
        capacity=capacity,
        fitting=fitting,
        level_shift=level_shift.astype(np.uint8),
        coarse=bool(level_shift.any()),
        rank=rank,
        rule_count=len(values),
        window=min(window, tasks),
    )


def for_serial(project: Project) -> serial_tables.Tables:
    network, tasks = project._network, project.num_tasks
    forward = _adjacency(network.arc_to, network.arc_from, tasks)
    backward = _adjacency(network.arc_from, network.arc_to, tasks)
    demand, capacity, guard = serial_tables.pack(*_resources(project))
    return serial_tables.Tables(
        duration=project._ticks.copy(),
        arc_offset=np.stack([forward[0], backward[0]]),
        arcs=np.stack([forward[1], backward[1]]),
        demand=demand,
        capacity=capacity,
        guard=guard,
        horizon=int(project._ticks.sum()),
    )


def _resources(project: Project) -> tuple[Array, Array]:
    """Demands and capacities of the resources that can run short, in their largest common unit."""
    scarce = project.demands.sum(axis=0) > project.capacities
    if not scarce.any():
        return np.zeros((project.num_tasks, 1), np.int64), np.zeros(1, np.int64)
    demand = np.ascontiguousarray(project.demands[:, scarce])
    unit = np.gcd.reduce(demand, axis=0)
    return demand // unit, project.capacities[scarce] // unit


def _adjacency(origins: Integers, targets: Integers, tasks: int) -> tuple[Array, Array]:
    """Offsets by origin into the targets, which get one spare entry so that they are never empty."""
    order = np.argsort(origins, kind="stable")
    offsets = np.searchsorted(origins[order], np.arange(tasks + 1))
    return offsets.astype(np.uint32), np.append(targets[order], 0).astype(np.uint32)
