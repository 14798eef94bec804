"""The first trial of each search."""

import math
from typing import Any

from cgsolvers.linesearch import EUCLIDEAN, HAGER_ZHANG
from cgsolvers.linesearch.line import value
from cgsolvers.native.jit import jit


@jit
def opening_step(rule: int, f: float, gg: float, g_max: float, x_max: float) -> float:
    """For the first iteration."""
    if rule == HAGER_ZHANG:
        if x_max > 0:
            return 0.01 * x_max / g_max
        return 0.01 * abs(f) / gg if f != 0 else 1.0
    return 1 / math.sqrt(gg) if rule == EUCLIDEAN else 1 / g_max


@jit
def following_step(rule: int, line: Any, last_step: float, last_dd: float) -> float:
    """A move as long as the last one; or, for Hager and Zhang, the minimiser of a quadratic through a probe."""
    if rule != HAGER_ZHANG:
        return last_step * math.sqrt(last_dd) / math.sqrt(line.dd)
    probe = 0.1 * last_step
    f = value(line, probe)
    curvature = f - line.f0 - line.slope0 * probe
    # A probe that differs from f by rounding alone says nothing about curvature.
    if f < line.f0 - 1e-12 * abs(line.f0) and curvature > 0:
        return -line.slope0 * probe**2 / (2 * curvature)
    return 2 * last_step
