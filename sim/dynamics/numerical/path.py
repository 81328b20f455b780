"""Trajectories that are integrated as far as they are asked, and remember little."""

from __future__ import annotations

import math
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterable
from typing import cast

import numpy as np

from sim.dynamics.kepler import Conic
from sim.dynamics.numerical import integrator
from sim.dynamics.numerical.forces import Forces
from sim.dynamics.numerical.integrator import Node, node_at, state_of
from sim.dynamics.numerical.sky import Array
from sim.dynamics.trajectory import Trajectory
from sim.dynamics.vectors import State

_NODE = 8  # Floats in a node.
_FIRST_STRIDE = 256
_MOST_CHECKPOINTS = 512

# Gives the table of the Sun, the Moon and the Earth's turning, as far as a time of the mission.
SkyTable = Callable[[float], Array | None]


def no_sky(_until_s: float) -> None:
    """A model that knows only the Earth has no table."""


class Integrated(Trajectory):
    """Flight through a state, under one set of forces.

    The steps from the start are always the same. A checkpoint is kept every so many, and every
    other one is dropped when they grow too many. Any moment is reached from the one before it.
    """

    __slots__ = ("_checkpoints", "_count", "_cursor", "_sky", "_start", "_stride", "forces")

    def __init__(self, state: State, forces: Forces, sky: SkyTable) -> None:
        (x, y, z), (vx, vy, vz) = state
        state = (float(x), float(y), float(z)), (float(vx), float(vy), float(vz))
        self.forces, self._sky = forces, sky
        self._start = self._cursor = node_at(0.0, state, forces.j2)
        self._count = 0  # The cursor is the last whole step taken, and this is its number.
        self._stride = _FIRST_STRIDE
        self._checkpoints: array[float] | None = None  # Short flights never need any.

    def state(self, t_s: float) -> State:
        return self.after(float(t_s) - self.forces.start_s)

    def after(self, elapsed_s: float) -> State:
        """The state at a time that is counted from the start of this trajectory."""
        if elapsed_s == 0:
            return state_of(self._start)
        sky = self._sky(self.forces.start_s + max(0.0, elapsed_s))
        if not elapsed_s > 0:
            return state_of(integrator.march(self._start, elapsed_s, 1 << 40, self.forces, sky)[1])
        self._seek(elapsed_s)
        while True:
            most = self._stride - self._count % self._stride
            self._cursor, there, taken = integrator.march(
                self._cursor, elapsed_s, most, self.forces, sky
            )
            self._count += taken
            if taken < most:
                return state_of(there)
            self._keep()

    def states(self, times_s: Iterable[float]) -> Array:
        times = np.fromiter(times_s, float)
        states, order = np.empty((len(times), 6)), np.argsort(times, kind="stable")
        elapsed_s = times[order] - self.forces.start_s
        early = int(np.searchsorted(elapsed_s, 0.0))
        states[order[:early]] = super().states(times[order[:early]])
        if early < len(times):
            self.after(float(elapsed_s[early]))
            self._seek(float(elapsed_s[early]))
            sky = self._sky(float(times[order[-1]]))
            states[order[early:]] = integrator.sample(
                self._cursor, elapsed_s[early:], self.forces, sky
            )
        return states

    def lowest(self, start_s: float, end_s: float) -> tuple[float, float]:
        origin_s = self.forces.start_s
        least = math.hypot(*self.state(start_s)[0]), start_s
        if end_s <= max(start_s, origin_s):
            return min(least, (math.hypot(*self.state(end_s)[0]), end_s))
        first_s, last_s = max(0.0, float(start_s) - origin_s), float(end_s) - origin_s
        self._seek(first_s)
        radius, when_s, node = integrator.lowest(
            self._cursor, first_s, last_s, self.forces, self._sky(end_s)
        )
        least = min(least, (radius, origin_s + when_s))
        if integrator.is_adrift(node, self.forces):
            conic = Conic(origin_s + node[0], *state_of(node))
            least = min(least, conic.lowest(max(start_s, conic.t_s), end_s))
        return least

    def _seek(self, elapsed_s: float) -> None:
        """Move the cursor to the latest known step that is not after `elapsed_s`."""
        kept, node, count = self._checkpoints, self._start, 0
        if kept is not None:
            index = bisect_right(range(0, len(kept), _NODE), elapsed_s, key=kept.__getitem__) - 1
            node = cast("Node", tuple(kept[index * _NODE : (index + 1) * _NODE]))
            count = index * self._stride
        if not node[0] <= self._cursor[0] <= elapsed_s:
            self._cursor, self._count = node, count

    def _keep(self) -> None:
        if self._checkpoints is None:
            self._checkpoints = array("d", self._start)
        kept = self._checkpoints
        if len(kept) // _NODE * self._stride == self._count:
            kept.extend(self._cursor)
            if len(kept) > _MOST_CHECKPOINTS * _NODE:
                rows = np.array(kept).reshape(-1, _NODE)
                self._checkpoints = array("d", rows[::2].tobytes())
                self._stride *= 2


class Powered(Trajectory):
    """A finite burn, with the free flight that leads to it and follows from it."""

    __slots__ = ("_after", "_burn", "_coast", "_end_s")

    def __init__(
        self, burn: Integrated, end_s: float, coast: Callable[[float, State], Trajectory]
    ) -> None:
        self._burn, self._end_s, self._coast = burn, end_s, coast
        self._after: Trajectory | None = None

    def state(self, t_s: float) -> State:
        burn, start_s = self._burn, self._burn.forces.start_s
        if t_s == self._end_s:  # The whole burn is delivered, however its end was rounded.
            return burn.after(burn.forces.duration_s)
        if t_s > self._end_s:
            return self._following().state(t_s)
        if t_s < start_s:
            return self._coast(start_s, burn.after(0.0)).state(t_s)
        return burn.state(t_s)

    def states(self, times_s: Iterable[float]) -> Array:
        times = np.fromiter(times_s, float)
        burning = (times >= self._burn.forces.start_s) & (times < self._end_s)
        states = np.empty((len(times), 6))
        states[burning] = self._burn.states(times[burning])
        states[~burning] = super().states(times[~burning])
        return states

    def lowest(self, start_s: float, end_s: float) -> tuple[float, float]:
        cut_s = self._end_s
        if start_s >= cut_s:
            return self._following().lowest(start_s, end_s)
        least = self._burn.lowest(start_s, min(end_s, cut_s))
        return min(least, self._following().lowest(cut_s, end_s)) if end_s > cut_s else least

    def _following(self) -> Trajectory:
        if self._after is None:
            self._after = self._coast(self._end_s, self.state(self._end_s))
        return self._after
