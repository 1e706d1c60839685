"""The paper's genetic algorithm over rule vectors."""

from fractions import Fraction

import numpy as np

from gpu_rcpsp.search import mutations
from gpu_rcpsp.search.individuals import Individuals
from gpu_rcpsp.search.roulette import Roulette
from gpu_rcpsp.search.run import Run
from gpu_rcpsp.search.start_vectors import start_population

POPULATION = 100
Shares = tuple[float, float, float]


def search(run: Run) -> None:
    population = start_population(run, run.settings.population or POPULATION)
    for _ in run.generations():
        evolve(run, population, run.settings.mutation_shares)


def evolve(run: Run, population: Individuals, shares: Shares) -> None:
    """One generation, in place."""
    size, brood = len(population), 2 * max(1, len(population) // 2)
    # Parents, children and mutants lie in one array from the start, so their union costs no copy.
    union = run.new_individuals(size + 2 * brood)
    children, room_for_mutants = union[size : size + brood], union[size + brood :]
    union.genes[:size], union.makespans[:size] = population.genes, population.makespans

    roulette = Roulette(run.backend, population.makespans)
    select(run, roulette, population, children)
    cross(run, children, probability=1 - roulette.alpha / 2)
    mutants = mutate(run, children, (1 + 19 * roulette.alpha) / 20, shares, room_for_mutants)
    regenerate(run, union[: size + brood + len(mutants)], population)


def select(run: Run, roulette: Roulette, population: Individuals, chosen: Individuals) -> None:
    for piece in run.pieces(len(chosen), run.a1_decoder.length):
        part = chosen[piece]
        run.gather(population, roulette.winners(roulette.spin(run.random, len(part))), part)


def cross(run: Run, pairs: Individuals, probability: Fraction) -> None:
    """Exchange the genes between two random points. A pair that is not crossed keeps its known makespans."""
    # All were drawn independently, so it makes no difference who is paired, or which pairs are the crossed ones.
    crossed = int(run.random.chances(probability, len(pairs) // 2).sum())
    xp, length = run.xp, run.a1_decoder.length
    narrow = np.min_scalar_type(length)
    positions = xp.arange(length, dtype=narrow)
    for piece in run.pieces(crossed, 2 * length):
        part = pairs[2 * piece.start : 2 * piece.stop]
        mothers, fathers = part.genes[: len(part) // 2], part.genes[len(part) // 2 :]
        one, other = run.random.distinct_pairs(length + 1, len(mothers))
        between = (positions < one.astype(narrow)[:, None]) ^ (positions < other.astype(narrow)[:, None])
        difference = (mothers ^ fathers) * between
        mothers ^= difference
        fathers ^= difference
        part.makespans[...] = run.decode(part.genes)[0]


def mutate(run: Run, children: Individuals, probability: Fraction, shares: Shares, room: Individuals) -> Individuals:
    """Returns the mutants, which are the first rows of `room`."""
    draws = run.random.words(len(children)) >> 1
    count = lower = 0
    for mutation, share in zip((mutations.soft, mutations.medium, mutations.hard), shares, strict=True):
        upper = lower + int(float(probability) * (share / sum(shares)) * 2**62)
        rows = run.xp.flatnonzero((draws >= lower) & (draws < upper))
        if len(rows):
            mutants = room[count : count + len(rows)]
            run.gather(children, rows, mutants)
            mutation(run, mutants)
        count, lower = count + len(rows), upper
    return room[:count]


def regenerate(run: Run, union: Individuals, population: Individuals) -> None:
    roulette = Roulette(run.backend, union.makespans)
    # The order of a population means nothing, and sorted spins read the wheel and the union in order.
    spins = run.xp.sort(roulette.spin(run.random, len(population)))
    run.gather(union, roulette.winners(spins), population)
