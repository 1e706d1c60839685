"""`Evaluator` on real plans."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st

import gpu_rcpsp as gr
from gpu_rcpsp.model.description.project import amended
from support.plans import random_plan, rank
from support.projects import awkward, random_order

plans = st.builds(
    random_plan,
    st.integers(0, 10**6),
    st.sampled_from([1, 2, 9, 40]),
    st.integers(1, 3),
    resources=st.sampled_from([0, 2, 30]),
)


@given(plans)
def test_any_list_gives_a_schedule_that_justifying_never_worsens(project):
    draw, evaluator = np.random.default_rng(0), gr.Evaluator(project, "cpu")
    after_finish = [replace(link, lag=0) for link in project.links if link.type == "FS" and link.lag >= 0]
    lists = np.array([random_order(amended(project, links=after_finish), seed) for seed in range(4)])
    modes = draw.integers(1, 1 + max(map(len, project.modes.values()), default=1), lists.shape)
    starts = evaluator.serial_start_times(lists, modes=modes)
    ranks = [rank(project, *row) for row in zip(starts, modes, strict=True)]
    assert evaluator.serial_makespans(lists, modes=modes).tolist() == [each[2] for each in ranks]
    for before, *row in zip(ranks, evaluator.justify(starts, modes=modes), modes, strict=True):
        assert rank(project, *row) <= before


@pytest.mark.parametrize("seed", range(5))
def test_with_an_idle_constraint_it_equals_the_plain_decoder(seed):
    plain = awkward(seed, 40)
    lists, idle = [random_order(plain, row) for row in range(10)], amended(plain, deadlines={0: 10**6})
    expected = gr.Evaluator(plain, "cpu").serial_start_times(lists)
    assert gr.Evaluator(idle, "cpu").serial_start_times(lists).tolist() == expected.tolist()


def test_what_is_for_plain_projects_says_so():
    evaluator = gr.Evaluator(gr.Project([1, 2], [], [], releases={0: 3}), "cpu")
    with pytest.raises(gr.InputError, match="for plain projects, and this one has releases: use serial_makespans"):
        evaluator.makespans([[1, 1]])
    with pytest.raises(gr.InputError, match="justify"):
        evaluator.serial_makespans([[0, 1]], backward=True)


@pytest.mark.parametrize(("modes", "message"), [(None, "modes must be integers of shape"), ([[3]], "modes are 1 to 2")])
def test_wrong_modes(modes, message):
    evaluator = gr.Evaluator(gr.Project([None], [None], [], modes=[[gr.Mode(1), gr.Mode(2)]]), "cpu")
    with pytest.raises(gr.InputError, match=message):
        evaluator.serial_makespans([[0]], modes=modes)
