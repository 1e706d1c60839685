"""Threads that share launches."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import pytest

from gpu_rcpsp.cpu_fallback.crew import Crew
from gpu_rcpsp.cpu_fallback.paths import CompiledPath
from gpu_rcpsp.kernels.routines.dialect import shared
from gpu_rcpsp.kernels.routines.serial.marks import Marks


class Adding(NamedTuple):
    counts: Any
    amount: int


@shared
def add(tables, state, job, item):
    """By way of the state, so that two threads with one state would lose something."""
    state.mark[0] = job.counts[item, 0]
    for step in range(job.amount):
        state.mark[0] += tables.mark[step & 1]
    job.counts[item, 0] = state.mark[0]


@pytest.fixture
def path():
    return CompiledPath(add, Marks(np.ones(2, np.int64)), Marks(np.zeros(1, np.int64)))


def count_up(path, crew):
    counts, expected = np.zeros((300, 1), np.int64), np.zeros(300, np.int64)
    for turn in range(600):
        first, last = turn % 7, 7 + turn * 37 % 293
        path.run(Adding(counts, 50), first, last, 1 + turn % 5, crew)
        expected[first:last] += 50
    return counts[:, 0].tolist() == expected.tolist()


def test_every_item_is_done_once_also_with_several_leaders(path):
    crew = Crew(5)
    with ThreadPoolExecutor(3) as leaders:
        assert list(leaders.map(count_up, [path] * 3, [crew] * 3)) == [True] * 3


def test_an_array_of_another_layout_or_type_gets_code_of_its_own(path):
    for counts in (np.zeros((4, 1), np.int64), np.zeros((4, 6), np.int64)[:, ::2], np.zeros((4, 1), np.uint8)):
        path.run(Adding(counts, 3), 1, 4, 1, Crew(1))
        assert counts[:, 0].tolist() == [0, 3, 3, 3]


def test_an_index_out_of_bounds_is_raised_and_the_crew_goes_on(path):
    crew = Crew(5)
    with pytest.raises(IndexError):
        path.run(Adding(np.zeros((100, 1), np.int64), 1), 0, 101, 2, crew)
    assert count_up(path, crew)
