"""A flown path as samples, in segments that a reader may safely interpolate within."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.earth import MU_M3PS2, RADIUS_M
from scenarios.errors import InputError, Problem
from sim.dynamics.trajectory import Trajectory
from sim.engine.trace import History, Trace

MAX_STATES = 3_000_000
DEGREE = 7  # Of the Lagrange polynomial that the files advise.
_TICKS_PER_S = 1_000_000  # Times are written to the microsecond.
_MPS_PER_STEP = 50.0  # A large burn bends the path faster than gravity does.


class Sampling(NamedTuple):
    """Which part of the mission to sample, and how finely."""

    start_s: float
    end_s: float
    step_rad: float  # Of a circular orbit.
    step_s: float | None  # If given, it takes the place of `step_rad`.


@dataclass(frozen=True)
class Segment:
    """One stretch of free or powered flight, and how many steps it is sampled in."""

    path: Trajectory
    start_tick: int
    end_tick: int
    steps: int

    def times_s(self) -> NDArray[np.float64]:
        """The moments of its samples, both ends included."""
        ticks = np.linspace(self.start_tick, self.end_tick, self.steps + 1)
        return np.round(ticks) / _TICKS_PER_S


def segments_of(
    trace: Trace, craft_ids: Iterable[str], sampling: Sampling
) -> dict[str, list[Segment]]:
    """The segments of each craft that is in orbit at all. Raise InputError for too many states."""
    found, states = {}, 0
    for craft in craft_ids:
        if segments := list(_segments(trace.craft[craft], sampling)):
            found[craft] = segments
            states += state_count({craft: segments})
        if states > MAX_STATES:
            cause = f"the paths need more than the limit of {MAX_STATES:,} states for one export"
            fix = (
                "Choose some craft with --craft, a part with --start and --end, or a longer --step"
            )
            raise InputError(Problem("", "--format", cause, fix))
    return found


def state_count(segments: Mapping[str, Sequence[Segment]]) -> int:
    """How many states the segments of all craft hold."""
    return sum(segment.steps + 1 for own in segments.values() for segment in own)


def _segments(history: History, sampling: Sampling) -> Iterator[Segment]:
    arcs = history.arcs
    burns = {each.burn.t_s: each.burn for move in history.moves for each in move.firings}
    # A departure without a burn begins a new arc in the trace, but not a new path.
    turns = [arc for k, arc in enumerate(arcs) if k == 0 or arc.path is not arcs[k - 1].path]
    for arc, until_s in zip(turns, [*(arc.start_s for arc in turns[1:]), math.inf], strict=True):
        start_s, end_s = max(arc.start_s, sampling.start_s), min(until_s, sampling.end_s)
        first, last = round(start_s * _TICKS_PER_S), round(end_s * _TICKS_PER_S)
        if arc.path and last - first >= DEGREE:
            longest_s = sampling.step_s or sampling.step_rad * _radian_s(arc.path, start_s, end_s)
            steps = max(DEGREE, math.ceil((end_s - start_s) / max(longest_s, 1e-3)))
            if arc.doing == "thrusting" and (burn := burns.get(arc.start_s)):
                steps += min(1000, int(burn.size_mps / _MPS_PER_STEP))
            yield Segment(arc.path, first, last, min(steps, last - first))


def _radian_s(path: Trajectory, start_s: float, end_s: float) -> float:
    """The time for a radian at the path's fastest, and less as it departs from a circle."""
    radius_m, when_s = path.lowest(start_s, end_s)
    speed_mps = math.hypot(*path.state(when_s)[1])
    radius_m = max(radius_m, RADIUS_M / 2)
    circular_mps = math.sqrt(MU_M3PS2 / radius_m)
    eccentricity = min(1.0, abs((speed_mps / circular_mps) ** 2 - 1))
    fastest_mps = min(max(speed_mps, circular_mps), 3 * circular_mps)
    return radius_m / fastest_mps / (1 + 3 * math.sqrt(eccentricity))
