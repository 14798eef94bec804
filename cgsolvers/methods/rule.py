"""What a rule sees, what it returns, and the register of named methods.

A rule is a pure scalar function. It runs as plain Python on numbers, and is traced once to run compiled.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from cgsolvers.errors import InputError
from cgsolvers.native.program import Program, trace

T = TypeVar("T")
Function = TypeVar("Function", bound=Callable[..., Any])
Parameters = Mapping[str, float]


class Step(NamedTuple):
    """The step just taken: g0 and f0 came before it, g and f after; y = g - g0 and s = alpha d. `gy` is g·y."""

    gg: float
    gy: float
    gd: float
    yy: float
    dy: float
    dd: float
    gg0: float
    g0g0: float
    g0d: float
    alpha: float
    f: float
    f0: float
    iteration: float
    n: float

    @property
    def gs(self) -> float:
        return self.alpha * self.gd

    @property
    def sy(self) -> float:
        return self.alpha * self.dy

    @property
    def ss(self) -> float:
        return self.alpha**2 * self.dd


class Direction(NamedTuple):
    """d_new = g·g + d·d + y·y, and what the rule reports about it."""

    g: float = -1.0
    d: float = 0.0
    y: float = 0.0
    t: float = np.nan
    modified: bool = False
    restarted: bool = False
    avoided_ratio: float = np.nan  # ‖d_new‖ / ‖g‖ of the direction that a restart replaced

    def slope(self, k: Step) -> float:
        return self.g * k.gg + self.d * k.gd + self.y * k.gy

    def norm(self, k: Step) -> float:
        squares = self.g**2 * k.gg + self.d**2 * k.dd + self.y**2 * k.yy
        mixed = self.g * self.d * k.gd + self.g * self.y * k.gy + self.d * self.y * k.dy
        return np.sqrt(np.maximum(squares + 2 * mixed, 0))


@dataclass(frozen=True)
class Formula(Generic[T]):
    """A function of the step and of named parameters. Wrappers combine formulas and pool their parameters."""

    evaluate: Callable[[Step, Parameters], T]
    defaults: Parameters
    restarts: tuple[str, ...] = ()  # those that are wrapped around it

    def __call__(self, k: Step, **parameters: float) -> T:
        return self.evaluate(k, {**self.defaults, **parameters})


def formula(function: Callable[..., T]) -> Formula[T]:
    """`function(k, theta=0.26)` as a formula with the parameter theta."""
    defaults = {}
    for parameter in list(inspect.signature(function).parameters.values())[1:]:
        if not isinstance(parameter.default, int | float):
            raise InputError(f"the parameter {parameter.name!r} of {function.__name__} needs a number as its default")
        defaults[parameter.name] = float(parameter.default)
    return Formula(lambda k, given: function(k, **{name: given[name] for name in defaults}), defaults)


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    rule: Formula[Direction]
    source: str = ""

    @cached_property
    def program(self) -> Program:
        """From the fields of Step and then the parameters, to the fields of Direction."""
        count = len(Step._fields)

        def evaluate(*values: Any) -> Direction:
            return self.rule.evaluate(Step(*values[:count]), dict(zip(self.rule.defaults, values[count:], strict=True)))

        try:
            return trace(evaluate, count + len(self.rule.defaults))
        except Exception as error:
            raise InputError(f"the rule of {self.name} cannot be compiled: {error}") from error


METHODS: dict[str, Method] = {}


def register(name: str, rule: Formula[Direction], source: str = "") -> None:
    METHODS[name] = Method(name, rule, source)


def rule(name: str, source: str = "") -> Callable[[Function], Function]:
    """Register a function from a Step to a Direction, or to β alone. Its keyword defaults are its parameters."""

    def decorate(function: Function) -> Function:
        plain = formula(function)

        def evaluate(k: Step, parameters: Parameters) -> Direction:
            result = plain.evaluate(k, parameters)
            return result if isinstance(result, Direction) else Direction(d=result)

        register(name, Formula(evaluate, plain.defaults), source)
        return function

    return decorate
