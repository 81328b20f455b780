"""When each craft is clear of its blackouts. Craft indices and times broadcast together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from planners.arrays import Bools, Floats, Ints

_GUARD_S = 0.01  # Keeps an action out of the instant in which a blackout begins.
Who = Ints | int
When = Floats | float


class Calendar:
    """The stretches of time between blackouts, which are given as a list for each craft."""

    def __init__(self, blackouts: Sequence[Sequence[tuple[float, float]]]) -> None:
        self.restricted: Bools = np.array([bool(spans) for spans in blackouts])
        self._any = bool(self.restricted.any())
        stretches = []
        for craft, spans in enumerate(blackouts):
            stretches.append((craft, -np.inf, -np.inf))  # Every time then has a stretch before it.
            opens_s = 0.0
            for from_s, to_s in [*sorted(spans), (np.inf, np.inf)]:
                if opens_s <= from_s - _GUARD_S:
                    stretches.append((craft, opens_s, from_s - _GUARD_S))
                opens_s = max(opens_s, to_s)
        owners, self._opens, self._closes = np.array(stretches).T
        self._keys = _keys(owners, self._opens)

    def is_clear(self, craft: Who, start_s: When, end_s: When) -> Bools:
        """Return True where no blackout touches the time from `start_s` to `end_s`."""
        if not self._any:
            return np.asarray((start_s >= 0.0 * craft) & (end_s <= np.inf))
        return np.asarray(end_s <= self._closes[self._stretch(craft, start_s)])

    def longest(self, craft: Who, start_s: When, end_s: When) -> tuple[Floats, Floats]:
        """The start and length of the longest clear stretch in a window; negative if none."""
        if not self._any:
            first = np.maximum(0.0 * craft, start_s)
            length = np.maximum(end_s - first, -1.0)
            return np.broadcast_to(first, np.shape(length)), np.asarray(length)
        begins, length = np.asarray(start_s), np.asarray(-1.0)
        earliest, latest = self._stretch(craft, start_s), self._stretch(craft, end_s)
        for step in range(int(np.max(latest - earliest, initial=0)) + 1):
            stretch = np.minimum(earliest + step, latest)
            first = np.maximum(self._opens[stretch], start_s)
            span = np.minimum(self._closes[stretch], end_s) - first
            begins, length = np.where(span > length, first, begins), np.maximum(span, length)
        return begins, length

    def next_clear(self, craft: Sequence[Who], start_s: When, length_s: When) -> Floats:
        """The first time from `start_s` at which all of `craft` are clear for `length_s`."""
        begins = np.asarray(np.maximum(start_s + 0.0 * length_s, 0.0))
        while self._any:
            before = begins
            for each in craft:
                stretch = self._stretch(each, begins)
                blocked = begins + length_s > self._closes[stretch]
                begins = np.where(blocked, self._opens[stretch + blocked], begins)
            if np.array_equal(before, begins, equal_nan=True):
                break
        return begins

    def last_clear(self, craft: Sequence[Who], start_s: When, length_s: When) -> Floats:
        """The last time up to `start_s` at which all are clear for `length_s`; -inf if none."""
        begins = np.asarray(start_s + 0.0 * length_s)
        while self._any:
            before = begins
            for each in craft:
                begins = np.minimum(begins, self._closes[self._stretch(each, begins)] - length_s)
            if np.array_equal(before, begins, equal_nan=True):
                break
        return begins

    def _stretch(self, craft: Who, t_s: When) -> Ints:
        """The number of the last stretch that has opened by `t_s`."""
        return np.asarray(np.searchsorted(self._keys, _keys(craft, t_s), side="right") - 1)


def _keys(craft: Who | Floats, t_s: When) -> np.typing.NDArray[np.complex128]:
    """NumPy sorts complex numbers by one part and then the other: here by craft, then by time."""
    keys = np.empty(np.broadcast(craft, t_s).shape, dtype=complex)
    keys.real, keys.imag = craft, np.fmin(t_s, np.inf)
    return keys
