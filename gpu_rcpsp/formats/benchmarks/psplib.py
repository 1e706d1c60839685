"""PSPLIB's `.sm` and `.mm` and MMLIB's `.mm`, found by their section titles rather than by line offsets."""

import re
from collections.abc import Container
from typing import TypeVar

from gpu_rcpsp.errors import InputError, located
from gpu_rcpsp.formats.benchmarks import jobs
from gpu_rcpsp.formats.reading import Reading
from gpu_rcpsp.formats.text import line_at
from gpu_rcpsp.model import limits
from gpu_rcpsp.model.description.parts import Mode
from gpu_rcpsp.model.description.project import Project, amended, form_of

_TITLES = {
    "projectinformation": "PROJECT INFORMATION",
    "precedencerelations": "PRECEDENCE RELATIONS",
    "requests/durations": "REQUESTS/DURATIONS",
    "resourceavailabilities": "RESOURCEAVAILABILITIES",
}
Entry = TypeVar("Entry")
Rows = list[tuple[str, list[int]]]
"""The place and the numbers of each line of a section."""


def recognises(text: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*(precedence relations *:|jobs *\(incl|file with basedata)", text[:20_000]))


def parse(text: str, reading: Reading) -> Project:
    count = _header(text, r"jobs\b[^:\n]*", "jobs")
    renewable = _header(text, r"-\s*renewable", "renewable resources")
    budgets, doubly = (_header(text, label) for label in (r"-\s*non-?renewable", r"-\s*doubly constrained"))
    limits.check_size(count - 2, width := renewable + budgets + doubly)
    if _header(text, "projects") > 1:
        raise InputError("several projects in one file are not supported")

    sections, end = _sections(text), line_at(text, len(text.rstrip()))
    if not any(sections.values()):
        raise InputError(f"{end}: the file ends before any table: it is cut off, or not in PSPLIB's format")
    networks = _precedences(sections, count)
    modes = _modes(sections, [claimed for claimed, _ in networks], width)
    for number, own in enumerate(modes, 1):
        if any(any(mode.demands[renewable + budgets :]) for mode in own):
            raise InputError(f"job {number} uses doubly constrained resources, which are not supported")

    rows = sections.get("RESOURCEAVAILABILITIES", [])
    capacities = [amount for _, row in rows for amount in row]
    if len(capacities) != width:
        place = rows[-1][0] if rows else end
        raise InputError(
            f"{place}: RESOURCEAVAILABILITIES gives {len(capacities)} of {width} capacities: is the file cut off?"
        )
    if text[-1].isdigit() and "****" in text:
        raise InputError(f"{end}: the file is cut off: it ends in a capacity, before the closing line of asterisks")
    records = [
        jobs.Job([Mode(mode.duration, mode.demands[: width - doubly]) for mode in own], successors)
        for own, (_, successors) in zip(modes, networks, strict=True)
    ]
    project = jobs.to_project(records, capacities[: width - doubly], reading, budgets)
    release = max((row[2] for _, row in sections.get("PROJECT INFORMATION", []) if len(row) > 2), default=0)
    return amended(project, releases=[release] * project.num_tasks) if release else project


def _header(text: str, label: str, required: str | None = None) -> int:
    found = re.search(rf"(?im)^[ \t]*{label}[ \t]*:[ \t]*(\S+)", text)
    if not found and required:
        raise InputError(
            f"up to {line_at(text, len(text.rstrip()))}, the number of {required} is missing: "
            "the file is cut off, or not in PSPLIB's format"
        )
    return jobs.integer(found[1], f"the number in '{found[0].strip()[:60]}'") if found else 0


def _sections(text: str) -> dict[str, Rows]:
    sections: dict[str, Rows] = {}
    title = None
    for number, line in enumerate(text.split("\n"), 1):
        words, place = line.split(), f"line {number}"
        with located(place):
            if new_title := _TITLES.get("".join(words[:3]).lower().rstrip(":")):
                if new_title in sections:
                    raise InputError(f"{new_title} appears twice")
                title, sections[new_title] = new_title, []
            elif not words or set(words[0]) == {"-"} or words[0].startswith("#"):
                continue
            elif words[0].startswith("*"):
                title = None
            elif title and (sections[title] or not words[0][0].isalpha()):  # column heads come first
                sections[title].append((place, [jobs.integer(word, f"an entry of {title}") for word in words]))
    return sections


def _precedences(sections: dict[str, Rows], count: int) -> list[tuple[int, list[int]]]:
    """Each job's number of modes, and its successors."""
    found: dict[int, tuple[int, list[int]]] = {}
    for place, row in sections.get("PRECEDENCE RELATIONS", []):
        with located(place):
            if len(row) < 3:
                raise InputError("this row of PRECEDENCE RELATIONS is cut off")
            number, modes, claimed, *successors = row
            _check_job(number, found, count)
            if not 1 <= modes <= limits.MODES:
                raise InputError(f"job {number} has {modes} modes, but must have 1 to {limits.MODES}")
            if claimed != len(successors):
                raise InputError(f"job {number} should have {claimed} successors, but lists {len(successors)}")
            jobs.check_successors(number, successors, count)
        found[number] = modes, successors
    return _in_job_order(found, sections, "PRECEDENCE RELATIONS", count)


def _modes(sections: dict[str, Rows], counts: list[int], width: int) -> list[list[Mode]]:
    """Only the row of a job's first mode begins with the job's number."""
    found: dict[int, list[Mode]] = {}
    number, place = 0, ""
    for place, row in sections.get("REQUESTS/DURATIONS", []):
        with located(place):
            if not number or len(found[number]) == counts[number - 1]:
                if len(row) != width + 3:
                    raise InputError(
                        f"expected a job, its mode 1, a duration and {width} demands, but found {len(row)} numbers"
                    )
                _check_job(number := row[0], found, len(counts))
                found[number] = []
            own = row[1:] if len(row) == width + 3 and row[0] == number else row
            wanted = len(found[number]) + 1
            if len(own) != width + 2 or (own[0] != wanted and counts[number - 1] > 1):
                raise InputError(f"expected mode {wanted} of job {number}, with a duration and {width} demands")
            found[number].append(Mode(own[1], own[2:]))
    if number and len(found[number]) < counts[number - 1]:
        raise InputError(
            f"{place}: job {number} has {len(found[number])} of its {counts[number - 1]} modes: is the file cut off?"
        )
    return _in_job_order(found, sections, "REQUESTS/DURATIONS", len(counts))


def _check_job(number: int, found: Container[int], count: int) -> None:
    if number in found or not 1 <= number <= count:
        raise InputError(
            f"job {number} {'is listed twice' if number in found else f'is not among the jobs 1 to {count}'}"
        )


def _in_job_order(found: dict[int, Entry], sections: dict[str, Rows], title: str, count: int) -> list[Entry]:
    if len(found) < count:
        missing = next(number for number in range(1, count + 1) if number not in found)
        rows = sections.get(title) or [row for rows in sections.values() for row in rows]
        raise InputError(f"{rows[-1][0]}: {title} has no row for job {missing} of {count}: is the file cut off?")
    return [found[number] for number in sorted(found)]


def render(project: Project, *, multi_mode: bool = False) -> str:
    records, rule = jobs.from_project(project, jobs.MULTI_MODE if multi_mode else ()), "*" * 72
    form, budgets = form_of(project), len(project.nonrenewable)
    kinds = ("R", project.num_resources - budgets), ("N", budgets)
    resource_heads = "".join(f"  {kind} {number + 1}" for kind, count in kinds for number in range(count))

    def row(*numbers: object) -> str:
        return "".join(f" {number!s:>4}" for number in numbers)

    lines = [
        rule,
        "projects                      :  1",
        f"jobs (incl. supersource/sink ):  {len(records)}",
        f"horizon                       :  {form.scale.in_units(form.horizon)}",
        "RESOURCES",
        f"  - renewable                 :  {kinds[0][1]}   R",
        f"  - nonrenewable              :  {budgets}   N",
        "  - doubly constrained        :  0   D",
        rule,
        "PROJECT INFORMATION:",
        "pronr.  #jobs rel.date duedate tardcost  MPM-Time",
        row(1, project.num_tasks, 0, project.critical_path, 0, project.critical_path),
        rule,
        "PRECEDENCE RELATIONS:",
        "jobnr.    #modes  #successors   successors",
        *(row(number, len(job.modes), len(job.successors), *job.successors) for number, job in enumerate(records, 1)),
        rule,
        "REQUESTS/DURATIONS:",
        f"jobnr. mode duration{resource_heads}",
        "-" * 72,
        *(
            row("" if index else number, index + 1, mode.duration, *mode.demands)
            for number, job in enumerate(records, 1)
            for index, mode in enumerate(job.modes)
        ),
        rule,
        "RESOURCEAVAILABILITIES:",
        resource_heads,
        row(*project.capacities[form.renewable], *project.capacities[~form.renewable]),
        rule,
    ]
    return "\n".join(lines) + "\n"
