"""Reverse-mode differentiation of symbolic scalars."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cgsolvers.native.expression import Expr, in_order, lift

# From a node's result r and its arguments to the derivative by each argument.
_PARTIALS: dict[str, Callable[..., Sequence[Any]]] = {
    "add": lambda r, a, b: (1, 1),
    "subtract": lambda r, a, b: (1, -1),
    "multiply": lambda r, a, b: (b, a),
    "divide": lambda r, a, b: (1 / b, -r / b),
    "power": lambda r, a, b: (b * a ** (b - 1), r * np.log(a)),
    "negative": lambda r, a: (-1,),
    "absolute": lambda r, a: (np.sign(a),),
    "exp": lambda r, a: (r,),
    "sin": lambda r, a: (np.cos(a),),
    "cos": lambda r, a: (-np.sin(a),),
}


def _operands(node: Expr) -> Sequence[Expr]:
    return node.args[1 : 1 + len(node.args) // 2] if node.op == "declared" else node.args


def gradient(value: Expr, variables: Sequence[Expr]) -> list[Expr]:
    adjoints = {id(value): lift(1)}
    for node in reversed(in_order([value], _operands)):
        operands = _operands(node)
        if not operands:
            continue
        partials = node.args[1 + len(operands) :] if node.op == "declared" else _PARTIALS[node.op](node, *operands)
        for operand, partial in zip(operands, partials, strict=True):
            adjoints[id(operand)] = adjoints.get(id(operand), 0) + adjoints[id(node)] * partial
    return [adjoints.get(id(variable), lift(0)) for variable in variables]
