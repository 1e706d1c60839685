"""What the genes of a rule vector mean."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpu_rcpsp.model import limits
from gpu_rcpsp.model.quantities import Integers, whole
from gpu_rcpsp.model.ticks.problem import Problem
from gpu_rcpsp.rules.extra import ExtraRule, checked, value_of
from gpu_rcpsp.rules.features import features
from gpu_rcpsp.rules.paper import RULES


@dataclass(frozen=True)
class RuleSet:
    seed: int = 0
    """Fixes the order of rule 26."""
    extra_rules: tuple[ExtraRule, ...] = ()
    window: int = 1
    """How many consecutive decisions a gene makes."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", whole(self.seed, "seed", 0, 2**64 - 1))
        object.__setattr__(self, "extra_rules", checked(self.extra_rules))
        object.__setattr__(self, "window", whole(self.window, "window", 1))

    def __len__(self) -> int:
        return len(RULES) + len(self.extra_rules)

    def ranks(self, problem: Problem, column: Integers) -> NDArray[np.uint16]:
        """(rules + 1, N) By rule number and each task's `column`: 0 for the one that the rule values highest."""
        limits.check("tasks times rules", problem.num_tasks * len(self), limits.RANKS)
        known = features(problem, self.seed)
        rank = np.zeros((len(self) + 1, problem.num_tasks), np.uint16)
        places = np.arange(problem.num_tasks, dtype=np.uint16)
        for number, value in enumerate([*(rule.value for rule in RULES), *map(value_of, self.extra_rules)], 1):
            if value is not None:
                rank[number, column[value(known).falling_order()]] = places
        return rank
