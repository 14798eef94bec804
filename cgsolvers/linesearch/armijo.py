"""Armijo's backtracking. It never lengthens a step, so its first trial has to suit the problem's scale."""

import math
from typing import Any

from cgsolvers.errors import InputError
from cgsolvers.linesearch.line import Line
from cgsolvers.linesearch.search import line_search


def _check(protocol: Any, shrink: float) -> None:
    if not 0 < shrink < 1:
        raise InputError(f"the armijo search needs 0 < shrink < 1, not {shrink:g}")


@line_search("armijo", source="Armijo (1966)", initial_step="unit", max_trials=500, check=_check)
def armijo(line: Line, step: float, shrink: float = 0.5) -> float | None:
    for _ in range(line.max_trials):
        f = line.value(step)
        if line.decreases_enough(step, f) and not math.isnan(line.slope(step)):
            changes_nothing = f == line.f0 and line.slope(step) == line.slope0
            return None if changes_nothing else step
        step *= shrink
    return None
