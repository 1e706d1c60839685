"""What the searches need from a back end, and the splitting of work into short launches."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, NamedTuple

from gpu_rcpsp.kernels.routines.dialect import Array

Routine = Callable[[Any, Any, Any, int], None]
"""`routine(tables, state, job, item)` works out one item of a job."""
Clock = Callable[[], float]
"""Tells the seconds left."""
_LATENCIES = 1.5


def no_deadline() -> float:
    return math.inf


class UnavailableError(RuntimeError):
    """A back end cannot start, or its device has run out of memory."""


class Backend(ABC):
    """An array module, and a way to run routines on its arrays."""

    name: str
    description: str
    details = ""
    xp: Any
    """NumPy or CuPy."""
    free_width = 1
    """A batch of up to this many items takes no longer than one item does."""
    look_seconds = 0.0
    """How much work a search queues before it looks at the results."""
    kernel_seconds = 0.0
    """Of the launches that were waited for."""
    interrupted = False
    """Whether Ctrl-C has ended a job that had a clock. Whoever gave the clock has to pass that on."""
    _compile_seconds = 0.0

    @property
    def compile_seconds(self) -> float:
        """Spent compiling, or loading from the disk cache."""
        return self._compile_seconds

    def filling_width(self, tasks: int, seconds: float) -> int:
        """How many individuals it takes to keep the hardware busy, if decoding them may take so many seconds."""
        return self.free_width

    def fewest_queued(self, tasks: int, width: int) -> int:
        """How many batches of that width are known, without a clock, to be short enough for one look."""
        return 1

    @abstractmethod
    def upload(self, array: Array) -> Array: ...

    @abstractmethod
    def download(self, array: Array) -> Array: ...

    @abstractmethod
    def matrix(self, rows: int, columns: int, dtype: Any) -> Array:
        """An uninitialised array with a row per individual, laid out as the kernels read it best."""

    @abstractmethod
    def load(self, routine: Routine, tables: Any, state: Any, *, light_use: bool = False) -> "Launcher":
        """Bind a routine to host `tables`. `state` is a model of one individual's working memory.

        With `light_use`, there may be so few items that compiling quickly matters more than running quickly.
        """

    def cycle(self, steps: Sequence["Step"]) -> "Cycle":
        return Cycle(steps)

    def active(self) -> AbstractContextManager[None]:
        """All array work and all launches happen inside this."""
        return nullcontext()

    def own_queue(self) -> AbstractContextManager[None]:
        """Inside, this thread's work neither waits for that of other threads nor holds it up."""
        return nullcontext()

    @contextmanager
    def compiling(self) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self._compile_seconds += time.perf_counter() - began


class Launcher(ABC):
    """Runs a routine over a job in launches of bounded length.

    Short launches keep a time limit, let Ctrl-C through, and stay under a display GPU's watchdog. The first
    one is as small as makes sense, and later ones grow by what was measured.
    """

    queues = False
    """Whether a launch returns before its work is done."""

    def __init__(self, backend: Backend, launch_seconds: float) -> None:
        self._backend = backend
        self._smallest = backend.free_width
        self._launch_seconds = launch_seconds
        self._largest_tried = 0
        self._seconds_per_item = 0.0
        self._quickest = math.inf

    @property
    def shortest_seconds(self) -> float:
        """About how long the smallest launch takes."""
        return max(self._smallest * self._seconds_per_item, self._latency)

    @property
    def _latency(self) -> float:
        """On a device, a launch takes as long as its slowest item however few there are."""
        return self._quickest if self.queues and self._largest_tried else 0.0

    def __call__(self, job: Any, count: int, seconds_left: Clock = no_deadline) -> int:
        """Work out the items before `count`. Returns how many were done before time ran out.

        Given a clock, Ctrl-C ends the job in the same way, so that the finished items are not lost.
        """
        done = 0
        try:
            self._begin(count, seconds_left)
            while done < count and (size := self._next_size(seconds_left)):
                last = min(done + size, count)
                self._prepare(job, last - done)
                # A job that is known to be short is not waited for: the next array operation queues behind it.
                is_short = self.queues and not done and last == count <= 2 * max(self._largest_tried, self._smallest)
                done += (self._launch if is_short and self._largest_tried else self._timed_launch)(job, done, last)
        except KeyboardInterrupt:
            if seconds_left is no_deadline:
                raise
            self._backend.interrupted = True
        return done

    def _next_size(self, seconds_left: Clock) -> int:
        """0 if there is no time for another launch."""
        if not self._largest_tried:
            return self._smallest
        left = seconds_left()
        if left < self.shortest_seconds:
            return 0
        # Where even the smallest launch is too long, launches grow for as long as that hardly makes them longer.
        allowed = max(self._launch_seconds, _LATENCIES * self._latency)
        affordable = int(min(left, allowed) / self._seconds_per_item)
        return max(self._smallest, min(affordable, 8 * self._largest_tried))

    def _timed_launch(self, job: Any, first: int, last: int) -> int:
        self._wait()
        began = time.perf_counter()
        size = self._launch(job, first, last)
        self._wait()
        took = time.perf_counter() - began
        self._backend.kernel_seconds += took
        self._quickest = min(self._quickest, took)
        # A launch far smaller than the others measures overhead, not the cost of an item.
        if 8 * size >= self._largest_tried or took > self._launch_seconds:
            self._seconds_per_item = max(took / max(size, self._smallest), 1e-10)
        self._largest_tried = max(self._largest_tried, size)
        return size

    def _begin(self, count: int, seconds_left: Clock) -> None:  # noqa: B027
        """Look at a whole job before its first launch."""

    @abstractmethod
    def _prepare(self, job: Any, count: int) -> None:
        """Compile, inside `Backend.compiling`, what a launch of so many items needs and is still missing."""

    @abstractmethod
    def _launch(self, job: Any, first: int, last: int) -> int:
        """Work out items from `first` on, at most up to `last`. Returns how many."""

    def _wait(self) -> None:  # noqa: B027
        """Until all launches are done."""


class Step(NamedTuple):
    launcher: Launcher
    job: Any
    items: int


class Cycle:
    """Steps that follow each other round and round. Each is short, and its launcher has run it before."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self._steps = steps

    def run(self, first: int, last: int) -> None:
        """The steps of these numbers, which count on through the rounds. It need not wait for them."""
        for number in range(first, last):
            launcher, job, items = self._steps[number % len(self._steps)]
            launcher(job, items)
