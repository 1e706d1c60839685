"""How time and memory grow with tasks, population and durations; time limits; and start-up."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from common import files_of, interleaved_seconds, show_machine, show_table
from matplotlib.figure import Figure

import gpu_rcpsp as gr
from gpu_rcpsp.cpu_fallback.backend import CpuBackend
from gpu_rcpsp.doctor import throughput
from gpu_rcpsp.model.project import problem_of
from gpu_rcpsp.search.settings import METHODS

Rows = Iterator[Sequence[object]]


def measured(command: Sequence[object], **environment: str) -> tuple[float, float]:
    """The seconds and the peak MiB of a new Python process."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, command)],
        env=os.environ | environment,
        cwd=tempfile.gettempdir(),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def processes() -> Rows:
    solve, small, medium = ("-m", "gpu_rcpsp", "solve"), files_of("j30")[0], files_of("j120")[0]
    for method in ("hybrid", "ga1"):
        with tempfile.TemporaryDirectory() as cache:
            options = ("--method", method, "--max-schedules", 50_000)
            yield f"first run of {method}, j120", *measured((*solve, medium, *options), NUMBA_CACHE_DIR=cache)
    runs = [measured((*solve, small, "--max-schedules", 1000)) for _ in range(6)]
    yield "a j30 solve of 1,000 schedules, from the cache", *map(median, zip(*runs[1:], strict=True))
    million = ("--method", "ga1", "--population", 1_000_000, "--generations", 1, "--mutation-shares", "9,1,0")
    yield "ga1 on j120, 1,000,000 individuals, one generation", *measured((*solve, medium, *million))
    with tempfile.TemporaryDirectory() as folder:
        gr.write(gr.generate(20_000), path := Path(folder) / "large.sm")
        code = f"import gpu_rcpsp as gr; gr.Evaluator(gr.read({str(path)!r}), 'cpu').makespans([[96] * 20000])"
        measured(("-c", code))
        yield "20,000 tasks read and decoded once", *measured(("-c", code))
        saving = (*solve, path, "--max-schedules", 10, "-o", Path(folder) / "result.json")
        measured(saving)
        yield "20,000 tasks read, solved with 10 schedules, and saved", *measured(saving)


def mean_candidates(project: gr.Project, starts: np.ndarray) -> float:
    """The mean size of Z at the first decision of some instants of a schedule."""
    network, finishes, sizes = problem_of(project).network, starts + project.durations, []
    released = np.zeros_like(starts)
    np.maximum.at(released, network.arc_to, finishes[network.arc_from])
    for now in np.sort(starts)[:: len(starts) // 200]:
        free = project.capacities - project.demands[(starts < now) & (finishes > now)].sum(axis=0)
        sizes.append(((released <= now) & (starts >= now) & (project.demands <= free).all(axis=1)).sum())
    return float(np.mean(sizes))


def growth() -> Rows:
    for shape, depth in (("narrow", lambda tasks: tasks // 20), ("wide", lambda tasks: 10)):
        projects = [gr.generate(tasks, depth=depth(tasks), resource_strength=0.1) for tasks in (1_000, 10_000)]
        evaluators = [gr.Evaluator(project, "cpu", threads=1) for project in projects]
        for name, low, high in (("all", 1, 100), ("99", 99, 99), ("100", 100, 100)):
            vectors = [np.random.default_rng(0).integers(low, high + 1, (2, p.num_tasks)) for p in projects]
            works = [partial(e.start_times, genes) for e, genes in zip(evaluators, vectors, strict=True)]
            small, large = interleaved_seconds(works, 5)
            sizes = [mean_candidates(project, work()[0]) for project, work in zip(projects, works, strict=True)]
            yield shape, name, f"{sizes[0]:.0f} to {sizes[1]:.0f}", 10 * sizes[1] / sizes[0], large / small


def durations() -> Rows:
    for tasks in (120, 1_000):
        for longest in (10, 1_000, 10**9):
            rates = throughput(gr.generate(tasks, max_duration=longest), CpuBackend(), 500_000 // tasks, 5)
            yield tasks, f"{longest:,}", *(rate / 1000 for rate in rates)


def time_limits() -> Rows:
    for tasks, population in ((30, None), (1_000, None), (20_000, None), (120, 1_000_000)):
        project, row = gr.generate(tasks, seed=1, resource_strength=0.15), []
        for method in METHODS:
            solve = partial(gr.solve, project, method, backend="cpu", time_limit=2, population=population)
            solve()  # compiles
            began = time.perf_counter()
            result = solve()
            row.append(f"{time.perf_counter() - began:.2f}{'' if result.stopped_by == 'time' else ', optimal'}")
        yield tasks, population or "default", *row


def plot(path: Path) -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    by_tasks, by_population = figure.subplots(1, 2)
    sizes, populations = (
        (30, 60, 120, 250, 500, 1_000, 3_000, 10_000, 20_000),
        (10, 100, 1_000, 10_000, 100_000),
    )
    cpu, medium = CpuBackend(), gr.generate(120)
    series = (
        (by_tasks, "tasks", sizes, [throughput(gr.generate(size), cpu, 600_000 // size) for size in sizes]),
        (
            by_population,
            "population, with 120 tasks",
            populations,
            [throughput(medium, cpu, p) for p in populations],
        ),
    )
    for ax, label, values, rates in series:
        ax.loglog(values, rates, ".-", label=["A1", "serial"])
        ax.set(xlabel=label, ylabel="schedules per second")
        ax.grid(alpha=0.3)
    by_tasks.legend(title=cpu.description)
    figure.savefig(path, dpi=100)


def main() -> None:
    tables = {
        "processes": ("Whole processes", ("run", "seconds", "peak MiB"), processes()),
        "growth": (
            "A1 from 1,000 to 10,000 tasks",
            ("network", "rules", "mean Z", "tasks × Z grows", "time grows"),
            growth(),
        ),
        "durations": (
            "Thousand schedules per second",
            ("tasks", "longest duration", "A1", "serial"),
            durations(),
        ),
        "limits": (
            "Seconds that solve takes with a limit of 2",
            ("tasks", "population", *METHODS),
            time_limits(),
        ),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", choices=list(tables), default=list(tables))
    parser.add_argument("--plot", type=Path, metavar="FILE.png")
    arguments = parser.parse_args()
    show_machine()
    for name in arguments.only:
        show_table(*tables[name])
    if arguments.plot:
        plot(arguments.plot)


if __name__ == "__main__":
    main()
