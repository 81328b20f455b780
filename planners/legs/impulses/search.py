"""The whole way from rough burns to a leg that closes in real flight, above the floor."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from planners.arrays import Floats
from planners.legs.impulses.closing import closed
from planners.legs.impulses.equinoctial import Frame
from planners.legs.impulses.optimize import optimized
from planners.legs.impulses.rendezvous import Rendezvous, cost
from planners.legs.terms import LegRequest, LegSolution
from scenarios.model import Orbit
from sim.dynamics.trajectory import Dynamics

_MOST_LIFTS = 5
_CLEARANCE_M = 200.0  # Added when the floor is lifted, and doubled each time.


def mean_ends(dynamics: Dynamics, request: LegRequest) -> tuple[Orbit, Orbit] | None:
    """The origin's and the target's mean elements, with their angles when the window opens."""
    t_s = request.earliest_s
    origin, target = (dynamics.mean_at(t_s, dynamics.slot(end).state(t_s)) for end in request[:2])
    return (origin, target) if origin and target else None


def posed(
    dynamics: Dynamics, request: LegRequest, floor_m: float, ends: tuple[Orbit, Orbit] | None = None
) -> Rendezvous | None:
    """The leg as a problem in mean elements, whose perigees are to stay above `floor_m`."""
    ends = ends or mean_ends(dynamics, request)
    if ends is None or not request.latest_s > request.earliest_s:
        return None
    frame = Frame.of(*ends, request.earliest_s, dynamics.j2)
    start, target = (frame.elements(end, request.earliest_s) for end in ends)
    goal = frame.at(target, frame.time(request.latest_s))
    return Rendezvous(frame, start, goal, floor_m / frame.unit_m)


def best_leg(
    dynamics: Dynamics,
    request: LegRequest,
    problem: Rendezvous,
    seeds: Sequence[Floats],
    floor_m: float,
    to_beat_mps: float = math.inf,
) -> LegSolution | None:
    """The cheapest leg that is found from the seeds and costs less than `to_beat_mps`.

    `floor_m` binds the flown path. If that dips below it, the problem's own floor is lifted.
    """
    best = None
    with np.errstate(all="ignore"):
        for lift in range(_MOST_LIFTS):
            lifted = None
            for variant, burns in _optima(problem, seeds, to_beat_mps / problem.frame.speed_mps):
                if cost(burns) * problem.frame.speed_mps >= to_beat_mps:
                    break
                leg = closed(
                    dynamics, request, variant, variant.to_schedule(burns, request.latest_s)
                )
                if leg is None or leg.solution.dv_mps >= to_beat_mps:
                    continue
                if floor_m and (short_m := floor_m - leg.lowest_m()) > 0:
                    rise = (short_m + _CLEARANCE_M * 2**lift) / problem.frame.unit_m
                    planned = (
                        variant._replace(floor=1.0).outcome(burns).lowest.min(initial=math.inf)
                    )
                    lifted = lifted or (planned + rise if planned < math.inf else None)
                    continue
                best, to_beat_mps = leg.solution, leg.solution.dv_mps * (1 - 1e-3)
            if lifted is None:
                break
            problem = problem._replace(floor=lifted)
    return best


def _optima(
    problem: Rendezvous, seeds: Sequence[Floats], to_beat: float
) -> list[tuple[Rendezvous, Floats]]:
    """The local optimum from each seed, with its number of laps, the cheapest first."""
    found = []
    for seed in seeds:
        variant = problem.with_laps_of(seed)
        if np.isfinite(variant.goal.mean_longitude):
            burns = optimized(variant, seed, to_beat)
            if burns is not None:
                found.append((variant, burns))
                to_beat = min(to_beat, cost(burns))
    return sorted(found, key=lambda each: cost(each[1]))
