"""Formulas such as "2 * theta * k * log(n - k)".

Python's parser gives the tree, and nothing in it is run as code: only the operations listed here are applied. All
numbers are floats, so each operation takes a fixed time, and 9**9**9 is an overflow.
"""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from swamp.checks import unknown
from swamp.experiments.config.bounds import MOST_FORMULA_CHARACTERS

CONSTANTS = {"pi": math.pi, "e": math.e}

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("sqrt", "exp", "log", "log2", "log10", "lgamma")},
    "ln": math.log,
    "abs": abs,
    "min": min,
    "max": max,
    # Rounded to 9 places first, so that ceil(0.07 * 100) is 7 as it is on paper.
    "floor": lambda value: math.floor(round(value, 9)),
    "ceil": lambda value: math.ceil(round(value, 9)),
    "round": lambda value: round(value),
}
_NAME = re.compile(r"\$?(?<![\w.])([^\W\d]\w*)")
_ALLOWED = f"a formula has numbers, parameters, + - * / // % ** and brackets, and the functions {', '.join(_FUNCTIONS)}"

_Term = Callable[[Mapping[str, float]], float]


class Formula:
    """A checked formula. `names` are the parameters and constants that it uses."""

    def __init__(self, text: str) -> None:
        if len(text) > MOST_FORMULA_CHARACTERS:
            raise ValueError(f"a formula may have at most {MOST_FORMULA_CHARACTERS} characters")
        self.text = text
        self.names: list[str] = []
        self._words: dict[str, str] = {}
        try:
            with warnings.catch_warnings(action="error"):
                tree = ast.parse(_NAME.sub(self._stand_in, " ".join(text.replace("^", "**").split())), mode="eval")
        except (SyntaxError, ValueError, MemoryError, RecursionError):
            raise ValueError(f"{text!r} is not arithmetic; {_ALLOWED}") from None
        self._term = self._read(tree.body)

    def __call__(self, values: Mapping[str, float]) -> float:
        """Its value, given that of each name."""
        try:
            if math.isfinite(result := self._term(values)):
                return result
            reason = "it is not finite"
        except (ArithmeticError, ValueError) as error:
            reason = "it is too large" if isinstance(error, OverflowError) else str(error)
        place = ", ".join(f"{name} = {values[name]:g}" for name in self.names)
        raise ValueError(f"{self.text!r} has no value{f' at {place}' if place else ''}: {reason}")

    def _stand_in(self, word: re.Match[str]) -> str:
        """A plain name for the parser, which would take a parameter `lambda` for its own word."""
        self._words[name := f"_{len(self._words)}"] = word[1]
        return name

    def _read(self, node: ast.expr) -> _Term:
        match node:
            case ast.Constant(value=int() | float() as number):
                return lambda _: float(number)
            case ast.Name(id=word) if word in self._words:
                if (name := self._words[word]) not in self.names:
                    self.names.append(name)
                return operator.itemgetter(name)
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
                return self._apply(_OPERATORS[type(sign)], [left, right])
            case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
                return self._apply(_OPERATORS[type(sign)], [operand])
            case ast.Call(func=ast.Name(id=word), args=arguments, keywords=[]) if word in self._words:
                return self._apply(_function(self._words[word], len(arguments)), arguments)
        raise ValueError(f"{self.text!r} is not arithmetic; {_ALLOWED}")

    def _apply(self, function: Callable[..., Any], nodes: list[ast.expr]) -> _Term:
        terms = list(map(self._read, nodes))
        return lambda values: float(function(*[term(values) for term in terms]))


def _function(name: str, count: int) -> Callable[..., float]:
    if name not in _FUNCTIONS:
        raise ValueError(unknown("function", name, _FUNCTIONS))
    if name in ("min", "max") and count < 2:
        raise ValueError(f"{name} takes two numbers or more")
    if name not in ("min", "max") and count != 1:
        raise ValueError(f"{name} takes one number")
    return _FUNCTIONS[name]
