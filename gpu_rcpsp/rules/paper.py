"""The paper's 100 priority rules. A rule starts the task that it values highest."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from gpu_rcpsp.rules.features import Features
from gpu_rcpsp.rules.rationals import Rationals

Value = Callable[[Features], Rationals]


@dataclass(frozen=True)
class Rule:
    name: str
    formula: str
    value: Value | None
    """None for the two rules that depend on Z, which the decoder works out at the decision."""


def _family(name: str, formula: str, term: Value) -> list[Rule]:
    """Eleven blends of a term with resource use."""

    def blend(tenths: int) -> Rule:
        weight = Fraction(tenths, 10)
        return Rule(
            f"{name}({tenths / 10})",
            f"{(10 - tenths) / 10}*{formula} + {tenths / 10}*u",
            lambda f: term(f).times(1 - weight) + f.u.times(weight),
        )

    return [blend(tenths) for tenths in range(11)]


RULES: tuple[Rule, ...] = (
    Rule("SIO", "-P", lambda f: -f.P),
    Rule("GRD", "P*r", lambda f: f.P * f.r),
    Rule("GRPW", "P*dt", lambda f: f.P * f.dt),
    *_family("WRUP", "ns", lambda f: f.ns),
    *_family("WRUP2", "ds", lambda f: f.ds),
    Rule("ALEA", "random, fixed by the seed", lambda f: f.random),
    Rule("MTS", "nst", lambda f: f.nst),
    *_family("WRUP3", "P", lambda f: f.P),
    *_family("WRUP4", "(P + ds)", lambda f: f.P + f.ds),
    *_family("WRUP5", "nst", lambda f: f.nst),
    *_family("WRUP6", "dt", lambda f: f.dt),
    *_family("WRUP7", "(P + dt)", lambda f: f.P + f.dt),
    Rule("MIT", "ns", lambda f: f.ns),
    Rule("MIT2", "ns + ds", lambda f: f.ns + f.ds),
    Rule("MIT3", "ns*P", lambda f: f.ns * f.P),
    Rule("MIT4", "ns*(P + ds)", lambda f: f.ns * (f.P + f.ds)),
    Rule("MIT5", "ns + P*r", lambda f: f.ns + f.P * f.r),
    Rule("MIT6", "ns*P*r", lambda f: f.ns * f.P * f.r),
    Rule("MIT7", "nst + dt", lambda f: f.nst + f.dt),
    Rule("MIT8", "nst*P", lambda f: f.nst * f.P),
    Rule("MIT9", "nst*(P + dt)", lambda f: f.nst * (f.P + f.dt)),
    Rule("MIT10", "nst + P*r", lambda f: f.nst + f.P * f.r),
    Rule("MIT11", "nst*P*r", lambda f: f.nst * f.P * f.r),
    Rule("LST", "-LST", lambda f: -f.LST),
    Rule("EST", "-EST", lambda f: -f.EST),
    Rule("LFT", "-LFT", lambda f: -(f.LST + f.P)),
    Rule("EFT", "-EFT", lambda f: -(f.EST + f.P)),
    Rule("MINSLK", "-(LST - EST)", lambda f: f.EST + -f.LST),
    Rule("RSM", "-max(0, min over other h in Z of (EFT - LST(h)))", None),
    Rule("RSM2", "-sum over other h in Z of max(0, EFT - LST(h))", None),
)
"""Rule number k is `RULES[k - 1]`."""
