"""The iteration. It is compiled once, and reaches problems and rules through function pointers.

An iteration makes three passes over the vectors: the trial point, all inner products, and the new direction.
"""

import math
from typing import Any

import numba
import numpy as np

from cgsolvers.linesearch import BRACKET_ZOOM, CUBIC, MORE_THUENTE
from cgsolvers.linesearch.approximate_wolfe import approximate_wolfe
from cgsolvers.linesearch.bracket_zoom import bracket_zoom
from cgsolvers.linesearch.cubic import cubic
from cgsolvers.linesearch.initial_step import following_step, opening_step
from cgsolvers.linesearch.line import move, slope, value
from cgsolvers.linesearch.more_thuente import more_thuente
from cgsolvers.native import LANES
from cgsolvers.native.jit import call, doubles, export, jit, load, spread, store, total
from cgsolvers.solver.result import FALLBACK, MODIFIED, RESTARTED, STATUSES, TRACE_COLUMNS, TRACE_KEPT_WHOLE
from cgsolvers.solver.state import STATE

RUNNING, CONVERGED, ITERATION_LIMIT, COST_LIMIT, SEARCH_FAILED, STALLED, UNBOUNDED = range(7)
BAD_VALUE, BAD_GRADIENT = (list(STATUSES).index(name) for name in ("non_finite_value", "non_finite_gradient"))
TRACE_WIDTH = len(TRACE_COLUMNS)
MOST_STILL_ITERATIONS = 50
UNBOUNDED_FALL = 1e15


def advance(state: Any) -> None:
    """Iterate until the run ends or `pause_at` is reached."""
    line = state.line
    if line.nfev == 0:
        _start(state, line)
    while state.status == RUNNING and state.nit < state.pause_at and not line.interrupted:
        if state.nit >= state.trace_next:
            _record(state, line)
        found = _search(state, line)
        if line.best_f < state.best_f and not (found and line.f <= line.best_f):
            move(state.best_x, line, line.best_step)
            state.best_f = line.best_f
        if found:
            state.nit += 1
            _turn(state, line)
            state.status = _verdict(state, line)
        else:
            state.status = UNBOUNDED if _fell_far(state, line.best_f) else SEARCH_FAILED
    if state.status != RUNNING:
        _finish(state, line)


@jit
def _start(state: Any, line: Any) -> None:
    _visit(state, line)
    state.f_start = line.f0
    _set_direction(line, -1.0, 0.0, 0.0)
    if not math.isfinite(line.f0):
        state.status = BAD_VALUE
    elif not math.isfinite(state.gg):
        state.status = BAD_GRADIENT
    else:
        state.status = _verdict(state, line)


@jit
def _visit(state: Any, line: Any) -> None:
    """Evaluate at x itself."""
    for i in range(0, line.size, LANES):
        store(line.d, i, spread(0.0))
    value(line, np.float64(0.0))
    slope(line)
    _accept(state, line)


@jit
def _accept(state: Any, line: Any) -> None:
    """The trial becomes the iterate. The gradient before it stays in `trial_g` until the next trial."""
    line.x, line.trial_x = line.trial_x, line.x
    line.g, line.trial_g = line.trial_g, line.g
    line.f0, state.gg, state.g_max = line.f, line.gg, line.g_max


@jit
def _search(state: Any, line: Any) -> bool:
    line.best_f, line.best_step = line.f0, 0.0
    step = following_step(state.initial_step, line, state.last_step, state.last_dd) if state.last_step > 0 else 0.0
    if not 0 < step < math.inf:
        step = opening_step(state.initial_step, line.f0, state.gg, state.g_max, state.x_max)
    if state.search == BRACKET_ZOOM:
        return bracket_zoom(line, step)
    if state.search == CUBIC:
        return cubic(line, step)
    if state.search == MORE_THUENTE:
        return more_thuente(line, step)
    return approximate_wolfe(line, step)


