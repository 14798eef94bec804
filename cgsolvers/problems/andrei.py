"""N. Andrei, "An unconstrained optimization test functions collection" (2008), from public transcriptions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import cos, exp, sin

from cgsolvers.kernels.model import Model
from cgsolvers.problems.formulas import Builder, add_with_neighbours, formula, rosenbrock, wood
from cgsolvers.problems.sizes import Sizing, multiples

DEFAULT_N = 1000
UNDEFINED = ["andrei:EXT_TRIG_ET2", "andrei:PRODSIN", "andrei:DIAG_FULL_BORDERED", "andrei:TRIDIAG_DOUBLE_BORDERED"]
RECONSTRUCTED = "reconstructed without a source"


def andrei(name: str, start: Any, note: str = "") -> Callable[[Builder], Builder]:
    return formula(f"andrei:{name}", start, Sizing(least=3), note=note)


def extended(name: str, start: Any, block: Callable[..., Any], note: str = "") -> None:
    """The sum of a small function over consecutive blocks of x."""
    size = block.__code__.co_argcount

    @formula(f"andrei:{name}", start, multiples(size), note=note)
    def build(m: Model) -> None:
        m.add(block, *(m.x[offset::size] for offset in range(size)))


extended(
    "EXT_FREUDENSTEIN_ROTH",
    [0.5, -2],
    lambda a, b: (a - 13 + ((5 - b) * b - 2) * b) ** 2 + (a - 29 + ((b + 1) * b - 14) * b) ** 2,
)
extended("EXT_TRIDIAGONAL1", 2, lambda a, b: (a + b - 3) ** 2 + (a - b + 1) ** 4)
extended(
    "EXT_BEALE",
    [1, 0.8],
    lambda a, b: (1.5 - a * (1 - b)) ** 2 + (2.25 - a * (1 - b**2)) ** 2 + (2.625 - a * (1 - b**3)) ** 2,
)
extended("EXT_THREE_EXP", 0.1, lambda a, b: exp(a + 3 * b - 0.1) + exp(a - 3 * b - 0.1) + exp(-a - 0.1))
extended("EXT_HIMMELBLAU", 1, lambda a, b: (a**2 + b - 11) ** 2 + (a + b**2 - 7) ** 2)
extended(
    "EXT_POWELL",
    [3, -1, 0, 1],
    lambda a, b, c, d: (a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4,
)
extended("EXT_HIEBERT", 0, lambda a, b: (a - 10) ** 2 + (a * b - 50000) ** 2)
extended(
    "EXT_DENSCHNF",
    [2, 0],
    lambda a, b: (2 * (a + b) ** 2 + (a - b) ** 2 - 8) ** 2 + (5 * a**2 + (b - 3) ** 2 - 9) ** 2,
)
extended("EXT_ROSENBROCK", [-1.2, 1], rosenbrock)
extended("EXT_BD1", 0.1, lambda a, b: (a**2 + b**2 - 2) ** 2 + (exp(a - 1) - b) ** 2)
extended(
    "EXT_BD2",
    [1.5, 2],
    lambda a, b: (a**2 + b**2 - 2) ** 2 + (exp(a - 1) + b**3 - 2) ** 2,
    note="no source found; identified by Hassan's counts",
)
extended("EXT_MARATOS", [1.1, 0.1], lambda a, b: a + 100 * (a**2 + b**2 - 1) ** 2)
extended("EXT_WHITE_HOLST", [-1.2, 1], lambda a, b: 100 * (b - a**3) ** 2 + (1 - a) ** 2)
extended("EXT_WOOD", [-3, -1], wood)


@andrei("GEN_TRIDIAGONAL1", start=2)
def generalized_tridiagonal_1(m: Model) -> None:
    m.add(lambda a, b: (a + b - 3) ** 2 + (a - b + 1) ** 4, m.x[:-1], m.x[1:])


@andrei("GEN_TRIDIAGONAL2", start=-1)
def generalized_tridiagonal_2(m: Model) -> None:
    add_with_neighbours(m, lambda before, x, after: ((5 - 3 * x - x**2) * x - before - 3 * after + 1) ** 2)


@andrei("ARWHEAD", start=1)
def arwhead(m: Model) -> None:
    m.add(lambda x, last: (x**2 + last**2) ** 2 - 4 * x + 3, m.x[:-1], m.x[-1])


@andrei("SINQUAD", start=0.1)
def sinquad(m: Model) -> None:
    """Unlike CUTEst's SINQUAD, this one squares the middle terms."""
    m.add(lambda first, last: (first - 1) ** 4 + (last**2 - first**2) ** 2, m.x[0], m.x[-1])
    m.add(lambda x, first, last: (sin(x - last) - first**2 + x**2) ** 2, m.x[1:-1], m.x[0], m.x[-1])


