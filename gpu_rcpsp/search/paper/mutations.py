"""GA1's three mutations. Each adds to the pool a mutant of each of some rows."""

from gpu_rcpsp.engine.a1_decoder import Neighbours, Sites
from gpu_rcpsp.kernels.routines.a1 import decoder as a1, shortcuts
from gpu_rcpsp.kernels.routines.dialect import NEVER, Array
from gpu_rcpsp.search.paper.pool import Pool
from gpu_rcpsp.search.runs.run import Run


def soft(run: Run, pool: Pool, rows: Array) -> None:
    """Swap two random genes."""
    _swap(run, pool.genes[pool.copy(rows)], run.random.distinct_pairs(run.a1_decoder.length, len(rows)))


def medium(run: Run, pool: Pool, rows: Array) -> None:
    """Try every rule at one random gene. The gene's own rule wins a tie, and then the lowest number."""
    xp, decoder = run.xp, run.a1_decoder
    for piece in pool.pieces(len(rows), max(decoder.rule_count, run.problem.num_tasks)):
        part, count = pool.copy(rows[piece]), piece.stop - piece.start
        genes, gene = pool.genes[part], run.random.below(decoder.length, count)
        sites = Sites(genes, pool.decode(logged=count), run.numbers(0, count), gene)
        makespans = xp.full((count, decoder.rule_count), NEVER)
        _fill_in(run, makespans, run.probe(sites) == decoder.rules, sites, a1.NEW_RULE)

        shortest, own = makespans.min(axis=1), pool.makespans[part]
        changed = decoder.positions == xp.where(shortest < own, gene, -1)[:, None]
        xp.copyto(genes, decoder.rules.take(makespans.argmin(axis=1))[:, None], where=changed)
        xp.minimum(own, shortest, out=own)


def hard(run: Run, pool: Pool, rows: Array) -> None:
    """Try every swap of two genes. Among equally good ones, the first in the order (0, 1), (0, 2), ... wins."""
    xp, length, rules = run.xp, run.a1_decoder.length, run.a1_decoder.rule_count
    if length == 1:
        pool.repeat(rows)
        return
    for piece in run.pieces(len(rows), max(length, rules) * run.problem.num_tasks):
        part, count = pool.copy(rows[piece]), piece.stop - piece.start
        genes, logs, own = pool.genes[part], pool.decode(logged=count), pool.makespans[part]
        # The run may look at the neighbours only after the swap, so they are those of a copy.
        sites = Sites(genes.copy(), logs, *xp.divmod(run.numbers(0, count * length), length))
        makespans, partners = _best_swap_by_site(run, sites, own[sites.row])

        pair = xp.minimum(sites.gene, partners) * length + xp.maximum(sites.gene, partners)
        makespans, pair = makespans.reshape(count, length), pair.reshape(count, length)
        own[...] = makespans.min(axis=1)
        winner = xp.where(makespans == own[:, None], pair, NEVER).min(axis=1)
        _swap(run, genes, xp.stack(xp.divmod(winner, length)))


def _best_swap_by_site(run: Run, sites: Sites, own_makespans: Array) -> tuple[Array, Array]:
    xp = run.xp
    outcomes = run.probe(sites)
    best, partners = xp.empty_like(sites.row), xp.empty_like(sites.row)
    for piece in run.pieces(len(sites.row), run.a1_decoder.length):
        actions = run.triage_swaps(sites.genes, outcomes, piece)
        makespans = xp.where(actions == shortcuts.REPEAT, own_makespans[piece][:, None], NEVER)
        some_sites = Sites(sites.genes, sites.logs, sites.row[piece], sites.gene[piece])
        _fill_in(run, makespans, actions == shortcuts.DECODE, some_sites, a1.SWAP)
        best[piece], partners[piece] = makespans.min(axis=1), makespans.argmin(axis=1)
    return best, partners


def _fill_in(run: Run, makespans: Array, wanted: Array, sites: Sites, kind: int) -> None:
    """Decode the wanted neighbours into a table with a row per site and a column per change."""
    cells = wanted.ravel().nonzero()[0]
    if len(cells):
        makespans.reshape(-1)[cells] = run.decode_neighbours(Neighbours(sites, kind, cells, wanted.shape[1]))[0]


def _swap(run: Run, genes: Array, pairs: Array) -> None:
    """`pairs` has a column per vector."""
    rows = run.numbers(0, len(genes))
    genes[rows, pairs] = genes[rows, pairs][::-1]
