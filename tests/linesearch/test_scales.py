"""Convex problems in one variable, whose minimisers are known, at every scale."""

import numpy as np
import pytest

from cgsolvers import Problem, solve
from cgsolvers.linesearch import SEARCHES

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

# Each gives f and its derivative, and has its minimum at 1.
SHAPES = [
    lambda u: ((u - 1) ** 2, 2 * (u - 1)),
    lambda u: (u**2 - 2 * u, 2 * u - 2),
    lambda u: ((u - 1) ** 4 + (u - 1) ** 2, 4 * (u - 1) ** 3 + 2 * (u - 1)),
    lambda u: (np.exp(u - 1) - u, np.exp(u - 1) - 1),
    lambda u: (np.hypot(u - 1, 1), (u - 1) / np.hypot(u - 1, 1)),
    lambda u: (u - np.log(u), 1 - 1 / u),
    lambda u: (u + 1 / u if u > 0 else np.inf, 1 - u**-2),
]


@pytest.fixture(params=list(SEARCHES))
def minimiser(request):
    # Backtracking from 1 cannot lengthen a step, so it gets first trials that can.
    options = {"line_search": request.param} | ({"initial_step": "hager-zhang"} if request.param == "armijo" else {})

    def run(function, start, gtol=1e-6):
        result = solve(Problem.from_callable(lambda x: function(x[0]), [start]), "HZ", gtol=gtol, **options)
        assert result.status == "converged", (start, gtol)
        return result.x[0]

    return run


@pytest.mark.parametrize("shape", range(len(SHAPES)))
def test_any_scale_of_x_and_of_f(minimiser, shape):
    random = np.random.default_rng(shape)
    for exponents in [(-40, -40), (-40, 40), (40, -40), (40, 40), *random.uniform(-40, 40, (8, 2))]:
        x_scale, f_scale = 10.0 ** np.array(exponents)

        def scaled(x, x_scale=x_scale, f_scale=f_scale):
            f, slope = SHAPES[shape](x / x_scale)
            return f_scale * f, f_scale / x_scale * slope

        for start in (random.uniform(0.05, 0.9), random.uniform(1.5, 30), *[0.0, 1e-45] * (shape < 5)):
            assert minimiser(scaled, start * x_scale, 1e-5 * f_scale / x_scale) == pytest.approx(x_scale, 1e-4, 0)


@pytest.mark.parametrize("gap", [1e-1, 1e-4, 1e-8])
def test_a_minimum_next_to_the_edge_of_the_domain(minimiser, gap):
    for start in (gap / 1000, 1.0, 2500.0):
        assert minimiser(lambda x: (x - gap * np.log(x), 1 - gap / x), start, 1e-4) == pytest.approx(gap, 1e-3)


@pytest.mark.parametrize(
    ("function", "start", "solution"),
    [
        (lambda x: (np.exp(x - 80) - x, np.exp(x - 80) - 1), 0.0, 80),
        (lambda x: ((x - 1) ** 2, 2 * (x - 1)), 1e-45, 1),
        (lambda x: (x + 4 / x if x > 0 else np.inf, 1 - 4 / x**2), 2500.0, 2),
        (lambda x: (np.exp(x - 100) - x + 100, np.exp(x - 100) - 1), 0.0, 100),
    ],
)
def test_starts_that_mislead_a_first_trial(minimiser, function, start, solution):
    assert minimiser(function, start) == pytest.approx(solution, 1e-5)


def test_the_published_zoom_keeps_its_lack_of_a_margin():
    problem = Problem.from_callable(lambda x: (np.exp(x[0] - 100) - x[0] + 100, np.exp(x - 100) - 1), [0.0])
    assert solve(problem, "HZ", "fixed-point").status == "line_search_failed"
    assert solve(problem, "HZ", "fixed-point", safeguards=True).x == pytest.approx([100], 1e-5)
