"""Any project as a model for OR-Tools CP-SAT, which only this module knows."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from gpu_rcpsp.model.bounds.mode_analysis import tight_budgets, useful_modes
from gpu_rcpsp.model.ticks.form import UNSET, Schedule, TickForm

OVERSPENDING, LATENESS, MAKESPAN = range(3)
"""The places of `Schedule.rank`."""
_LOOK_SECONDS = 0.2
_PROVERS = ("no_lp", "quick_restart_no_lp")
"""With few threads, CP-SAT's own choice spends them on linear relaxations and on better schedules, not on the proof."""
_FULL_PORTFOLIO = 8


class Answer(NamedTuple):
    schedule: Schedule | None
    bound: float
    """On the aim. It is infinite if no schedule is within the limits."""
    interrupted: bool


class ExactModel:
    """The schedules that are within `limits`, which are for the first places of the rank.

    A large model takes seconds to build. Meanwhile `watch` is called often, and may end that by raising.
    """

    def __init__(
        self,
        whole: TickForm,
        limits: Sequence[int] = (),
        hint: Schedule | None = None,
        watch: Callable[[], None] = lambda: None,
    ) -> None:
        self._watch = watch
        self._modes = useful_modes(whole, hint)
        self._form = form = whole.with_modes(self._modes)
        self._end = (
            limits[MAKESPAN] if len(limits) > MAKESPAN else max(form.horizon, hint.makespan(whole) if hint else 0)
        )
        self._model = cp_model.CpModel()
        self._hint = hint and hint._replace(choice=np.searchsorted(self._modes, hint.choice))
        self._chosen = [self._choice(task) for task in range(form.num_tasks)]
        self._starts, finishes, intervals = zip(*map(self._task, range(form.num_tasks)), strict=True)
        events = self._starts, finishes
        for before, after, before_event, after_event, lag in zip(*(c.tolist() for c in form.links), strict=True):
            watch()
            self._model.add(events[after_event][after] >= events[before_event][before] + lag)
        for resource in np.flatnonzero(form.renewable).tolist():
            self._share(resource, intervals)
        self._aims = self._overspending(), self._lateness(), self._makespan(finishes)
        for aim, limit in zip(self._aims, limits, strict=False):
            self._model.add(aim <= limit)

    def solve(
        self,
        aim: int,
        known_bound: int,
        seconds: float,
        threads: int,
        seed: int,
        goes_on: Callable[[], bool] = lambda: True,
        for_proof: bool = True,
    ) -> Answer:
        """Minimises the aim. Ends early if `goes_on`, which is asked now and then, says no; so does Ctrl-C.

        Raises:
            OverflowError: The numbers are too large for CP-SAT.
        """
        self._model.add(self._aims[aim] >= known_bound)
        self._model.minimize(self._aims[aim])
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = max(0.0, seconds), threads
        solver.parameters.random_seed, solver.parameters.catch_sigint_signal = seed % 2**31, False
        if for_proof and threads < _FULL_PORTFOLIO:
            solver.parameters.linearization_level = 0
            solver.parameters.subsolvers.extend(_PROVERS)
            solver.parameters.num_full_subsolvers = min(threads, len(_PROVERS))
        interrupted = False
        with ThreadPoolExecutor(1) as pool:  # Python sees Ctrl-C only while the main thread is its own
            running = pool.submit(solver.solve, self._model)
            try:
                while not wait([running], _LOOK_SECONDS).done and goes_on():
                    pass
            except KeyboardInterrupt:
                interrupted = True
            finally:
                while not wait([running], 0.01).done:
                    solver.stop_search()
        return Answer(*self._outcome(solver, running.result(), known_bound), interrupted)

    def _outcome(self, solver: cp_model.CpSolver, status: Any, known_bound: int) -> tuple[Schedule | None, float]:
        if status == cp_model.MODEL_INVALID:
            raise OverflowError(solver.solution_info())
        if status == cp_model.INFEASIBLE:
            return None, math.inf
        if status == cp_model.UNKNOWN:
            return None, known_bound
        start = np.array([solver.value(start) for start in self._starts], np.int64)
        numbers = [[solver.value(is_chosen) for is_chosen in own].index(1) for own in self._chosen]
        schedule = Schedule(start, self._modes[self._form.first_mode[:-1] + numbers])
        return schedule, max(known_bound, round(solver.best_objective_bound))

    def _variable(self, low: int, high: int, hinted: Callable[[Schedule], Any]) -> cp_model.IntVar:
        self._watch()
        variable = self._model.new_int_var(int(low), int(high), "")
        if self._hint:
            self._model.add_hint(variable, min(max(int(hinted(self._hint)), int(low)), int(high)))
        return variable

    def _choice(self, task: int) -> list[Any]:
        def is_chosen(mode: int) -> cp_model.IntVar:
            return self._variable(0, 1, lambda hint: hint.choice[task] == mode)

        modes = range(*self._form.first_mode[task : task + 2])
        if len(modes) == 1:
            return [1]
        chosen = list(map(is_chosen, modes))
        self._model.add_exactly_one(chosen)
        return chosen

    def _by_mode(self, values: np.ndarray, task: int) -> Any:
        """The value of the task's chosen mode."""
        own = values[slice(*self._form.first_mode[task : task + 2])].tolist()
        if min(own) == max(own):
            return own[0]
        value = self._variable(min(own), max(own), lambda hint: values[hint.choice[task]])
        self._model.add(value == cp_model.LinearExpr.weighted_sum(self._chosen[task], own))
        return value

    def _task(self, task: int) -> tuple[Any, Any, cp_model.IntervalVar]:
        form, duration = self._form, self._by_mode(self._form.durations, task)
        start = self._variable(form.heads[0, task], self._end - form.tails[0, task], lambda hint: hint.start[task])
        if isinstance(duration, int):
            return start, start + duration, self._model.new_fixed_size_interval_var(start, duration, "")
        finish = self._variable(
            form.heads[1, task], self._end, lambda hint: hint.start[task] + form.durations[hint.choice[task]]
        )
        return start, finish, self._model.new_interval_var(start, duration, finish, "")

    def _share(self, resource: int, intervals: Sequence[cp_model.IntervalVar]) -> None:
        """What the capacity lacks of its peak is taken by fixed intervals."""
        form, demands, peak = self._form, self._form.demands[:, resource], int(self._form.peaks[resource])
        self._watch()
        loads = [
            (intervals[task], self._by_mode(demands, task)) for task in np.flatnonzero(form.most(demands)).tolist()
        ]
        begin, steps = 0, []
        for _, start, end, capacity in form.changes[form.changes_of(resource)].tolist():
            steps += [(begin, start, int(form.capacities[resource])), (start, end, capacity)]
            begin = end
        for start, end, capacity in (*steps, (begin, self._end, int(form.capacities[resource]))):
            if capacity < peak and (length := min(end, self._end) - start) > 0:
                loads.append((self._model.new_fixed_size_interval_var(start, length, ""), peak - capacity))
        self._model.add_cumulative([interval for interval, _ in loads], [demand for _, demand in loads], peak)

    def _excess(self, amount: Any, most: int, hinted: Callable[[Schedule], Any]) -> cp_model.IntVar:
        excess = self._variable(0, max(0, most), hinted)
        self._model.add(excess >= amount)
        return excess

    def _overspending(self) -> Any:
        def of(budget: int) -> cp_model.IntVar:
            demands, limit = form.demands[:, budget], int(form.capacities[budget])
            spent = cp_model.LinearExpr.weighted_sum(chosen, demands.tolist())
            return self._excess(spent - limit, demands.sum(), lambda hint: demands[hint.choice].sum() - limit)

        form, chosen = self._form, [is_chosen for own in self._chosen for is_chosen in own]
        return cp_model.LinearExpr.sum(list(map(of, tight_budgets(form).tolist())))

    def _lateness(self) -> Any:
        def of(task: int) -> cp_model.IntVar:
            late = self._starts[task] - self._by_mode(latest, task)
            most = self._end - least[task]
            return self._excess(late, most, lambda hint: hint.start[task] - latest[hint.choice[task]])

        latest, least = self._form.latest_starts, self._form.least(self._form.latest_starts)
        return cp_model.LinearExpr.sum(list(map(of, np.flatnonzero(least < UNSET // 2).tolist())))

    def _makespan(self, finishes: Sequence[Any]) -> cp_model.IntVar:
        form, links = self._form, self._form.links
        makespan = self._variable(0, self._end, lambda hint: hint.makespan(form))
        for task in np.setdiff1d(form.order, links.before[form.orders_its_tasks]).tolist():
            self._model.add(makespan >= finishes[task])
        return makespan
