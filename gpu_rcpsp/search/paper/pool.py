"""Where GA1 keeps a generation's individuals: the parents, then the crossed children, then the mutants.

The steps hand each other row numbers, so no gene is copied before it changes. New rows are decoded only once a
makespan or a log is needed, so children and mutants share a launch.
"""

from collections.abc import Iterable, Iterator

from gpu_rcpsp.kernels.routines.dialect import NEVER, Array
from gpu_rcpsp.search.runs.individuals import Individuals
from gpu_rcpsp.search.runs.run import Run

Index = Array
"""Or a slice, where the entries follow each other. That costs no array operation."""


class Pool:
    def __init__(self, run: Run, population: Individuals) -> None:
        self.run, self.size = run, len(population) // run.islands
        self.brood = 2 * max(1, self.size // 2)
        """The children of an island, as `size` are its parents."""
        rows = run.new_individuals(run.islands * (self.size + 2 * self.brood) + 1)
        self.genes, self.makespans, self.population = rows.genes, rows.makespans, rows[: len(population)]
        self.population.genes[...], self.population.makespans[...] = population.genes, population.makespans
        self.makespans[-1] = NEVER  # this row stands for nobody
        self.end = self._decoded = len(population)
        """The rows before it are in use."""
        self._batch_ends: list[int] = []

    def pieces(self, count: int, width: int) -> Iterable[slice]:
        """`Run.pieces`, without its look at the clock where there is only one. Every decoding has that look."""
        return (slice(0, count),) if count <= self.run.piece_size(width) else self.run.pieces(count, width)

    def keep(self, rows: Array) -> None:
        """Make them the population, and drop the rest."""
        pieces = self.pieces(len(rows), self.genes.shape[1])
        taken = [(piece, self.genes.take(rows[piece], axis=0)) for piece in pieces]  # before any is overwritten
        for piece, genes in taken:
            self.genes[piece] = genes
        self.population.makespans[...] = self.makespans.take(rows)
        self.end = self._decoded = len(rows)

    def add(self, count: int) -> slice:
        """Rows for a batch of new vectors."""
        self.end += count
        self._batch_ends.append(self.end - self._decoded)
        return slice(self.end - count, self.end)

    def copy(self, rows: Array) -> slice:
        """Add the vectors of some rows once more."""
        genes = self.genes[added := self.add(len(rows))]
        for piece in self.pieces(len(rows), genes.shape[1]):
            self.genes.take(rows[piece], axis=0, out=genes[piece])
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

    def couples(self, pairs: Array) -> tuple[Index, int, Iterator[Index]]:
        """The children to cross, their number, and piece by piece the mothers and then the fathers among them.

        `pairs` says how many each island crosses. All children were drawn independently, so it makes no difference who
        is paired, or which pairs are the crossed ones: the first ones are.
        """
        run, xp, width = self.run, self.run.xp, 2 * self.genes.shape[1]
        if run.islands == 1:
            count = 2 * pairs.item()
            return slice(count), count, (slice(2 * p.start, 2 * p.stop) for p in self.pieces(count // 2, width))
        crossed, step = run.backend.upload(2 * pairs[:, None]), 2 * run.piece_size(width)
        places = xp.flatnonzero(run.numbers(0, self.brood) < crossed)
        island, place = xp.divmod(places, self.brood)
        within = place % step
        half = xp.minimum(step, crossed.take(island) - place + within) >> 1
        mother = xp.flatnonzero(within < half)
        father = mother + half[mother]
        return places, len(places), (xp.concatenate([mother[p], father[p]]) for p in self.pieces(len(mother), width))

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
