"""The method as plainly as it can be written, in exact arithmetic. Shares no code with the package."""

from fractions import Fraction
from functools import cache


class Reference:
    def __init__(self, project, random_order=None):
        """`random_order` is the value of rule 26 per task, which the method leaves to the seed."""
        self.tasks = range(project.num_tasks)
        self.duration = [Fraction(str(value)) for value in project.durations.tolist()]
        if all(value.denominator == 1 for value in self.duration):
            self.duration = [int(value) for value in self.duration]
        self.demand, self.capacity = project.demands.tolist(), project.capacities.tolist()
        self.successors = [set(row) for row in project.successors]
        self.predecessors = [{i for i in self.tasks if j in self.successors[i]} for j in self.tasks]
        self.random_order = random_order

        self.all_successors = cache(lambda i: self.successors[i].union(*map(self.all_successors, self.successors[i])))
        self.est = cache(lambda i: max((self.est(h) + self.duration[h] for h in self.predecessors[i]), default=0))
        deadline = max(self.est(i) + self.duration[i] for i in self.tasks)
        self.lst = cache(lambda i: min(map(self.lst, self.successors[i]), default=deadline) - self.duration[i])
        self.values = cache(self._values)

    def _values(self, i):
        p, est, lst = self.duration[i], self.est(i), self.lst(i)
        ns, nst = len(self.successors[i]), len(self.all_successors(i))
        ds = sum(self.duration[j] for j in self.successors[i])
        dt = sum(self.duration[j] for j in self.all_successors(i))
        r = sum(self.demand[i])
        u = sum(Fraction(need, have) for need, have in zip(self.demand[i], self.capacity, strict=True) if have)
        values = {1: -p, 2: p * r, 3: p * dt, 26: self.random_order and self.random_order[i], 27: nst}
        for first, term in {4: ns, 15: ds, 28: p, 39: p + ds, 50: nst, 61: dt, 72: p + dt}.items():
            for step in range(11):
                values[first + step] = Fraction(10 - step, 10) * term + Fraction(step, 10) * u
        values |= {83: ns, 84: ns + ds, 85: ns * p, 86: ns * (p + ds), 87: ns + p * r, 88: ns * p * r}
        values |= {89: nst + dt, 90: nst * p, 91: nst * (p + dt), 92: nst + p * r, 93: nst * p * r}
        return values | {94: -lst, 95: -est, 96: -(lst + p), 97: -(est + p), 98: -(lst - est)}

    def value(self, rule, i, candidates):
        if rule < 99:
            return self.values(i)[rule]
        delays = [self.est(i) + self.duration[i] - self.lst(h) for h in candidates if h != i]
        return -max(0, min(delays, default=0)) if rule == 99 else -sum(max(0, delay) for delay in delays)

    def a1(self, rules):
        now, free, start, running, released = 0, list(self.capacity), {}, set(), set()
        while len(start) < len(self.tasks):
            candidates = [
                i
                for i in self.tasks
                if i not in start
                and self.predecessors[i] <= released
                and all(need <= have for need, have in zip(self.demand[i], free, strict=True))
            ]
            if candidates:
                rule = rules[len(start)]
                task = max(candidates, key=lambda i: (self.value(rule, i, candidates), -i))
                start[task] = now
                running.add(task)
            else:
                now = min(start[i] + self.duration[i] for i in running)
                released |= {i for i in running if start[i] + self.duration[i] == now}
                running -= released
            free = [have - sum(self.demand[i][j] for i in running) for j, have in enumerate(self.capacity)]
        return [start[i] for i in self.tasks]

    def serial(self, order, backward=False):
        before, start, finish = self.successors if backward else self.predecessors, {}, {}

        def fits(task, time):
            overlapping = [i for i in start if start[i] < time + self.duration[task] and finish[i] > time]
            return all(
                self.demand[task][j] + sum(self.demand[i][j] for i in overlapping if start[i] <= t < finish[i]) <= have
                for t in {time, *(start[i] for i in overlapping if start[i] > time)}
                for j, have in enumerate(self.capacity)
            )

        for task in reversed(order) if backward else order:
            earliest = max((finish[i] for i in before[task]), default=0)
            times = sorted({earliest, *(time for time in finish.values() if time > earliest)})
            start[task] = next(time for time in times if fits(task, time))
            finish[task] = start[task] + self.duration[task]
        return [max(finish.values()) - finish[i] if backward else start[i] for i in self.tasks]

    def makespan(self, start_times):
        return max(start + duration for start, duration in zip(start_times, self.duration, strict=True))

    def optimum(self):
        """By trying every activity list, so for a handful of tasks only."""

        def orders(placed):
            ready = [i for i in self.tasks if i not in placed and self.predecessors[i] <= set(placed)]
            return [order for i in ready for order in orders([*placed, i])] if ready else [placed]

        return min(self.makespan(self.serial(order)) for order in orders([]))
