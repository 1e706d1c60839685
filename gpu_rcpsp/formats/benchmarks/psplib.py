"""PSPLIB's `.sm`, found by its section titles rather than by line offsets."""

import re

from gpu_rcpsp.errors import InputError, located
from gpu_rcpsp.formats.benchmarks import jobs
from gpu_rcpsp.model import limits
from gpu_rcpsp.model.project import Project

_TITLES = {
    "projectinformation": "PROJECT INFORMATION",
    "precedencerelations": "PRECEDENCE RELATIONS",
    "requests/durations": "REQUESTS/DURATIONS",
    "resourceavailabilities": "RESOURCEAVAILABILITIES",
}
Rows = list[tuple[str, list[int]]]
"""The place and the numbers of each line of a section."""


def recognises(text: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*(precedence relations *:|jobs *\(incl|file with basedata)", text[:20_000]))


def parse(text: str) -> Project:
    count = _header(text, r"jobs\b[^:\n]*", "jobs")
    renewable = _header(text, r"-\s*renewable", "renewable resources")
    others = sum(_header(text, label) for label in (r"-\s*non-?renewable", r"-\s*doubly constrained"))
    limits.check_size(count - 2, renewable + others)
    if _header(text, "projects") > 1:
        raise InputError("several projects in one file are not supported")

    sections = _sections(text)
    for place, row in sections.get("PROJECT INFORMATION", []):
        if len(row) > 2 and row[2]:
            raise InputError(f"{place}: a release date is not supported, and this one is {row[2]}")
    successors = _successors(sections, count)
    records = []
    for place, (number, _mode, duration, *demands) in _by_job(sections, "REQUESTS/DURATIONS", count):
        with located(place):
            if len(demands) != renewable + others:
                raise InputError(f"job {number} has {len(demands)} demands for {renewable + others} resources")
            if any(demands[renewable:]):
                raise InputError(f"job {number} uses non-renewable resources, which are not supported")
        records.append(jobs.Job(duration, demands[:renewable], successors[number - 1]))

    capacities = [amount for _, row in sections.get("RESOURCEAVAILABILITIES", []) for amount in row]
    if len(capacities) != renewable + others:
        raise InputError(
            f"RESOURCEAVAILABILITIES gives {len(capacities)} of {renewable + others} capacities: is the file cut off?"
        )
    if text[-1].isdigit() and "****" in text:
        raise InputError("the file is cut off: it ends in a capacity, before the closing line of asterisks")
    return jobs.to_project(records, capacities[:renewable])


def _header(text: str, label: str, required: str | None = None) -> int:
    found = re.search(rf"(?im)^[ \t]*{label}[ \t]*:[ \t]*(\S+)", text)
    if not found and required:
        raise InputError(f"the number of {required} is missing: the file is cut off, or not in PSPLIB's format")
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


def _by_job(sections: dict[str, Rows], title: str, count: int) -> Rows:
    """The section's rows in job order, each job exactly once."""
    rows: dict[int, tuple[str, list[int]]] = {}
    for place, row in sections.get(title, []):
        if len(row) < 3:
            raise InputError(f"{place}: this row of {title} is cut off")
        if row[0] in rows or not 1 <= row[0] <= count:
            problem = "is listed twice" if row[0] in rows else f"is not among the jobs 1 to {count}"
            raise InputError(f"{place}: job {row[0]} {problem}")
        rows[row[0]] = place, row
    if len(rows) < count:
        missing = next(number for number in range(1, count + 1) if number not in rows)
        raise InputError(f"{title} has no row for job {missing} of {count}: is the file cut off?")
    return [rows[number] for number in sorted(rows)]


def _successors(sections: dict[str, Rows], count: int) -> list[list[int]]:
    lists = []
    for place, (number, modes, claimed, *successors) in _by_job(sections, "PRECEDENCE RELATIONS", count):
        with located(place):
            if modes != 1:
                raise InputError(f"job {number} has {modes} modes; multi-mode projects are not supported")
            if claimed != len(successors):
                raise InputError(f"job {number} should have {claimed} successors, but lists {len(successors)}")
            jobs.check_successors(number, successors, count)
        lists.append(successors)
    return lists


def render(project: Project) -> str:
    records, rule = jobs.from_project(project), "*" * 72
    resource_heads = "".join(f"  R {number + 1}" for number in range(project.num_resources))

    def row(*numbers: float) -> str:
        return "".join(f" {number:4}" for number in numbers)

    lines = [
        rule,
        "projects                      :  1",
        f"jobs (incl. supersource/sink ):  {len(records)}",
        f"horizon                       :  {project.durations.sum()}",
        "RESOURCES",
        f"  - renewable                 :  {project.num_resources}   R",
        "  - nonrenewable              :  0   N",
        "  - doubly constrained        :  0   D",
        rule,
        "PROJECT INFORMATION:",
        "pronr.  #jobs rel.date duedate tardcost  MPM-Time",
        row(1, project.num_tasks, 0, project.critical_path, 0, project.critical_path),
        rule,
        "PRECEDENCE RELATIONS:",
        "jobnr.    #modes  #successors   successors",
        *(row(number, 1, len(job.successors), *job.successors) for number, job in enumerate(records, 1)),
        rule,
        "REQUESTS/DURATIONS:",
        f"jobnr. mode duration{resource_heads}",
        "-" * 72,
        *(row(number, 1, job.duration, *job.demands) for number, job in enumerate(records, 1)),
        rule,
        "RESOURCEAVAILABILITIES:",
        resource_heads,
        row(*project.capacities.tolist()),
        rule,
    ]
    return "\n".join(lines) + "\n"
