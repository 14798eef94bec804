"""Fair, fast and repeatable comparisons of nonlinear conjugate gradient methods."""

from cgsolvers.errors import CGSolversError, InputError, UnavailableError
from cgsolvers.methods.rule import Direction, Step, rule
from cgsolvers.problems.loading import load_problem
from cgsolvers.problems.problem import Problem
from cgsolvers.problems.user import problem
from cgsolvers.solver.external import Objective, external_solver
from cgsolvers.solver.protocol import Protocol
from cgsolvers.solver.result import Result
from cgsolvers.solver.scipy_adapter import scipy_method
from cgsolvers.solver.solving import solve

__version__ = "0.1.0"

__all__ = [
    "CGSolversError",
    "Direction",
    "InputError",
    "Objective",
    "Problem",
    "Protocol",
    "Result",
    "Step",
    "UnavailableError",
    "external_solver",
    "load_problem",
    "problem",
    "rule",
    "scipy_method",
    "solve",
]
