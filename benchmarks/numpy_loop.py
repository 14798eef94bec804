"""The peer of a whole study: bracket and zoom around a rule, as one would write it in NumPy."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cgsolvers import Protocol, Step
from cgsolvers.methods import METHODS


class Counts(NamedTuple):
    nit: int
    nfev: int
    njev: int


class _Point(NamedTuple):
    step: float
    f: float
    slope: float = math.nan


class NumPyLoop:
    """The gradient is computed only where the search needs it."""

    def __init__(self, f: Callable[[np.ndarray], float], g: Callable[[np.ndarray], np.ndarray], p: Protocol) -> None:
        self.f, self.g, self.protocol = f, g, p

    def run(self, method: str, x0: np.ndarray) -> Counts:
        p, rule = self.protocol, METHODS[method].rule
        self.x, self.f0, g0 = x0, self.f(x0), self.g(x0)
        self.d, self.nfev, self.njev, nit = -g0, 1, 1, 0
        step, g0g0 = 1 / abs(g0).max(), g0 @ g0
        dd, self.slope0 = g0g0, -g0g0
        while abs(g0).max() > p.tolerance(self.f0) and nit < p.max_iterations:
            if self.nfev + p.gradient_cost * self.njev > p.cost_limit(len(x0)) or not (end := self._bracket(step)):
                break
            g, d, nit = self.trial_g, self.d, nit + 1
            y, gg = g - g0, g @ g
            products = gg, g @ y, end.slope, y @ y, d @ y, dd, g @ g0, g0g0, self.slope0
            k = Step(*products, alpha=np.float64(end.step), f=end.f, f0=self.f0, iteration=nit, n=len(x0))
            new = rule(k)
            self.d = new.g * g + new.d * d
            self.slope0 = g @ self.d
            if not self.slope0 < 0:
                self.d, self.slope0 = -g, -gg
            self.x, self.f0, g0, g0g0, dd = self.trial_x, end.f, g, gg, self.d @ self.d
            step = np.sqrt(k.ss / dd)
        return Counts(nit, self.nfev, self.njev)

    def _try(self, step: float, to_beat: float) -> _Point:
        self.trial_x = self.x + step * self.d
        f, self.nfev = self.f(self.trial_x), self.nfev + 1
        if not f <= self.f0 + self.protocol.delta * step * self.slope0 or f >= to_beat:
            return _Point(step, f)
        self.trial_g, self.njev = self.g(self.trial_x), self.njev + 1
        return _Point(step, f, self.trial_g @ self.d)

    def _is_flat(self, point: _Point) -> bool:
        return abs(point.slope) <= -self.protocol.sigma * self.slope0

    def _bracket(self, step: float) -> _Point | None:
        previous = _Point(0.0, self.f0, self.slope0)
        for trial in range(self.protocol.trial_limit):
            point = self._try(step * 2**trial, previous.f if trial else math.inf)
            if self._is_flat(point):
                return point
            if not point.slope < 0:
                return self._zoom(point, previous) if point.slope >= 0 else self._zoom(previous, point)
            previous = point
        return None

    def _zoom(self, lo: _Point, hi: _Point) -> _Point | None:
        for trial in range(1, self.protocol.trial_limit + 1):
            a, b = (hi, lo) if hi.step < lo.step and not math.isnan(hi.slope) else (lo, hi)
            width = np.float64(b.step - a.step)
            step = a.step - a.slope * width**2 / (2 * (b.f - a.f - a.slope * width))
            inside = min(a.step, b.step) < step < max(a.step, b.step)
            point = self._try(step if inside and trial % 3 else (a.step + b.step) / 2, lo.f)
            if self._is_flat(point):
                return point
            if math.isnan(point.slope):
                hi = point
            else:
                lo, hi = point, lo if point.slope * (hi.step - lo.step) >= 0 else hi
        return None
