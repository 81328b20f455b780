"""Ctrl-C in a strategy that already has a plan to fall back on."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from planners.errors import Interrupted
from planners.plan import INTERRUPTED, Plan, with_remark


@contextmanager
def keeping(plan: Plan | None) -> Iterator[None]:
    """If the block is interrupted without a plan of its own, hand this one over."""
    try:
        yield
    except KeyboardInterrupt as stop:
        if plan is None or isinstance(stop, Interrupted):
            raise
        raise Interrupted(with_remark(plan, INTERRUPTED)) from None
