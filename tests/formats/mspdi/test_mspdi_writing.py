"""Schedules written for MS Project."""

import random
import re
from fractions import Fraction

import pytest

import gpu_rcpsp as gr
from gpu_rcpsp.formats import mspdi
from gpu_rcpsp.model.description.calendar import Calendar
from gpu_rcpsp.model.description.parts import LINK_TYPES, CapacityChange, Link, Mode, Summary
from support.mspdi import ALAP, SNLT, assign, calendar, exception, march, plan, resource, tag, task
from support.mspdi_results import earliest, one_by_one, parsed, records, result_of

FITTER = resource(1, "Fitter"), assign(1), assign(2)


def written_and_kept(result):
    """Checks that the file's links and constraints alone give the result's dates, and that those overload nothing."""
    file = mspdi.render(result)
    again = parsed(file)
    recalculated = result_of(again, list(earliest(again).values()))
    assert recalculated.faults == () or result.faults
    assert not any("do not follow" in phrase for phrase in again.left_out)
    found = {place.id: place.start for place in mspdi.placements(file, result.project)}
    assert [float(found[name]) for name in result.project.ids] == result.start_times.tolist()
    return file


def test_all_else_in_the_file_is_kept():
    dated = {"Start": march(1), "Finish": march(2, 17), "ConstraintType": 0, "CalendarUID": -1}
    file = plan(task(1, 2, **dated), task(2, 2, **dated, Notes="<![CDATA[a < b]]>&#13;"), *FITTER)
    file = re.sub(rb"<(/?)(?=[A-Z])", rb"<\1ms:", file).replace(b"xmlns=", b"xmlns:x='y' xmlns:ms=")
    file = file.replace(b"<ms:Tasks>", b"<!-- as it was -->\r\n<x:Own a = '>'/><ms:Tasks>")
    before, old, after = file.rpartition(file[file.index(b"<ms:Start>") : file.index(b"</ms:Task>")])
    new = old.replace(b"03-01", b"03-03").replace(b"03-02", b"03-04").replace(b">0<", b">4<")
    new += b"<ms:ConstraintDate>2027-03-03T08:00:00</ms:ConstraintDate>"
    written = written_and_kept(one_by_one(parsed(file)))
    assert b"<ms:Value>ConstraintType 0 to 4; ConstraintDate none to 2027-03-03T08:00:00</ms:Value>" in written
    assert re.sub(rb"<(ms:ExtendedAttributes?)>.*?</\1>", b"", written) == before + new + after


def test_a_file_that_needs_no_levelling_comes_back_unchanged(data):
    file = (data / "mspdi" / "task-links-2019.xml").read_bytes()
    assert mspdi.render(one_by_one(parsed(file))) == file


def test_a_real_file_levelled(data):
    result = one_by_one(parsed((data / "mspdi" / "workplan-2003.xml").read_bytes()))
    rows = records(written_and_kept(result))
    assert [rows[uid]["Finish"] for uid in result.project.ids] == [f"{date}:00" for date in result.finish_dates]


def test_summaries_and_assignments_follow_their_tasks():
    dated = {"Start": march(1), "Finish": march(2, 17)}
    day = tag("TimephasedData", Type=1, Start=march(2), Finish=march(2, 17))
    baseline = tag("TimephasedData", Type=4, **dated)
    assignments = assign(2, 1, day, baseline, UID=1, **dated), assign(2, -65535, day, UID=2, WorkContour=8, **dated)
    tasks = task(9, 2, **dated), task(1, 4, level=2), task(2, 2, level=2, LevelingDelay=10, **dated)
    file = written_and_kept(
        one_by_one(parsed(plan(*tasks, *FITTER[:2], *assignments).replace(b"<TaskUID>1<", b"<UID>3</UID><TaskUID>1<")))
    )
    rows, assigned = records(file), records(file, "Assignment")
    assert (rows["9"]["Finish"], rows["9"]["Duration"], rows["2"]["LevelingDelay"]) == (march(8, 17), "PT48H0M0S", "0")
    assert (assigned["1"]["Start"], assigned["1"]["Finish"]) == (march(5), march(8, 17))
    moved = tag("TimephasedData", Type=1, Start=march(8), Finish=march(8, 17))
    assert re.findall("<TimephasedData>.*?</TimephasedData>", file.decode()) == [baseline, moved]


def test_an_assignments_unreadable_date_does_not_cost_the_schedule():
    file = plan(task(1, 2), task(2, 2), *FITTER[:2], assign(2, Start="soon"))
    assert records(written_and_kept(one_by_one(parsed(file))))["2"]["Start"] == march(3)


def test_a_missed_pin_becomes_a_deadline():
    project = gr.Project([2, 2], [[], []], [], [[1], []], pins={1: 1}, calendar=Calendar("2027-03-01"))
    row = records(written_and_kept(result_of(project, [0, 2])))["2"]
    assert (row["Start"], row["Deadline"]) == (march(3), march(3, 17))


