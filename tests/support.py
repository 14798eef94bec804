"""Independent truth, and what tests need from the machine."""

import csv
import importlib.util
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from cgsolvers import Step

ROOT = Path(__file__).resolve().parent.parent


def rows(path):
    with (ROOT / path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def probe(x0):
    return x0 + 0.01 * np.sin(np.arange(1, len(x0) + 1)) * np.maximum(abs(x0), 0.01)


def need(*programs, module=None):
    missing = [name for name in programs if not shutil.which(name)]
    missing += [module] if module and not importlib.util.find_spec(module) else []
    if missing:
        (pytest.fail if os.environ.get("CGSOLVERS_TEST_NO_SKIPS") else pytest.skip)(f"needs {', '.join(missing)}")


def assert_gradient_matches_differences(problem, x, seed=0):
    _, g = problem.fg(x)
    for direction in np.random.default_rng(seed).normal(size=(3, problem.n)):
        h = 1e-4
        f = [problem.fg(x + multiple * h * direction)[0] for multiple in (-2, -1, 1, 2)]
        difference = (f[0] - 8 * f[1] + 8 * f[2] - f[3]) / (12 * h)
        assert g @ direction == pytest.approx(difference, abs=1e-8 * np.linalg.norm(g) + 1e-11 * abs(f[0]))


class Vectors:
    """A random step that meets the curvature condition d·y > 0, as vectors and as a rule sees it."""

    def __init__(self, seed, n=6):
        random = np.random.default_rng(seed)
        while True:
            self.g0, self.g, self.d = random.normal(size=(3, n))
            self.y = self.g - self.g0
            if self.d @ self.y > 0.1 and self.g0 @ self.d < -0.1:
                break
        self.alpha, self.f0, self.f = np.exp(random.normal()), 3.0, random.uniform(0, 2)
        self.s = self.alpha * self.d
        g, g0, d, y = self.g, self.g0, self.d, self.y
        products = g @ g, g @ y, g @ d, y @ y, d @ y, d @ d, g @ g0, g0 @ g0, g0 @ d
        self.k = Step(*products, alpha=self.alpha, f=self.f, f0=self.f0, iteration=1.0, n=float(n))

    def direction(self, found):
        return found.g * self.g + found.d * self.d + found.y * self.y


CASES = [Vectors(seed) for seed in range(200)]


def rosenbrock(x):
    valley = x[1] - x[0] ** 2
    return 100 * valley**2 + (1 - x[0]) ** 2, np.array([-400 * x[0] * valley - 2 * (1 - x[0]), 200 * valley])


def counts(result):
    return result.nit, result.nfev, result.njev
