"""What a generation asks of a GPU of 128 multiprocessors, counted in the product's launch code."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from unittest import mock

import numpy as np
from common import show_table

import gpu_rcpsp as gr
from gpu_rcpsp.kernels import backend
from gpu_rcpsp.kernels.cuda.backend import CudaBackend
from gpu_rcpsp.search.settings import Settings
from gpu_rcpsp.search.solver import search

sys.path.append(str(Path(__file__).parents[1] / "tests"))

SEARCHES = {
    "hybrid, 20,000 schedules": Settings(max_schedules=20_000),
    "hybrid, 64 islands of 64": Settings(population=64, islands=64, generations=12),
    "ga1, 100,000 individuals": Settings("ga1", population=100_000, generations=3),
}


def row(project: gr.Project, name: str) -> Sequence[object]:
    from support.stand_in_device import CountingDevice
    from support.strict_arrays import TRANSFERS

    device, counts = CountingDevice(), []

    def count(_: object) -> None:
        counts.append([len(device.grids), TRANSFERS["operations"], TRANSFERS["down"] + device.waits])

    # With the clock stopped, the CPU's slowness does not make the launches smaller than a GPU's would be.
    with mock.patch.object(backend, "time", mock.Mock(perf_counter=lambda: 0.0)):
        search(project, SEARCHES[name], callback=count, backend=CudaBackend(device))
    blocks = [grid.blocks for grid in device.grids[counts[1][0] :]]
    return name, f"{min(blocks):,} / {median(blocks):,.0f} / {max(blocks):,}", *np.diff(counts[1:], axis=0).mean(axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    project = gr.read(parser.parse_args().file)
    header = ("search", "blocks: least / median / most", "launches", "array operations", "synchronisations")
    show_table("Per generation", header, (row(project, name) for name in SEARCHES))


if __name__ == "__main__":
    main()
