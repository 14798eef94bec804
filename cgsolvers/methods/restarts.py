"""Restarts, as parts that any rule can take."""

from collections.abc import Callable, Sequence

import numpy as np

from cgsolvers.errors import InputError, match_name
from cgsolvers.methods.dai_liao import most_magnified_direction
from cgsolvers.methods.rule import Direction, Formula, Parameters, Step

Test = Callable[[Step, Direction, Parameters], bool]


def _magnification(k: Step, proposed: Direction, parameters: Parameters) -> bool:
    # v is not normalised afresh: where its formula breaks down the test is false, as in the paper's runs.
    of_s, of_y = most_magnified_direction(k, proposed.t)
    return abs(abs(of_s * k.gs + of_y * k.gy) / np.sqrt(k.gg) - 1) < parameters["eps"]


def _periodic(k: Step, proposed: Direction, parameters: Parameters) -> bool:
    return k.iteration % k.n == 0


def _powell(k: Step, proposed: Direction, parameters: Parameters) -> bool:
    return abs(k.gg0) > parameters["powell"] * k.gg


def _angle(k: Step, proposed: Direction, parameters: Parameters) -> bool:
    return proposed.slope(k) > -parameters["angle"] * np.sqrt(k.gg) * proposed.norm(k)


# The test, its parameters, and whether the restart is along -(ss / sy) g rather than -g.
RESTARTS: dict[str, tuple[Test, Parameters, bool]] = {
    "magnification": (_magnification, {"eps": 0.05}, True),
    "periodic": (_periodic, {}, False),
    "periodic-scaled": (_periodic, {}, True),
    "powell": (_powell, {"powell": 0.2}, False),
    "powell-scaled": (_powell, {"powell": 0.2}, True),
    "angle": (_angle, {"angle": 1e-3}, False),
}


def restarted(rule: Formula[Direction], restarts: Sequence[str]) -> Formula[Direction]:
    """The rule, but restarting at the first of the named tests that holds."""
    if not restarts:
        return rule
    names = [match_name("restart", name, RESTARTS) for name in restarts]
    parts = [RESTARTS[name] for name in names]

    def evaluate(k: Step, parameters: Parameters) -> Direction:
        proposed = rule.evaluate(k, parameters)
        for test, _, scaled in parts:
            if test is _magnification and proposed.t is np.nan:
                raise InputError("the magnification restart needs a rule with a Dai-Liao t")
            if test(k, proposed, parameters):
                avoided = proposed.norm(k) / np.sqrt(k.gg)
                return Direction(
                    g=-k.ss / k.sy if scaled else -1.0, t=proposed.t, restarted=True, avoided_ratio=avoided
                )
        return proposed

    added = {name: value for _, defaults, _ in parts for name, value in defaults.items()}
    return Formula(evaluate, {**added, **rule.defaults}, (*rule.restarts, *names))
