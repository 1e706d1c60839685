import itertools

import numpy as np
import pytest
from hypothesis import given, settings

import gpu_rcpsp as gr
from gpu_rcpsp.cpu_fallback.backend import CpuBackend
from gpu_rcpsp.cpu_fallback.serial import moments as moments_vector, ticks as ticks_vector
from gpu_rcpsp.engine.serial_decoder import Scheduled, SerialDecoder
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


def bred(project, backend, parents, block=(0, None), islands=1, migration=0, generation=0):
    """A child per parent, into the rows after theirs and in reverse order."""
    decoder, count, upload = SerialDecoder(problem_of(project), backend), len(parents), backend.upload
    rows, turned = np.arange(2 * count, dtype=np.int32), upload(np.array([*parents, *parents], np.uint16))
    blocks = block[0], project.num_tasks if block[1] is None else block[1]
    makespans, keys, status = (upload(np.full(2 * count, value)) for value in (-1, -1, generation))
    places = upload(rows[:count]), upload(rows[count:][::-1].copy())
    job = breeding.Breeding(count // islands, turned, *places, *blocks, migration, 0, status, 0, 1, keys)
    lists, sketches = decoder.new_lists(2 * count), upload(np.zeros((2 * count, serial.SKETCH_TASKS), np.uint8))
    launcher, *arguments = decoder.children(job, FORWARD, lists, makespans, sketches)
    launcher(*arguments)
    lists, makespans, keys = (backend.download(array) for array in (lists, makespans, keys))
    assert makespans.tolist() == [-1] * count + scheduled(project, backend, lists[count:], FORWARD).makespans.tolist()
    assert (keys[count:] == breeding.key_of(makespans << breeding.COST_BITS, rows)[count:]).all()
    return lists[count:][::-1].tolist()


def shifts_of(order):
    return [
        [*rest[:place], task, *rest[place:]]
        for task in order
        for rest in [[other for other in order if other != task]]
        for place in range(len(order))
    ]


def test_a_child_has_a_block_in_its_fathers_order_and_one_task_shifted(backend):
    project, parents = gr.Project([1] * 9, [], [], [[]] * 9), [list(range(9)), [8, 1, 6, 3, 0, 7, 4, 2, 5]]
    crossed = []
    for (mother, father), cut in itertools.product((parents, parents[::-1]), range(6)):
        head = list(dict.fromkeys(mother[:cut] + father))[: cut + 4]
        crossed.append(list(dict.fromkeys(head + mother)))
    children = [child for turn in range(40) for child in bred(project, backend, parents, (4, 4), generation=turn)]
    assert all(any(child in shifts_of(order) for order in crossed) for child in children)
    assert all(any(child in shifts_of(order) for child in children) for order in crossed[:6])


def test_fathers_come_from_the_next_island_only_by_migration(backend):
    project, up, down = gr.Project([1] * 6, [], [], [[]] * 6), list(range(6)), list(range(6))[::-1]
    for migration, fathers in ((0, (up, up, down, down)), (2**breeding.DRAW_BITS, (down, down, up, up))):
        children = bred(project, backend, [up, up, down, down], (6, 6), 2, migration)
        assert all(child in shifts_of(father) for child, father in zip(children, fathers, strict=True))


@settings(max_examples=20)
@given(project=projects([2, 15]))
def test_children_keep_the_precedences(backend, project):
    reference = Reference(project)
    for child in bred(project, backend, [random_order(project, seed) for seed in range(30)]):
        assert sorted(child) == list(reference.tasks)
        assert all(reference.predecessors[task] <= set(child[:place]) for place, task in enumerate(child))
