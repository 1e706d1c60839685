from fractions import Fraction
from itertools import combinations
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings

import gpu_rcpsp as gr
from gpu_rcpsp.cpu_fallback.backend import CpuBackend
from gpu_rcpsp.kernels.routines.a1 import decoder as a1
from gpu_rcpsp.kernels.routines.dialect import NEVER
from gpu_rcpsp.model.description.project import problem_of
from gpu_rcpsp.model.randomness import Randomness
from gpu_rcpsp.search.paper import books, ga1, hc1, mutations
from gpu_rcpsp.search.paper.pool import Pool
from gpu_rcpsp.search.paper.roulette import Ratios, Roulette
from gpu_rcpsp.search.runs import metered, run as runs
from gpu_rcpsp.search.runs.start_vectors import start_population
from support.projects import awkward, endless_run, individuals, outcome, projects

PROJECT = awkward(7, 16, density=0.5)


def random_individuals(run, count):
    return individuals(run, np.random.default_rng(0).integers(1, 101, (count, run.a1_decoder.length)))


def on_host(run, group):
    return run.backend.download(group.genes).copy(), run.backend.download(group.makespans).copy()


def mutants_by(mutation, run, group):
    """On the host."""
    pool = Pool(run, group)
    mutation(run, pool, run.xp.arange(len(group)))
    pool.decode()
    return [array[len(group) : pool.end] for array in on_host(run, pool)]


def full_scan(run, neighbours):
    """The first best of some vectors, each decoded from the start."""
    genes, makespans = on_host(run, individuals(run, np.array(neighbours)))
    return genes[makespans.argmin()].tolist(), makespans.min()


def fractions(ratios):
    return list(map(Fraction, *(np.ravel(np.array(numbers, object)) for numbers in ratios)))


def about(share, count):
    return pytest.approx(share, abs=4 * (share * (1 - share) / count) ** 0.5 + 1e-12)


def test_the_generator_is_splitmix64_by_counter(backend):
    random = Randomness(backend.xp, 0, "")
    random._key = np.uint64(0x9E3779B97F4A7C15)  # the state after the first step from seed 0
    drawn = [backend.download(random.words(count)).tolist() for count in (1, 2, 20_000)]
    assert drawn[0] + drawn[1] == [word >> 1 for word in (0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F)]
    assert len(set(drawn[0] + drawn[1] + drawn[2])) == 20_003


@pytest.mark.parametrize(
    ("makespans", "alpha"),
    [([10, 12, 20, 14], Fraction(2, 5)), ([7, 7, 7], 1), ([10**13, 1, 1], Fraction(1, 3))],
)
def test_selection_frequencies_follow_the_fitness(backend, makespans, alpha):
    roulette = Roulette(backend, backend.upload(np.array([makespans])))
    assert fractions(roulette.alpha) == [alpha]
    fitness = [1 / (makespan - alpha * min(makespans)) if alpha < 1 else 1 for makespan in makespans]
    winners = backend.download(roulette.winners(roulette.spin(Randomness(backend.xp, 0, ""), 40_000)))
    frequencies = np.bincount(winners, minlength=len(makespans)) / 40_000
    assert frequencies.tolist() == [about(float(share / sum(fitness)), 40_000) for share in fitness]


