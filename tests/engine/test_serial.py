import numpy as np
import pytest
from hypothesis import given, settings

import gpu_rcpsp as gr
from gpu_rcpsp.cpu_fallback.backend import CpuBackend
from gpu_rcpsp.cpu_fallback.serial import moments as moments_vector, ticks as ticks_vector
from gpu_rcpsp.engine.serial_decoder import Scheduled, SerialDecoder
from gpu_rcpsp.kernels.backend import no_deadline
from gpu_rcpsp.kernels.routines.serial import breeding, decoder as serial
from gpu_rcpsp.kernels.routines.serial.tables import BACKWARD, FORWARD
from gpu_rcpsp.model.description.project import problem_of
from support.projects import awkward, projects, random_order
from support.reference import Reference


def scheduled(project, backend, orders, direction, keep=serial.START_TIMES):
    decoder = SerialDecoder(problem_of(project), backend)
    lists = decoder.new_lists(len(orders))
    lists[...] = backend.upload(np.array(orders)[:, :: -1 if direction == BACKWARD else 1])
    return Scheduled(*map(backend.download, decoder.schedule(lists, direction, keep)))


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
    ("path", "project"),
    [
        (ticks_vector, awkward(1, 150, longest=32, density=8)),
        (ticks_vector, awkward(2, 90, resources=7, largest=30_000)),
        (moments_vector, awkward(3, 400, longest=480, density=0.3)),
        (moments_vector, awkward(4, 200, longest=10**6, density=6)),
        (moments_vector, gr.generate(300, depth=2, max_duration=9000, resource_strength=0.6)),
    ],
    ids=["8 bits", "16 bits", "long scans", "many arcs", "many moments covered"],
)
def test_the_vector_paths_equal_the_shared_routine(path, project):
    tables = SerialDecoder(problem_of(project), CpuBackend()).tables
    assert next(each for each in (ticks_vector, moments_vector) if each.pack(tables)) is path
    orders = np.array([random_order(project, seed) for seed in range(15)])  # the last team is not full
    for direction in (FORWARD, BACKWARD):
        vector, shared = (
            scheduled(project, CpuBackend(1, vectorised=on), orders, direction, serial.TRAITS) for on in (True, False)
        )
        for name in ("makespans", "turned", "sketches"):
            assert getattr(vector, name).tolist() == getattr(shared, name).tolist()


@settings(max_examples=40)
@given(project=projects([3, 25]))
def test_a_turned_list_is_by_falling_finish_and_never_gives_a_longer_schedule(backend, project):
    orders, problem = np.array([random_order(project, seed) for seed in range(4)]), problem_of(project)
    before = scheduled(project, backend, orders, FORWARD)
    turned = scheduled(project, backend, orders, FORWARD, serial.TRAITS).turned
    assert (np.diff(np.take_along_axis(before.start_times + problem.durations, turned, axis=1)) <= 0).all()
    after = scheduled(project, backend, turned[:, ::-1], BACKWARD)
    assert [gr.verify(project, problem.scale.in_units(row)) for row in after.start_times] == [[]] * 4
    assert (after.makespans <= before.makespans).all()


def bred(project, backend, parents, draws, block=(0, None), islands=1, migration=0):
    decoder, count = SerialDecoder(problem_of(project), backend), len(draws)
    blocks = block[0], project.num_tasks if block[1] is None else block[1]
    arrays = backend.upload(np.array(parents, np.uint16)), backend.upload(np.array(draws).reshape(-1))
    job = breeding.Breeding(arrays[0], len(parents) // islands, count // islands, *blocks, migration, arrays[1])
    decoder.schedule(lists := decoder.new_lists(count), FORWARD, serial.NOTHING, bred=job)
    return backend.download(lists).tolist()


def test_crossover_takes_a_block_in_the_fathers_order(backend):
    project = gr.Project([1] * 6, [], [], [[]] * 6)
    parents = [[0, 1, 2, 3, 4, 5], [5, 1, 3, 0, 4, 2]]
    # Draws of 0 make the first parent the mother, and move the first task to the first place.
    middle = [[0, 0, 2**30 << breeding.DRAW_BITS, 0]]
    children = [bred(project, backend, parents, middle, (length, length))[0] for length in (2, 6, 0)]
    assert children == [[0, 1, 5, 3, 2, 4], parents[1], parents[0]]


def test_fathers_come_from_the_next_island_only_by_migration(backend):
    project, parents = gr.Project([1] * 3, [], [], [[]] * 3), [[0, 1, 2], [0, 2, 1], [1, 0, 2], [2, 1, 0]]
    at_home, abroad = (bred(project, backend, parents, [[0] * 4] * 2, (3, 3), 2, share) for share in (0, 1))
    assert (at_home, abroad) == ([parents[1], parents[3]], [parents[2], parents[0]])


@settings(max_examples=20)
@given(project=projects([2, 15]))
def test_children_keep_the_precedences(backend, project):
    draw, reference = np.random.default_rng(0), Reference(project)
    parents = [random_order(project, seed) for seed in range(2)]
    for child in bred(project, backend, parents, draw.integers(0, 2**63, (30, breeding.DRAWS))):
        assert sorted(child) == list(reference.tasks)
        assert all(reference.predecessors[task] <= set(child[:place]) for place, task in enumerate(child))


def test_only_those_near_a_better_one_are_crowded(backend):
    sketches = np.zeros((5, serial.SKETCH_TASKS), np.uint8)
    sketches[:, 0], sketches[:, -1] = [0, 255, 3, 250, 100], [0, 0, 4, 3, 0]
    decoder = SerialDecoder(problem_of(awkward(1, 3)), backend)

    def crowded(ranking, radius):
        arrays = backend.upload(sketches), backend.upload(np.array(ranking))
        return backend.download(decoder.find_crowded(*arrays, radius, no_deadline)).tolist()

    assert [crowded([range(5)], radius) for radius in (6, 7, 8)] == [[0] * 5, [0, 0, 1, 0, 0], [0, 0, 1, 1, 0]]
    assert (crowded([[2, 0], [3, 4]], 8), crowded([[1, 0], [2, 3]], 8)) == ([0, 1, 0, 0], [0] * 4)
