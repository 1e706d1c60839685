"""Whole figures, as the content of picture files. They need no display and leave pyplot alone."""

import io
import warnings

import numpy as np
from matplotlib.figure import Figure

from gpu_rcpsp.model.result import Result
from gpu_rcpsp.plotting.convergence import plot_convergence
from gpu_rcpsp.plotting.gantt import LABELLED_LANES, lanes, plot_gantt, plot_resource

_RESOURCE_PANELS = 8


def gantt(result: Result, suffix: str, units: bool) -> bytes:
    """The tasks, and under them the busiest resources."""
    project, count = result.project, len(lanes(result, units)[0])
    load = project.durations @ (project.demands / np.maximum(project.capacities, 1))
    shown = np.sort(np.argsort(-load, kind="stable")[:_RESOURCE_PANELS])
    lanes_height = 0.3 * count if count <= 25 else max(7.5, 0.095 * count) if count <= LABELLED_LANES else 8
    heights = [max(1.2, lanes_height), *[0.65] * len(shown)]
    figure = Figure(figsize=(11, sum(heights) + 1), layout="constrained")
    axes = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]

    plot_gantt(result, axes[0], units=units).set_xlabel("")
    for ax, resource in zip(axes[1:], shown, strict=True):
        plot_resource(result, project.resources[resource], ax)
    title = f"Makespan {result.makespan}, " + ("optimal" if result.optimal else f"lower bound {result.lower_bound}")
    if len(shown) < project.num_resources:
        title += f" (the {len(shown)} busiest of {project.num_resources} resources are shown)"
    axes[0].set_title(title, loc="left")
    axes[-1].set_xlabel("time")
    return _rendered(figure, suffix)


def convergence(result: Result, suffix: str) -> bytes:
    figure = Figure(figsize=(7, 4), layout="constrained")
    plot_convergence(result, figure.subplots())
    return _rendered(figure, suffix)


def _rendered(figure: Figure, suffix: str) -> bytes:
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # one warning per letter of a missing script
        figure.savefig(picture, format=suffix[1:].lower(), dpi=110)
    return picture.getvalue()
