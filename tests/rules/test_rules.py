from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import gpu_rcpsp as gr
from gpu_rcpsp.model.description.project import problem_of
from gpu_rcpsp.rules.features import features
from gpu_rcpsp.rules.paper import RULES
from support.projects import awkward, projects, reference_of

# 0 -> 1 -> 3 and 0 -> 2 -> 3, with 4 alone. The critical path 0, 2, 3 takes 12.
DIAMOND = gr.Project([2, 3, 6, 4, 1], [[1, 2], [2, 0], [0, 5], [4, 1], [3, 3]], [4, 5], [[1, 2], [3], [3], [], []])
U = Fraction(13, 20)  # of task 0: 1/4 + 2/5
# Task 0 has P = 2, ns = 2, nst = 3, ds = 9, dt = 13 and r = 3.
BY_HAND = {
    0: {
        1: -2,
        2: 6,
        3: 26,
        4: 2,
        9: 1 + U / 2,
        14: U,
        15: 9,
        17: Fraction(733, 100),
        27: 3,
        28: 2,
        39: 11,
        50: 3,
    }
    | {
        61: 13,
        72: 15,
        82: U,
        83: 2,
        84: 11,
        85: 4,
        86: 22,
        87: 8,
        88: 12,
        89: 16,
        90: 6,
        91: 45,
        92: 9,
        93: 18,
    },
    1: {94: -5, 95: -2, 96: -8, 97: -5, 98: -3},
    4: {94: -11, 95: 0, 96: -12, 97: -1, 98: -11},
}


def test_values_worked_by_hand():
    values = features(problem_of(DIAMOND), 0)
    for task, expected in BY_HAND.items():
        assert {number: RULES[number - 1].value(values)[task] for number in expected} == expected
    assert [RULES[number - 1].name for number in (1, 26, 27, 83, 94, 100)] == [
        "SIO",
        "ALEA",
        "MTS",
        "MIT",
        "LST",
        "RSM2",
    ]
    assert len({rule.name for rule in RULES}) == 100


def test_the_delay_rules_worked_by_hand():
    # EFT = 5, 4, 3 and LST = 0, 1, 2, with one machine. RSM: 3, 2, 2, a tie. RSM2: 7, 6, 5.
    evaluator = gr.Evaluator(gr.Project([5, 4, 3], [[1]] * 3, [1], [[]] * 3), "cpu")
    assert evaluator.start_times([[99, 1, 1], [100, 1, 1]]).tolist() == [[7, 0, 4], [7, 3, 0]]


def test_rounding_neither_makes_nor_breaks_a_tie():
    # 1/10 + 2/10 ties with 3/10, so the first task wins although floats put the second ahead.
    tie = gr.Project([1, 1], [[3, 0, 1], [1, 2, 1]], [10, 10, 1], [[], []])
    # 1/10^12 and 1/(10^12 - 1) differ by less than a float next to 1 can tell.
    no_tie = gr.Project([1, 1], [[1, 0, 1], [0, 1, 1]], [10**12, 10**12 - 1, 1], [[], []])
    starts = [gr.Evaluator(project, "cpu").start_times([[14, 14]]).tolist() for project in (tie, no_tie)]
    assert starts == [[[0, 1]], [[1, 0]]]


@settings(max_examples=25)
@given(projects([1, 9], longest=[4, 10**11], largest=[3, 10**11]))
def test_every_value_equals_the_reference(project):
    values, reference = features(problem_of(project), 0), reference_of(project)
    for number, rule in enumerate(RULES[:98], 1):
        computed = rule.value(values)
        assert [computed[task] for task in reference.tasks] == [reference.values(i)[number] for i in reference.tasks]


def test_successors_of_large_projects_are_counted_like_those_of_small_ones():
    project = awkward(1, 700, density=2)
    values, reference = features(problem_of(project), 0), reference_of(project)
    reached = [reference.all_successors(task) for task in reference.tasks]
    assert values.nst.numerators.tolist() == [len(tasks) for tasks in reached]
    assert values.dt.numerators.tolist() == [sum(reference.duration[i] for i in tasks) for tasks in reached]


def test_the_random_rule_is_an_order_fixed_by_the_seed():
    project = gr.Project([1] * 20, [[1]] * 20, [1], [[]] * 20)
    first, again, other = (gr.Evaluator(project, "cpu", seed).start_times([[26] * 20])[0] for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


def test_single_rules_reproduce_the_published_sums(data):
    published = {1: 91012, 2: 91464, 27: 82863, 94: 81753, 95: 88471, 96: 81653, 97: 88472}
    vectors = np.repeat(list(published), 120).reshape(-1, 120)
    sums = sum(gr.Evaluator(gr.read(path), "cpu").makespans(vectors) for path in (data / "j120").glob("*.sm"))
    assert sums.tolist() == list(published.values())


def test_extra_rules_decide_by_their_exact_values():
    project = awkward(3, 14)
    priorities = [(7 * task % 5) / 10 for task in range(14)]
    extra = [gr.WeightedRule({"lft": 0.7, 9: Fraction(1, 3), 1: -2}), gr.PriorityRule(priorities)]
    reference = reference_of(project)
    values = [
        lambda i: Fraction(7, 10) * reference.values(i)[96] + reference.values(i)[9] / 3 - 2 * reference.values(i)[1],
        lambda i: priorities[i],
    ]
    reference.value = lambda rule, task, candidates: values[rule - 101](task)
    vectors = [[101] * 14, [102] * 14, [101, 102] * 7]
    starts = gr.Evaluator(project, "cpu", extra_rules=extra).start_times(vectors)
    assert starts.tolist() == [reference.a1(vector) for vector in vectors]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gr.WeightedRule({99: 1}), "cannot be weighted"),
        (lambda: gr.WeightedRule({101: 1}), "at most 100"),
        (lambda: gr.WeightedRule({"LTF": 1}), "no rule called 'LTF'"),
        (lambda: gr.WeightedRule({}), "at least one rule"),
        (lambda: gr.PriorityRule([1, float("inf")]), "not a usable number"),
        (lambda: gr.PriorityRule([1, 2], "mine"), "mine has 2 priorities, but there are 5 tasks"),
        (lambda: [1, 2, 3, 4, 5], "WeightedRule and PriorityRule"),
    ],
)
def test_bad_extra_rules_are_refused(make, message):
    with pytest.raises(gr.InputError, match=message):
        gr.solve(DIAMOND, "ga1", extra_rules=[make()])
