"""Keeps count of which satellites' slots are held."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter
from functools import cached_property
from operator import itemgetter

from sim.dynamics.kepler import Conic
from sim.dynamics.vectors import dot
from sim.engine.trace import History, Trace

_SKEW = (0.48, 0.6, 0.64)  # A direction along which no usual constellation lines up.


class Slots:
    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._size = Counter(self.own(trace.craft[c.id]) for c in trace.scenario.satellites)
        self._held: Counter[Conic] = Counter()
        self.empty = len(trace.scenario.satellites)

    def own(self, history: History) -> Conic | None:
        return history.arcs[0].conic

    def find(self, history: History, conic: Conic | None, t_s: float) -> Conic | None:
        """The slot at `conic` that counts for this satellite, if there is one."""
        trace, own = self._trace, self.own(history)
        if trace.close(conic, own, t_s):
            return own
        if conic is None or not trace.scenario.swap_slots:
            return None
        if conic in self._size:
            return conic
        here, reach_m = self._height_m(conic), trace.tolerances.position_m
        first = bisect_left(self._sorted, here - reach_m, key=itemgetter(0))
        last = bisect_right(self._sorted, here + reach_m, key=itemgetter(0))
        return next((s for _, s in self._sorted[first:last] if trace.close(conic, s, t_s)), None)

    def take(self, slot: Conic | None) -> bool:
        """Whether there was room."""
        if slot is None:
            return False
        self._held[slot] += 1
        had_room = self._held[slot] <= self._size[slot]
        self.empty -= had_room
        return had_room

    def leave(self, slot: Conic | None) -> None:
        if slot is not None:
            self.empty += self._held[slot] <= self._size[slot]
            self._held[slot] -= 1

    @cached_property
    def _sorted(self) -> list[tuple[float, Conic]]:
        """Lets a point be compared with a few slots and not with all."""
        return sorted(((self._height_m(s), s) for s in self._size if s), key=itemgetter(0))

    def _height_m(self, conic: Conic) -> float:
        return dot(_SKEW, conic.state(self._trace.scenario.duration_s)[0])