@pytest.mark.parametrize("sizes", [[1], [500], [1_000_000], [1500, 3, 1024], [20_000, 7]])
def test_alpha_is_exact_on_islands_of_any_size(backend, sizes):
    makespans = np.random.default_rng(0).integers(10**13 - 10**11, 10**13, (len(sizes), max(sizes)))
    islands = [row[:size].tolist() for row, size in zip(makespans, sizes, strict=True)]
    makespans[np.arange(max(sizes)) >= np.array(sizes)[:, None]] = NEVER
    roulette = Roulette(backend, backend.upload(makespans), ragged=len(sizes) > 1)
    assert fractions(roulette.alpha) == [
        Fraction(sum(row) - len(row) * min(row), len(row) * (max(row) - min(row))) if len(row) > 1 else 1
        for row in islands
    ]
    assert roulette.shortest == makespans.min()
    winners = backend.download(roulette.winners(roulette.spin(Randomness(backend.xp, 0, ""), 1000)))
    assert (winners // max(sizes) == np.arange(1000 * len(sizes)) // 1000).all()
    assert (makespans.take(winners) < NEVER).all()


def test_a_generation_takes_its_probabilities_and_its_union_from_the_paper(backend):
    run = endless_run(PROJECT, backend)
    population = random_individuals(run, 6000)
    makespans = on_host(run, population)[1].tolist()
    alpha = Fraction(sum(makespans) - 6000 * min(makespans), 6000 * (max(makespans) - min(makespans)))
    spies = {name: mock.Mock(wraps=getattr(mutations, name)) for name in ("soft", "medium", "hard")}
    steps = {name: mock.Mock(wraps=getattr(ga1, name)) for name in ("cross", "mutate", "regenerate")}
    with mock.patch.multiple(mutations, **spies), mock.patch.multiple(ga1, **steps):
        ga1.evolve(run, pool := Pool(run, population), (6, 3, 1))

    assert fractions(steps["cross"].call_args.kwargs["probability"]) == [1 - alpha / 2]
    mutated = [len(spy.call_args.args[2]) for spy in spies.values()]
    chance = float(Fraction(5, 100) + Fraction(95, 100) * alpha)
    assert [count / 6000 for count in mutated] == [about(chance * share, 6000) for share in (0.6, 0.3, 0.1)]
    union = steps["regenerate"].call_args.args[2]
    before_the_draw = on_host(run, pool)
    for array, parents in zip(before_the_draw, on_host(run, population), strict=True):
        array[:6000] = parents
    union_genes, union_makespans = (array[backend.download(union)[0]] for array in before_the_draw)
    assert len(union_genes) == 2 * 6000 + sum(mutated)
    assert union_makespans.tolist() == on_host(run, individuals(run, union_genes))[1].tolist()
    assert {*map(bytes, on_host(run, pool.population)[0])} <= {*map(bytes, union_genes)}


def test_crossover_exchanges_the_genes_between_two_points(backend):
    run = endless_run(PROJECT, backend)
    before = np.arange(8000)[:, None] // 100 ** (np.arange(16) % 2) % 100 + 1  # all different
    pool, children = Pool(run, individuals(run, before)), backend.xp.arange(8000)
    ga1.cross(run, pool, children, Ratios(7, 10))
    pool.decode()
    after, crossed = on_host(run, pool)[0][backend.download(children)], run.meter.schedules // 2
    assert crossed / 4000 == about(0.7, 4000)
    assert (after[2 * crossed :] == before[2 * crossed :]).all()
    mothers, fathers, daughters, sons = (*np.split(before[: 2 * crossed], 2), *np.split(after[: 2 * crossed], 2))
    exchanged = daughters != mothers
    assert (daughters == np.where(exchanged, fathers, mothers)).all()
    assert (sons == np.where(exchanged, mothers, fathers)).all()
    segments = [np.flatnonzero(genes).tolist() for genes in exchanged[(mothers != fathers).all(axis=1)]]
    assert {tuple(segment) for segment in segments} == {tuple(range(*ends)) for ends in combinations(range(17), 2)}


def test_soft_mutation_swaps_two_genes(backend):
    run = endless_run(PROJECT, backend)
    genes = mutants_by(mutations.soft, run, individuals(run, np.tile(np.arange(1, 17), (2000, 1))))[0]
    assert (np.sort(genes) == np.arange(1, 17)).all()
    assert {tuple(np.flatnonzero(row != np.arange(1, 17))) for row in genes} == set(combinations(range(16), 2))


@pytest.mark.parametrize("window", [1, 3])
@settings(max_examples=25)
@given(project=projects([1, 2, 14, 30], resources=[0, 2, 4], largest=[1, 7]))
def test_medium_mutation_equals_the_full_scan(backend, window, project):
    run, twin = (endless_run(project, backend, window=window) for _ in range(2))
    mutants = random_individuals(run, 12)
    before = on_host(run, mutants)[0].tolist()
    sites = backend.download(twin.random.below(run.a1_decoder.length, 12)).tolist()
    after = mutants_by(mutations.medium, run, mutants)
    for old, gene, new, makespan in zip(before, sites, *after, strict=True):
        scanned = [[*old[:gene], rule, *old[gene + 1 :]] for rule in (old[gene], *range(1, 101))]
        assert (new.tolist(), makespan) == full_scan(run, scanned)


@pytest.mark.parametrize(("window", "cells"), [(1, 2**22), (1, 100), (3, 2**22)])
@settings(max_examples=25)
@given(project=projects([4, 14, 30], resources=[0, 2, 4], largest=[1, 7]))
def test_hard_mutation_equals_the_full_scan(backend, window, cells, project):
    run = endless_run(project, backend, window=window)
    mutants = random_individuals(run, 5)
    before = on_host(run, mutants)[0].tolist()
    with mock.patch.object(metered, "PIECE_CELLS", cells):
        after = mutants_by(mutations.hard, run, mutants)
    for old, new, makespan in zip(before, *after, strict=True):
        pairs = combinations(range(len(old)), 2)
        scanned = [[old[{a: b, b: a}.get(gene, gene)] for gene in range(len(old))] for a, b in pairs]
        assert (new.tolist(), makespan) == full_scan(run, scanned)


def test_a_single_gene_has_no_swap_to_decode(backend):
    run = endless_run(PROJECT, backend, window=16)
    group = random_individuals(run, 3)
    assert np.array_equal(np.column_stack(mutants_by(mutations.hard, run, group)), np.column_stack(on_host(run, group)))
    assert run.meter.schedules == 0


def test_skipped_neighbours_are_not_counted(backend):
    run = endless_run(awkward(1, 60), backend)
    mutants_by(mutations.hard, run, random_individuals(run, 1))
    assert 1 < run.meter.schedules < 60 * 59 // 2 * 0.6


@settings(max_examples=15)
@given(project=projects([2, 20], resources=[2, 4], largest=[1, 7]))
def test_climbers_equal_climbers_that_decode_everything(backend, project):
    run, twin, rows = endless_run(project, backend), endless_run(project, backend), np.arange(8)
    climbers = random_individuals(run, 8)
    genes, makespans = on_host(run, climbers)
    logs = run.decode(climbers.genes, a1.LOG)[1]
    for _ in range(40):
        hc1.climb(run, climbers, logs)
        site, step = (backend.download(twin.random.below(bound, 8)) for bound in (project.num_tasks, 99))
        tried = genes.copy()
        tried[rows, site] = (genes[rows, site] + step) % 100 + 1
        assert (tried != genes).sum(axis=1).tolist() == [1] * 8
        new = on_host(run, individuals(run, tried))[1]
        genes, makespans = np.where((new <= makespans)[:, None], tried, genes), np.minimum(new, makespans)
    assert [array.tolist() for array in on_host(run, climbers)] == [genes.tolist(), makespans.tolist()]


@pytest.mark.parametrize(("tasks", "size"), [(16, 10), (16, 100), (16, 3000), (2, 10_000)])
def test_the_start_population(backend, tasks, size):
    project = awkward(7, tasks, density=0.5)
    run = endless_run(project, backend)
    genes, makespans = on_host(run, start_population(run, size))
    single = gr.Evaluator(project, "cpu").makespans(np.repeat(np.arange(1, 101)[:, None], tasks, axis=1))
    homogeneous = (genes == genes[:, :1]).all(axis=1)
    assert sorted(problem_of(project).scale.in_units(makespans[homogeneous])) == sorted(single)[:size]
    assert len({*map(bytes, genes)}) == size
    assert 1 <= genes.min() <= genes.max() <= 100


@pytest.mark.parametrize("cells", [2**22, 200])
def test_islands_have_their_own_wheels_and_never_meet(backend, cells):
    run = endless_run(PROJECT, backend)
    run.islands, draw = 3, np.random.default_rng(0)
    population = individuals(run, np.concatenate([draw.integers(1, 31, (25, 16)) + 30 * island for island in range(3)]))
    makespans = on_host(run, population)[1].reshape(3, 25)
    alone = [fractions(Roulette(backend, backend.upload(row[None])).alpha)[0] for row in makespans]
    assert fractions(Roulette(backend, backend.upload(makespans)).alpha) == alone
    pool = Pool(run, population)
    with mock.patch.object(metered, "PIECE_CELLS", cells):
        for _ in range(5):
            ga1.evolve(run, pool, (1, 0, 0.1))  # neither mutation brings a new rule
    genes, after = on_host(run, pool.population)
    assert ((genes - 1) // 30 == np.arange(75)[:, None] // 25).all()
    assert after.tolist() == on_host(run, individuals(run, genes))[1].tolist()


@pytest.mark.parametrize("islands", [1, 3])
def test_it_makes_no_difference_where_the_books_are_kept(backend, islands):
    def evolved(few):
        run = endless_run(PROJECT, backend)
        run.islands = islands
        pool = Pool(run, random_individuals(run, 10 * islands))
        with mock.patch.object(books, "FEW", few):
            for _ in range(3):
                ga1.evolve(run, pool, (3, 2, 1))
        return [array.tolist() for array in on_host(run, pool.population)], run.meter.schedules

    assert evolved(0) == evolved(books.FEW)


@pytest.mark.parametrize("shares", [(1, 0, 0), (1, 1, 1)])
def test_looking_later_changes_nothing_whichever_batch_meets_the_bound(shares):
    project = gr.generate(40, seed=1, resource_strength=0.15)

    def search(bound):
        with mock.patch.object(runs, "lower_bound", return_value=bound):
            result = gr.solve(project, "ga1", backend="cpu", population=30, max_schedules=9000, mutation_shares=shares)
        return [step.makespan for step in result.history], [step.schedules for step in result.history], outcome(result)

    makespans = search(0)[0]
    assert len(makespans) > 2
    for bound in (0, *makespans):
        with mock.patch.object(runs, "UNSEEN_CELLS", 0):
            at_once = search(bound)
        assert search(bound) == at_once


def test_ctrl_c_keeps_a_schedule_that_was_not_yet_looked_at(backend):
    run = endless_run(PROJECT, backend)
    made = random_individuals(run, 50)

    def interrupted():
        with run.looking_later():
            run.decode(made.genes)
            assert not run.history
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    genes, makespans = on_host(run, made)
    assert backend.download(run.best.genes).tolist() == genes[makespans.argmin()].tolist()


def test_one_island_is_the_plain_search_and_each_island_gets_every_rule():
    one, default = (gr.solve(PROJECT, "ga1", backend="cpu", max_schedules=900, islands=k) for k in (1, None))
    assert outcome(one) == outcome(default)
    run = endless_run(PROJECT, CpuBackend())
    run.islands = 3
    genes = start_population(run, 110).genes.reshape(3, 110, 16)
    assert (np.sort(genes[:, :100, 0]) == np.arange(1, 101)).all()
    assert len({*map(bytes, genes[:, 100:].reshape(30, 16))}) == 30
