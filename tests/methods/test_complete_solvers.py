"""The solvers that bring their own search, against dense matrices and other people's codes."""

from itertools import pairwise
from statistics import geometric_mean

import numpy as np
import pytest
from scipy.optimize import minimize, rosen, rosen_der
from support import counts, need

from cgsolvers import InputError, load_problem, scipy_method, solve
from cgsolvers.solver.solving import configure

COMPLETE = ["HZ+", "L-BFGS", "SCALED-CG", "SCALED-LBFGS"]


def iterates(method, problem, **options):
    points = [(problem.x0, *problem.fg(problem.x0))]
    solver = configure(method, "default", {"max_iterations": 20, **options})
    assert solver.run(problem, observer=lambda *point: points.append(point)).n_fallbacks == 0
    return points


def bfgs(inverse, s, y):
    left = np.eye(len(s)) - np.outer(s, y) / (s @ y)
    return left @ inverse @ left.T + np.outer(s, s) / (s @ y)


@pytest.mark.parametrize(("method", "memory"), [("L-BFGS", 11), ("L-BFGS", 3), ("SCALED-LBFGS", 4), ("SCALED-CG", 1)])
def test_each_step_is_along_the_direction_of_dense_bfgs_updates(method, memory):
    points = iterates(method, load_problem("CHNROSNB"), **{} if method == "SCALED-CG" else {"memory": memory})
    pairs, start = [], None
    for (x0, f0, g0), (x, f, g), (following, _, _) in zip(points, points[1:], points[2:], strict=False):
        s, y = x - x0, g - g0
        if method == "L-BFGS" or start is None:
            start = s @ y / (y @ y) * np.eye(len(s))
        if method != "L-BFGS":
            hessian = np.linalg.inv(start)
            hessian *= (y @ start @ y / (s @ y)) ** 0.9 * (s @ y / (s @ hessian @ s)) ** 0.1
            hessian += np.outer(y, y) / (s @ y) - np.outer(hessian @ s, hessian @ s) / (s @ hessian @ s)
            start = np.diag(1 / np.diag(hessian))
            cubic = np.linalg.solve([[1, 1], [3, 2]], [f - f0 - g0 @ s, y @ s])
            y = y * np.clip((6 * cubic[0] + 2 * cubic[1]) / (s @ y), 0.2, 5)
        pairs.append((s, y))
        inverse = start
        for pair in pairs[-memory:]:
            inverse = bfgs(inverse, *pair)
        d, step = -inverse @ g, following - x
        np.testing.assert_allclose(step / np.linalg.norm(step), d / np.linalg.norm(d), atol=1e-9)


def test_lbfgs_with_the_same_search_counts_as_scipy_does():
    for name in ("EDENSCH", "TOINTQOR", "DIXMAAND"):
        problem = load_problem(name)
        ours = solve(problem, "L-BFGS", line_search="more-thuente", initial_step="euclidean", delta=1e-3, gtol=1e-4)
        assert counts(ours) == counts(solve(problem, "L-BFGS-B", memory=11, gtol=1e-4))


@pytest.mark.parametrize("sigma", [0.1, 0.9])
def test_values_first_meets_the_strong_wolfe_conditions_with_few_gradients(sigma):
    points = iterates("L-BFGS", problem := load_problem("CHNROSNB"), sigma=sigma)
    for (x0, f0, g0), (x, f, g) in pairwise(points):
        assert f <= f0 + 1e-4 * g0 @ (x - x0)
        assert abs(g @ (x - x0)) <= -sigma * g0 @ (x - x0) * (1 + 1e-9)
    result = solve(problem, "L-BFGS")
    assert result.njev < 1.1 * result.nit


@pytest.mark.parametrize(
    ("method", "memory", "most"), [("HZ+", 0, 1.15), ("SCALED-CG", 0, 1), ("SCALED-LBFGS", 11, 0.9)]
)
def test_the_cost_against_cg_descent_on_a_sample(method, memory, most):
    need(module="pycgdescent")
    ratios = []
    for name in ("ROSENBR", "BEALE", "HELIX", "BARD", "KOWOSB", "CHNROSNB", "TOINTGOR", "EDENSCH", "BRYBND", "GENROSE"):
        problem = load_problem(name)
        ours, theirs = solve(problem, method, "fixed-point"), solve(problem, "CG_DESCENT", "fixed-point", memory=memory)
        assert ours.success
        ratios.append(ours.cost / theirs.cost)
    assert geometric_mean(ratios) < most


@pytest.mark.parametrize("method", COMPLETE)
def test_through_scipy(method):
    result = minimize(rosen, np.zeros(20), jac=rosen_der, method=scipy_method(method))
    assert result.success
    np.testing.assert_allclose(result.x, 1, atol=1e-5)


@pytest.mark.parametrize("method", COMPLETE)
def test_a_protocol_gives_the_stopping_rule_alone(method):
    problem = load_problem("CHNROSNB")
    published = solve(problem, method, "quadratic-model")
    assert counts(published) == counts(solve(problem, method, norm="euclidean", max_iterations=2000))
    assert counts(published) != counts(solve(problem, method, "quadratic-model", line_search="cubic"))


@pytest.mark.parametrize("memory", [0, 2.5, 1000])
def test_a_memory_that_makes_no_sense_is_refused(memory):
    with pytest.raises(InputError, match="whole number from 1 to 100"):
        solve(load_problem("ROSENBR"), "L-BFGS", memory=memory)
