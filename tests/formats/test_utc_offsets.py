"""A time's offset from UTC is not applied, and never without a word."""

import json
import warnings
from datetime import UTC, datetime

import pytest

import gpu_rcpsp as gr
from support.command_line import run
from support.mspdi import SNET, calendar, plan, task, weekdays
from support.tables import read_in

ZONED = "2027-03-02T08:00:00-08:00"
DATED = {"calendar": {"start": "2027-03-01"}, "tasks": [{"id": "1", "duration": 1}]}


@pytest.mark.parametrize(
    "content",
    [
        plan(task(1, ConstraintType=SNET, ConstraintDate=ZONED)),
        json.dumps(DATED | {"tasks": [{"id": "1", "duration": 1, "release": ZONED}]}),
    ],
)
def test_in_a_project(tmp_path, content):
    with pytest.warns(gr.ReadingWarning, match="offset -08:00 is not applied"):
        assert dict(read_in(tmp_path, content).releases) == {0: 1}


def test_in_working_hours(tmp_path):
    content = plan(task(1), calendar(1, weekdays([2], (8, 16))))
    with warnings.catch_warnings(action="error"):
        local = read_in(tmp_path, content)
    with pytest.warns(gr.ReadingWarning, match="offset Z"):
        assert read_in(tmp_path, content.replace(b"</FromTime>", b"Z</FromTime>")) == local


def test_in_python():
    with pytest.warns(gr.ReadingWarning, match=r"offset \+00:00"):
        assert gr.Calendar("2027-03-01").time_of(datetime(2027, 3, 2, 13, tzinfo=UTC)) == 1.5


@pytest.mark.parametrize(
    "schedule",
    [
        f"id,start\n1,{ZONED}",
        f"id,start,start date\n1,1,{ZONED}",
        json.dumps({"tasks": [{"id": "1", "start": ZONED}]}),
        plan(task(1, Start=ZONED)).decode(),
    ],
)
def test_in_options_and_saved_schedules(tmp_path, schedule):
    (project := tmp_path / "plan.json").write_text(json.dumps(DATED))
    (saved := tmp_path / "saved.txt").write_text(schedule)
    finished = run("verify", project, saved, "--start-date", "2027-03-01T08:00+01:00")
    assert finished.out == "Feasible, with makespan 2.\n"
    assert [line.split()[4] for line in finished.err.splitlines()] == ["+01:00", "-08:00"]
