"""The best makespan over the course of a search."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpu_rcpsp.model.result import Result
from gpu_rcpsp.plotting.axes import INK, LIMIT, given_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_convergence(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the best makespan against the schedules decoded, with the lower bound."""
    ax = given_or_new(ax)
    schedules = [max(1, moment.schedules) for moment in result.history] + [max(1, result.schedules)]
    makespans = [moment.makespan for moment in result.history] + [result.makespan]
    ax.step(schedules, makespans, ".-", where="post", color=INK, label=f"best makespan, {result.method}")
    ax.axhline(result.lower_bound, color=LIMIT, linestyle="--", linewidth=1, label="lower bound")
    ax.set(xscale="log", xlabel="schedules decoded", ylabel="makespan")
    ax.grid(alpha=0.3)
    ax.legend()
    return ax
