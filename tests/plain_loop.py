"""CG as a researcher writes it in NumPy, to check the compiled loop's counts. It shares no code with the package."""

from types import SimpleNamespace

import numpy as np

from benchmarks.numpy_loop import NumPyLoop


class Counted:
    def __init__(self, problem):
        self.problem, self.nfev, self.njev = problem, 0, 0

    def f(self, x):
        self.nfev += 1
        return self.problem.fg(x)[0]

    def g(self, x):
        self.njev += 1
        return self.problem.fg(x)[1]


def wolfe(protocol):
    """Bracket and zoom, from a move as long as the last one."""

    def search(counted, v):
        loop = NumPyLoop(counted.f, counted.g, protocol)
        loop.x, loop.d, loop.f0, loop.slope0, loop.nfev, loop.njev = v.x, v.d, v.f, v.g @ v.d, 0, 0
        first = 1 / abs(v.g).max() if v.s is None else np.linalg.norm(v.s) / np.linalg.norm(v.d)
        end = loop._bracket(first)
        return end.step, end.f, loop.trial_g

    return search


def backtracking(is_accepted, first=lambda v: 1.0, shrink=0.5):
    def search(counted, v):
        step = first(v)
        while not is_accepted(v, step, f := counted.f(v.x + step * v.d)):
            step *= shrink
        return step, f, counted.g(v.x + step * v.d)

    return search


def armijo_test(reference=lambda v: v.f):
    return lambda v, step, f: f <= reference(v) + 1e-4 * step * (v.g @ v.d)


def accelerated(plain):
    def search(counted, v):
        step, f, g = plain(counted, v)
        if (dy := v.d @ (g - v.g)) > 0:
            step *= -(v.g @ v.d) / dy
            f, g = counted.f(v.x + step * v.d), counted.g(v.x + step * v.d)
        return step, f, g

    return search


def plain_loop(problem, direction, search, iterations):
    """`direction(v)` may keep what it likes in v, and count in v.modified and v.restarts."""
    counted, x = Counted(problem), problem.x0
    v = SimpleNamespace(x=x, f=counted.f(x), g=counted.g(x), s=None, modified=0, restarts=0)
    v.d, v.values = -v.g, [v.f]
    for _ in range(iterations):
        v.f0, v.g0 = v.f, v.g
        v.alpha, v.f, v.g = search(counted, v)
        v.s, v.y = v.alpha * v.d, v.g - v.g0
        v.x = v.x + v.s
        v.values.append(v.f)
        d = direction(v)
        v.d = d if v.g @ d < 0 else -v.g
    return (counted.nfev, counted.njev, v.modified, v.restarts), v.values


def assert_same_run(result, expected):
    counts, values = expected
    went_back = result.fun < values[-1] * (1 - 1e-7 * np.sign(values[-1]))  # to the best point that it saw
    ours = result.nfev - went_back, result.njev - went_back, result.n_modified, result.n_restarts
    assert ours == counts, (ours, counts, result.fun, values[-1])
    np.testing.assert_allclose(result.trace["f"][:-1], values[:-1], rtol=1e-7)
