"""The time of one iteration, against SciPy's CG, CG_DESCENT and a plain copy."""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean

import numpy as np
from scipy.optimize import minimize

from benchmarks.measuring import ROUNDS, Line, seconds, side_by_side
from cgsolvers import Problem, load_problem
from cgsolvers.errors import UnavailableError, to_stderr
from cgsolvers.problems.catalogue import papers_problems
from cgsolvers.problems.kernel import KERNEL_TYPE, Kernel
from cgsolvers.problems.loading import build
from cgsolvers.solver.solving import configure

ITERATIONS = 60
VECTORS = 5  # that the loop works on
VECTORS_A_PASS = 3  # the trial point, the inner products and the direction each read or write three


def measure_small() -> Iterator[Line]:
    """SciPy's direction, search and limits, on the same compiled function."""
    solver = configure("PRP+", "default", {"line_search": "more-thuente", "sigma": 0.4, "max_iterations": 1000})
    in_loop, whole_call = [], []
    for spec in (spec for spec in papers_problems().values() if spec.n <= 10 and spec.source != "pycutest"):
        problem = build(spec)
        ours = partial(solver.run, problem)
        options = {"gtol": 1e-6, "maxiter": 1000}
        theirs = partial(minimize, problem.evaluate, problem.x0.copy(), jac=True, method="CG", options=options)
        with warnings.catch_warnings(action="ignore"):
            my_iterations, their_iterations = ours().nit, theirs().nit
            if not (my_iterations and their_iterations):
                continue
            mine, peer = side_by_side(ours, theirs)
        own, peer = min(ours().cpu_time for _ in range(ROUNDS)) / my_iterations, peer / their_iterations
        to_stderr(f"{spec.name:<12}{1e6 * own:8.2f} µs against {1e6 * peer:8.1f}: {peer / own:6.0f}×")
        in_loop.append(peer / own)
        whole_call.append(peer * my_iterations / mine)
    what = f"An iteration against SciPy's CG, {len(in_loop)} problems with n ≤ 10: geometric mean"
    yield Line(what, geometric_mean(in_loop), at_least=100)
    yield Line(
        "The same, with the set-up of each call from Python spread over its iterations", geometric_mean(whole_call)
    )


def _bare_evaluation(problem: Problem) -> float:
    """The kernel alone, with no allocation: taking off more would flatter the loop."""
    kernel = problem.evaluate
    assert isinstance(kernel, Kernel)
    arrays = problem.x0.copy(), np.empty(problem.n), np.empty(1), kernel.data, np.zeros(kernel.work_size)
    return side_by_side(partial(KERNEL_TYPE(kernel.function.address), *(array.ctypes.data for array in arrays)))[0]


def _cg_descent_own_time(problem: Problem) -> float:
    try:
        import pycgdescent
    except ImportError as error:
        raise UnavailableError("needs the pycgdescent package") from error
    evaluating = 0.0

    def both(g: np.ndarray | None, x: np.ndarray) -> float:
        nonlocal evaluating
        started = time.perf_counter()
        f, gradient = problem.evaluate(x)
        if g is not None:
            g[:] = gradient
        del gradient
        evaluating += time.perf_counter() - started
        return f

    def gradient(g: np.ndarray, x: np.ndarray) -> None:
        both(g, x)

    def run(iterations: int) -> float:
        nonlocal evaluating
        evaluating, options = 0.0, pycgdescent.OptimizeOptions(memory=0, maxit=iterations, PrintLevel=0)
        call = partial(pycgdescent.minimize, jac=gradient, funjac=both, tol=0.0, options=options)
        return seconds(lambda: call(partial(both, None), problem.x0.copy())) - evaluating

    # The difference leaves out its set-up.
    short, long = (min(run(iterations) for _ in range(3)) for iterations in (5, 5 + ITERATIONS))
    return (long - short) / ITERATIONS


def plain_copy(n: int) -> Callable[[], None]:
    """As many copies as the loop has vectors, among as many vectors."""
    pool = list(np.ones((VECTORS, n)))

    def copy_round() -> None:
        for place in range(VECTORS):
            np.copyto(pool[2 * place % VECTORS], pool[(2 * place + 1) % VECTORS])

    return copy_round


def measure_own_time() -> Iterator[Line]:
    """CG_DESCENT's direction and search, on a quadratic that is far from solved when the runs stop."""
    settings = {"line_search": "approximate-wolfe", "delta": 0.1, "sigma": 0.9, "gtol": 0.0}
    solvers = [configure("HZ", "default", settings | {"max_iterations": limit}) for limit in (5, 5 + ITERATIONS)]
    for n, name in ((10**4, "10⁴"), (10**6, "10⁶")):
        problem = load_problem("andrei:TRIDIA", n)
        short, long = (min((s.run(problem) for _ in range(ROUNDS)), key=lambda run: run.cpu_time) for s in solvers)
        values, gradients = long.nfev - short.nfev, long.njev - short.njev
        ours = (long.cpu_time - short.cpu_time - values * _bare_evaluation(problem)) / ITERATIONS
        touched = VECTORS_A_PASS * (values + gradients + ITERATIONS) / ITERATIONS
        copy = side_by_side(plain_copy(n))[0] / (2 * VECTORS) * touched  # a copy touches two vectors
        peer = _cg_descent_own_time(problem)
        to_stderr(f"n = {n}: {1e6 * ours:.1f} µs; CG_DESCENT {1e6 * peer:.1f}; {touched:.1f} vectors {1e6 * copy:.1f}")
        yield Line(f"The loop's own time an iteration at n = {name}, against CG_DESCENT", peer / ours, at_least=1)
        yield Line("The same, as a multiple of a plain copy of its bytes", ours / copy, at_most=2)
