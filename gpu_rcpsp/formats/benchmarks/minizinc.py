"""Data for the RCPSP model of the MiniZinc benchmarks, `.dzn`."""

import re

from gpu_rcpsp.errors import InputError, located
from gpu_rcpsp.formats.benchmarks import jobs
from gpu_rcpsp.formats.capacities import in_force
from gpu_rcpsp.formats.reading import Reading
from gpu_rcpsp.formats.text import line_at
from gpu_rcpsp.model import limits
from gpu_rcpsp.model.description.project import Project

_NAMES = ("n_res", "rc", "n_tasks", "d", "rr", "suc")
_VARIANTS = {
    "dcons": "time lags (RCPSP/max)",
    "n_dc": "time lags (RCPSP/max)",
    "modes": "multi-mode projects",
    "n_opt": "multi-mode projects",
    "rtype": "non-renewable resources",
}


def recognises(text: str) -> bool:
    return bool(re.search(r"(?i)\bn_(res|tasks)\s*=", text))


def parse(text: str, reading: Reading) -> Project:
    values = _assignments(text)

    def numbers(name: str, count: int) -> list[int]:
        place, value = values[name]
        with located(place):
            listed = re.sub(r"(?i)^array\dd\s*\([^\[]*|\)$", "", value)
            found = [jobs.integer(word, f"an entry of {name}") for word in re.findall(r"[^\s,|\[\]]+", listed)]
            if len(found) != count:
                raise InputError(f"{name} has {len(found)} entries instead of {count}")
        return found

    (tasks,), (resources,) = numbers("n_tasks", 1), numbers("n_res", 1)
    limits.check_size(tasks, resources)
    demands = numbers("rr", tasks * resources)
    with located(values["suc"][0]):
        successors = _sets(values["suc"][1], tasks)
    return Project(
        numbers("d", tasks),
        [demands[task::tasks] for task in range(tasks)],
        in_force([f"R{number + 1}" for number in range(resources)], numbers("rc", resources), reading),
        successors,
        ids=map(str, range(1, tasks + 1)),
        calendar=reading.calendar(),
    )


def _assignments(text: str) -> dict[str, tuple[str, str]]:
    """The place and the right-hand side of each name."""
    bare = re.sub(r"%[^\n]*|/\*.*?(\*/|\Z)", lambda comment: "\n" * comment[0].count("\n"), text, flags=re.S)
    values: dict[str, tuple[str, str]] = {}
    for statement in re.finditer(r"[^;\s][^;]*", bare):
        place = line_at(bare, statement.start())
        name, equals, value = (part.strip().lower() for part in statement[0].partition("="))
        with located(place):
            if name in _VARIANTS:
                raise InputError(f"{name} is for {_VARIANTS[name]}, which are not supported in this format")
            if not equals or name not in _NAMES:
                raise InputError(f"expected one of {', '.join(_NAMES)} and '=', but found {name[:40]!r}")
            if name in values:
                raise InputError(f"{name} is given twice")
            if value.count("[") != value.count("]") or value.count("{") != value.count("}"):
                raise InputError(f"the brackets of {name} do not close: is the file cut off?")
        values[name] = place, value
    if missing := [name for name in _NAMES if name not in values]:
        raise InputError(f"{', '.join(missing)} not found: is the file cut off?")
    return values


def _sets(value: str, tasks: int) -> list[list[int]]:
    sets: list[list[int]] = []
    arcs = 0
    for item in re.findall(
        r"\{[^{}]*\}|[^\s,]+", re.sub(r"\s*\.\.\s*", "..", value.partition("[")[2]).rstrip(" \t\n)]")
    ):
        if span := re.fullmatch(r"(\d+)\.\.(\d+)", item):
            low, high = (jobs.integer(end, "the end of a range") for end in span.groups())
            members = list(range(low, min(high, max(low, tasks + 1)) + 1))
        elif item.startswith("{"):
            members = [jobs.integer(word, "a successor") for word in re.findall(r"[^\s,{}]+", item)]
        else:
            raise InputError(f"suc must list sets such as {{2, 3}}, but has {item[:40]!r}")
        jobs.check_successors(len(sets) + 1, members, tasks)
        arcs += len(members)
        limits.check("arcs", arcs, limits.ARCS)
        sets.append([member - 1 for member in members])
    if len(sets) != tasks:
        raise InputError(f"suc has {len(sets)} entries instead of {tasks}")
    return sets
