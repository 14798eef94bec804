"""Methods written as one-line formulas. The text is matched against a whitelist, and never run as Python."""

import ast
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from cgsolvers.errors import InputError, unknown
from cgsolvers.methods.dai_liao import dai_liao
from cgsolvers.methods.fixed_point import fixed_point
from cgsolvers.methods.rule import Direction, Formula, Parameters, Step
from cgsolvers.native.expression import lift, where

LONGEST_FORMULA = 2000
DEEPEST_FORMULA = 100

QUANTITIES = (*Step._fields, "gs", "sy", "ss")
_SAME_PRODUCT = {"yg": "gy", "dg": "gd", "sg": "gs", "yd": "dy", "ys": "sy", "g0g": "gg0", "dg0": "g0d"}
_GREEK = {"ϑ": "theta", "θ": "theta", "ε": "eps", "ϵ": "eps", "epsilon": "eps", "α": "alpha", "β": "beta"}
_GREEK |= {"σ": "sigma", "δ": "delta", "ω": "omega", "η": "eta", "μ": "mu"}
_TYPOGRAPHY = str.maketrans({"^": "**", "−": "-", "–": "-", "·": "*", "×": "*", "²": "**2", "\n": " ", "\xa0": " "})
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.And: lambda a, b: where(a, b, a),
    ast.Or: lambda a, b: where(a, a, b),
}
_FUNCTIONS: dict[str, Any] = {"sqrt": np.sqrt, "abs": np.absolute, "exp": np.exp, "log": np.log, "sign": np.sign}
_FUNCTIONS |= {"max": np.maximum, "min": np.minimum}


def plain_name(name: str) -> str:
    """ϑ is theta, ε is eps, and letter case does not matter."""
    lowered = name.strip().lower()
    return _GREEK.get(lowered, lowered)


def parse(text: str, defaults: Parameters) -> Formula[float]:
    """A formula of the step and of those parameters that it mentions."""
    if len(text) > LONGEST_FORMULA:
        raise InputError(f"a formula may have {LONGEST_FORMULA} characters; this one has {len(text)}")
    for name in defaults:
        if name in QUANTITIES or name in _SAME_PRODUCT or name in _FUNCTIONS:
            raise InputError(f"{name!r} already has a meaning in formulas, so it cannot name a parameter")
    source = re.sub(r"(?i)\blambda\b", "λ", text.translate(_TYPOGRAPHY).strip())  # a reserved word in Python
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise InputError(f"cannot read the formula {text[:200]!r}: {getattr(error, 'msg', error)}") from None
    used: dict[str, float] = {}

    def evaluate(k: Step, parameters: Parameters) -> Any:
        def look_up(spelling: str) -> Any:
            name = "lambda" if spelling == "λ" and "λ" not in defaults else plain_name(spelling)
            if name in defaults:
                used[name] = defaults[name]
                return parameters[name]
            if (name := _SAME_PRODUCT.get(name, name)) in QUANTITIES:
                return getattr(k, name)
            advice = " A parameter needs a value under `parameters` or in the grid."
            raise InputError(str(unknown("name", spelling, [*QUANTITIES, *defaults])) + advice)

        value = _evaluate(tree, look_up, 0)
        return value.value if value.op == "const" else value

    evaluate(Step(*[1.0] * len(Step._fields)), defaults)
    return Formula(evaluate, used)


def _evaluate(node: ast.AST, look_up: Callable[[str], Any], depth: int) -> Any:
    if depth > DEEPEST_FORMULA:
        raise InputError(f"a formula may nest {DEEPEST_FORMULA} operations deep; this one goes deeper")

    def value(child: ast.AST) -> Any:
        return _evaluate(child, look_up, depth + 1)

    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool) and abs(number) < 1e308:
            return lift(number)
        case ast.Name(id=name):
            return lift(look_up(name))
        case ast.UnaryOp(op=unary, operand=operand) if type(unary) in _OPERATORS:
            return _OPERATORS[type(unary)](value(operand))
        case ast.BinOp(left=left, op=binary, right=right) if type(binary) in _OPERATORS:
            return _OPERATORS[type(binary)](value(left), value(right))
        case ast.Compare(left=left, ops=[relation], comparators=[right]) if type(relation) in _OPERATORS:
            return _OPERATORS[type(relation)](value(left), value(right))
        case ast.BoolOp(op=connective, values=operands):
            return reduce(_OPERATORS[type(connective)], map(value, operands))
        case ast.IfExp(test=test, body=body, orelse=otherwise):
            return where(value(test), value(body), value(otherwise))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            function = _FUNCTIONS.get(name.lower())
            if function is None:
                raise unknown("function", name, _FUNCTIONS)
            if (len(arguments) == 1) != (function.nin == 1) or not arguments:
                raise InputError(f"{name} takes {'one argument' if function.nin == 1 else 'two or more arguments'}")
            return function(value(arguments[0])) if function.nin == 1 else reduce(function, map(value, arguments))
        case ast.Tuple():
            raise InputError("a formula has a stray comma; write decimals with a point")
    raise InputError(
        f"{ast.unparse(node)[:80]!r} is not allowed in a formula. Use numbers, names, + - * / **, "
        f"single comparisons, `a if test else b`, and {', '.join(_FUNCTIONS)}"
    )


def direction_rule(coefficients: Mapping[str, str], defaults: Parameters) -> Formula[Direction]:
    """From formulas for the coefficients of g (by default -1), d, s and y."""
    parts = {vector: parse(text, defaults) for vector, text in coefficients.items()}

    def evaluate(k: Step, parameters: Parameters) -> Direction:
        of = {"g": -1.0, "d": 0.0, "s": 0.0, "y": 0.0} | {v: part.evaluate(k, parameters) for v, part in parts.items()}
        return Direction(g=of["g"], d=of["d"] + k.alpha * of["s"], y=of["y"])

    return Formula(evaluate, {name: value for part in parts.values() for name, value in part.defaults.items()})


def dai_liao_rule(t: str, defaults: Parameters, plus: bool, modified: bool) -> Formula[Direction]:
    choice = parse(t, defaults)
    return dai_liao(fixed_point(choice) if modified else choice, plus)
