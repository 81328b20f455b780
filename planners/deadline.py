"""The time limit on planning. It is set once around the work, and any search may poll it.

Budgets are counted in iterations, so that a plan is repeatable. The clock only cuts them short.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from planners.errors import OutOfTime

_ENDS_AT: ContextVar[float] = ContextVar("ends_at", default=math.inf)


@contextmanager
def within(limit_s: float | None) -> Iterator[None]:
    """Allow the block `limit_s` seconds, or what is left of an enclosing limit if that is less."""
    ends_at = math.inf if limit_s is None else time.monotonic() + limit_s
    token = _ENDS_AT.set(min(ends_at, _ENDS_AT.get()))
    try:
        yield
    finally:
        _ENDS_AT.reset(token)


def fair_share(turns: int) -> AbstractContextManager[None]:
    """Allow the block its part of the time, as the first of `turns` that are still to come.

    It may take up to twice an equal part, since some of the others will end early.
    """
    return within(remaining_s() * 2 / (turns + 1))


def remaining_s() -> float:
    """The seconds that are left: infinite without a limit, and never negative."""
    return max(0.0, _ENDS_AT.get() - time.monotonic())


def passed() -> bool:
    """Return True once the time is up. A search that has a plan then stops and hands it over."""
    return time.monotonic() >= _ENDS_AT.get()


def check() -> None:
    """Raise OutOfTime once the time is up, in work that has nothing to show until it ends."""
    if passed():
        raise OutOfTime
