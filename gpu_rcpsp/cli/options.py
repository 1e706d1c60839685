"""The options that several commands share."""

from collections.abc import Callable, Iterable
from decimal import Decimal, InvalidOperation
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gpu_rcpsp.errors import InputError
from gpu_rcpsp.extra_rules import WeightedRule
from gpu_rcpsp.formats.projects import read
from gpu_rcpsp.formats.text import FilePath
from gpu_rcpsp.project import Project
from gpu_rcpsp.quantities import Exact, exact, whole
from gpu_rcpsp.settings import BACKENDS, METHODS, MUTATION_SHARES

METHOD_CHOICES = "|".join(METHODS)

ProjectFile = Annotated[Path, Argument(metavar="FILE", help="A .sm, .rcp, .dzn, .json, .csv or .tsv project.")]
Capacity = Annotated[list[str] | None, Option(metavar="NAME=N", help="Supply or override a capacity; repeatable.")]
IgnoreColumn = Annotated[list[str] | None, Option(metavar="NAME", help="Leave out a table's column; repeatable.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The file's code page, such as cp1250.")]

Backend = Annotated[str, Option(metavar="|".join(BACKENDS), help="auto takes a working GPU, or else the CPU.")]
Device = Annotated[int | None, Option(metavar="N", help="Which GPU.")]
Threads = Annotated[int | None, Option(metavar="N", help="CPU threads; all cores by default.")]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same result.")]
Population = Annotated[int | None, Option(metavar="N", help="Individuals; the method's own choice by default.")]
Generations = Annotated[int | None, Option(metavar="N", help="Stop after this many generations.")]
MaxSchedules = Annotated[int | None, Option(metavar="N", help="Stop after this many decoder passes.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop after this long, compilation aside.")]
MutationShares = Annotated[str, Option(metavar="SOFT,MEDIUM,HARD", help="How often ga1 uses each mutation.")]
Window = Annotated[int, Option(metavar="N", help="Consecutive decisions made by one gene.")]
WeightedRules = Annotated[
    list[str] | None,
    Option("--weighted-rule", metavar="RULE=W,...", help="Add a rule such as LFT=0.7,27=0.3; repeatable."),
]
Json = Annotated[bool, Option("--json", help="Print JSON instead.")]

DEFAULT_SHARES = ",".join(map(str, MUTATION_SHARES))


def reader(
    capacity: Iterable[str] | None, ignore_column: list[str] | None, encoding: str | None
) -> Callable[[FilePath], Project]:
    capacities = {
        name: whole(amount, f"the capacity of {name}") for name, amount in _pairs(capacity or (), "--capacity").items()
    }
    return partial(read, capacity=capacities, ignore_columns=ignore_column or (), encoding=encoding)


def mutation_shares(text: str) -> tuple[float, float, float]:
    shares = [float(_number(word, "--mutation-shares")) for word in text.split(",")]
    if len(shares) != 3:
        raise InputError(f"--mutation-shares is {text}, but must be three numbers such as {DEFAULT_SHARES}")
    return shares[0], shares[1], shares[2]


def weighted_rules(texts: Iterable[str] | None) -> tuple[WeightedRule, ...]:
    terms = (_pairs(text.split(","), "--weighted-rule").items() for text in texts or ())
    return tuple(
        WeightedRule({int(rule) if rule.isdecimal() and len(rule) < 9 else rule: weight for rule, weight in pairs})
        for pairs in terms
    )


def refuse_overwriting(source: Path, *targets: Path | None) -> None:
    for target in targets:
        if target is not None and target.resolve() == source.resolve():
            raise InputError(f"{target} is the input file; choose another name for the output")


def _pairs(texts: Iterable[str], option: str) -> dict[str, Exact]:
    pairs = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.rpartition("="))
        if not (name and equals):
            raise InputError(f"{option} takes NAME=NUMBER, not {text!r}")
        if name in pairs:
            raise InputError(f"{option} gives {name} twice")
        pairs[name] = _number(value, f"{option} {name}")
    return pairs


def _number(text: str, what: str) -> Exact:
    try:
        return exact(Decimal(text), what)
    except InvalidOperation:
        raise InputError(f"{what} has {text!r}, which is not a number") from None
