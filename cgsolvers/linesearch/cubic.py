"""Shanno and Phua's cubic search, as in Andrei's codes. The details are recovered from published counts.

When it gives up, the iteration goes on from the last trial, even an uphill one.
Beyond the original, it never tries again a step as long as one at which f or its slope was not finite.
"""

import math
from typing import Any

from cgsolvers.linesearch.line import decreases_enough, flat_enough, value_and_slope
from cgsolvers.native.jit import jit

SHORTEST_MOVE = 1e-30


@jit
def cubic(line: Any, step: float) -> bool:
    shortest = SHORTEST_MOVE / math.sqrt(line.dd)
    f, derivative = value_and_slope(line, step)
    before, f_before, derivative_before = 0.0, line.f0, line.slope0
    too_long = math.inf  # the shortest step that was not finite
    for interpolations in range(line.max_trials):
        acceptable = decreases_enough(line, step, f) and flat_enough(line, derivative)
        if interpolations == 0 and abs(derivative / line.slope0) > 0.5:
            acceptable = False
        if acceptable or not shortest < step < math.inf or (derivative == 0 and f < line.f0):
            break
        while step > shortest and f > line.f0 and not derivative >= 0:
            too_long = step if f == math.inf else too_long
            step /= 3
            f, derivative = value_and_slope(line, step)
            before, f_before, derivative_before = 0.0, line.f0, line.slope0

        a = derivative_before + derivative - 3 * (f_before - f) / (before - step)
        b = math.sqrt(max(a**2 - derivative_before * derivative, 0.0))
        trial = step - (step - before) * (derivative + b - a) / (derivative - derivative_before + 2 * b)
        lo, hi = min(step, before), max(step, before)
        if derivative / derivative_before <= 0 or not math.isfinite(trial):
            if not 1.01 * lo <= trial <= 0.99 * hi:
                trial = (lo + hi) / 2 if derivative / derivative_before <= 0 or derivative > 0 else 2 * hi
        else:
            if derivative < 0 and trial < 1.01 * hi:
                trial = 2 * hi
            if trial < 0 or (derivative > 0 and trial > 0.99 * lo):
                trial = lo / 2
        if trial >= too_long:
            trial = (step + too_long) / 2
        before, f_before, derivative_before, step = step, f, derivative, trial
        f, derivative = value_and_slope(line, step)
    if f == math.inf and before > 0:
        f, derivative = value_and_slope(line, before)
    return f < math.inf
