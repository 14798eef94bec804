"""Nocedal and Wright, Numerical Optimization, Algorithms 3.5 and 3.6.

The details are recovered from published counts. In particular the interpolation has no safety margin.
"""

import math
from typing import Any

from cgsolvers.linesearch.line import decreases_enough, flat_enough, slope, value
from cgsolvers.native.jit import jit

Point = tuple[float, float, float]  # step, value, and slope or NaN


@jit
def bracket_zoom(line: Any, step: float) -> bool:
    previous = (0.0, line.f0, line.slope0)
    for trial in range(line.max_trials):
        point = _try(line, step, previous[1] if trial else math.inf)
        if math.isnan(point[2]):
            return _zoom(line, previous, point)
        if flat_enough(line, point[2]):
            return True
        if point[2] >= 0:
            return _zoom(line, point, previous)
        previous, step = point, 2 * step
    return False


@jit
def _try(line: Any, step: float, to_beat: float) -> Point:
    """The slope is needed, and counted, only where the step is not too long."""
    f = value(line, step)
    if not decreases_enough(line, step, f) or f >= to_beat:
        return step, f, math.nan
    derivative = slope(line)
    return step, math.inf if math.isnan(derivative) else f, derivative


@jit
def _zoom(line: Any, lo: Point, hi: Point) -> bool:
    for trial in range(1, line.max_trials + 1):
        anchor, other = (hi, lo) if hi[0] < lo[0] and not math.isnan(hi[2]) else (lo, hi)
        width = other[0] - anchor[0]
        step = anchor[0] - anchor[2] * width**2 / (2 * (other[1] - anchor[1] - anchor[2] * width))
        if trial % 3 == 0 or not min(lo[0], hi[0]) < step < max(lo[0], hi[0]):
            step = (lo[0] + hi[0]) / 2
        point = _try(line, step, lo[1])
        if math.isnan(point[2]):
            hi = point
        elif flat_enough(line, point[2]):
            return True
        else:
            lo, hi = point, (lo if point[2] * (hi[0] - lo[0]) >= 0 else hi)
    return False