def test_a_latest_date_becomes_a_deadline_and_links_go_on_driving():
    tasks = task(1, 2), task(2, 1, ConstraintType=SNLT, ConstraintDate=march(9)), task(3, 1, 2, ConstraintType=ALAP)
    rows = records(written_and_kept(one_by_one(parsed(plan(*tasks, *FITTER)))))
    assert (rows["2"]["ConstraintType"], rows["2"]["ConstraintDate"], rows["2"]["Deadline"]) == (
        "4",
        march(3),
        march(9, 17),
    )
    assert (rows["3"]["ConstraintType"], rows["3"]["Start"]) == ("0", march(4))


@pytest.mark.parametrize("calendars", [(), (calendar(1),), (calendar(1, exception("2027-03-11")),)])
def test_the_reading_options_go_into_the_file(calendars):
    options = {"start_date": "2027-03-08", "holidays": ["2027-03-09"], "capacity": {"Fitter": 2}}
    project = parsed(
        plan(task(1, 2), task(2, 2), *FITTER, *calendars, ScheduleFromStart=0), leave_out=["finish-date"], **options
    )
    assert parsed(written_and_kept(one_by_one(project))) == project


def test_elapsed_time_gets_its_true_dates():
    file = plan(task(1, 3), task(2, 2), task(3, 9, 2, DurationFormat=8), task(4, 1, 3), *FITTER)
    rows = records(written_and_kept(one_by_one(parsed(file))))
    assert (rows["3"]["Start"], rows["3"]["Finish"], rows["4"]["Start"]) == (march(5, 17), march(8, 17), march(11))


def test_a_project_from_elsewhere_has_to_lie_in_ms_projects_years():
    with pytest.raises(gr.InputError, match="1984 to 2149"):
        mspdi.check(gr.Project([10**9], [[]], [], calendar=Calendar("2027-03-01")))


def test_a_project_from_elsewhere_is_written_whole():
    project = gr.Project(
        [2, None, 0],
        [[1, 0], None, [0, 0]],
        [1, 9],
        [[2], [2], []],
        ids=["pour", "roof", "end"],
        names=["Pour <&> \x07", "", "End"],
        resources=["Crane", "Money"],
        nonrenewable=["Money"],
        links=[Link("pour", "roof", "SS", 1), Link("pour", "roof", "FF", 2)],
        modes={"roof": [Mode(4, [0, 1]), Mode(1, [1, 5])]},
        capacity_changes=[CapacityChange("Crane", 3, 4.5, 0)],
        deadlines={"end": 9},
        calendar=Calendar("2027-03-01", ["2027-03-02"]),
        outline=[Summary("shell", "Shell", ["pour", "end"])],
    )
    file = written_and_kept(one_by_one(project, [1, 2, 1]))
    again = parsed(file, leave_out=["levelling"])
    assert (again.names, again.durations.tolist()) == (("Pour <&> \ufffd", "End", "roof"), [2, 0, 1])
    assert (again.links, again.outline) == ((Link(0, 2, "FF", 2),), (Summary("4", "Shell", (0, 1)),))
    assert (again.calendar.holidays, again.capacity_changes) == (project.calendar.holidays, project.capacity_changes)
    assert (dict(again.deadlines), again.demands.tolist()) == ({1: 9}, [[1], [0], [1]])
    assert again.left_out == ("the dates of an earlier levelling",)
    assert [(place.id, place.mode) for place in mspdi.placements(file, project)] == [
        ("pour", 1),
        ("end", 1),
        ("roof", 2),
    ]


@pytest.mark.parametrize("seed", range(20))
def test_random_projects_keep_their_dates(seed):
    draw, count = random.Random(seed), 8
    grain = draw.choice([1, Fraction(1, 2), Fraction(1, 9), Fraction(7, 100), Fraction(333, 1000)])
    pairs = [(a, b) for b in range(count) for a in range(b) for _ in range(2) if draw.random() < 0.15]
    project = gr.Project(
        [draw.randrange(6) * grain for _ in range(count)],
        [[draw.randrange(3)] for _ in range(count)],
        [2],
        ids=map(str, draw.sample(range(1, 50), count)),
        links=[Link(*pair, draw.choice(LINK_TYPES), draw.randrange(-3, 4) * grain) for pair in pairs],
        releases={draw.randrange(count): 5 * grain},
        capacity_changes=[CapacityChange(0, 2 * grain, 7 * grain, draw.randrange(4))],
        calendar=Calendar("2027-03-03", ["2027-03-08"], special_days={"2027-03-06": [("22:00", "24:00")]}),
    )
    result = one_by_one(project)
    again = parsed(written_and_kept(result))
    starts = again.calendar.dates_of(list(earliest(again).values()))
    assert (again.ids, starts.tolist()) == (project.ids, project.calendar.dates_of(result.start_times).tolist())
