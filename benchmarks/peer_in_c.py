"""The time of CG_DESCENT's C code, without the Python through which it has to call our problems."""

import time
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measuring import seconds, side_by_side
from cgsolvers import Problem, load_problem
from cgsolvers.errors import UnavailableError
from cgsolvers.problems.kernel import KERNEL_TYPE


class PeerRun(NamedTuple):
    solved: bool
    own_seconds: float  # all but the time inside its calls of f and g
    values: int  # calls for f alone
    gradients: int


class KernelTimes(NamedTuple):
    value: float
    both: float


def kernel_times(problem: Problem) -> KernelTimes:
    """Of the bare kernels, with no allocation."""
    kernel = problem.kernel
    assert kernel is not None
    arrays = problem.x0.copy(), np.empty(problem.n), np.empty(1), kernel.data, np.zeros(kernel.work_size)
    addresses = [array.ctypes.data for array in arrays]
    calls = (partial(KERNEL_TYPE(each.address), *addresses) for each in (kernel.value_function, kernel.function))
    return KernelTimes(*side_by_side(*calls))


def run_cg_descent(problem: Problem, gtol: float, **options: Any) -> PeerRun:
    try:
        import pycgdescent
    except ImportError as error:
        raise UnavailableError("needs the pycgdescent package") from error
    evaluating, calls = 0.0, {True: 0, False: 0}

    def both(g: np.ndarray | None, x: np.ndarray) -> float:
        nonlocal evaluating
        started = time.perf_counter()
        f, gradient = problem.evaluate(x)
        calls[g is None] += 1
        if g is not None:
            g[:] = gradient
        del gradient
        evaluating += time.perf_counter() - started
        return f

    def gradient(g: np.ndarray, x: np.ndarray) -> None:
        both(g, x)

    chosen, results = pycgdescent.OptimizeOptions(PrintLevel=0, **options), []
    call = partial(pycgdescent.minimize, jac=gradient, funjac=both, tol=gtol, options=chosen)
    whole = seconds(lambda: results.append(call(partial(both, None), problem.x0.copy())))
    return PeerRun(bool(results[0].success), whole - evaluating, calls[True], calls[False])


@cache
def _python_overhead() -> tuple[float, float]:
    """Of a run and of a call. All its time on two variables is taken to be Python's, which favours the peer."""
    problem = load_problem("ROSENBR")
    short, long = (
        min((run_cg_descent(problem, 0.0, memory=0, maxit=limit) for _ in range(20)), key=lambda run: run.own_seconds)
        for limit in (1, 25)
    )
    more_calls = long.values + long.gradients - short.values - short.gradients
    a_call = (long.own_seconds - short.own_seconds) / more_calls
    return short.own_seconds - a_call * (short.values + short.gradients), a_call


def seconds_in_c(run: PeerRun, kernels: KernelTimes) -> float:
    """As if it called the compiled kernels directly."""
    a_run, a_call = _python_overhead()
    own = run.own_seconds - a_run - a_call * (run.values + run.gradients)
    return max(own, 0) + run.values * kernels.value + run.gradients * kernels.both
