"""Helps a strategy to stop early, at the deadline or at Ctrl-C, with what it has."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from planners import deadline
from planners.errors import Interrupted
from planners.plan import INTERRUPTED, Plan, with_remark

Item = TypeVar("Item")
_GRACE_S = 1.0


def in_time(items: Iterable[Item], least: int = 1) -> Iterator[Item]:
    """The first `least` items, and as many more as are asked for before the deadline.

    A strategy has no plan at all without its first choices, so they get a moment in any case.
    """
    grace_ends_s = time.monotonic() + _GRACE_S
    for number, each in enumerate(items):
        if number >= least and deadline.passed() and time.monotonic() > grace_ends_s:
            return
        yield each


@contextmanager
def keeping(plan: Plan | None) -> Iterator[None]:
    """If the block is interrupted without a plan of its own, hand this one over."""
    try:
        yield
    except KeyboardInterrupt as stop:
        if plan is None or isinstance(stop, Interrupted):
            raise
        raise Interrupted(with_remark(plan, INTERRUPTED)) from None
