"""A parsed equation: its residual and exact derivatives, for numbers or for arrays of them."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

# ("number", value), ("name", name), ("sum", [(sign, node)]), ("product", [node]),
# ("power", base, exponent) or ("call", function name, argument)
Node = tuple[Any, ...]
Values = Mapping[str, Any]

FUNCTIONS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {  # each with its derivative
    "exp": (np.exp, np.exp),
    "log": (np.log, lambda value: np.divide(1.0, value)),
    "sqrt": (np.sqrt, lambda value: 0.5 / np.sqrt(value)),
}


@dataclass(frozen=True)
class Equation:
    """residual = 0, or residual ≤ 0 for an inequality."""

    text: str
    tree: Node
    names: tuple[str, ...]
    is_inequality: bool

    def residual(self, values: Values) -> Any:
        return _evaluate(self.tree, values, ())[0]

    def linearize(self, values: Values, variables: Container[str]) -> tuple[Any, dict[str, Any]]:
        """The residual, and its derivative by each of `variables` that occurs in it."""
        return _evaluate(self.tree, values, variables)


def _evaluate(node: Node, values: Values, variables: Container[str]) -> tuple[Any, dict[str, Any]]:
    kind = node[0]
    if kind == "number":
        return node[1], {}
    if kind == "name":
        return values[node[1]], {node[1]: 1.0} if node[1] in variables else {}
    if kind == "call":
        inner, slopes = _evaluate(node[2], values, variables)
        function, derivative = FUNCTIONS[node[1]]
        return function(inner), _add({}, slopes, derivative(inner)) if slopes else {}
    gradient: dict[str, Any] = {}
    if kind == "power":
        base, base_slopes = _evaluate(node[1], values, variables)
        exponent, exponent_slopes = _evaluate(node[2], values, variables)
        value = np.float_power(base, exponent)
        if base_slopes:
            _add(gradient, base_slopes, exponent * np.float_power(base, exponent - 1))
        if exponent_slopes:
            _add(gradient, exponent_slopes, value * np.log(base))
    elif kind == "sum":
        value = 0.0
        for sign, term in node[1]:
            part, slopes = _evaluate(term, values, variables)
            value = value + part if sign > 0 else value - part
            _add(gradient, slopes, sign)
    else:
        value = 1.0
        for factor in node[1]:
            part, slopes = _evaluate(factor, values, variables)
            gradient = _add(_add({}, gradient, part), slopes, value)
            value = value * part
    return value, gradient


def _add(gradient: dict[str, Any], slopes: dict[str, Any], weight: Any) -> dict[str, Any]:
    for name, slope in slopes.items():
        gradient[name] = gradient[name] + weight * slope if name in gradient else weight * slope
    return gradient
