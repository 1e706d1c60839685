"""Whole figures, saved to files. They need no display and leave pyplot alone."""

import io
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gpu_rcpsp.formats.output import write_atomically
from gpu_rcpsp.formats.text import FilePath
from gpu_rcpsp.plotting.convergence import plot_convergence
from gpu_rcpsp.plotting.gantt import LABELLED_LANES, lanes, plot_gantt, plot_resource
from gpu_rcpsp.result import Result

_RESOURCE_PANELS = 8


def save_gantt(result: Result, path: FilePath, units: bool) -> None:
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
    _save(figure, path)


def save_convergence(result: Result, path: FilePath) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    plot_convergence(result, figure.subplots())
    _save(figure, path)


def _save(figure: Figure, path: FilePath) -> None:
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # one warning per letter of a missing script
        figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi=110)
    write_atomically(path, picture.getvalue())
