"""GA1's three mutations. Each changes its individuals in place, makespans included."""

from gpu_rcpsp.engine.a1_decoder import Neighbours, Sites
from gpu_rcpsp.kernels.routines.a1 import decoder as a1, shortcuts
from gpu_rcpsp.kernels.routines.dialect import NEVER, Array
from gpu_rcpsp.search.runs.individuals import Individuals
from gpu_rcpsp.search.runs.run import Run


def soft(run: Run, mutants: Individuals) -> None:
    """Swap two random genes."""
    _swap(run, mutants.genes, *run.random.distinct_pairs(run.a1_decoder.length, len(mutants)))
    mutants.makespans[...] = run.decode(mutants.genes)[0]


def medium(run: Run, mutants: Individuals) -> None:
    """Try every rule at one random gene. The gene's own rule wins a tie, and then the lowest number."""
    xp, rules = run.xp, run.a1_decoder.rule_count
    for piece in run.pieces(len(mutants), max(rules, run.problem.num_tasks)):
        part = mutants[piece]
        rows = xp.arange(len(part))
        sites = _sites(run, part, rows, run.random.below(run.a1_decoder.length, len(part)))
        distinct = run.probe(sites, xp.ones_like(rows), rules) == xp.arange(1, rules + 1)
        makespans = xp.full(distinct.shape, NEVER)
        _fill_in(run, makespans, distinct, sites, a1.NEW_RULE, first_change=1)

        best = xp.argmin(makespans, axis=1)
        better = makespans[rows, best] < part.makespans
        part.genes[rows, sites.gene] = xp.where(better, best + 1, part.genes[rows, sites.gene])
        part.makespans[...] = xp.minimum(part.makespans, makespans[rows, best])


def hard(run: Run, mutants: Individuals) -> None:
    """Try every swap of two genes. Among equally good ones, the first in the order (0, 1), (0, 2), ... wins."""
    xp, length, rules = run.xp, run.a1_decoder.length, run.a1_decoder.rule_count
    if length == 1:
        return
    for piece in run.pieces(len(mutants), max(length, rules) * run.problem.num_tasks):
        part = mutants[piece]
        every_site = xp.arange(len(part) * length)
        sites = _sites(run, part, every_site // length, every_site % length)
        makespans, partners = _best_swap_by_site(run, sites, part.makespans[sites.row])

        pair = xp.minimum(sites.gene, partners) * length + xp.maximum(sites.gene, partners)
        makespans, pair = makespans.reshape(len(part), length), pair.reshape(len(part), length)
        part.makespans[...] = makespans.min(axis=1)
        winner = xp.where(makespans == part.makespans[:, None], pair, NEVER).min(axis=1)
        _swap(run, part.genes, winner // length, winner % length)


def _best_swap_by_site(run: Run, sites: Sites, own_makespans: Array) -> tuple[Array, Array]:
    xp = run.xp
    outcomes = run.probe(sites, xp.ones_like(sites.row), run.a1_decoder.rule_count)
    best, partners = xp.empty_like(sites.row), xp.empty_like(sites.row)
    for piece in run.pieces(len(sites.row), run.a1_decoder.length):
        actions = run.triage_swaps(sites.genes, outcomes, piece)
        makespans = xp.where(actions == shortcuts.REPEAT, own_makespans[piece][:, None], NEVER)
        some_sites = Sites(sites.genes, sites.logs, sites.row[piece], sites.gene[piece])
        _fill_in(run, makespans, actions == shortcuts.DECODE, some_sites, a1.SWAP, first_change=0)
        partners[piece] = xp.argmin(makespans, axis=1)
        best[piece] = makespans[xp.arange(len(actions)), partners[piece]]
    return best, partners


def _sites(run: Run, individuals: Individuals, row: Array, gene: Array) -> Sites:
    return Sites(individuals.genes, run.decode(individuals.genes, a1.LOG)[1], row, gene)


def _fill_in(run: Run, makespans: Array, wanted: Array, sites: Sites, kind: int, first_change: int) -> None:
    """Decode the wanted neighbours into a table with a row per site and a column per change."""
    cells, width = run.xp.flatnonzero(wanted), wanted.shape[1]
    site = cells // width
    neighbours = Neighbours(sites, kind, site, cells - site * width + first_change)
    makespans.reshape(-1)[cells] = run.decode_neighbours(neighbours)[0]


def _swap(run: Run, genes: Array, first: Array, second: Array) -> None:
    rows = run.xp.arange(len(genes))
    genes[rows, first], genes[rows, second] = genes[rows, second], genes[rows, first]
