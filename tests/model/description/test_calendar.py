from datetime import datetime, timedelta
from fractions import Fraction

import pytest

import gpu_rcpsp as gr

OFFICE = gr.Calendar("2027-03-01", ["2027-03-10"])


@pytest.mark.parametrize(
    ("time", "start", "finish"),
    [
        (0, "03-01T08:00", "03-01T08:00"),
        (0.5, "03-01T13:00", "03-01T12:00"),
        (5, "03-08T08:00", "03-05T17:00"),
        (7, "03-11T08:00", "03-09T17:00"),
        (7.25, "03-11T10:00", "03-11T10:00"),
    ],
)
def test_a_start_lies_after_a_break_and_a_finish_before_it(time, start, finish):
    assert [str(OFFICE.dates_of(time, finishes=way))[5:] for way in (False, True)] == [start, finish]


def test_a_bare_date_is_its_morning_as_a_release_and_its_evening_as_a_deadline():
    project = gr.Project([1], [], [], calendar=OFFICE, releases=["2027-03-02"], deadlines=["2027-03-02"])
    assert (project.releases[0], project.deadlines[0]) == (1, 2)
    result = gr.solve(project, backend="cpu")
    assert (str(result.start_dates[0]), str(result.finish_dates[0])) == ("2027-03-02T08:00", "2027-03-02T17:00")


def test_an_odd_calendar_against_a_walk_by_the_hour():
    week = [[("07:00", "16:00")]] * 4 + [[("07:00", "10:00"), ("20:00", "24:00")], [], []]
    special = {"2027-03-13": [("09:00", "11:00")]}
    calendar = gr.Calendar("2027-03-03T09:00", ["2027-03-08"], week=week, special_days=special, unit_minutes=540)
    worked = 0
    for moment in (datetime(2027, 3, 3, 9) + timedelta(hours=hours) for hours in range(24 * 30)):
        periods = special.get(str(moment.date()), [] if moment.day == 8 else week[moment.weekday()])
        assert calendar.time_of(moment) == Fraction(worked, 9)
        if any(begin <= f"{moment:%H:%M}" < end for begin, end in periods):
            assert calendar.dates_of(worked / 9).item() == moment
            worked += 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": "1.3.2027"}, "such as 2027-03-01"),
        ({"holidays": ["2027-13-01"]}, "holiday"),
        ({"week": [[]] * 7}, "work"),
    ],
)
def test_bad_calendars(arguments, message):
    with pytest.raises(gr.InputError, match=message):
        gr.Calendar(**{"start": "2027-03-01"} | arguments)