@andrei("PERTURBED_QUAD", start=0.5)
def perturbed_quadratic(m: Model) -> None:
    m.add(lambda i, x: i * x**2, m.i, m.x)
    m.add(lambda s: s**2 / 100, m.total(lambda x: x, m.x))


@andrei("EXT_QP2", start=1)
def quadratic_penalty_2(m: Model) -> None:
    m.add(lambda x: (x**2 - sin(x)) ** 2, m.x[:-1])
    m.add(lambda s: (s - 100) ** 2, m.total(np.square, m.x))


@andrei("DIAGONAL1", start=lambda n: 1 / n)
def diagonal_1(m: Model) -> None:
    m.add(lambda i, x: exp(x) - i * x, m.i, m.x)


@andrei("HAGER", start=1)
def hager(m: Model) -> None:
    m.add(lambda root_i, x: exp(x) - root_i * x, np.sqrt(m.i), m.x)


@andrei("FULL_HESSIAN_FH1", start=0.01)
def full_hessian_1(m: Model) -> None:
    m.add(lambda first: (first - 3) ** 2, m.x[0])
    m.add(lambda first, s: (first - 3 - 2 * s**2) ** 2, m.x[0], m.running_sum(m.x)[1:])


@andrei("QUAD_DIAG_PERTURBED", start=0.5)
def quadratic_diagonal_perturbed(m: Model) -> None:
    m.add(np.square, m.total(lambda x: x, m.x))
    m.add(lambda weight, x: weight * x**2, m.i / 100, m.x)


@andrei("TRIDIA", start=1)
def tridia(m: Model) -> None:
    m.add(lambda first: (first - 1) ** 2, m.x[0])
    m.add(lambda i, before, x: i * (2 * x - before) ** 2, m.i[1:], m.x[:-1], m.x[1:])


@andrei("QUAD_QF2", start=0.5)
def quadratic_2(m: Model) -> None:
    m.add(lambda i, x: i * (x**2 - 1) ** 2 / 2, m.i, m.x)
    m.add(lambda last: -last, m.x[-1])


@andrei("NONDIA", start=-1)
def nondia(m: Model) -> None:
    m.add(lambda first: (first - 1) ** 2, m.x[0])
    m.add(lambda first, x: 100 * (first - x**2) ** 2, m.x[0], m.x[:-1])


@andrei("DIXMAANE", start=2)
def dixmaane(m: Model) -> None:
    third, weight = m.n // 3, m.i / m.n
    m.constant = 1
    m.add(lambda w, x: w * x**2, weight, m.x)
    m.add(lambda a, b: a**2 * b**4 / 8, m.x[: 2 * third], m.x[third : 3 * third])
    m.add(lambda w, a, b: w * a * b / 8, weight[:third], m.x[:third], m.x[2 * third : 3 * third])


@andrei("PARTIAL_PERTURBED_QUAD", start=0.5)
def partial_perturbed_quadratic(m: Model) -> None:
    m.add(np.square, m.x[0])
    m.add(lambda i, x, s: i * x**2 + s**2 / 100, m.i, m.x, m.running_sum(m.x))


@andrei("LIARWHD", start=4)
def liarwhd(m: Model) -> None:
    m.add(lambda x, first: 4 * (x**2 - first) ** 2 + (x - 1) ** 2, m.x, m.x[0])


@andrei("EXT_TRIG_ET1", start=0.2, note=RECONSTRUCTED)
def trigonometric_1(m: Model) -> None:
    m.add(lambda cosines, i, x: (m.n - cosines + i * (1 - cos(x)) - sin(x)) ** 2, m.total(cos, m.x), m.i, m.x)


@andrei("GENROSNB", start=[-1.2, 1], note=RECONSTRUCTED)
def genrosnb(m: Model) -> None:
    m.add(lambda first: (first - 1) ** 2, m.x[0])
    m.add(lambda before, x: 100 * (x - before**2) ** 2, m.x[:-1], m.x[1:])


@andrei("TRIDIAG_WHITE_HOLST", start=[-1.2, 1], note=RECONSTRUCTED)
def tridiagonal_white_holst(m: Model) -> None:
    m.add(lambda x, after: 4 * (after - x**3) ** 2 + (1 - x) ** 2, m.x[:-1], m.x[1:])
