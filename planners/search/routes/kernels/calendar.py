"""Fits legs and stays around blackouts. A craft's blackouts are in order of their starts."""

from __future__ import annotations

from planners.search.routes.kernels.compiled import inner
from planners.search.routes.kernels.records import Row, Table

GUARD_S = 0.02  # Keeps an action out of the instant in which something else begins.


@inner
def free_window(blackouts: Table, craft: Row, start_s: float, end_s: float) -> tuple[float, float]:
    """The longest part of a window in which a leg may be flown, with both its ends in contact."""
    best_start_s, best_end_s, opens_s = start_s, start_s - 1, start_s
    for number in range(craft.first_blackout, craft.last_blackout):
        blackout = blackouts[number]
        closes_s = min(end_s, blackout.from_s - GUARD_S)
        if min(closes_s - opens_s, end_s - blackout.to_s) >= blackout.margin_s:
            continue
        if closes_s - opens_s > best_end_s - best_start_s:
            best_start_s, best_end_s = opens_s, closes_s
        opens_s = max(opens_s, blackout.to_s)
    if end_s - opens_s > best_end_s - best_start_s:
        return opens_s, end_s
    return best_start_s, best_end_s


@inner
def first_free(blackouts: Table, one: Row, other: Row, start_s: float, length_s: float) -> float:
    """The first time from `start_s` at which both craft are free for `length_s`."""
    tried_s = start_s - 1
    while tried_s < start_s:
        tried_s = start_s
        for craft in (one, other):
            for number in range(craft.first_blackout, craft.last_blackout):
                blackout = blackouts[number]
                if blackout.from_s - GUARD_S < start_s + length_s and start_s < blackout.to_s:
                    start_s = blackout.to_s
    return start_s
