"""The paper's genetic algorithm over rule vectors, on any number of islands that never meet.

A generation's individuals lie in one *pool*: the population, then the crossed children, then the mutants. The
steps hand each other row numbers, with a row of them per island, so no gene is copied before it changes.
"""

import numpy as np

from gpu_rcpsp.kernels.routines.dialect import NEVER, Array
from gpu_rcpsp.model.randomness import distinct_pairs
from gpu_rcpsp.search.paper import mutations
from gpu_rcpsp.search.paper.roulette import Ratios, Roulette
from gpu_rcpsp.search.runs.individuals import Individuals
from gpu_rcpsp.search.runs.run import Run
from gpu_rcpsp.search.runs.start_vectors import start_population

POPULATION = 100
Shares = tuple[float, float, float]


def search(run: Run) -> None:
    size = run.settings.population or POPULATION
    run.settle_islands(size)
    population = start_population(run, size)
    for _ in run.generations():
        evolve(run, population, run.settings.mutation_shares)


def evolve(run: Run, population: Individuals, shares: Shares) -> None:
    """One generation, in place."""
    parents, brood = len(population), 2 * max(1, len(population) // run.islands // 2)
    first_mutant = parents + run.islands * brood
    pool = run.new_individuals(first_mutant + run.islands * brood + 1)
    pool.genes[:parents], pool.makespans[:parents], pool.makespans[-1] = population.genes, population.makespans, NEVER

    roulette = Roulette(run.backend, population.makespans.reshape(run.islands, -1))
    children = select(run, roulette, brood)
    cross(run, pool, children, parents, probability=roulette.alpha.scaled(2, -1, 2))
    mutants, counts = mutate(run, pool, children, first_mutant, roulette.alpha.scaled(1, 19, 20), shares)
    regenerate(run, pool, children, mutants, counts, population)


def select(run: Run, roulette: Roulette, brood: int) -> Array:
    return roulette.winners(roulette.spin(run.random, brood)).reshape(-1, brood)


def cross(run: Run, pool: Individuals, children: Array, first_row: int, probability: Ratios) -> None:
    """Exchange the genes between two random points. A pair that is not crossed keeps its rows and makespans."""
    xp, length, (islands, brood) = run.xp, run.a1_decoder.length, children.shape
    highest = (probability.numerators * 2**63 // probability.denominators - 1).astype(np.int64)
    chances = run.random.words(children.size // 2).reshape(islands, -1) <= run.backend.upload(highest[:, None])
    # All were drawn independently, so it makes no difference who is paired, or which pairs are the crossed ones.
    crossed = 2 * chances.sum(axis=1)[:, None]
    places = xp.flatnonzero(xp.arange(brood) < crossed)
    if not len(places):
        return
    mother, father = _couples(run, places, crossed, brood)
    parents, words = children.take(places), run.random.words(len(places))
    narrow, made = np.min_scalar_type(length), pool[first_row : first_row + len(places)]
    one, other = (cut.astype(narrow)[:, None] for cut in distinct_pairs(words[mother], words[father], length + 1))
    positions, mother_row, father_row = xp.arange(length, dtype=narrow), parents[mother], parents[father]
    for piece in run.pieces(len(mother), 2 * length):
        mothers, fathers = pool.genes.take(mother_row[piece], axis=0), pool.genes.take(father_row[piece], axis=0)
        difference = (mothers ^ fathers) * ((positions < one[piece]) ^ (positions < other[piece]))
        made.genes[mother[piece]], made.genes[father[piece]] = mothers ^ difference, fathers ^ difference
    made.makespans[...] = run.decode(made.genes)[0]
    children.reshape(-1)[places] = xp.arange(first_row, first_row + len(places))


def mutate(
    run: Run, pool: Individuals, children: Array, first_row: int, probability: Ratios, shares: Shares
) -> tuple[Array, Array]:
    """Returns the mutants' rows, filled up with the pool's last, and on the host how many each island has."""
    xp, chance = run.xp, (probability.numerators / probability.denominators).astype(np.float64)
    widths = (chance * (np.array(shares) / sum(shares))[:, None] * 2**62).astype(np.int64)
    draws = run.random.words(children.size).reshape(children.shape) >> 1
    within = draws < run.backend.upload(np.cumsum(widths, axis=0)[:, :, None])  # by mutation, or an earlier one
    counts = run.backend.download(within.sum(axis=2))
    ends = counts.sum(axis=1).tolist()
    places = xp.argsort(-within.sum(axis=0, dtype=np.int8).reshape(-1), kind="stable")[: ends[-1]]

    made = pool[first_row : first_row + len(places)]
    run.gather(pool, children.take(places), made)
    for mutation, first, end in zip((mutations.soft, mutations.medium, mutations.hard), [0, *ends], ends, strict=False):
        if first < end:
            mutation(run, made[first:end])
    rows = xp.full(children.size, len(pool) - 1)
    rows[places] = xp.arange(first_row, first_row + len(places))
    return xp.sort(rows.reshape(children.shape), axis=1)[:, : counts[-1].max()], counts[-1]


def regenerate(
    run: Run, pool: Individuals, children: Array, mutants: Array, counts: Array, population: Individuals
) -> None:
    xp, size = run.xp, len(population) // run.islands
    union = xp.concatenate([xp.arange(len(population)).reshape(-1, size), children, mutants], axis=1)
    roulette = Roulette(run.backend, pool.makespans.take(union), size + children.shape[1] + counts)
    # The order within an island means nothing, and sorted spins read the wheels in order.
    spins = xp.sort(roulette.spin(run.random, size).reshape(-1))
    run.gather(pool, union.take(roulette.winners(spins)), population)


def _couples(run: Run, places: Array, crossed: Array, brood: int) -> tuple[Array, Array]:
    """Indices into `places`, in pairs of one island: a piece's first half with its second."""
    step = 2 * run.piece_size(2 * run.a1_decoder.length)
    island, place = run.xp.divmod(places, brood)
    within = place % step
    half = run.xp.minimum(step, crossed.take(island) - place + within) >> 1
    mother = run.xp.flatnonzero(within < half)
    return mother, mother + half[mother]
