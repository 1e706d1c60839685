"""Puts the mock together, and tells what it has done."""

import math
import platform
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from unittest import mock

from mockgpu import cupy_hooks, numba_hooks
from mockgpu.library import FIND, INJECT, LAUNCH, LOAD, Library
from mockgpu.modules import Modules
from mockgpu.tally import Launch, Tally

MEMORY = 8 * 2**30


class Device:
    """All the mock GPUs of this process together. `install` makes it."""

    def __init__(self, library: Library, modules: Modules, races: bool) -> None:
        self.launches: list[Launch] = []
        """Those that ran to their end, in order. It may be cleared."""
        self.failures = library.failures
        """Why launches, loads and library calls failed."""
        self.races = races
        self._library, self._modules = library, modules
        self._warp_instructions = self._longest_warps = 0
        library.settings.load = library.callback(LOAD, modules.load)
        library.settings.find = library.callback(FIND, modules.find)
        library.settings.launch = library.callback(LAUNCH, self._launch)

    def tally(self) -> Tally:
        """Since `install`."""
        with self._library.off_the_clock():
            return Tally(
                **self._library.counts(),
                kernels_compiled=len(self._modules.kernels),
                warp_instructions=self._warp_instructions,
                longest_warps=self._longest_warps,
                host_seconds=self._library.c.mock_host_seconds(),
            )

    @contextmanager
    def skip_kernels(self) -> Iterator[None]:
        """Inside, launches are counted but neither run nor listed, so arrays hold nonsense."""
        settings = self._library.settings
        before, settings.skips_kernels = settings.skips_kernels, True
        try:
            yield
        finally:
            settings.skips_kernels = before

    @contextmanager
    def failing(self, **steps: Sequence[int]) -> Iterator[None]:
        """Inside, the next calls of `launch`, `wait` and `download` end with the given statuses. 0 lets one pass."""
        coming = {step.encode(): iter(statuses) for step, statuses in steps.items()}
        settings = self._library.settings
        settings.inject = self._library.callback(INJECT, lambda step: next(coming.get(step, iter(())), 0))
        try:
            yield
        finally:
            settings.inject = INJECT()

    @contextmanager
    def instant(self) -> Iterator[None]:
        """Inside, `time.perf_counter` tells `host_seconds`, as if kernels and compilers took no time."""
        with mock.patch("time.perf_counter", self._library.c.mock_host_seconds):
            yield

    def _launch(self, number: int, shapes: Any, values: Any) -> int:
        kernel, shape = self._modules.kernels[number], shapes[0]
        try:
            counters = kernel.run(shape, values, self._library.allocations(), self.races)
        except Exception as error:
            error.add_note(kernel.name)
            raise
        size = math.prod(shape.grid), math.prod(shape.block)
        place = self._library.current_device(), shape.stream or 0
        self.launches.append(Launch(kernel.name, *size, shape.shared_bytes, counters, *place))
        self._warp_instructions += counters.warp_instructions
        self._longest_warps += counters.longest_warp
        return 0


def install(
    multiprocessors: int = 128, devices: int = 1, watchdog: bool = False, races: bool = False, memory: int = MEMORY
) -> Device:
    """Once in a process, before CuPy and numba.cuda are imported. `multiprocessors` and `memory` are each device's."""
    if min(multiprocessors, devices, memory) < 1:
        raise ValueError("multiprocessors, devices and memory must be at least 1")
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        raise RuntimeError("mockgpu needs x86-64 Linux")
    if {"cupy", "numba.cuda"} & sys.modules.keys():
        raise RuntimeError("install mockgpu once, before cupy and numba.cuda are imported")
    library, modules = Library(), Modules()
    settings = library.settings
    settings.multiprocessors, settings.devices = multiprocessors, devices
    settings.watchdog, settings.memory = watchdog, memory
    device = Device(library, modules, races)
    cupy_hooks.install(library, races)
    numba_hooks.install(library, modules)
    library.c.mock_reset_clock()
    return device
