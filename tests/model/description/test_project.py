import pickle
import warnings
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import gpu_rcpsp as gr

GOOD = {
    "durations": [2, 3, 0],
    "demands": [[1], [2], [9]],
    "capacities": [2],
    "successors": [[1, 1], [2], []],
}


def test_zero_durations_occupy_nothing_and_repeated_arcs_count_once():
    project = gr.Project(**GOOD)
    assert project.demands.tolist() == [[1], [2], [0]]
    assert project.successors == ((1,), (2,), ())
    assert project.critical_path == 5


def test_a_project_is_immutable_and_so_is_its_copy():
    durations = np.array([2, 3, 0])
    project = gr.Project(**GOOD | {"durations": durations})
    durations[0] = 7
    for each in (project, pickle.loads(pickle.dumps(project))):
        assert each == gr.Project(**GOOD)
        assert hash(each) == hash(gr.Project(**GOOD))
        with pytest.raises(AttributeError):
            each.capacities = [5]
        for array in (each.durations, each.demands, each.capacities):
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 1
    assert project != gr.Project(**GOOD | {"durations": [4, 6, 0]})


def test_decimal_durations_are_exact():
    project = gr.Project([0.1, Decimal("0.2"), Fraction(1, 4)], [], [], [[1], [2], []])
    assert project.critical_path == 0.55
    result = gr.solve(project, backend="cpu")
    assert (result.start_times.tolist(), result.finish_times.tolist()) == ([0, 0.1, 0.3], [0.1, 0.3, 0.55])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"successors": [[1], [2], [1]]}, "cycle: 1 -> 2 -> 1"),
        ({"successors": [[0], [], []]}, "cycle: 0 -> 0"),
        ({"successors": [[3], [], []]}, "a successor of task 0 is 3, but must be at most 2"),
        ({"successors": [[-1], [], []]}, "must be at least 0"),
        ({"successors": [[], []]}, "successors must have 3 entries"),
        ({"successors": [1, 2, 3]}, "successors of task 0 must be a sequence"),
        ({"capacities": [1]}, "task 1 needs 2 of R1, whose capacity is 1"),
        ({"capacities": [2.5]}, "capacity of R1 is 2.5, but must be a whole number"),
        ({"demands": [[1], [-2], [0]]}, "demand of task 1 on R1 is -2"),
        ({"demands": np.array([[1], [0.5], [0]])}, "demand of task 1 on R1 is 0.5"),
        ({"demands": [[1], [10**30], [0]]}, "must be at most"),
        ({"demands": [[1, 2, 0]]}, r"shape \(3, 1\)"),
        ({"demands": [[1], [1, 2], []]}, r"shape \(3, 1\)"),
        ({"durations": [2, -3, 0]}, "duration of task 1 is -3"),
        ({"durations": [2, float("nan"), 0]}, "duration of task 1 is nan"),
        ({"durations": [2, "3", 0]}, "not a number"),
        ({"durations": [2, 1 / 3, 0]}, "at most 6 decimals"),
        ({"durations": [2, 10**13, 0]}, "limit on the horizon"),
        ({"durations": []}, "no tasks"),
        ({"durations": [1] * 60_001}, "limit on tasks"),
        ({"ids": ["a", "b", "a"]}, "task id a is given 2 times"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(gr.InputError, match=message):
        gr.Project(**GOOD | change)


@pytest.mark.parametrize(
    "part",
    [
        {"successors": [[1], [], []]},
        {"links": [gr.Link(1, 2)]},
        {"deadlines": {1: 9}},
        {"modes": {1: [gr.Mode(1), gr.Mode(2)]}},
        {"outline": [gr.Summary("s", "", [1])]},
    ],
)
def test_a_number_that_is_also_the_id_of_another_task_gets_a_warning(part):
    with pytest.warns(gr.ReadingWarning, match="is 1, which means the task called 2: .* called 1 is number 0") as seen:
        project = gr.Project([1, 1, 1], [], [], ids=np.arange(1, 4), **part)
    assert [warning.filename for warning in seen] == [__file__]
    with warnings.catch_warnings(action="error"):
        assert project == gr.Project([1, 1, 1], [], [], ids=["1", "2", "3"], **part)
        gr.Project([1, 1, 1], [], [], ids=range(3), **part)
        gr.Project([1, 1, 1], [], [], ids=[10, 20, 30], **part)
        gr.Project([1, 1, 1], [], [], ids=[1, 2, 3], links=[gr.Link("1", "2")], releases=[None, 4, None])


def test_an_id_in_the_place_of_a_number_is_explained():
    with pytest.raises(gr.InputError, match=r"is 10, but must be at most 1: .* the task called 10 is number 0"):
        gr.Project([1, 1], [], [], ids=[10, 20], links=[gr.Link(10, 20)])
