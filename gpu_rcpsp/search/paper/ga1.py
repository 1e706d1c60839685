"""The paper's genetic algorithm over rule vectors, on any number of islands that never meet."""

from gpu_rcpsp.kernels.routines.dialect import Array
from gpu_rcpsp.search.paper import mutations
from gpu_rcpsp.search.paper.books import Books
from gpu_rcpsp.search.paper.pool import Pool
from gpu_rcpsp.search.paper.roulette import Ratios, Roulette
from gpu_rcpsp.search.runs.run import Run
from gpu_rcpsp.search.runs.start_vectors import start_population

POPULATION = 100
Shares = tuple[float, float, float]


def search(run: Run) -> None:
    size = run.settings.population or POPULATION
    run.settle_islands(size)
    pool = Pool(run, start_population(run, size))
    with run.looking_later():
        for _ in run.generations():
            evolve(run, pool, run.settings.mutation_shares)


def evolve(run: Run, pool: Pool, shares: Shares) -> None:
    """One generation, in place. `children` are rows of the pool, island by island."""
    roulette = Roulette(run.backend, pool.population.makespans.reshape(run.islands, -1))
    children = select(run, roulette, pool.brood)
    cross(run, pool, children, probability=roulette.alpha.scaled(2, -1, 2))  # 1 − α/2
    mutated = mutate(run, pool, children, roulette.alpha.scaled(1, 19, 20), shares)  # 0.05 + 0.95·α
    regenerate(run, pool, pool.union(children, mutated))


def select(run: Run, roulette: Roulette, brood: int) -> Array:
    return roulette.winners(roulette.spin(run.random, brood))


def cross(run: Run, pool: Pool, children: Array, probability: Ratios) -> None:
    """Exchange the genes between two random points. A pair that is not crossed keeps its rows and makespans."""
    draws = Books(run.backend, run.random.words(len(children) // 2).reshape(run.islands, -1))
    highest = draws.operand(probability.numerators * 2**63 // probability.denominators - 1, int)
    places, count, couples = pool.couples((draws.numbers <= highest).sum(axis=1))
    if not count:
        return
    parents, words, rows = children[places], run.random.words(count), pool.add(count)
    positions, made = run.a1_decoder.positions, pool.genes[rows]
    for couple in couples:
        cuts = run.random.pairs_from(words[couple], len(positions) + 1).astype(positions.dtype)
        before, genes = positions < cuts[:, :, None], pool.genes.take(parents[couple], axis=0)
        pairs = genes.reshape(before.shape)
        pairs ^= (pairs[0] ^ pairs[1]) * (before[0] ^ before[1])
        made[couple] = genes
    children[places] = run.numbers(rows.start, rows.stop)


def mutate(run: Run, pool: Pool, children: Array, probability: Ratios, shares: Shares) -> list[Array]:
    """Returns, for each mutation that took place, to whom: as indices into `children`."""
    books = Books(run.backend, run.random.words(len(children)).reshape(run.islands, -1))
    draws, chance = books.numbers >> 1, probability.numerators / probability.denominators
    mutated, limit, earlier = [], 0, False
    for mutation, share in zip((mutations.soft, mutations.medium, mutations.hard), shares, strict=True):
        limit = limit + books.operand(chance * (share / sum(shares)) * 2**62, int)
        within = draws < limit
        chosen, earlier = (within ^ earlier).ravel().nonzero()[0], within
        if len(chosen):
            mutated.append(run.backend.upload(chosen))
            mutation(run, pool, children.take(mutated[-1]))
    return mutated


def regenerate(run: Run, pool: Pool, union: Array) -> None:
    pool.decode()
    roulette = Roulette(run.backend, pool.makespans.take(union), ragged=run.islands > 1)
    run.look(roulette.shortest)
    spins = roulette.spin(run.random, pool.size)
    spins.sort()  # the order within an island means nothing, and sorted spins read the wheels in order
    pool.keep(union.take(roulette.winners(spins)))
