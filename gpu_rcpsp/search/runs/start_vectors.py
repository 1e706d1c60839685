"""The rule vectors that a search starts from."""

import math

import numpy as np

from gpu_rcpsp.kernels.routines.dialect import Array
from gpu_rcpsp.search.runs.individuals import Individuals
from gpu_rcpsp.search.runs.run import Run

_TRIED_FIRST = (96, 94, 27)
"""LFT, LST and MTS are the best single rules on average, which matters if the limit ends this early."""


def homogeneous(run: Run, room: Individuals) -> None:
    """Fill `room` with the vectors of one rule each, as far as it goes."""
    others = (rule for rule in range(1, run.a1_decoder.rule_count + 1) if rule not in _TRIED_FIRST)
    order = np.array([*_TRIED_FIRST, *others][: len(room)], run.a1_decoder.gene_type)
    room.genes[...] = run.backend.upload(order)[:, None]
    room.makespans[...] = run.decode(room.genes)[0]


def start_population(run: Run, size: int) -> Individuals:
    """For each island, the homogeneous vectors: the best `size`, or all and as many distinct mixed ones as it takes."""
    xp, rules, length = run.xp, run.a1_decoder.rule_count, run.a1_decoder.length
    homogeneous(run, single := run.new_individuals(rules))
    kept = xp.argsort(single.makespans, kind="stable")[:size] if size < rules else xp.arange(rules)
    population, first_rows = run.new_individuals(run.islands * size), xp.arange(run.islands) * size
    rows = first_rows[:, None] + xp.arange(len(kept))
    population.genes[rows], population.makespans[rows] = single.genes[kept], single.makespans[kept]
    if size < rules:
        return population

    offset = run.random.words(1)
    for piece in run.pieces(run.islands * (size - rules), length):
        numbers = xp.arange(piece.start, piece.stop)
        fill_randomly(run, genes := run.a1_decoder.new_vectors(len(numbers)))
        _number(run, genes, numbers, offset)
        rows = numbers + (numbers // (size - rules) + 1) * rules
        population.genes[rows], population.makespans[rows] = genes, run.decode(genes)[0]
    return population


def fill_randomly(run: Run, genes: Array) -> None:
    genes[...] = (run.random.small(run.a1_decoder.rule_count, genes.size) + 1).reshape(genes.shape)


def _number(run: Run, genes: Array, serial_numbers: Array, offset: Array) -> None:
    """Spell a different code per vector in its first genes, of which the first two always differ.

    Vectors repeat only if there are not enough of them, which takes fewer than four genes.
    """
    rules, length = run.a1_decoder.rule_count, run.a1_decoder.length
    if length == 1:
        return
    digits = 2
    while digits < length and rules**digits < 10**8:
        digits += 1
    codes = (rules - 1) * rules ** (digits - 1)
    stride = int(codes * 0.618)  # the golden ratio spreads consecutive numbers evenly
    while math.gcd(stride, codes) > 1:
        stride += 1
    code = (offset % codes + serial_numbers * stride) % codes
    first, code = code % rules, code // rules
    genes[:, 0] = first + 1
    genes[:, 1] = (first + 1 + code % (rules - 1)) % rules + 1
    code //= rules - 1
    for digit in range(2, digits):
        genes[:, digit] = code % rules + 1
        code //= rules
