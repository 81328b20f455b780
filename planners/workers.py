"""Lets a planner spread independent work over whatever processes its caller has to offer."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

from planners import deadline
from scenarios.io.progress import bar

Item = TypeVar("Item")
Answer = TypeVar("Answer")
# Takes a function, the items, and a label and a unit for its progress; answers in order.
ParallelMap = Callable[[Callable[[Any], Any], Sequence[Any], str, str], Iterable[Any]]

_MAP: ContextVar[ParallelMap | None] = ContextVar("parallel_map", default=None)


@contextmanager
def using(parallel_map: ParallelMap | None) -> Iterator[None]:
    """Within the block, `spread` hands its work to `parallel_map`; None keeps it here."""
    token = _MAP.set(parallel_map)
    try:
        yield
    finally:
        _MAP.reset(token)


def spread(
    function: Callable[[Item], Answer], items: Sequence[Item], what: str, unit: str
) -> list[Answer]:
    """Apply `function` to each item, under the same deadline, with progress labelled `what`.

    The function, the items and the answers must pickle. Starting workers takes a second or two,
    so this suits work that takes several. Work that is spread is not spread again.
    """
    parallel_map = _MAP.get()
    if parallel_map and len(items) > 1:
        # Only the wall clock means the same on another machine.
        timed = partial(_until, time.time() + deadline.remaining_s(), function)
        with using(None):
            return list(parallel_map(timed, items, what, unit))
    answers = []
    with bar(what, len(items), unit) as progress:
        for item in items:
            answers.append(function(item))
            progress.update()
    return answers


def _until(wall_clock_s: float, function: Callable[[Item], Answer], item: Item) -> Answer:
    with deadline.within(wall_clock_s - time.time()):
        return function(item)
