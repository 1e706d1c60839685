from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gpu_rcpsp as gr
from gpu_rcpsp.engine import evaluator as evaluator_module
from support.projects import awkward, random_order, reference_of

PROJECT = awkward(1, 15, zero_share=0)
VECTORS = np.random.default_rng(0).integers(1, 101, (9, 15))
CHAIN = gr.Project([1.5, 2, 1], [[1]] * 3, [1], [[1], [], []])


@pytest.mark.parametrize("form", [np.asfortranarray, np.ndarray.tolist, lambda v: v.astype(np.uint8)[::-1][::-1]])
def test_any_integer_array_gives_numpy_arrays(form, monkeypatch):
    monkeypatch.setattr(evaluator_module, "_PIECE_CELLS", 4 * 15)
    evaluator, reference = gr.Evaluator(PROJECT, "cpu"), reference_of(PROJECT)
    expected = [reference.a1(vector) for vector in VECTORS.tolist()]
    assert evaluator.start_times(form(VECTORS)).tolist() == expected
    assert evaluator.makespans(form(VECTORS)).tolist() == list(map(reference.makespan, expected))


def test_an_empty_population():
    evaluator, nobody = gr.Evaluator(PROJECT, "cpu"), np.zeros((0, 15), int)
    methods = (evaluator.makespans, evaluator.serial_makespans, evaluator.start_times, evaluator.justify)
    assert [method(nobody).shape for method in methods] == [(0,), (0,), (0, 15), (0, 15)]


def test_the_serial_decoder_and_justification():
    evaluator, reference = gr.Evaluator(PROJECT, "cpu"), reference_of(PROJECT)
    orders = [random_order(PROJECT, seed) for seed in range(9)]
    for backward in (True, False):
        expected = [reference.serial(order, backward) for order in orders]
        assert evaluator.serial_start_times(orders, backward=backward).tolist() == expected
        makespans = evaluator.serial_makespans(orders, backward=backward)
        assert makespans.tolist() == list(map(reference.makespan, expected))
    justified = evaluator.justify(expected)
    assert [gr.verify(PROJECT, starts) for starts in justified] == [[]] * 9
    gains = makespans - (justified + PROJECT.durations).max(axis=1)
    assert gains.min() >= 0 < gains.max()


def test_times_are_in_the_projects_unit():
    evaluator = gr.Evaluator(CHAIN, "cpu")
    assert evaluator.makespans([[1, 1, 1]]).tolist() == [4.5]
    assert evaluator.justify([[0.25, 7, 3]]).tolist() == [[0, 2.5, 1.5]]


def test_threads_can_share_an_evaluator():
    evaluator, many = gr.Evaluator(PROJECT, "cpu"), np.tile(VECTORS, (500, 1))
    expected = evaluator.makespans(many).tolist()
    with ThreadPoolExecutor(4) as pool:
        assert [array.tolist() for array in pool.map(evaluator.makespans, [many] * 8)] == [expected] * 8


@pytest.mark.parametrize(
    ("method", "array", "message"),
    [
        ("makespans", [[1, 1, 1], [1, 0, 1]], "1..100, but row 1, column 1 is 0"),
        ("makespans", [[1, 1, 257]], "1..100, but row 0, column 2 is 257"),
        ("makespans", [1, 1, 1], r"shape \(P, 3\), but have shape \(3,\)"),
        ("start_times", [[1, 1]], r"shape \(P, 3\)"),
        ("start_times", [[1, 1, 1], [1]], r"shape \(P, 3\)"),
        ("start_times", [[1.0, 1, 1]], "must be integers"),
        ("serial_makespans", [[0, 1, 3]], "0..2"),
        ("serial_makespans", [[0, 1, 2], [0, 2, 2]], "row 1 .* task 2 is listed twice"),
        ("serial_start_times", [[1, 0, 2]], "task 1 comes before its predecessor 0"),
        ("justify", [[5, 0, 9]], "task 0 finishes after its successor 1"),
        ("justify", [[0, np.nan, 9]], "finite"),
    ],
)
def test_bad_arrays_are_refused(method, array, message):
    with pytest.raises(gr.InputError, match=message):
        getattr(gr.Evaluator(CHAIN, "cpu"), method)(array)


def test_no_vectors_give_no_rows_of_start_times():
    assert gr.Evaluator(gr.generate(9), "cpu").start_times(np.empty((0, 9), int)).shape == (0, 9)
