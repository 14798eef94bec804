from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize._linesearch import scalar_search_wolfe1
from support import counts

from benchmarks.numpy_loop import NumPyLoop
from cgsolvers import Problem, load_problem, solve
from cgsolvers.solver.protocol import PROTOCOLS
from cgsolvers.solver.solving import configure


@pytest.mark.parametrize("sigma", [0.1, 0.9])
@pytest.mark.parametrize("weak", [False, True])
@pytest.mark.parametrize("search", ["bracket-zoom", "cubic", "more-thuente", "approximate-wolfe"])
def test_accepted_steps_meet_the_wolfe_conditions(search, weak, sigma):
    random, steps = np.random.default_rng(1), 0
    solver = configure("HZ", "default", {"line_search": search, "weak_wolfe": weak, "sigma": sigma, "gtol": 1e-3})
    for name in ("ROSENBR", "BEALE", "HELIX", "CHNROSNB"):
        standard = load_problem(name)
        problem = Problem(name, standard.x0 + 0.1 * random.normal(size=standard.n), standard.evaluate)
        points = [(problem.x0, *problem.fg(problem.x0))]
        assert solver.run(problem, observer=lambda *point, points=points: points.append(point)).success
        for (x0, f0, g0), (x, f, g) in pairwise(points):
            s, steps = x - x0, steps + 1
            assert g0 @ s < 0
            assert g @ s >= sigma * (g0 @ s) * (1 + 1e-6)
            decreases = f <= f0 + 1e-4 * (g0 @ s) * (1 - 1e-6)
            if search == "approximate-wolfe":
                assert decreases or (f <= f0 + 1e-6 * abs(f0) and g @ s <= (2e-4 - 1) * (g0 @ s))
            else:
                assert decreases
                assert weak or g @ s <= -sigma * (g0 @ s) * (1 + 1e-6)
    assert steps > 100


def _rational(a):
    return -a / (a**2 + 2), (a**2 - 2) / (a**2 + 2) ** 2


def _quintic(a):
    return (a + 0.004) ** 5 - 2 * (a + 0.004) ** 4, 5 * (a + 0.004) ** 4 - 8 * (a + 0.004) ** 3


def _two_corners(a, left=0.01, right=0.001):
    weights = [np.hypot(1, beta) - beta for beta in (left, right)]
    roots = np.hypot(1 - a, right), np.hypot(a, left)
    return np.dot(weights, roots), weights[0] * (a - 1) / roots[0] + weights[1] * a / roots[1]


@pytest.mark.parametrize("scale", [1e-3, 1e-1, 1e1, 1e3])
@pytest.mark.parametrize(("phi", "sigma"), [(_rational, 0.1), (_quintic, 0.1), (_two_corners, 0.001)])
def test_more_thuente_tries_the_steps_of_minpack(phi, sigma, scale):
    """On functions from their paper. Both searches begin with a move of 1, which is `scale` on φ's axis."""
    ours, theirs = [], []

    def along(a, tried):
        tried.append(float(a))
        value, slope = phi(scale * a)
        return value, scale * slope

    problem = Problem.from_callable(lambda x: along(x[0], ours), [0.0])
    solve(problem, "FR", line_search="more-thuente", sigma=sigma, max_iterations=1, gtol=0)
    found = scalar_search_wolfe1(
        lambda a: along(a, theirs)[0], lambda a: along(a, [])[1], c1=1e-4, c2=sigma, amin=0, amax=1e20
    )
    assert found[0] is not None
    np.testing.assert_allclose(ours[: len(theirs)], theirs, rtol=1e-6)
    assert len(ours) <= len(theirs) + 1  # a run that ends unsolved may go back to its best point


@pytest.mark.parametrize("method", ["DL3+", "MDL3+", "MDL8+"])
@pytest.mark.parametrize("name", ["EDENSCH", "DIXMAAND", "BARD", "ROSENBR"])
def test_bracket_and_zoom_counts_as_a_numpy_loop_does(name, method):
    problem, protocol = load_problem(name), PROTOCOLS["fixed-point"].changed(max_iterations=15)
    loop = NumPyLoop(lambda x: problem.fg(x)[0], lambda x: problem.fg(x)[1], protocol)
    assert counts(solve(problem, method, protocol)) == loop.run(method, problem.x0)
