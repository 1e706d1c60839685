"""Rules that users add to the paper's 100. They are numbered from 101 in the order given."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from gpu_rcpsp.errors import InputError
from gpu_rcpsp.model import limits
from gpu_rcpsp.model.quantities import Exact, exact, plain, whole
from gpu_rcpsp.rules.features import Features
from gpu_rcpsp.rules.paper import RULES, Value
from gpu_rcpsp.rules.rationals import Rationals


@dataclass(frozen=True, init=False)
class WeightedRule:
    """A weighted sum of the values of rules 1..98, such as `WeightedRule({"LFT": 0.7, 27: 0.3})`."""

    weights: tuple[tuple[int, Exact], ...]
    """Pairs of rule number and weight."""
    name: str

    def __init__(self, weights: Mapping[int | str, float | Exact], name: str | None = None) -> None:
        if not isinstance(weights, Mapping) or not weights:
            raise InputError("a weighted rule needs a mapping from at least one rule to its weight")
        pairs = tuple(
            (_static_rule_number(rule), exact(weight, f"the weight of rule {rule}")) for rule, weight in weights.items()
        )
        formula = " + ".join(f"{plain(weight)}*{RULES[number - 1].name}" for number, weight in pairs)
        object.__setattr__(self, "weights", pairs)
        object.__setattr__(self, "name", name or formula)

    def _value(self, features: Features) -> Rationals:
        terms = ((RULES[number - 1].value, weight) for number, weight in self.weights)
        return reduce(add, (value(features).times(weight) for value, weight in terms if value))


@dataclass(frozen=True, init=False)
class PriorityRule:
    """A user's own priority per task, in the project's task order. The highest starts first."""

    priorities: tuple[Exact, ...]
    name: str

    def __init__(self, priorities: Iterable[float | Exact], name: str = "priorities") -> None:
        if not np.iterable(priorities):
            raise InputError(f"the rule {name} needs a sequence of priorities, one per task")
        values = tuple(exact(value, f"a priority of the rule {name}") for value in priorities)
        object.__setattr__(self, "priorities", values)
        object.__setattr__(self, "name", name)

    def _value(self, features: Features) -> Rationals:
        if len(self.priorities) != (tasks := len(features.P.numerators)):
            raise InputError(f"the rule {self.name} has {len(self.priorities)} priorities, but there are {tasks} tasks")
        scale = math.lcm(*(value.denominator for value in self.priorities))
        return Rationals.of(np.array([int(value * scale) for value in self.priorities], object))


ExtraRule = WeightedRule | PriorityRule


def value_of(rule: ExtraRule) -> Value:
    return rule._value


def checked(rules: Iterable[ExtraRule]) -> tuple[ExtraRule, ...]:
    listed = tuple(rules) if np.iterable(rules) else None
    if listed is None or not all(isinstance(rule, ExtraRule) for rule in listed):
        raise InputError("extra_rules must be a sequence of WeightedRule and PriorityRule objects")
    limits.check("rules", len(RULES) + len(listed), limits.RULES)
    return listed


def _static_rule_number(rule: int | str) -> int:
    if isinstance(rule, str):
        numbers = {known.name: number for number, known in enumerate(RULES, 1)}
        if rule.strip().upper() not in numbers:
            raise InputError(f"there is no rule called {rule!r}; `gpu-rcpsp rules` lists them")
        rule = numbers[rule.strip().upper()]
    number = whole(rule, "a rule number", 1, len(RULES))
    if RULES[number - 1].value is None:
        raise InputError(f"rule {number} has no fixed value per task, so it cannot be weighted")
    return number
