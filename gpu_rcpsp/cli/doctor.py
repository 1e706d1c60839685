"""The `doctor` command."""

import click

from gpu_rcpsp.cli import options, terminal
from gpu_rcpsp.cpu_fallback.backend import CpuBackend
from gpu_rcpsp.doctor import comparisons, throughput, variants, versions
from gpu_rcpsp.engine.backends import Hardware, gpu_count, open_backend
from gpu_rcpsp.errors import BackendError
from gpu_rcpsp.kernels.backend import Backend
from gpu_rcpsp.model.description.generator import generate

POPULATIONS = {120: (100, 1_000, 10_000, 100_000), 1_000: (100, 1_000, 10_000)}
"""By the number of tasks."""


@click.command()
@options.device
def doctor(device: int | None) -> int:
    """Show versions and devices, and check a GPU against the CPU."""
    cpu, gpus = CpuBackend(vectorised=True), gpu_count()
    terminal.show_table(("part", "version"), versions(), text_columns=(0, 1))
    print(f"\n{cpu.description}\nGPUs that the driver sees: {gpus}")
    try:
        backend = open_backend(Hardware(backend="cuda", device=device))
    except BackendError as error:
        if device is not None:
            raise
        print(f"CUDA is not available: {error}.\nSearches run on the CPU.")
        return 1 if gpus else 0

    print(f"\nComparing {backend.description} with the CPU ({backend.details}):")
    faults = 0
    for name, fault in comparisons(backend):
        print(f"  {name}: {'FAULT, ' + fault if fault else 'equal'}", flush=True)
        faults += fault is not None
    if backend.name == "cuda" and not faults:
        _show_throughput(cpu, backend)
    return 1 if faults else 0


def _show_throughput(cpu: Backend, gpu: Backend) -> None:
    print("\nSchedules per second:", flush=True)
    backends, rows = {"CPU": cpu, **{f"by {kind}": each for kind, each in variants(gpu).items()}, "chosen": gpu}, []
    for tasks, populations in POPULATIONS.items():
        project = generate(tasks)
        for population in populations:
            rates = [throughput(project, backend, population) for backend in backends.values()]
            for decoder, row in zip(("A1", "serial"), zip(*rates, strict=True), strict=True):
                rows.append([decoder, *(f"{figure:,.0f}" for figure in (tasks, population, *row))])
    terminal.show_table(("decoder", "tasks", "population", *backends), sorted(rows, key=lambda row: row[0]))
