"""The individuals of an evolution, in arrays that stay on the back end, and the launches that make a generation."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from gpu_rcpsp.kernels.backend import Step
from gpu_rcpsp.kernels.routines.dialect import NEVER, Array
from gpu_rcpsp.kernels.routines.evolution import selection
from gpu_rcpsp.kernels.routines.serial import breeding
from gpu_rcpsp.kernels.routines.serial.breeding import Breeding
from gpu_rcpsp.model.quantities import Integers
from gpu_rcpsp.search.hybrid.epoch import Epoch
from gpu_rcpsp.search.runs.metered import MeteredRun

SHORTEST_BLOCK, LONGEST_BLOCK = 0.1, 0.6
"""The father's part of a child, as a share of the tasks."""
JITTER = 0.15
"""The most that chance adds to a child's cost, in mean durations."""
RIVALS = 32
"""See `selection.Selection`."""
_LONGEST_RING, _RING_CELLS = 512, 2**20


class Rows(NamedTuple):
    """A row per individual in each; see `selection.Selection` and `serial.Scheduling`."""

    figures: Array
    schedules: Array
    modes: Array
    turned: Array
    sketches: Array

    def take(self, rows: Array) -> "Rows":
        return Rows(*(array.take(rows, axis=0) for array in self))


class Species(ABC):
    """What an evolution has to know of a plain project, or of a plan. Generations take *turns*, round and round."""

    sides: int
    """Populations per island. The children of each join the next."""
    passes: tuple[int, ...]
    """By turn, the schedules that a child costs."""

    def __init__(self, run: MeteredRun) -> None:
        self.mean_duration = mean_duration(run)
        self.coarseness = int(self.mean_duration // 64).bit_length()
        self.duration_cost = self.mean_duration * 2.0 ** (breeding.COST_BITS - self.coarseness)
        """The cost of a mean duration."""

    @property
    @abstractmethod
    def best_figures(self) -> tuple[int, ...]: ...

    @abstractmethod
    def costs(self, rows: Rows) -> Array: ...

    @abstractmethod
    def children(self, rows: Rows, bred: Breeding, turn: int) -> Step: ...

    @abstractmethod
    def improve(self, figures: tuple[int, ...], schedule: Array, modes: Array, turn: int) -> None:
        """Make a child of that turn the run's best."""


class Pool:
    """Has `2 × size` rows for each side of each island. Its generation 0 has the seeds, and no children."""

    STEPS = 1 + len(selection.STEPS)
    """Of a generation."""

    def __init__(self, run: MeteredRun, epoch: Epoch, species: Species, seeds: Rows, turn: int) -> None:
        """The seeds are the parents of that `turn`."""
        self._run, self._species, self._first_turn = run, species, turn
        self.shape = shape = epoch.shape
        self.brood, self._migration = shape[0] * shape[1], epoch.migration(shape)
        self._ageing = int(epoch.ageing * species.duration_cost)
        self._jitter = max(1, int(JITTER * species.duration_cost))
        self._salt = int(run.host_random.words(1)[0]) >> 2
        xp, upload = run.xp, run.backend.upload

        chosen, costs = self._dealt(run.backend.download(species.costs(seeds)))
        rows = np.arange(species.sides * 2 * self.brood).reshape(species.sides, shape[0], -1)
        seeded, all_costs = rows[0, :, : chosen.shape[1]].reshape(-1), np.full(rows.size, NEVER >> breeding.SLOT_BITS)
        all_costs[seeded] = costs.reshape(-1)
        self._keys = upload(breeding.key_of(all_costs, rows.reshape(-1)))
        self._rows = Rows(*(xp.empty((rows.size, array.shape[1]), dtype=array.dtype) for array in seeds))
        self._rows.figures.fill(NEVER)
        for piece in run.pieces(len(seeded), run.problem.num_tasks):
            targets = upload(seeded[piece])
            for array, taken in zip(self._rows, seeds.take(upload(chosen.reshape(-1)[piece])), strict=True):
                array[targets] = taken
        halves = (half.reshape(species.sides, -1).astype(np.int32) for half in np.split(rows, 2, axis=2))
        self._survivors, self._vacated = map(upload, halves)
        self._ranking, self._crowded = (xp.empty(2 * self.brood, dtype=kind) for kind in (np.int32, np.uint8))

        self.ring = min(_LONGEST_RING, 1 << max(4, (_RING_CELLS // run.problem.num_tasks).bit_length()))
        """The most generations that can wait for a look."""
        self._status = upload(np.array([0, 0, *species.best_figures]))
        self._radii = xp.zeros(self.ring, dtype=np.int64)
        self._log = xp.zeros((self.ring, len(species.best_figures)), dtype=np.int64)
        self._kept_schedules, self._kept_modes = (
            xp.empty((self.ring, array.shape[1]), dtype=array.dtype) for array in (seeds.schedules, seeds.modes)
        )
        self.steps = [step for generation in range(len(species.passes)) for step in self._new_steps(generation)]
        """Of one round of turns, from generation 0 on."""

    def turn(self, generation: Array) -> Array:
        return (self._first_turn + generation - 1) % len(self._species.passes)

    def steps_of(self, generation: int) -> list[Step]:
        return self.steps[generation * self.STEPS % len(self.steps) :][: self.STEPS]

    def set_radii(self, generation: int, radii: Integers) -> None:
        """From that generation on, at most to the end of the ring."""
        self._run.xp.copyto(self._radii[generation % self.ring :][: len(radii)], self._run.backend.upload(radii))

    def log(self, generation: int, count: int) -> Integers:
        """The best figures after that one and the next, at most to the end of the ring. It waits for them."""
        return np.asarray(self._run.backend.download(self._log[generation % self.ring :][:count]))

    def kept(self, generation: int) -> tuple[Array, Array]:
        """The schedule and the modes by which it has improved on the best."""
        xp, rows = self._run.xp, [ring[generation % self.ring] for ring in (self._kept_schedules, self._kept_modes)]
        schedule, modes = copies = [xp.empty_like(row) for row in rows]
        for copy, row in zip(copies, rows, strict=True):
            xp.copyto(copy, row)  # on a device, `copy` would launch a kernel
        return schedule, modes

    def keep_best(self, generation: int) -> None:
        """Of one that is not going to be finished."""
        self._status[selection.IMPROVED] = 1
        launcher, job, _ = self.steps_of(generation)[-1]
        launcher(job, 1)

    def parents(self, generation: int) -> Rows:
        """Of that generation, in the order in which a new pool would deal them out to the same islands."""
        return self._rows.take(
            self._survivors[(generation - 1) % self._species.sides].reshape(self.shape).T.reshape(-1)
        )

    def _dealt(self, costs: Integers) -> tuple[Integers, Integers]:
        """By island, its best seeds and their costs. Seeds are repeated if there are too few."""
        islands, size = self.shape
        numbers = np.arange(islands * max(size, len(costs) // islands)).reshape(-1, islands).T % len(costs)
        costs = costs[numbers] + self._run.host_random.below(self._jitter, numbers.size).reshape(numbers.shape)
        best = np.argsort(costs, axis=1, kind="stable")[:, : 2 * size]
        return np.take_along_axis(numbers, best, axis=1), np.take_along_axis(costs, best, axis=1)

    def _new_steps(self, generation: int) -> list[Step]:
        (islands, size), tasks, rows = self.shape, self._run.problem.num_tasks, self._rows
        side = generation % self._species.sides
        bred = Breeding(
            size=size,
            parents=rows.turned,
            parent_rows=self._survivors[side - 1],
            child_rows=self._vacated[side],
            shortest_block=int(SHORTEST_BLOCK * tasks),
            longest_block=int(LONGEST_BLOCK * tasks),
            migration=int(self._migration * 2**breeding.DRAW_BITS),
            salt=self._salt,
            status=self._status,
            coarseness=self._species.coarseness,
            jitter=self._jitter,
            keys=self._keys,
        )
        job = selection.Selection(
            first_row=side * 2 * self.brood,
            size=size,
            rivals=RIVALS,
            ageing=self._ageing,
            keys=self._keys,
            sketches=rows.sketches,
            figures=rows.figures,
            schedules=rows.schedules.view(np.uint8),
            modes=rows.modes,
            ranking=self._ranking,
            crowded=self._crowded,
            survivors=self._survivors[side],
            vacated=self._vacated[side],
            status=self._status,
            radii=self._radii,
            log=self._log,
            kept_schedules=self._kept_schedules.view(np.uint8),
            kept_modes=self._kept_modes,
        )
        rank, find_crowded, survive = self._run.selection_steps
        return [
            self._species.children(rows, bred, self.turn(generation)),
            Step(rank, job, 2 * self.brood),
            Step(find_crowded, job, 2 * self.brood),
            Step(survive, job, 1 + islands),
        ]


def mean_duration(run: MeteredRun) -> float:
    return int(run.problem.durations.sum()) / run.problem.num_tasks
