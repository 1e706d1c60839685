"""Project JSON 2, and the multi-mode files of PSPLIB and MMLIB."""

import json

import psplib
import pytest

import gpu_rcpsp as gr
from gpu_rcpsp.model.description.project import amended
from support.command_line import run
from support.plans import random_plan, ways_of

MULTI_MODE = gr.generate(8, 2, seed=1, modes=3, budgets=2)


@pytest.mark.parametrize("seed", range(6))
def test_json_holds_everything(tmp_path, seed):
    calendar = gr.Calendar("2027-03-01", ["2027-03-10"], unit_minutes=540) if seed % 2 else None
    project = amended(random_plan(seed, 12, 1 + seed % 3), calendar=calendar, outline=[gr.Summary("s", "Site", [1, 2])])
    gr.write(project, tmp_path / "a.json")
    assert (gr.read(tmp_path / "a.json"), json.loads((tmp_path / "a.json").read_text())["format"]) == (project, 2)


def test_a_plain_project_is_still_format_1(tmp_path):
    gr.write(gr.generate(9), tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["format"] == 1


@pytest.mark.parametrize("suffix", ["sm", "mm", "rcp"])
def test_a_format_that_cannot_hold_the_project_says_what_it_lacks(tmp_path, suffix):
    with pytest.raises(gr.InputError, match="releases"):
        gr.write(gr.Project([1], [], [], releases=[2]), tmp_path / f"a.{suffix}")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["j20/j2010_1", "MMLIB50/J50100_1", "j30-infeasible/j301_1", "../unsupported/m11_1"])
def test_multi_mode_files_as_another_reader_sees_them(data, tmp_path, name):
    project = gr.read(path := data / "multimode" / f"{name}.mm")
    gr.write(project, tmp_path / "copy.mm")
    assert gr.read(tmp_path / "copy.mm") == project
    theirs = psplib.parse(tmp_path / "copy.mm" if "MMLIB" in name else path)  # it cannot read MMLIB's own layout
    assert [(r.capacity, r.renewable) for r in theirs.resources] == [
        (capacity, resource not in project.nonrenewable) for resource, capacity in enumerate(project.capacities)
    ]
    own = [[(way.duration, list(way.demands)) for way in ways_of(project, task)] for task in range(project.num_tasks)]
    assert own == [[(mode.duration, mode.demands) for mode in task.modes] for task in theirs.activities[1:-1]]


def test_a_cut_off_or_inconsistent_file_is_refused(tmp_path):
    gr.write(MULTI_MODE, path := tmp_path / "a.mm")
    lines = path.read_text().splitlines()
    third_mode = next(number for number, line in enumerate(lines) if "REQUESTS" in line) + 6
    path.write_text("\n".join(lines[:third_mode] + lines[third_mode + 1 :]))
    with pytest.raises(gr.InputError, match=rf"line {third_mode + 1}\b"):
        gr.read(path)
    for kept in range(1, len(lines) - 1):
        path.write_text("\n".join(lines[:kept]))
        with pytest.raises(gr.InputError, match=r"line \d+"):
            gr.read(path)


def test_a_missed_deadline_is_saved_and_exits_with_1(tmp_path):
    project = amended(MULTI_MODE, deadlines={7: 1}, calendar=gr.Calendar("2027-03-01"))
    gr.write(project, plan := tmp_path / "a.json")
    finished = run("solve", plan, "--max-schedules", 300, "-o", tmp_path / "b.json", "--gantt", tmp_path / "c.png")
    assert (finished.status, "NOT FEASIBLE" in finished.out, "cannot be met" in finished.err) == (1, True, True)
    saved = json.loads((tmp_path / "b.json").read_text())
    assert (saved["feasible"], saved["optimal"], len(saved["faults"])) == (False, False, 1)
    assert {"mode", "start_date", "finish_date"} < saved["tasks"][0].keys()
    checked = run("verify", plan, tmp_path / "b.json")
    assert (checked.status, f"deadline: task {project.ids[7]}" in checked.out + checked.err) == (1, True)


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        (
            "json",
            '{"resources": [{"name": "R1", "capacity": 1}], "tasks": [{"id": 1, "duration": 4, "demands": {"R1": 2}}]}',
        ),
        ("json", '{"resources": [{"name": "R1"}], "tasks": [{"id": 1, "duration": 4, "demands": {"R1": 2}}]}'),
        ("rcp", "3 1\n1\n0 0 1 2\n4 2 1 3\n0 0 0\n"),
        ("dzn", "n_res = 1; rc = [1]; n_tasks = 1; d = [4]; rr = [| 2 |]; suc = [{}];"),
    ],
)
def test_options_mend_a_capacity_that_serves_no_task(tmp_path, suffix, text):
    (path := tmp_path / f"a.{suffix}").write_text(text)
    with pytest.raises(gr.InputError, match="capacity"):
        gr.read(path)
    assert gr.read(path, capacity={"r1": 3}).capacities.tolist() == [3]
    free = gr.read(path, ignore_resources=True, start_date="2027-03-01")
    assert (free.resources, free.critical_path, free.calendar) == ((), 4, gr.Calendar("2027-03-01"))


def test_modes_are_sent_to_the_format_that_holds_them(tmp_path):
    with pytest.raises(gr.InputError, match=r"use \.mm or \.json"):
        gr.write(MULTI_MODE, tmp_path / "a.sm")


@pytest.mark.parametrize(
    ("task", "message"),
    [
        ({"deadline": False}, "task a: false is not a time"),
        ({"duration": None}, "the duration of task a is missing"),
        ({"predecessors": [1.5]}, "a predecessor must be a string, but is 1.5"),
        ({"start": "2027-02-26"}, "pinned before the project's start, at -1 (2027-02-26T08:00)"),
        (
            {"release": "2027-03-10", "deadline": "2027-03-03"},
            "7 (2027-03-10T08:00), is after its deadline, 3 (2027-03-03T17:00)",
        ),
    ],
)
def test_a_message_speaks_as_the_file_does(tmp_path, task, message):
    document = {"format": 2, "calendar": {"start": "2027-03-01"}, "tasks": [{"id": "a", "duration": 1} | task]}
    (path := tmp_path / "a.json").write_text(json.dumps(document))
    with pytest.raises(gr.InputError) as refusal:
        gr.read(path)
    assert str(refusal.value).endswith(message)


def test_ms_project_cannot_hold_a_deadline_before_its_task_can_start(tmp_path):
    with pytest.raises(gr.InputError, match="a deadline before its task can start"):
        gr.write(gr.Project([3, 1], [], [], [[1], []], deadlines={1: 2}), tmp_path / "a.xml")
