"""Where GA1 keeps a generation's individuals: the parents, then the crossed children, then the mutants.

The steps hand each other row numbers, so no gene is copied before it changes. New rows are decoded only once a
makespan or a log is needed, so children and mutants share a launch.
"""

from collections.abc import Iterator

from gpu_rcpsp.kernels.routines.dialect import NEVER, Array
from gpu_rcpsp.search.runs.individuals import Individuals
from gpu_rcpsp.search.runs.run import Run

Index = Array
"""Or a slice, where the entries follow each other. That costs no array operation."""


class Pool:
    def __init__(self, run: Run, size: int) -> None:
        """For a population of `size` on each island."""
        self.run, self.size, self.brood = run, size, 2 * max(1, size // 2)
        rows = run.new_individuals(run.islands * (size + 2 * self.brood) + 1)
        self.genes, self.makespans = rows.genes, rows.makespans
        self.makespans[-1] = NEVER  # this row stands for nobody
        self.end = self._decoded = 0
        """The rows before it are in use."""
        self._batch_ends: list[int] = []

    def begin(self, population: Individuals) -> None:
        self.end = self._decoded = len(population)
        self.genes[: self.end], self.makespans[: self.end] = population.genes, population.makespans

    def add(self, count: int) -> slice:
        """Rows for a batch of new vectors."""
        self.end += count
        self._batch_ends.append(self.end - self._decoded)
        return slice(self.end - count, self.end)

    def copy(self, rows: Array) -> slice:
        """Add the vectors of some rows once more."""
        genes = self.genes[added := self.add(len(rows))]
        for piece in self.run.pieces(len(rows), genes.shape[1]):
            genes[piece] = self.genes.take(rows[piece], axis=0)
        return added

    def repeat(self, rows: Array) -> None:
        """Add vectors that stay as they are, and so are not decoded."""
        self.decode()
        self.makespans[self.copy(rows)] = self.makespans.take(rows)
        self._decoded, self._batch_ends = self.end, []

    def decode(self, logged: int = 0) -> Array:
        """Give the added rows their makespans. Returns the logs of the last so many."""
        if not self._batch_ends:
            return None
        added = slice(self._decoded, self.end)
        self.makespans[added], logs = self.run.decode_batches(self.genes[added], self._batch_ends, logged)
        self._decoded, self._batch_ends = self.end, []
        return logs

    def couples(self, chances: Array) -> tuple[Index, int, Iterator[Index]]:
        """The children to cross, their number, and piece by piece the mothers and then the fathers among them.

        `chances` has a row per island, and is true once for each pair to cross. All children were drawn independently,
        so it makes no difference who is paired, or which pairs are the crossed ones: the first ones are.
        """
        run, xp, width = self.run, self.run.xp, 2 * self.genes.shape[1]
        if run.islands == 1:
            pairs = int(xp.count_nonzero(chances))
            return slice(2 * pairs), 2 * pairs, (slice(2 * p.start, 2 * p.stop) for p in run.pieces(pairs, width))
        crossed, step = 2 * chances.sum(axis=1)[:, None], 2 * run.piece_size(width)
        places = xp.flatnonzero(run.numbers(0, self.brood) < crossed)
        island, place = xp.divmod(places, self.brood)
        within = place % step
        half = xp.minimum(step, crossed.take(island) - place + within) >> 1
        mother = xp.flatnonzero(within < half)
        father = mother + half[mother]
        return places, len(places), (xp.concatenate([mother[p], father[p]]) for p in run.pieces(len(mother), width))

    def union(self, children: Array, mutated: list[Array]) -> Array:
        """By island, the rows of its parents, children and mutants, and then that of nobody as often as it takes.

        `mutated` says batch by batch whose mutants the last rows are, by indices into `children`.
        """
        run, xp, islands = self.run, self.run.xp, self.run.islands
        parents, mutants = run.numbers(0, islands * self.size), run.numbers(self.end - sum(map(len, mutated)), self.end)
        if islands == 1:
            return xp.concatenate([parents, children, mutants])[None]
        by_child = xp.full(len(children), len(self.makespans) - 1)
        if mutated:
            by_child[xp.concatenate(mutated)] = mutants
        by_island = xp.sort(by_child.reshape(islands, -1), axis=1)
        return xp.concatenate([parents.reshape(islands, -1), children.reshape(islands, -1), by_island], axis=1)
