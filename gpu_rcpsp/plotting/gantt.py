"""Tasks over time, and the use of a resource."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from gpu_rcpsp.errors import InputError, suggestion
from gpu_rcpsp.model.quantities import Integers
from gpu_rcpsp.model.result import Result
from gpu_rcpsp.model.units import assign_units
from gpu_rcpsp.plotting.axes import AS_TYPED, BAR, INK, LIMIT, given_or_new, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELLED_LANES = 130
_LABELLED_BARS = 150


def plot_gantt(result: Result, ax: Axes | None = None, *, units: bool = False) -> Axes:
    """Draw a lane per task, in order of start; with `units`, a lane per resource unit."""
    from matplotlib import colormaps
    from matplotlib.collections import PolyCollection

    ax, project = given_or_new(ax), result.project
    names, lane, task = lanes(result, units)
    start, finish = result.start_times[task], result.finish_times[task]
    corners = [(start, lane - 0.4), (finish, lane - 0.4), (finish, lane + 0.4), (start, lane + 0.4)]
    bars = PolyCollection(
        list(np.transpose(corners, (2, 0, 1))),
        facecolors=colormaps["Set3"](task % 12) if units else BAR if len(names) <= LABELLED_LANES else INK,
        edgecolors=INK,
        linewidths=0.6 if len(names) <= 40 else 0.25 if len(names) <= LABELLED_LANES else 0.05,
    )
    ax.add_collection(bars)
    ax.scatter(start[start == finish], lane[start == finish], s=16, marker="D", color=INK, clip_on=False)
    for bar in range(len(task) if units and len(task) <= _LABELLED_BARS else 0):
        room = int(130 * (finish[bar] - start[bar]) / (result.makespan or 1))
        if room >= 2:
            middle, text = (start[bar] + finish[bar]) / 2, label(project.ids[task[bar]], room)
            ax.text(middle, lane[bar], text, ha="center", va="center", size=8, **AS_TYPED)

    shown = range(0, len(names), 1 if len(names) <= LABELLED_LANES else len(names) // 30)
    ax.set_yticks(shown, [label(names[row]) for row in shown], size=9 if len(names) <= 40 else 6, **AS_TYPED)
    ax.set_ylim(len(names) - 0.4, -0.6)
    _time_axis(ax, result)
    ax.set_xlabel("time")
    return ax


def plot_resource(result: Result, resource: str, ax: Axes | None = None) -> Axes:
    """Draw the use of one resource over time, against its capacity."""
    project = result.project
    if resource not in project.resources:
        raise InputError(f"there is no resource {resource}{suggestion(str(resource), project.resources)}")
    ax, column = given_or_new(ax), project.resources.index(resource)
    demand, capacity = project.demands[:, column], project.capacities[column]
    moments, moment_of = np.unique(np.concatenate([result.start_times, result.finish_times]), return_inverse=True)
    use = np.cumsum(np.bincount(moment_of, np.concatenate([demand, -demand])))
    ax.fill_between(moments, use, step="post", color=BAR, linewidth=0)
    ax.axhline(capacity, color=LIMIT, linestyle="--", linewidth=1)
    ax.set_ylim(0, 1.15 * max(capacity, 1))
    ax.set_yticks([0, capacity])
    ax.set_ylabel(label(resource, 20), rotation=0, ha="right", va="center", **AS_TYPED)
    _time_axis(ax, result)
    return ax


def lanes(result: Result, units: bool) -> tuple[list[str], Integers, Integers]:
    """The lanes' names, and the lane and the task of each bar. Tasks that use no unit keep a lane of their own."""
    project = result.project
    assigned = assign_units(project, result.start_times) if units else [{} for _ in project.ids]
    names: list[str] = []
    bars = []
    for resource in project.resources:
        used = [(unit, task) for task, own in enumerate(assigned) for unit in own.get(resource, ())]
        bars += [(len(names) + unit - 1, task) for unit, task in used]
        names += [f"{resource} {unit}" for unit in range(1, max(used, default=(0, 0))[0] + 1)]
    for task in np.argsort(result.start_times, kind="stable").tolist():
        if not assigned[task]:
            bars.append((len(names), task))
            names.append(f"{project.ids[task]} {project.names[task]}".strip())
    lane, task_of_bar = np.array(bars).T
    return names, lane, task_of_bar


def _time_axis(ax: Axes, result: Result) -> None:
    ax.set_xlim(0, result.makespan or 1)
    ax.grid(axis="x", alpha=0.3)
    ax.set_axisbelow(True)
