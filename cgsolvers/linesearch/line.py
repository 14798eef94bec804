"""f along a line, with exact counts. Its slope comes with every inner product that a rule may need."""

import math
from typing import Any

from cgsolvers.native import LANES
from cgsolvers.native.jit import call, doubles, jit, larger_magnitude, largest, load, spread, store, total


@jit
def move(target: int, line: Any, step: float) -> None:
    x, d = line.x, line.d
    for i in range(0, line.size, LANES):
        store(target, i, load(x, i) + step * load(d, i))


@jit
def _evaluate(line: Any, function: int) -> float:
    """The first entry of the work space receives f. Python clears `interrupted` if it returns normally."""
    if line.interrupted:
        return math.nan
    line.interrupted = line.in_python
    call(function, (line.trial_x, line.trial_g, line.work, line.data, line.work + 64))
    return math.nan if line.interrupted else doubles(line.work)[0]


@jit
def value(line: Any, step: float) -> float:
    """A value that is not finite comes back as +inf, which every search takes for too long a step."""
    move(line.trial_x, line, step)
    line.nfev += 1
    line.step, line.slope_known = step, 0
    line.f = _evaluate(line, line.value_function)
    if not math.isfinite(line.f):
        return math.inf
    if line.f < line.best_f:
        line.best_f, line.best_step = line.f, step
    return line.f


@jit
def slope(line: Any) -> float:
    """At the last trial, or NaN if the gradient there is not finite."""
    if not line.slope_known:
        if line.gradient_function:
            _evaluate(line, line.gradient_function)
        line.njev += 1
        line.slope_known = 1
        gd = gg = gy = yy = dy = gg0 = g_max = spread(0.0)
        new, old, direction = line.trial_g, line.g, line.d
        for i in range(0, line.size, LANES):
            g, g0, d = load(new, i), load(old, i), load(direction, i)
            y = g - g0
            gd += g * d
            gg += g * g
            gy += g * y
            yy += y * y
            dy += d * y
            gg0 += g * g0
            g_max = larger_magnitude(g_max, g)
        line.gd, line.gg, line.gy, line.yy = total(gd), total(gg), total(gy), total(yy)
        line.dy, line.gg0 = total(dy), total(gg0)
        line.g_max = math.nan if math.isnan(line.gg) else largest(g_max)
    if math.isfinite(line.gd) and math.isfinite(line.gg):
        return line.gd
    if line.best_step == line.step:
        line.best_f, line.best_step = line.f0, 0.0
    return math.nan


@jit
def value_and_slope(line: Any, step: float) -> tuple[float, float]:
    """(+inf, NaN) unless both are finite."""
    f = value(line, step)
    derivative = slope(line)
    return (f, derivative) if f < math.inf and not math.isnan(derivative) else (math.inf, math.nan)


@jit
def decreases_enough(line: Any, step: float, f: float) -> bool:
    return f <= line.f0 + line.delta * step * line.slope0


@jit
def flat_enough(line: Any, derivative: float) -> bool:
    return derivative >= line.sigma * line.slope0 and (line.weak != 0 or derivative <= -line.sigma * line.slope0)
