"""Hager and Zhang, "Algorithm 851: CG_DESCENT" (2006): bracket, double secant and bisection.

A step is accepted under the weak Wolfe conditions or the approximate ones, which rest on slopes and so still work
when differences in f are lost in rounding. Unlike CG_DESCENT, this allows both from the first iteration, and
measures the tolerated rise in f against |f| at the start of the line.
"""

import math
from typing import Any

from cgsolvers.linesearch.line import decreases_enough, value_and_slope
from cgsolvers.native.jit import jit

End = tuple[float, float]  # step, slope
RISE, SHRINK, GROWTH = 1e-6, 0.66, 5.0
DOWNHILL, UPHILL, ACCEPTED, EXHAUSTED = range(4)


@jit
def approximate_wolfe(line: Any, step: float) -> bool:
    budget = line.nfev + line.max_trials
    a, b = (0.0, line.slope0), (math.inf, math.nan)
    outcome = DOWNHILL
    while outcome == DOWNHILL and b[0] == math.inf:
        outcome, a, b = _update(line, a, b, step, budget)
        step *= GROWTH
    while outcome < ACCEPTED:
        used, old_a, old_b, step = line.nfev, a, b, _secant(a, b)
        outcome, a, b = _update(line, a, b, step, budget)
        if outcome < ACCEPTED and (step == a[0] or step == b[0]):
            outcome, a, b = _update(line, a, b, _secant(old_a, a) if step == a[0] else _secant(old_b, b), budget)
        if outcome < ACCEPTED and b[0] - a[0] > SHRINK * (old_b[0] - old_a[0]):
            outcome, a, b = _update(line, a, b, (a[0] + b[0]) / 2, budget)
        if line.nfev == used:  # no number is left between the ends
            return False
    return outcome == ACCEPTED


@jit
def _secant(a: End, b: End) -> float:
    return (a[0] * b[1] - b[0] * a[1]) / (b[1] - a[1])


@jit
def _update(line: Any, a: End, b: End, step: float, budget: int) -> tuple[int, End, End]:
    """Shrink [a, b], keeping a low and downhill, and b uphill. Past a point that is too high, bisect."""
    if not a[0] < step < b[0]:
        return UPHILL, a, b
    too_far = math.inf
    while line.nfev < budget:
        f, derivative = value_and_slope(line, step)
        low = f <= line.f0 + RISE * abs(line.f0)
        approximately = low and derivative <= (2 * line.delta - 1) * line.slope0
        if derivative >= line.sigma * line.slope0 and (approximately or decreases_enough(line, step, f)):
            return ACCEPTED, a, b
        if derivative >= 0:
            return UPHILL, a, (step, derivative)
        if not low:
            too_far = step
        else:
            a = (step, derivative)
            if too_far == math.inf:
                return DOWNHILL, a, b
        step = (a[0] + too_far) / 2
    return EXHAUSTED, a, b
