"""Timing, and the lines of the result."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from cgsolvers import Problem
from cgsolvers.problems.catalogue import ProblemSpec, resolve
from cgsolvers.problems.loading import build

ROUNDS = 7
ROUND_SECONDS = 0.02


class Line(NamedTuple):
    what: str
    value: float
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self) -> str:
        target = verdict = ""
        if self.at_least is not None:
            target, verdict = f"≥ {self.at_least:g}{self.unit}", "met" if self.value >= self.at_least else "MISSED"
        if self.at_most is not None:
            target, verdict = f"≤ {self.at_most:g}{self.unit}", "met" if self.value <= self.at_most else "MISSED"
        return f"| {self.what} | {float(f'{self.value:.3g}'):g}{self.unit} | {target} | {verdict} |"


def seconds(action: Callable[[], Any]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def side_by_side(*actions: Callable[[], Any]) -> list[float]:
    """The seconds a call of each action. They take turns, so a busy spell hits all, and the best round counts."""
    calls = [max(int(ROUND_SECONDS / min(seconds(action), seconds(action))), 1) for action in actions]
    best = [float("inf")] * len(actions)
    for _ in range(ROUNDS):
        for place, action in enumerate(actions):
            started = time.perf_counter()
            for _ in range(calls[place]):
                action()
            best[place] = min(best[place], (time.perf_counter() - started) / calls[place])
    return best


def in_fortran(spec: ProblemSpec) -> Problem:
    return build(resolve(spec.name, spec.n, fortran=True))
