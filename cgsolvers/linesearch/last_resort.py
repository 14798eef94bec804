"""What follows when a built-in search fails under `safeguards`: bisection that covers every scale a double has.

A search fails when its first trial is wrong by more than its trials can make up, or when its models mislead it.
This one uses no model, and moves the exponent of the step before its digits.
"""

import math

from cgsolvers.linesearch.line import Line

MOST_TRIALS = 150
BOTTOMLESS = -1e100


def last_resort(line: Line, step: float) -> float | None:
    lo, hi, factor = 0.0, math.inf, 2.0
    for _ in range(MOST_TRIALS):
        trial = line.point(step)
        sufficient = line.decreases_enough(step, trial.f)
        if sufficient and line.flat_enough(trial.slope):
            return step
        if trial.f < BOTTOMLESS:
            return None
        # A step so short that f cannot show its fall is not too long.
        unchanged = abs(trial.f - line.f0) <= 1e-13 * abs(line.f0)
        if trial.slope < 0 and (sufficient or unchanged):
            lo = step
        else:
            hi = step
        if lo == 0 or hi == math.inf:
            step, factor = step / factor if lo == 0 else step * factor, min(factor * factor, 1e30)
        else:
            step = math.sqrt(lo) * math.sqrt(hi) if hi > 4 * lo else (lo + hi) / 2
        if not lo < step < hi:
            return None
    return None
