"""Lets work that has nothing to show until it ends run a little past the deadline."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from planners import deadline
from planners.errors import OutOfTime

_OVERTIME_S = 3.0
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


class Overtime:
    """A short allowance beyond the deadline, counted from when it first sees that passed."""

    def __init__(self) -> None:
        self._ends_s: float | None = None

    def check(self) -> None:
        """Raise OutOfTime once the overtime is used up too."""
        if deadline.passed():
            self._ends_s = self._ends_s or time.monotonic() + _OVERTIME_S
            if time.monotonic() > self._ends_s:
                raise OutOfTime
