"""Moré and Thuente, "Line search algorithms with guaranteed sufficient decrease" (1994).

There are no bounds on the step. A trial that is not finite is halved towards the best step so far.
"""

import math
from typing import Any

from cgsolvers.linesearch.line import decreases_enough, flat_enough, value_and_slope
from cgsolvers.native.jit import jit

Point = tuple[float, float, float]  # step, value, slope
SHRINK = 0.66
LEAST_GROWTH, MOST_GROWTH = 1.1, 4.0


@jit
def more_thuente(line: Any, step: float) -> bool:
    best = other = (0.0, line.f0, line.slope0)
    bracketed, first_stage = False, True
    width = earlier_width = math.inf
    lowest, highest = 0.0, step + MOST_GROWTH * step
    for _ in range(line.max_trials):
        f, derivative = value_and_slope(line, step)
        if f == math.inf:
            step = (best[0] + step) / 2
            continue
        sufficient = decreases_enough(line, step, f)
        if sufficient and flat_enough(line, derivative):
            return True
        first_stage = first_stage and not (sufficient and derivative >= 0)
        # The first stage works on ψ, which is f less the sufficient-decrease line.
        tilt = line.delta * line.slope0 if first_stage and f <= best[1] and not sufficient else 0.0
        trial = (step, f, derivative)
        lo, new = _tilted(best, tilt), _tilted(trial, tilt)
        step = _next_step(lo, _tilted(other, tilt), new, bracketed, lowest, highest)
        if new[1] > lo[1]:
            other, bracketed = trial, True
        elif new[2] * lo[2] < 0:
            best, other, bracketed = trial, best, True
        else:
            best = trial
        if bracketed:
            lowest, highest = min(best[0], other[0]), max(best[0], other[0])
            if highest - lowest >= SHRINK * earlier_width or math.isnan(step):
                step = (lowest + highest) / 2
            earlier_width, width = width, highest - lowest
            if not lowest < step < highest:
                return False
        else:
            lowest, highest = step + LEAST_GROWTH * (step - best[0]), step + MOST_GROWTH * (step - best[0])
    return False


@jit
def _tilted(point: Point, tilt: float) -> Point:
    return point[0], point[1] - tilt * point[0], point[2] - tilt


@jit
def _cubic_minimiser(p: Point, q: Point) -> float:
    """NaN if the Hermite cubic has none."""
    theta = 3 * (p[1] - q[1]) / (q[0] - p[0]) + p[2] + q[2]
    scale = max(abs(theta), abs(p[2]), abs(q[2]))
    gamma = math.copysign(scale * math.sqrt((theta / scale) ** 2 - (p[2] / scale) * (q[2] / scale)), q[0] - p[0])
    return p[0] + (gamma - p[2] + theta) / (2 * gamma - p[2] + q[2]) * (q[0] - p[0])


@jit
def _next_step(best: Point, other: Point, trial: Point, bracketed: bool, lowest: float, highest: float) -> float:
    """The four cases of the paper's section 4."""
    step, span = trial[0], trial[0] - best[0]
    if trial[1] > best[1]:
        cubic = _cubic_minimiser(best, trial)
        quadratic = best[0] + best[2] / ((best[1] - trial[1]) / span + best[2]) / 2 * span
        return cubic if abs(cubic - best[0]) <= abs(quadratic - best[0]) else (cubic + quadratic) / 2
    cubic = _cubic_minimiser(trial, best)
    secant = step - trial[2] / (trial[2] - best[2]) * span
    if trial[2] * best[2] < 0:
        return cubic if abs(cubic - step) > abs(secant - step) else secant
    onward = highest if span > 0 else lowest
    if abs(trial[2]) >= abs(best[2]):
        return _cubic_minimiser(trial, other) if bracketed else onward
    if not (cubic - step) * span > 0:
        cubic = onward
    if not bracketed:
        return min(max(cubic if abs(cubic - step) > abs(secant - step) else secant, lowest), highest)
    nearer = cubic if abs(cubic - step) < abs(secant - step) else secant
    limit = step + SHRINK * (other[0] - step)
    return min(nearer, limit) if span > 0 else max(nearer, limit)
