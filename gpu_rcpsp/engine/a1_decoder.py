"""Decoder A1 for one project on one back end: arrays in, arrays out.

When its clock runs out, a method returns only the rows that it has finished.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpu_rcpsp.engine import tables
from gpu_rcpsp.kernels.backend import Backend, Clock, Launcher, Routine, no_deadline
from gpu_rcpsp.kernels.routines.a1 import decoder as a1, shortcuts, tables as a1_tables
from gpu_rcpsp.kernels.routines.dialect import TASK_BITS, Array
from gpu_rcpsp.model.ticks.problem import Problem
from gpu_rcpsp.rules.rule_set import RuleSet


@dataclass(frozen=True)
class Sites:
    """Genes about to be changed in vectors whose schedules are known."""

    genes: Array
    logs: Array
    row: Array
    gene: Array


@dataclass(frozen=True)
class Neighbours:
    """For each, a site and its new rule (kind NEW_RULE) or the gene it swaps with (kind SWAP)."""

    sites: Sites
    kind: int
    site: Array
    change: Array

    def vector(self, index: int) -> Array:
        """The genes of one of them."""
        site, change = int(self.site[index]), int(self.change[index])
        row, gene = self.sites.genes[int(self.sites.row[site])], int(self.sites.gene[site])
        genes = row.copy()
        if self.kind == a1.SWAP:
            genes[gene], genes[change] = row[change], row[gene]
        else:
            genes[gene] = change
        return genes


class A1Decoder:
    def __init__(self, problem: Problem, backend: Backend, rules: RuleSet, *, light_use: bool = False) -> None:
        self._backend, self._tasks, self._light_use = backend, problem.num_tasks, light_use
        self.tables = tables.for_a1(problem, rules)
        self.rule_count: int = self.tables.rule_count
        self.length = -(-self._tasks // self.tables.window)
        """Genes per vector."""
        self.gene_type = np.uint8 if self.rule_count < 256 else np.uint16
        self._decode = self._load(a1.decode)
        self._unused = backend.xp.zeros((1, 1), dtype=np.int64)

    @property
    def launch_seconds(self) -> float:
        return self._decode.shortest_seconds

    def new_vectors(self, count: int) -> Array:
        return self._backend.matrix(count, self.length, self.gene_type)

    def decode(self, genes: Array, keep: int = a1.NOTHING, clock: Clock = no_deadline) -> tuple[Array, Array]:
        """Makespans, and what `keep` asks for."""
        nothing = self._unused[0]
        batch = (genes, a1.VECTOR, nothing, nothing, nothing, self._unused)
        return self._run(batch, len(genes), keep, clock)

    def decode_neighbours(self, batch: Neighbours, count: int, keep: int, clock: Clock) -> tuple[Array, Array]:
        """The same for the first `count` neighbours, each resumed from its site."""
        sites, packed = batch.sites, batch.site << TASK_BITS | batch.change
        return self._run((sites.genes, batch.kind, packed, sites.row, sites.gene, sites.logs), count, keep, clock)

    def probe(self, sites: Sites, first_rule: Array, rules: int, clock: Clock) -> Array:
        """See `shortcuts.Probing.outcomes`."""
        xp, count = self._backend.xp, len(sites.row)
        if self.tables.window > 1:
            # A gene makes several decisions, so only its own rule is known to change nothing.
            tried = first_rule[:, None] + xp.arange(rules)
            return (tried * (tried != sites.genes[sites.row, sites.gene][:, None])).astype(np.uint16)
        outcomes = xp.empty((count, rules), dtype=np.uint16)
        job = shortcuts.Probing(sites.logs, sites.row, sites.gene, first_rule, outcomes)
        return outcomes[: self._probe(job, count, clock)]

    def triage_swaps(self, genes: Array, outcomes: Array, sites: slice, clock: Clock) -> Array:
        """See `shortcuts.SwapTriage.actions`."""
        actions = self._backend.xp.empty((sites.stop - sites.start, self.length), dtype=np.uint8)
        job = shortcuts.SwapTriage(genes, outcomes, sites.start, actions)
        return actions[: self._triage_swaps(job, len(actions), clock)]

    def _run(self, batch: tuple[Array, ...], count: int, keep: int, clock: Clock) -> tuple[Array, Array]:
        makespans = self._backend.xp.empty(count, dtype=np.int64)
        records = self._unused if keep == a1.NOTHING else self._backend.matrix(count, self._tasks, np.int64)
        done = self._decode(a1.Decoding._make((*batch, keep, makespans, records)), count, clock)
        return makespans[:done], records[:done]

    @cached_property
    def _probe(self) -> Launcher:
        return self._load(shortcuts.probe)

    @cached_property
    def _triage_swaps(self) -> Launcher:
        return self._load(shortcuts.triage_swaps)

    def _load(self, routine: Routine) -> Launcher:
        return self._backend.load(routine, self.tables, a1_tables.new_state(self.tables), light_use=self._light_use)
