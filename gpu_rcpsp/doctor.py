"""Checks a CUDA back end against the CPU, bit for bit."""

import platform
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from importlib import metadata

import numpy as np

from gpu_rcpsp.cpu_fallback.backend import CpuBackend
from gpu_rcpsp.engine.a1_decoder import A1Decoder
from gpu_rcpsp.engine.backends import using
from gpu_rcpsp.engine.serial_decoder import ONE_PASS, SerialDecoder
from gpu_rcpsp.kernels.backend import Backend
from gpu_rcpsp.kernels.routines import a1, serial
from gpu_rcpsp.kernels.routines.serial_tables import BACKWARD, FORWARD
from gpu_rcpsp.model.generator import generate
from gpu_rcpsp.model.project import Project, problem_of
from gpu_rcpsp.model.randomness import Randomness
from gpu_rcpsp.rules.extra import WeightedRule
from gpu_rcpsp.rules.rule_set import RuleSet
from gpu_rcpsp.search.settings import METHODS, Settings
from gpu_rcpsp.search.solver import search

_PACKAGES = (
    "gpu-rcpsp",
    "numpy",
    "numba",
    "llvmlite",
    "numba-cuda",
    "cupy-cuda12x",
    "cupy-cuda13x",
    "distributed",
)
Check = Callable[[Backend], object]


def versions() -> list[tuple[str, str]]:
    found = [("python", platform.python_version()), ("system", platform.platform())]
    for package in _PACKAGES:
        try:
            found.append((package, metadata.version(package)))
        except metadata.PackageNotFoundError:
            found.append((package, "not installed"))
    return found


def comparisons(backend: Backend) -> Iterator[tuple[str, str | None]]:
    """The name of each check, and what went wrong or None. Together they run every kernel variant."""
    for name, check in _checks(small=backend.name == "cuda-simulated"):
        try:
            yield name, None if check(backend) == check(CpuBackend()) else "differs from the CPU"
        except Exception as error:  # a device can fail in any way, and the report has to go on
            yield name, f"{type(error).__name__}: {error}"


def throughput(project: Project, backend: Backend, population: int, repeats: int = 3) -> tuple[float, float]:
    """Schedules per second of A1 on random vectors over all rules, and of the serial decoder on their orders."""
    with using(backend):
        decoder, serial_decoder = _decoders(project, backend)
        genes, lists = decoder.new_vectors(population), serial_decoder.new_lists(population)
        random, step = Randomness(backend.xp, 0, "throughput"), max(1, 2**22 // project.num_tasks)
        for first in range(0, population, step):
            piece = genes[first : first + step]
            piece[...] = random.below(100, piece.size).reshape(piece.shape) + 1
            lists[first : first + step] = serial_decoder.lists_by(decoder.decode(piece, a1.START_TIMES)[1])

        def rate(work: Callable[[], object]) -> float:
            seconds = []
            for _ in range(1 + repeats):  # the first time compiles, and sizes the launches
                began = time.perf_counter()
                work()
                seconds.append(time.perf_counter() - began)
            return population / float(np.median(seconds[1:]))

        return rate(lambda: decoder.decode(genes)), rate(
            lambda: serial_decoder.schedule(lists, FORWARD, ONE_PASS, serial.NOTHING)
        )


def _decoders(project: Project, backend: Backend) -> tuple[A1Decoder, SerialDecoder]:
    return A1Decoder(problem_of(project), backend, RuleSet()), SerialDecoder(problem_of(project), backend)


def _checks(small: bool) -> Iterator[tuple[str, Check]]:
    """The simulator is so slow that its projects are tiny. Very long durations select the general kernels."""
    # The seeds are such that no search ends early at a lower bound.
    tasks, density = ((9, 9), 0.7) if small else ((120, 200), 1.5)
    compact = generate(tasks[0], seed=5, density=density, resource_strength=0.2)
    general = generate(tasks[1], seed=4, density=density, max_duration=10**10)
    many_rules = tuple(WeightedRule({94: 1, 27: weight}) for weight in range(160))
    base = Settings(seed=1, population=7 if small else 300, generations=2, mutation_shares=(3, 3, 1 if small else 0.1))
    for size, project in (("compact", compact), ("general", general)):
        yield f"decoders, {size} kernels", _decoding(project, 11 if small else 1000)
        for method in METHODS:
            yield f"{method}, {size} kernels", _searching(project, replace(base, method=method))
    yield "ga1, over 255 rules", _searching(compact, replace(base, method="ga1", extra_rules=many_rules))


def _decoding(project: Project, population: int) -> Check:
    def check(backend: Backend) -> Sequence[object]:
        with using(backend):
            decoder, serial_decoder = _decoders(project, backend)
            genes = decoder.new_vectors(population)
            genes[...] = Randomness(backend.xp, 0, "doctor").below(100, genes.size).reshape(genes.shape) + 1
            makespans, starts = decoder.decode(genes, a1.START_TIMES)
            lists = serial_decoder.lists_by(-starts, BACKWARD)
            backward = serial_decoder.schedule(lists, BACKWARD, ONE_PASS, serial.START_TIMES).start_times
            arrays = [backend.download(array).tolist() for array in (makespans, starts, backward)]
            return [
                *arrays,
                *(serial_decoder.first_fault(lists, direction) for direction in (FORWARD, BACKWARD)),
            ]

    return check


def _searching(project: Project, settings: Settings) -> Check:
    def check(backend: Backend) -> Sequence[object]:
        result = search(project, settings, backend=backend)
        genes = None if result.rule_vector is None else result.rule_vector.tolist()
        return result.start_times.tolist(), genes, result.schedules

    return check
