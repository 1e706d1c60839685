import numpy as np
import pytest
from hypothesis import given, settings

import gpu_rcpsp as gr
from gpu_rcpsp.cpu_fallback import serial_vector
from gpu_rcpsp.cpu_fallback.backend import CpuBackend
from gpu_rcpsp.engine.serial_decoder import ONE_PASS, Passes, Scheduled, SerialDecoder
from gpu_rcpsp.kernels.backend import no_deadline
from gpu_rcpsp.kernels.routines import breeding, serial
from gpu_rcpsp.kernels.routines.serial_tables import BACKWARD, FORWARD
from gpu_rcpsp.model.project import problem_of
from support.projects import awkward, projects, random_order
from support.reference import Reference


def scheduled(project, backend, orders, direction, passes=ONE_PASS, keep=serial.START_TIMES):
    decoder = SerialDecoder(problem_of(project), backend)
    lists = decoder.new_lists(len(orders))
    lists[...] = backend.upload(np.array(orders)[:, :: -1 if direction == BACKWARD else 1])
    return Scheduled(*map(backend.download, decoder.schedule(lists, direction, passes, keep)))


def assert_equal_to_reference(project, backend, count):
    reference, orders = Reference(project), [random_order(project, seed) for seed in range(count)]
    for direction in (FORWARD, BACKWARD):
        expected = [reference.serial(order, direction == BACKWARD) for order in orders]
        made = scheduled(project, backend, orders, direction)
        assert problem_of(project).scale.in_units(made.start_times).tolist() == expected
        assert problem_of(project).scale.in_units(made.makespans).tolist() == list(map(reference.makespan, expected))


@settings(max_examples=60)
@given(project=projects([1, 2, 6, 25], longest=[1, 9, 32, 33]))
def test_short_durations(backend, project):
    assert_equal_to_reference(project, backend, 3)


@settings(max_examples=30)
@given(project=projects([14], [2, 40], [70_000, 10**11], [5, 70_000, 10**11]))
def test_long_durations_and_large_capacities(backend, project):
    assert_equal_to_reference(project, backend, 3)


@pytest.mark.parametrize("name", ["j30/j3013_1.sm", "j120/j12036_1.sm", "dzn/pack001.dzn"])
def test_real_files(data, backend, name):
    assert_equal_to_reference(gr.read(data / name), backend, 1)


@pytest.mark.parametrize(
    "project",
    [awkward(1, 150, longest=32, density=8), awkward(2, 90, resources=7, largest=30_000)],
    ids=["8", "16"],
)
def test_the_vector_path_equals_the_shared_routine(project):
    assert serial_vector.pack(SerialDecoder(problem_of(project), CpuBackend()).tables)
    directions = np.array([FORWARD, BACKWARD, BACKWARD] * 5)  # mixed within a team, and the last team not full
    orders = [random_order(project, seed)[:: -1 if way == BACKWARD else 1] for seed, way in enumerate(directions)]
    decoders = (SerialDecoder(problem_of(project), CpuBackend(1, vectorised=on)) for on in (True, False))
    vector, shared = (
        decoder.schedule(np.array(orders, np.uint16), directions, Passes(2, 8), serial.TRAITS) for decoder in decoders
    )
    for name in ("makespans", "passes", "own_lists", "sketches"):
        assert getattr(vector, name).tolist() == getattr(shared, name).tolist()


@settings(max_examples=40)
@given(project=projects([3, 25]))
def test_justification_never_lengthens_and_own_lists_replay(backend, project):
    orders, tasks = [random_order(project, seed) for seed in range(4)], project.num_tasks
    makespans = []
    for count in (1, 2, 3):
        lengths, passes, starts, *_ = scheduled(project, backend, orders, FORWARD, Passes(count, count))
        assert [gr.verify(project, problem_of(project).scale.in_units(row)) for row in starts] == [[]] * 4
        assert passes.tolist() == [count] * 4
        makespans.append(lengths)
    assert (np.diff(makespans, axis=0) <= 0).all()

    own_lists = scheduled(project, backend, orders, FORWARD, Passes(3, 3), serial.TRAITS).own_lists
    assert scheduled(project, backend, own_lists[:, :tasks], FORWARD).start_times.tolist() == starts.tolist()
    for row, backward_list in zip(starts, own_lists[:, tasks:], strict=True):
        assert (np.diff((row + problem_of(project).durations)[backward_list]) <= 0).all()


def bred(project, backend, parents, cuts, shifts):
    decoder, count = SerialDecoder(problem_of(project), backend), len(cuts)
    own_lists = backend.matrix(2, 2 * project.num_tasks, np.uint16)
    own_lists[...] = backend.upload(np.array([order + order[::-1] for order in parents]))
    columns = ([0] * count, [1] * count, [FORWARD] * count, *zip(*cuts, strict=True), shifts)
    job = breeding.Breeding(own_lists, *(backend.upload(np.array(c)) for c in columns), decoder.new_lists(count))
    return backend.download(decoder.breed(job, no_deadline)).tolist()


def test_crossover_takes_a_block_in_the_fathers_order(backend):
    project = gr.Project([1] * 6, [], [], [[]] * 6)
    parents = [[0, 1, 2, 3, 4, 5], [5, 1, 3, 0, 4, 2]]
    # A draw of 0 moves the first task to the first place.
    children = bred(project, backend, parents, [(2, 4), (0, 6), (3, 3)], [0] * 3)
    assert children == [[0, 1, 5, 3, 2, 4], parents[1], parents[0]]


@settings(max_examples=20)
@given(project=projects([2, 15]))
def test_children_keep_the_precedences(backend, project):
    draw, reference = np.random.default_rng(0), Reference(project)
    cuts = np.sort(draw.integers(0, project.num_tasks + 1, (30, 2))).tolist()
    parents = [random_order(project, seed) for seed in range(2)]
    for child in bred(project, backend, parents, cuts, draw.integers(0, 2**63, 30)):
        assert sorted(child) == list(reference.tasks)
        assert all(reference.predecessors[task] <= set(child[:place]) for place, task in enumerate(child))


def test_only_those_near_a_better_one_are_crowded(backend):
    sketches = np.zeros((5, serial.SKETCH_TASKS), np.uint8)
    sketches[:, 0], sketches[:, -1] = [0, 255, 3, 250, 100], [0, 0, 4, 3, 0]
    decoder = SerialDecoder(problem_of(awkward(1, 3)), backend)
    crowded = (decoder.find_crowded(backend.upload(sketches), radius, no_deadline) for radius in (6, 7, 8))
    assert [backend.download(flags).tolist() for flags in crowded] == [
        [0] * 5,
        [0, 0, 1, 0, 0],
        [0, 0, 1, 1, 0],
    ]
