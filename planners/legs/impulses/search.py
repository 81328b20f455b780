"""The whole way from rough burns to a leg that closes in real flight, above the floor."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from planners.arrays import Floats
from planners.legs.impulses.closing import Shooting, Shot
from planners.legs.impulses.equinoctial import LegFrame
from planners.legs.impulses.optimize import optima
from planners.legs.impulses.problem import LegProblem, cost
from planners.legs.terms import LegRequest, LegSolution
from scenarios.model import Orbit
from sim.dynamics.trajectory import Body, Dynamics
from sim.schedule.actions import Burn

MOST_BURNS = 8
ANY_CRAFT = Body(1.0, math.inf)  # It has no area, and so feels gravity alone.
_MOST_LIFTS = 5
_CLEARANCE_M = 200.0  # Added when the floor is lifted, and doubled each time.


def mean_ends(dynamics: Dynamics, request: LegRequest) -> tuple[Orbit, Orbit] | None:
    """The origin's and the target's mean elements, with their angles when the window opens."""
    t_s = request.earliest_s
    origin, target = (dynamics.mean_at(t_s, dynamics.slot(end).state(t_s)) for end in request[:2])
    return (origin, target) if origin and target else None


def posed(
    dynamics: Dynamics, request: LegRequest, floor_m: float, ends: tuple[Orbit, Orbit] | None = None
) -> LegProblem | None:
    """The leg as a problem in mean elements, whose perigees are to stay above `floor_m`."""
    ends = ends or mean_ends(dynamics, request)
    if ends is None or not request.latest_s > request.earliest_s:
        return None
    frame = LegFrame.of(*ends, request.earliest_s, dynamics, request.body)
    start, target = (frame.elements(end, request.earliest_s) for end in ends)
    goal = frame.for_slots.at(target, frame.time(request.latest_s))
    return LegProblem(frame, start, goal, floor_m / frame.unit_m)


def best_leg(
    dynamics: Dynamics,
    request: LegRequest,
    problem: LegProblem,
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
            for variant, burns in optima(problem, seeds, to_beat_mps / problem.frame.speed_mps):
                if cost(burns) * problem.frame.speed_mps >= to_beat_mps:
                    break
                leg = closed(
                    dynamics, request, variant, variant.to_schedule(burns, request.latest_s)
                )
                if leg is None or leg.dv_mps >= to_beat_mps:
                    continue
                if floor_m and (short_m := floor_m - leg.lowest_m()) > 0:
                    rise = (short_m + _CLEARANCE_M * 2**lift) / problem.frame.unit_m
                    planned = (
                        variant._replace(floor=1.0).predicted(burns).lowest.min(initial=math.inf)
                    )
                    lifted = lifted or (planned + rise if planned < math.inf else None)
                    continue
                best, to_beat_mps = LegSolution.of(request, leg.burns), leg.dv_mps * (1 - 1e-3)
            if lifted is None:
                break
            problem = problem._replace(floor=lifted)
    return best


def shooting_for(dynamics: Dynamics, request: LegRequest, burns: Sequence[Burn]) -> Shooting:
    """The flight that the simulator will make of a request with burns at these times."""
    leg = LegSolution.of(request, burns)
    origin, target = dynamics.slot(request.origin), dynamics.slot(request.target)
    # In two-body motion a closed leg stays closed, and may be relied on to the window's end.
    meet_s = leg.arrive_s if dynamics.j2 else request.latest_s
    return Shooting(dynamics, origin, target, request.body or ANY_CRAFT, leg.depart_s, meet_s)


def closed(
    dynamics: Dynamics, request: LegRequest, problem: LegProblem, burns: Sequence[Burn]
) -> Shot | None:
    """Close burns that solve `problem`, with a few more if they cannot steer well enough."""

    def attempt(burns: Sequence[Burn]) -> Shot | None:
        shooting = shooting_for(dynamics, request, burns)._replace(problem=problem)
        return shooting.closed(shooting.paced(burns, problem) if dynamics.j2 else burns)

    helped, plain = _with_steering(dynamics, request, problem, burns), None
    # Two burns alone steer badly, and none can answer the drag that follows them.
    needy = (dynamics.j2 and len(burns) < 3) or (dynamics.surface_forces and request.fixed_arrival)
    if burns and not needy:
        plain = attempt(burns)
        fair_mps = 1.005 * sum(burn.size_mps for burn in burns) + 0.005
        if len(helped) == len(burns) or (plain and plain.dv_mps < fair_mps):
            return plain
    return min(filter(None, (plain, attempt(helped))), key=lambda shot: shot.dv_mps, default=None)


def _with_steering(
    dynamics: Dynamics, request: LegRequest, problem: LegProblem, burns: Sequence[Burn]
) -> list[Burn]:
    """With empty burns, so that the last has another a quarter of a lap from it."""
    frame, times_s = problem.frame.for_slots, [burn.t_s for burn in burns]
    # Drag acts from the departure to the arrival, and only burns at both can answer it cheaply.
    dragged = dynamics.surface_forces
    last_s = request.latest_s if (dragged and request.fixed_arrival) or not burns else times_s[-1]
    there = frame.at(problem.goal, frame.time(last_s))
    early_s, wanted_s, late_s, after_s = (
        frame.start_s + float(frame.after_sweep(there, sweep).time) / frame.rate_ps
        for sweep in (-2.4, -math.pi / 2, -0.7, math.pi / 2)
    )
    added = [] if burns and last_s - times_s[-1] < 1e-3 else [last_s]
    if not any(early_s < t_s < late_s for t_s in times_s):
        if wanted_s < request.earliest_s:
            fits = after_s <= request.latest_s
            wanted_s = after_s if fits else (request.earliest_s + last_s) / 2
        added.append(wanted_s)
    waits = frame.time(min([*times_s, *added])) > math.tau
    if dragged and request.fixed_departure and waits and len(burns) + len(added) < MOST_BURNS:
        added.append(request.earliest_s)
    empty = [Burn(t_s, (0.0, 0.0, 0.0)) for t_s in added]
    return sorted([*burns, *empty], key=lambda burn: burn.t_s)
