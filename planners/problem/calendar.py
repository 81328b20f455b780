"""When each craft is free to fly or dock. Craft indices and times broadcast together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from planners.arrays import Bools, Floats, Ints

_GUARD_S = 0.01  # Keeps an action out of the instant in which a blackout begins.
Who = Ints | int
When = Floats | float


class Calendar:
    def __init__(self, blackouts: Sequence[Sequence[tuple[float, float]]]) -> None:
        self.restricted: Bools = np.array([bool(spans) for spans in blackouts])
        most = max(map(len, blackouts))
        # Free stretches, by number and then by craft; unused ones are empty.
        self._opens = np.full((most + 1, len(blackouts)), np.inf)
        self._closes = np.full((most + 1, len(blackouts)), -np.inf)
        for craft, spans in enumerate(blackouts):
            opens_s = 0.0
            for number, (from_s, to_s) in enumerate([*sorted(spans), (np.inf, np.inf)]):
                self._opens[number, craft], self._closes[number, craft] = opens_s, from_s - _GUARD_S
                opens_s = max(opens_s, to_s)

    def is_clear(self, craft: Who, start_s: When, end_s: When) -> Bools:
        clear = np.asarray(False)
        for opens, closes in self._stretches(craft):
            clear = clear | ((opens <= start_s) & (end_s <= closes))
        return clear

    def longest(self, craft: Who, start_s: When, end_s: When) -> tuple[Floats, Floats]:
        """The start and length of the longest free stretch in a window; negative if none."""
        begins, length = np.asarray(start_s), np.asarray(-1.0)
        for opens, closes in self._stretches(craft):
            first = np.maximum(opens, start_s)
            span = np.minimum(closes, end_s) - first
            begins, length = np.where(span > length, first, begins), np.maximum(span, length)
        return begins, length

    def next_clear(self, craft: Sequence[int], start_s: When, length_s: When) -> Floats:
        """The first time from `start_s` at which all of `craft` are free for `length_s`."""
        begins = np.asarray(start_s + 0.0 * length_s)
        while True:
            before = begins
            for each in craft:
                soonest = np.asarray(np.inf)
                for opens, closes in self._stretches(each):
                    first = np.maximum(opens, begins)
                    soonest = np.minimum(
                        soonest, np.where(first + length_s <= closes, first, np.inf)
                    )
                begins = soonest
            if np.array_equal(before, begins, equal_nan=True):
                return begins

    def _stretches(self, craft: Who) -> list[tuple[Floats, Floats]]:
        count = len(self._opens) if self.restricted[craft].any() else 1
        return [
            (self._opens[number, craft], self._closes[number, craft]) for number in range(count)
        ]
