import math
import re

import numpy as np
import pytest
from scipy.optimize import approx_fprime, rosen, rosen_der

from cgsolvers import Problem, load_problem
from cgsolvers.problems.gradient_check import gradient_caution


def caution(fg, x0):
    return gradient_caution(Problem.from_callable(fg, x0, "MINE"))


def entry_named(sentence):
    return int(re.search(r"g\[(\d+)\]", sentence)[1])


def test_a_shifted_gradient_is_named_with_both_values():
    said = caution(lambda x: (np.sum((x - 1) ** 2), 2 * (x - 1.5)), np.full(10, 5.0))
    assert said == ("The gradient of MINE does not match its f: at the start, g[0] is 7, but differences of f give 8.")


@pytest.mark.parametrize("n", [2, 7, 100, 50_000])
@pytest.mark.parametrize("factor", [0, -1, 1.02])
def test_one_wrong_entry_is_found_in_few_evaluations(n, factor):
    wrong, calls = int(np.random.default_rng(n).integers(n)), []

    def fg(x):
        calls.append(1)
        g = rosen_der(x)
        g[wrong] *= factor
        return rosen(x), g

    assert entry_named(caution(fg, np.resize([-1.2, 1], n))) == wrong
    assert len(calls) < 300


WRONG = {
    "right at a start of zeros": (lambda x: (np.sum(x**3 + x**2), 2 * x), np.zeros(4)),
    "right at a start of ones": (lambda x: (np.sum(x**4), 4 * x**2), np.ones(4)),
    "right for positive x": (lambda x: (np.sum(abs(x) ** 3 + 9 * x), 3 * x**2 + 9), np.ones(4)),
    "swapped": (lambda x: (x[0] ** 2 + 3 * x[1] ** 2, [6 * x[1], 2 * x[0]]), [3, 1]),
    "an unused variable": (lambda x: (x[0] ** 2, 2 * x), [3, 1]),
    "tiny f": (lambda x: (1e-40 * x @ x, 1e-40 * x), [3, 1]),
    "tiny x": (lambda x: (np.sum(np.cosh(1e20 * x)), 2e20 * np.sinh(1e20 * x)), [3e-20, 1e-20]),
    "huge x": (lambda x: (x @ x, x), [3e30, 1e30]),
    "a small entry beside a large one": (lambda x: (1e8 * x[0] ** 2 + x[1] ** 2, [2e8 * x[0], x[1]]), [1, 1]),
    "noisy too": (lambda x: (x @ x + 1e-6 * np.sin(1e9 * x.sum()), x), [3, 1]),
    "at an edge": (lambda x: (x[0] - math.log(x[0]), [1 + 1 / x[0]]), [1e-12]),
}


@pytest.mark.parametrize("case", WRONG)
def test_wrong_gradients_are_caught(case):
    assert "MINE" in caution(*WRONG[case])


def in_single_precision(x):
    return rosen(x.astype(np.float32)), rosen_der(x.astype(np.float32))


def overwriting(x, g=np.zeros(3)):  # noqa: B008
    f, g[:] = x @ x, 2 * x
    x[:] = 0
    return f, g


RIGHT = {
    "at its minimum": (lambda x: (rosen(x), rosen_der(x)), np.ones(5)),
    "single precision": (in_single_precision, np.resize([-1.2, 1], 30)),
    "printed digits": (lambda x: (float(f"{1e4 + x @ x:.6g}"), 2 * x), [0.1, 0.01]),
    "finite differences": (lambda x: (rosen(x), approx_fprime(x, rosen)), np.ones(5)),
    "a large constant": (lambda x: (1e17 + x @ x, 2 * x), [3, 1]),
    "cancellation": (lambda x: ((x[0] - 1) ** 2 - 1 + x[0], 2 * x - 1), [1e-30]),
    "ripples in f alone": (lambda x: (x @ x + 1e-4 * np.sin(1e6 * x).sum(), 2 * x), [3, 1e-6]),
    "ripples in both": (lambda x: (x @ x + 1e-6 * np.sin(1e7 * x).sum(), 2 * x + 10 * np.cos(1e7 * x)), [3, 1]),
    "kinks": (lambda x: (abs(x).sum() + x.max(), np.sign(x) + (np.arange(3) == x.argmax())), np.zeros(3)),
    "raises outside": (lambda x: (x[0] - math.log(x[0]), 1 - 1 / x), [1e-12]),
    "on the edge": (lambda x: (np.sum((1 - x) ** 1.5), -1.5 * np.sqrt(1 - x)), np.ones(20)),
    "infinite slope": (lambda x: (np.sum(np.sqrt(x)), 0.5 / np.sqrt(x)), np.zeros(3)),
    "a wall": (lambda x: (x @ x if x.max() <= 1 else 1e10, 2 * x), [1, 0.99]),
    "overwrites its arrays": (overwriting, [1, 2, 3]),
    "always fails": (lambda x: 1 / 0, [1]),
}


@pytest.mark.parametrize("case", RIGHT)
def test_right_gradients_pass(case):
    assert caution(*RIGHT[case]) == ""


@pytest.mark.parametrize("seed", range(30))
def test_scaling_and_noise_raise_no_alarm(seed):
    random = np.random.default_rng(seed)
    n = int(random.integers(2, 30))
    units, unit_of_f = 10 ** random.uniform(-12, 12, n), 10 ** random.uniform(-30, 30)
    noise = 10 ** random.uniform(-16, -2)

    def fg(x):
        f, g = unit_of_f * rosen(x / units), unit_of_f * rosen_der(x / units) / units
        return f * (1 + noise * random.normal()), g * (1 + noise * random.normal(size=n))

    assert caution(fg, units * random.normal(size=n)) == ""


@pytest.mark.parametrize("name", ["BROWNBS", "MEYER3", "BENNETT5LS", "CLIFF", "HELIX"])
def test_hard_built_in_problems_pass(name):
    assert gradient_caution(load_problem(name)) == ""
