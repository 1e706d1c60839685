"""MS Project's files through the commands and the public functions."""

import re
from datetime import date
from fractions import Fraction

import pytest

import gpu_rcpsp as gr
from gpu_rcpsp.model.description.calendar import Calendar
from gpu_rcpsp.model.description.parts import Link, Mode
from support.command_line import run
from support.mspdi import assign, march, plan, resource, task
from support.mspdi_results import records
from support.projects import ROOT

PLAN = plan(task(1, 2), task(2, 3), task(3, 1, 1), resource(1, "Fitter"), assign(1), assign(2))
QUICK = "--max-schedules", 50
MONDAY = Calendar("2027-03-01")


@pytest.fixture(autouse=True)
def beside_a_plan(tmp_path, monkeypatch):
    (tmp_path / "plan.xml").write_bytes(PLAN)
    monkeypatch.chdir(tmp_path)


def test_a_levelled_plan_reads_back_as_a_project_and_as_a_schedule(tmp_path):
    assert "Makespan     5 (optimal" in run("solve", "plan.xml", *QUICK, "-o", "levelled.xml").out
    assert records((tmp_path / "levelled.xml").read_bytes())["2"]["Start"] == march(3)
    assert run("verify", "plan.xml", "levelled.xml").out == "Feasible, with makespan 5.\n"
    assert run("solve", "plan.xml", *QUICK, "--warm-start", "levelled.xml").status == 0
    assert gr.read("levelled.xml", ignore_resources=True).critical_path == 5


def test_verify_finds_the_overload_in_a_plan_that_is_not_levelled():
    assert "left out: all resources" in run("solve", "plan.xml", *QUICK, "--ignore-resources", "-o", "early.xml").out
    finished = run("verify", "plan.xml", "early.xml")
    assert (finished.status, "Fitter" in finished.out) == (1, True)


def test_a_project_with_modes_and_no_calendar_starts_next_monday(tmp_path):
    modes = {"b": [Mode(4, [1]), Mode(Fraction(1001, 1000), [1])]}
    project = gr.Project([Fraction(1, 1000), None], [[1], None], [1], [[1], []], ids=["a", "b"], modes=modes)
    with pytest.warns(gr.ReadingWarning, match="no calendar.*--start-date"):
        gr.solve(project, max_schedules=50, output="new.xml")
    start = date.fromisoformat(records((tmp_path / "new.xml").read_bytes())["1"]["Start"][:10])
    assert (start.weekday(), 0 <= (start - date.today()).days <= 7) == (0, True)
    gr.write(project, "project.json")
    assert run("verify", "project.json", "new.xml").out == "Feasible, with makespan 1.002.\n"


@pytest.mark.parametrize(
    ("days", "start", "words"), [(1, "1970-01-01", "1984"), (120_000, "2027-03-01", "cannot hold")]
)
def test_a_refusal_comes_before_the_search(days, start, words):
    project, seen = gr.Project([days], [[]], [], calendar=Calendar(start, week=[[("0:00", "24:00")]] * 7)), []
    with pytest.raises(gr.InputError, match=words):
        gr.solve(project, output="new.xml", callback=seen.append)
    assert seen == []


def test_convert_holds_the_project(tmp_path):
    links = [Link("1", "2", "SS", Fraction(1, 2))]
    project = gr.Project(
        [2, 1],
        [[1], [2]],
        [2],
        ids=["1", "2"],
        names=["a", "b"],
        links=links,
        pins={0: 1},
        deadlines={1: 9},
        calendar=MONDAY,
    )
    gr.write(project, "new.xml")
    again = gr.read("new.xml")
    assert (again.links, again.pins, again.deadlines) == (project.links, project.pins, project.deadlines)
    assert (again.names, again.durations.tolist(), again.demands.tolist()) == (("a", "b"), [2, 1], [[1], [2]])
    assert run("convert", "plan.xml", "copy.xml").status == 0
    assert (tmp_path / "copy.xml").read_bytes() == PLAN


@pytest.mark.parametrize(
    ("durations", "parts", "words"),
    [
        ([None, 1], {"modes": {0: [Mode(1, [1]), Mode(2, [0])]}}, "several modes"),
        ([1, 1], {"nonrenewable": [0]}, "non-renewable"),
        ([0.001, 1], {}, "whole minutes"),
        ([2, 1], {"pins": {1: 1}}, "pinned start"),
    ],
)
def test_convert_refuses_by_name(durations, parts, words):
    demands = [[1] if duration else None for duration in durations]
    with pytest.raises(gr.InputError, match=f"cannot hold .*{words}"):
        gr.write(gr.Project(durations, demands, [2], [[1], []], calendar=MONDAY, **parts), "new.xml")


def test_the_manuals_commands():
    page = (ROOT / "docs" / "ms-project.md").read_text(encoding="utf-8")
    lines = re.findall(r"^gpu-rcpsp ([^#\n]*)", page, re.M)
    assert len(lines) > 3
    for line in lines:
        finished = run(*(ROOT / word if word.startswith("examples/") else word for word in line.split()))
        assert finished.status == 0, f"{line}\n{finished.err}"
