"""A short run is repeated to time it: once alone, it shows mostly cold caches and the luck of interrupts."""

from cgsolvers.problems.problem import Problem
from cgsolvers.solver.solving import Solver

MOST_TIMINGS = 3
LONGEST_REPEATED = 1e-3


def least_time(solver: Solver, problem: Problem, first: float) -> float:
    """`first` is the CPU time of the run that has been done. Each repeat must do exactly the same work."""
    least = first
    for _ in range(MOST_TIMINGS - 1):
        if least < LONGEST_REPEATED:
            least = min(least, solver.run(problem, "none").cpu_time)
    return least
