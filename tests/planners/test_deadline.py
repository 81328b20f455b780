"""The time limit, on a clock that the tests move."""

import math
from types import SimpleNamespace

import pytest

from planners import deadline, workers
from planners.errors import OutOfTime


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(s=0.0)
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: now.s))
    return now


def test_an_inner_limit_never_outlasts_the_outer_one(clock):
    with deadline.within(10):
        with deadline.within(99), deadline.within(None):
            assert deadline.remaining_s() == 10
        with deadline.within(2):
            clock.s = 3
            with pytest.raises(OutOfTime):
                deadline.check()
        assert (deadline.passed(), deadline.remaining_s()) == (False, 7)
    assert deadline.remaining_s() == math.inf


def test_items_that_use_all_their_time_still_leave_some_for_the_last(clock):
    def greedy(item):
        given_s = deadline.remaining_s()
        clock.s += given_s
        return given_s

    with deadline.within(60):
        assert workers.spread(greedy, range(3), "", "") == pytest.approx([30, 20, 10])
