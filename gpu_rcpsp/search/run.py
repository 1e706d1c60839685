"""A search in progress: the decoders, metered by the budget, and the best schedule so far.

Every method that decodes either does all that it was asked, or raises `Stop`. So the searches themselves have
no code for running out of schedules or time, or for reaching the lower bound.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpu_rcpsp.engine.a1_decoder import A1Decoder, Neighbours, Sites
from gpu_rcpsp.engine.serial_decoder import Scheduled, SerialDecoder
from gpu_rcpsp.kernels.backend import Backend, no_deadline
from gpu_rcpsp.kernels.routines import a1, serial, window_tables
from gpu_rcpsp.kernels.routines.breeding import Breeding
from gpu_rcpsp.kernels.routines.dialect import NEVER, Array
from gpu_rcpsp.kernels.routines.serial_tables import BACKWARD, FORWARD
from gpu_rcpsp.model.bounds import lower_bound
from gpu_rcpsp.model.problem import Problem
from gpu_rcpsp.model.quantities import Integers, read_only
from gpu_rcpsp.model.randomness import Randomness
from gpu_rcpsp.model.result import Progress
from gpu_rcpsp.search.budget import Budget, Stop
from gpu_rcpsp.search.individuals import Individuals
from gpu_rcpsp.search.settings import Settings

Callback = Callable[[Progress], object]

PIECE_CELLS = 2**22
"""Array work is done in pieces of this size, which bounds its memory and the time between looks at the clock.
It is the same on every back end, because the order of the work decides what a schedule budget pays for."""
POPULATION_CELLS = 2**25
"""The most individuals times tasks that a search chooses for itself."""
_GENERATIONS_WANTED = 500
_CHECK_SECONDS_PER_TASK = 2e-6


@dataclass(frozen=True)
class Best:
    """The best schedule so far, as one of the four things that it can be made from. Times are in ticks."""

    makespan: int = NEVER
    genes: Array = None
    activity_list: Array = None
    direction: int = FORWARD
    start_times: Integers | None = None
    loose_times: Array = None
    """See `Run.prefer`."""
    history: tuple[Progress, ...] = ()


class Run:
    def __init__(self, problem: Problem, settings: Settings, backend: Backend, callback: Callback | None) -> None:
        self.budget = Budget(settings, problem.num_tasks, backend)
        self.problem, self.settings, self.backend, self.xp = problem, settings, backend, backend.xp
        self.random = Randomness(self.xp, settings.seed, settings.method)
        self.host_random = Randomness(np, settings.seed, "host")
        self.lower_bound = lower_bound(problem)
        self.best = Best()
        self.warm_start: Integers | None = None
        self.islands = 1
        self._callback = callback

    @cached_property
    def a1_decoder(self) -> A1Decoder:
        # The hybrid search takes only its start schedules from A1.
        return A1Decoder(self.problem, self.backend, self.settings.rules, light_use=self.settings.method == "hybrid")

    @cached_property
    def serial_decoder(self) -> SerialDecoder:
        return SerialDecoder(self.problem, self.backend)

    def start_from(self, start_times: Integers) -> None:
        self.warm_start = start_times
        self._improve(Best(self.problem.makespan(start_times), start_times=start_times))

    def adopt(self, start_times: Integers) -> None:
        """A schedule that is already paid for. Unlike a decoded one, it never stops the search."""
        if (makespan := self.problem.makespan(start_times)) < self.best.makespan:
            self.best = Best(makespan, start_times=start_times, history=(*self.best.history, self.progress(makespan)))

    def prefer(self, start_times: Array) -> None:
        """A schedule as short as the best, in ticks from any origin, from which the final pass may make more."""
        self.best = replace(self.best, genes=None, activity_list=None, start_times=None, loose_times=start_times)

    def stop_if_spent(self) -> None:
        if self.best.makespan <= self.lower_bound:
            raise Stop("optimal")
        if self.budget.affordable(1) <= 0:
            raise Stop("schedules")
        if self.seconds_left() <= 0 or self.backend.interrupted:
            raise Stop("time")

    def settle_islands(self, population: int) -> None:
        """As many as were asked for. Failing that, under a time limit, as many as the hardware takes to be busy."""
        budget, tasks = self.budget, self.problem.num_tasks
        if self.settings.islands is not None:
            self.islands = self.settings.islands
        elif budget.time_limit is not None:
            width = self.backend.filling_width(tasks, budget.time_limit / _GENERATIONS_WANTED)
            width = budget.affordable(min(width, POPULATION_CELLS // tasks), _GENERATIONS_WANTED)
            self.islands = max(1, width // population)

    def hold_back_final_pass(self) -> None:
        """For a search with the serial decoder, whose best list gets a last forward pass.

        With a budget of 1 and no warm start, the only pass is made from scratch and forward, and is just replayed.
        """
        self.budget.held_back = int(self.budget.max_schedules != 1 or self.warm_start is not None)

    def generations(self) -> Iterator[None]:
        """Loop over this once the start population stands."""
        while True:
            if self._callback and self._callback(self.progress(self.best.makespan)):
                raise Stop("callback")
            if self.budget.generations == self.budget.max_generations:
                raise Stop("generations")
            yield
            self.budget.generations += 1

    def piece_size(self, width: int) -> int:
        return max(1, PIECE_CELLS // width)

    def pieces(self, count: int, width: int) -> Iterator[slice]:
        step = self.piece_size(width)
        for first in range(0, count, step):
            if self.best.history and self.seconds_left() < 0:
                raise Stop("time")
            yield slice(first, min(first + step, count))

    def new_individuals(self, count: int) -> Individuals:
        return Individuals(self.a1_decoder.new_vectors(count), self.xp.empty(count, dtype=np.int64))

    def gather(self, source: Individuals, rows: Array, target: Individuals) -> None:
        for piece in self.pieces(len(rows), self.a1_decoder.length):
            target.genes[piece] = source.genes.take(rows[piece], axis=0)
        target.makespans[...] = source.makespans.take(rows)

    def decode(self, genes: Array, keep: int = a1.NOTHING) -> tuple[Array, Array]:
        makespans, records = self.a1_decoder.decode(genes[: self._affordable(len(genes))], keep, self.seconds_left)
        self._account(makespans, lambda row: Best(genes=genes[row].copy()))
        return self._whole(makespans, len(genes)), records

    def decode_neighbours(self, batch: Neighbours, keep: int = a1.NOTHING) -> tuple[Array, Array]:
        count = self._affordable(len(batch.site))
        makespans, records = self.a1_decoder.decode_neighbours(batch, count, keep, self.seconds_left)
        self._account(makespans, lambda row: Best(genes=batch.vector(row)))
        return self._whole(makespans, len(batch.site)), records

    def probe(self, sites: Sites, first_rule: Array, rules: int) -> Array:
        return self._whole(self.a1_decoder.probe(sites, first_rule, rules, self.seconds_left), len(sites.row))

    def plan_swaps(self, genes: Array, outcomes: Array, sites: slice) -> Array:
        return self._whole(
            self.a1_decoder.plan_swaps(genes, outcomes, sites, self.seconds_left), sites.stop - sites.start
        )

    def latest_starts(self, durations: Array) -> Array:
        clock = self.seconds_left if self.best.history else no_deadline
        return self._whole(self.serial_decoder.latest_starts(durations, clock), len(durations))

    def find_crowded(self, sketches: Array, ranking: Array, radius: int) -> Array:
        crowded = self.serial_decoder.find_crowded(sketches, ranking, radius, self.seconds_left)
        return self._whole(crowded, ranking.size).reshape(ranking.shape)

    def schedule(self, lists: Array, direction: int, keep: int, bred: Breeding | None = None) -> Scheduled:
        paid = lists[: self._affordable(len(lists))]
        made = self.serial_decoder.schedule(paid, direction, keep, self.seconds_left, bred)
        self._account(made.makespans, lambda row: Best(activity_list=lists[row].copy(), direction=direction))
        self._whole(made.makespans, len(lists))
        return made

    def improve_windows(self, job: window_tables.Windows) -> None:
        """With fewer moves, if the budget does not pay for them all."""
        tasks, per_move = self.problem.num_tasks, 2 * job.size * len(job.seeds)
        moves = min(job.moves, self._affordable(-(-job.moves * per_move // tasks)) * tasks // per_move)
        done = self.serial_decoder.improve_windows(job._replace(moves=moves), self.seconds_left)
        self.budget.pay_share(int(job.figures[window_tables.PLACEMENTS, :done].sum()), tasks)
        self._whole(job.seeds[:done], len(job.seeds))

    def best_list(self) -> tuple[Array, int]:
        """A batch of one list, and its direction, that decodes to the best schedule or a shorter one."""
        if self.best.activity_list is not None:
            return self.best.activity_list[None], self.best.direction
        return self.serial_decoder.lists_by(self._best_start_times()[None]), FORWARD

    def _best_start_times(self) -> Array:
        if self.best.start_times is not None:
            return self.backend.upload(self.best.start_times.copy())
        return self.a1_decoder.decode(self.best.genes[None], a1.START_TIMES)[1][0]

    def rebuild(self) -> Integers:
        """The best schedule's start times, once the search has stopped."""
        best, download = self.best, self.backend.download
        if best.loose_times is not None:
            best = Best(activity_list=self.serial_decoder.lists_by(best.loose_times[None])[0])
        if best.activity_list is None:
            return read_only(download(self._best_start_times()))
        lists = best.activity_list[None]
        if best.direction == BACKWARD:  # going forward starts every task early, and can only shorten it
            lists = self.serial_decoder.schedule(lists, BACKWARD, serial.TRAITS).turned
        self.budget.schedules += self.budget.held_back
        return read_only(download(self.serial_decoder.schedule(lists, FORWARD, serial.START_TIMES).start_times)[0])

    def _affordable(self, count: int) -> int:
        if count and self.budget.affordable(count) <= 0:
            raise Stop("schedules")
        return self.budget.affordable(count)

    def _whole(self, rows: Array, wanted: int) -> Array:
        if len(rows) < wanted or self.backend.interrupted:
            raise Stop("time" if self.budget.affordable(1) > 0 else "schedules")
        return rows

    def _account(self, makespans: Array, best_at: Callable[[int], Best]) -> None:
        self.budget.schedules += len(makespans)
        if len(makespans) and (shortest := int(makespans.min())) < self.best.makespan:
            self._improve(replace(best_at(int(makespans.argmin())), makespan=shortest))

    def _improve(self, best: Best) -> None:
        # One assignment, so that Ctrl-C finds either the old best or the new one.
        self.best = replace(best, history=(*self.best.history, self.progress(best.makespan)))
        if best.makespan <= self.lower_bound:
            raise Stop("optimal")

    def progress(self, makespan: int) -> Progress:
        budget = self.budget
        return Progress(
            budget.generations,
            budget.schedules,
            budget.seconds,
            self.problem.scale.in_units(makespan),
            budget.fraction,
        )

    def seconds_left(self) -> float:
        """Less what it takes to rebuild and check the best schedule."""
        rebuilding = self.a1_decoder.launch_seconds if self.best.genes is not None else 0.0
        if self.best.activity_list is not None or self.best.loose_times is not None:
            rebuilding = self.serial_decoder.launch_seconds * 2
        return self.budget.seconds_left() - rebuilding - _CHECK_SECONDS_PER_TASK * self.problem.num_tasks
