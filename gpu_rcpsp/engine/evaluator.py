"""The decoders for users' own searches."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from gpu_rcpsp.engine.a1_decoder import A1Decoder
from gpu_rcpsp.engine.backends import Hardware, open_backend, using
from gpu_rcpsp.engine.serial_decoder import Scheduled, SerialDecoder
from gpu_rcpsp.errors import InputError
from gpu_rcpsp.kernels.routines import a1, serial
from gpu_rcpsp.kernels.routines.dialect import TASK_BITS, Array
from gpu_rcpsp.kernels.routines.serial_tables import BACKWARD, FORWARD
from gpu_rcpsp.model.project import Project, problem_of, require_project
from gpu_rcpsp.rules.extra import ExtraRule, checked
from gpu_rcpsp.rules.rule_set import RuleSet

_PIECE_CELLS = 2**25


class Evaluator:
    """Decodes whole populations for one project.

    Each method takes an array with a row per individual and a column per task. NumPy in gives NumPy out; on
    the CUDA back end, CuPy in gives CuPy out without leaving the device. Start times are in file order.

    Args:
        backend, device, threads, extra_rules: As for `solve`.
        seed: Fixes the order of rule 26, ALEA. To replay a result, give its seed.
    """

    def __init__(
        self,
        project: Project,
        backend: str = Hardware.backend,
        seed: int = RuleSet.seed,
        *,
        device: int | None = None,
        threads: int | None = None,
        extra_rules: Iterable[ExtraRule] = (),
    ) -> None:
        require_project(project)
        self._problem = problem_of(project)
        hardware, rules = Hardware(backend, device, threads), RuleSet(seed, checked(extra_rules))
        self._backend = open_backend(hardware, self._problem)
        with using(self._backend):
            self._a1 = A1Decoder(self._problem, self._backend, rules)

    @property
    def backend(self) -> str:
        """The one in use: "cpu", "cuda" or "cuda-simulated"."""
        return self._backend.name

    def makespans(self, rule_vectors: Array) -> Array:
        """Decoder A1: rule numbers (P, N) to makespans (P,)."""
        return self._map(rule_vectors, "rule vectors", lambda rows, first: self._decode(rows, first, a1.NOTHING)[0])

    def start_times(self, rule_vectors: Array) -> Array:
        """Decoder A1: rule numbers (P, N) to start times (P, N)."""
        return self._map(rule_vectors, "rule vectors", lambda rows, first: self._decode(rows, first, a1.START_TIMES)[1])

    def serial_makespans(self, activity_lists: Array, *, backward: bool = False) -> Array:
        """The serial decoder: activity lists (P, N) to makespans (P,). See `serial_start_times`."""

        def decode(lists: Array, first_row: int) -> Array:
            return self._schedule(lists, first_row, backward, serial.NOTHING).makespans

        return self._map(activity_lists, "activity lists", decode)

    def serial_start_times(self, activity_lists: Array, *, backward: bool = False) -> Array:
        """The serial decoder: activity lists (P, N) to start times (P, N).

        A list has every task number once, each after its predecessors. Forward, each task in turn starts as
        early as it can. Backward, the same list is read from its end, and each task finishes as late as it can.
        """

        def decode(lists: Array, first_row: int) -> Array:
            return self._schedule(lists, first_row, backward, serial.START_TIMES).start_times

        return self._map(activity_lists, "activity lists", decode)

    def justify(self, start_times: Array) -> Array:
        """Forward-backward justification: start times (P, N) to start times (P, N).

        Each task moves as late as it can, in order of falling finish, and then as early as it can. The result
        is feasible and, if the given schedule was, no longer. The given one has to keep the precedences.
        """
        return self._map(start_times, "start times", self._justify, kinds="iuf")

    def _map(self, given: Any, what: str, decode: Callable[[Array, int], Array], kinds: str = "iu") -> Array:
        """Check an array's form, and decode it in pieces of bounded memory."""
        backend, tasks = self._backend, self._problem.num_tasks
        on_device = hasattr(given, "__cuda_array_interface__")
        if on_device and backend.xp is np:
            raise InputError(f"the {what} are on a GPU, but this Evaluator's back end is {backend.name}")
        with using(backend):
            try:
                rows = (backend.xp if on_device else np).asarray(given)
            except ValueError as error:
                raise InputError(f"the {what} do not make an array of shape (P, {tasks}): {error}") from None
            if rows.ndim != 2 or rows.shape[1] != tasks:
                raise InputError(f"the {what} must have shape (P, {tasks}), but have shape {rows.shape}")
            if rows.dtype.kind not in kinds:
                wanted = "numbers" if "f" in kinds else "integers"
                raise InputError(f"the {what} must be {wanted}, but have the type {rows.dtype}")
            step, parts = max(1, _PIECE_CELLS // tasks), []
            for first in range(0, max(1, len(rows)), step):
                part = self._problem.scale.in_units(decode(backend.upload(rows[first : first + step]), first))
                parts.append(part if on_device else backend.download(part))
            return parts[0] if len(parts) == 1 else (backend.xp if on_device else np).concatenate(parts)

    def _decode(self, vectors: Array, first_row: int, keep: int) -> tuple[Array, Array]:
        self._check_range(vectors, first_row, "rule numbers", 1, self._a1.rule_count)
        genes = self._a1.new_vectors(len(vectors))
        genes[...] = vectors
        return self._a1.decode(genes, keep)

    def _schedule(self, given: Array, first_row: int, backward: bool, keep: int) -> Scheduled:
        lists, fault = self._serial.checked(given, BACKWARD if backward else FORWARD)
        if fault:
            self._check_range(given, first_row, "task numbers", 0, self._problem.num_tasks - 1)
            row, (task, other) = fault[0], divmod(fault[1], 2**TASK_BITS)
            problem = "is listed twice" if other == task else f"comes before its predecessor {other}"
            if backward and other != task:
                problem = f"comes after its successor {other}"
            raise InputError(f"in row {first_row + row} of the activity lists, task {task} {problem}")
        return self._serial.schedule(lists, BACKWARD if backward else FORWARD, keep)

    def _justify(self, start_times: Array, first_row: int) -> Array:
        xp, problem = self._backend.xp, self._problem
        if not bool(xp.isfinite(start_times).all()):
            raise InputError("the start times must be finite numbers")
        # In ticks, and with the float error of decimal times rounded away.
        starts = xp.rint(start_times * (64 / float(problem.scale.tick))).astype(np.int64)
        lists = self._serial.lists_by(-(starts + self._backend.upload(problem.durations * 64)), BACKWARD)
        if fault := self._serial.checked(lists[:, ::-1], BACKWARD)[1]:
            row, (task, successor) = fault[0], divmod(fault[1], 2**TASK_BITS)
            raise InputError(
                f"in row {first_row + row} of the start times, task {task} finishes after its successor {successor}"
            )
        turned = self._serial.schedule(lists, BACKWARD, serial.TRAITS).turned
        return self._serial.schedule(turned, FORWARD, serial.START_TIMES).start_times

    def _check_range(self, rows: Array, first_row: int, what: str, low: int, high: int) -> None:
        if rows.size and not low <= int(rows.min()) <= int(rows.max()) <= high:
            values = self._backend.download(rows)
            row, column = np.argwhere((values < low) | (values > high))[0]
            raise InputError(
                f"{what} must be in {low}..{high}, but row {first_row + row}, column {column} is {values[row, column]}"
            )

    @cached_property
    def _serial(self) -> SerialDecoder:
        return SerialDecoder(self._problem, self._backend)