@jit
def _turn(state: Any, line: Any) -> None:
    """Form the next direction and count its events, before the stopping test as in the published runs."""
    k, out = doubles(state.rule_input), doubles(state.rule_output)
    # In the order of the fields of Step and of Direction.
    k[0], k[1], k[2], k[3], k[4], k[5], k[6] = line.gg, line.gy, line.gd, line.yy, line.dy, line.dd, line.gg0
    k[7], k[8], k[9], k[10], k[11], k[12], k[13] = state.gg, line.slope0, line.step, line.f, line.f0, state.nit, state.n
    call(state.rule, (state.rule_input, state.rule_output, line.trial_g, line.g, line.d))
    state.t, modified, restarted, avoided = out[3], out[4] != 0, out[5] != 0, out[6]

    state.still = state.still + 1 if line.f == line.f0 and line.yy == 0 else 0
    state.last_step, state.last_dd = line.step, line.dd
    _accept(state, line)
    _set_direction(line, out[0], out[1], out[2])
    fallback = not (line.slope0 < 0 and 0 < line.dd < math.inf)
    if fallback:
        _set_direction(line, -1.0, 0.0, 0.0)
    state.n_modified += modified
    state.n_restarts += restarted
    state.n_fallbacks += fallback
    state.events = MODIFIED * modified + RESTARTED * restarted + FALLBACK * fallback
    if restarted and math.isfinite(avoided):
        state.avoided_min, state.avoided_max = min(state.avoided_min, avoided), max(state.avoided_max, avoided)


@jit
def _set_direction(line: Any, of_g: float, of_d: float, of_y: float) -> None:
    """A vector with a zero coefficient is not read: that saves time, and it may hold NaN."""
    gradient, previous, direction = line.g, line.trial_g, line.d
    gd = dd = spread(0.0)
    for i in range(0, line.size, LANES):
        g = load(gradient, i)
        d = of_g * g
        if of_d != 0:
            d += of_d * load(direction, i)
        if of_y != 0:
            d += of_y * (g - load(previous, i))
        store(direction, i, d)
        gd += g * d
        dd += d * d
    line.slope0, line.dd = total(gd), total(dd)


@jit
def _gradient_norm(state: Any) -> float:
    return math.sqrt(state.gg) if state.euclidean else state.g_max


@jit
def _is_solved(state: Any, line: Any) -> bool:
    """A run that has gone uphill from its start does not get a looser test for it."""
    return _gradient_norm(state) <= state.gtol * (1 + abs(min(line.f0, state.f_start)) if state.relative else 1.0)


@jit
def _fell_far(state: Any, f: float) -> bool:
    return f < -UNBOUNDED_FALL * (1 + abs(state.f_start))


@jit
def _verdict(state: Any, line: Any) -> int:
    if _is_solved(state, line):
        return CONVERGED
    if _fell_far(state, line.f0) and line.gd < line.sigma * doubles(state.rule_input)[8]:
        return UNBOUNDED  # and still falling steeply where a search gave up
    if state.nit >= state.max_iterations:
        return ITERATION_LIMIT
    if line.nfev + state.gradient_cost * line.njev > state.max_cost:
        return COST_LIMIT
    return STALLED if state.still >= MOST_STILL_ITERATIONS else RUNNING


@jit
def _finish(state: Any, line: Any) -> None:
    """A run that failed returns the best point that it saw, at the price of one more evaluation."""
    if state.status != CONVERGED and state.best_f < line.f0 and not line.interrupted:
        line.x, state.best_x = state.best_x, line.x
        _visit(state, line)
        if state.status == SEARCH_FAILED and _is_solved(state, line):
            state.status = CONVERGED
    if state.trace_rows and doubles(state.trace)[(state.trace_rows - 1) * TRACE_WIDTH] == state.nit:
        state.trace_rows -= 1
    _record(state, line)


@jit
def _record(state: Any, line: Any) -> None:
    row = doubles(state.trace + 8 * TRACE_WIDTH * state.trace_rows)
    row[0], row[1], row[2], row[3], row[4] = state.nit, line.f0, _gradient_norm(state), state.last_step, state.t
    row[5], row[6], row[7], row[8] = state.events, line.nfev, line.njev, math.sqrt(line.dd / state.gg)
    state.trace_rows += 1
    state.trace_next = state.nit + 1 if state.nit < TRACE_KEPT_WHOLE else int(state.nit * state.trace_growth)


def compiled() -> np.ndarray:
    return export(advance, numba.void(numba.from_dtype(STATE)))
