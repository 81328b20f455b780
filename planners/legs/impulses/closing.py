"""Corrects a leg's impulses until, flown as the simulator flies them, they meet the target.

This is Newton's method on the mean elements at arrival, with the burns' times held. The slopes
come from the secular model, anchored to the flown path at every burn, so a round takes one
flight and gains about three digits. It knows the forces only through that flight.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planners.arrays import Floats
from planners.legs.impulses.equinoctial import Elements, Frame, difference, nearest_lap
from planners.legs.impulses.rendezvous import PROBE, Rendezvous
from planners.legs.terms import LegRequest, LegSolution
from sim.dynamics.course import Course
from sim.dynamics.elements import mean_orbit
from sim.dynamics.trajectory import Body, Dynamics, Trajectory
from sim.dynamics.vectors import State
from sim.schedule.actions import Burn

_CLOSE_M, _CLOSE_ENOUGH_M = 0.005, 0.5  # The second serves where rounding stops the first.
_MOST_FLIGHTS = 16
_FAR_RAD = 0.1  # A phase this wrong puts the late burns elsewhere, and is mended on its own.
_ANY_CRAFT = Body(1.0, math.inf)  # It has no area, and so feels gravity alone.


class Closed(NamedTuple):
    """A leg that meets its target."""

    solution: LegSolution
    paths: list[Trajectory]  # After each burn.

    def lowest_m(self) -> float:
        """The least radius from the first burn to the last."""
        spans = pairwise(burn.t_s for burn in self.solution.burns)
        arcs = zip(self.paths, spans, strict=False)
        return min((path.lowest(*span)[0] for path, span in arcs), default=math.inf)


def closed(
    dynamics: Dynamics, request: LegRequest, problem: Rendezvous, burns: Sequence[Burn]
) -> Closed | None:
    """Close burns that solve `problem`, with at most two more if they cannot steer well enough."""
    helped, plain = _with_steering(dynamics, request, problem, burns), None
    # Two burns alone steer badly, and none can answer the drag that follows them.
    needy = (dynamics.j2 and len(burns) < 3) or (dynamics.surface_forces and request.fixed_arrival)
    if burns and not needy:
        plain = corrected(dynamics, request, problem.frame, burns, problem.goal)
        fair_mps = 1.005 * sum(burn.size_mps for burn in burns) + 0.005
        if len(helped) == len(burns) or (plain and plain.solution.dv_mps < fair_mps):
            return plain
    options = plain, corrected(dynamics, request, problem.frame, helped, problem.goal)
    return min(filter(None, options), key=lambda each: each.solution.dv_mps, default=None)


def _with_steering(
    dynamics: Dynamics, request: LegRequest, problem: Rendezvous, burns: Sequence[Burn]
) -> list[Burn]:
    """With empty burns, so that the last has another a quarter of a lap from it."""
    frame, times_s = problem.frame, [burn.t_s for burn in burns]
    last_s = times_s[-1] if burns else request.latest_s
    # Drag goes on after the last burn, and only burns at the very end can answer it.
    if dynamics.surface_forces and request.fixed_arrival:
        last_s = request.latest_s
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
    empty = [Burn(t_s, (0.0, 0.0, 0.0)) for t_s in added]
    return sorted([*burns, *empty], key=lambda burn: burn.t_s)


def corrected(
    dynamics: Dynamics,
    request: LegRequest,
    frame: Frame,
    burns: Sequence[Burn],
    laps: Elements | None = None,
) -> Closed | None:
    """The nearest burns at the same times that close the leg; None if Newton's method fails.

    `laps` is the target as the planned burns should find it, for its count of whole turns.
    """
    leg = LegSolution.of(request, burns)
    origin, target = dynamics.slot(request.origin), dynamics.slot(request.target)
    # In two-body motion a closed leg stays closed, and may be relied on to the window's end.
    meet_s = leg.arrive_s if dynamics.j2 else request.latest_s
    goal = _mean(dynamics, frame, meet_s, target.state(meet_s))
    start = _mean(dynamics, frame, frame.start_s, origin.state(frame.start_s))
    if goal is None or start is None:
        return None
    if laps is not None:
        goal = nearest_lap(goal, frame.mean_at(laps, goal.time).mean_longitude)
    times_s, best, least_m = [burn.t_s for burn in burns], None, _CLOSE_ENOUGH_M
    vectors = np.array([burn.dv_mps for burn in burns]) / frame.speed_mps
    for number in range(_MOST_FLIGHTS):
        course = Course(dynamics, origin, leg.depart_s, request.body or _ANY_CRAFT)
        flown, paths = [], []
        for t_s, (x, y, z) in zip(times_s, (vectors * frame.speed_mps).tolist(), strict=True):
            flown.append(Burn(t_s, (x, y, z)))
            paths.append(course.fly(flown[-1:]))
        distance_m, speed_mps = course.path.gap(target, meet_s)
        miss_m = max(distance_m, speed_mps * 1e3)
        if best and not miss_m < least_m / 2:
            break
        if miss_m < least_m:
            best, least_m = Closed(LegSolution.of(request, flown), paths), miss_m
        if miss_m < _CLOSE_M:
            break
        moments = [*zip(paths, times_s, strict=True), (course.path, meet_s)]
        anchors = [_mean(dynamics, frame, t_s, path.state(t_s)) for path, t_s in moments]
        found = _linearized(frame, start, [each for each in anchors if each], vectors)
        if None in anchors or not np.isfinite(found[1]).all():
            break
        end, slopes = found
        if laps is None and not number:
            goal = nearest_lap(goal, end.mean_longitude)
        vectors = vectors + correction(slopes, difference(end, goal), vectors)
        if not np.abs(vectors).max() < 3:
            break
    return best


def _mean(dynamics: Dynamics, frame: Frame, t_s: float, state: State) -> Elements | None:
    orbit = mean_orbit(state, dynamics.j2)
    return orbit and frame.elements(orbit, t_s)


def _linearized(
    frame: Frame, start: Elements, anchors: Sequence[Elements], vectors: Floats
) -> tuple[Elements, Floats]:
    """The craft at the end with its turns counted, and the slopes of its elements there.

    `anchors` are its flown elements after each burn, and at the end.
    """
    probes = PROBE * np.eye(vectors.size, vectors.size + 1, 1).reshape(*vectors.shape, -1)
    burns = [*(vectors[..., None] + probes), np.zeros(probes.shape[1:])]
    craft = end = start
    for anchor, dv in zip(anchors, burns, strict=False):
        elapsed, craft = anchor.time - end.time, frame.at(craft, anchor.time).after_impulse(*dv)
        # Drag lowers the orbit steadily, so the pace was halfway to what it has become.
        hastened = (anchor.axis**-1.5 - craft.axis[0] ** -1.5) * elapsed / 2
        end = nearest_lap(anchor, craft.mean_longitude[0] + hastened)
        shifted = (field + (flown - field[0]) for field, flown in zip(craft[:5], end, strict=False))
        craft = Elements._make([*shifted, anchor.time])
    return end, difference(craft, end)[:, 1:] / PROBE


def correction(slopes: Floats, miss: Floats, vectors: Floats) -> Floats:
    """The change of the burns that removes a miss at the least added cost, to first order."""
    if abs(miss[5]) > _FAR_RAD:
        levers = slopes[5].reshape(-1, 3)
        best = int((levers**2).sum(axis=1).argmax())
        change = np.zeros_like(vectors)
        change[best] = -miss[5] * levers[best] / (levers[best] @ levers[best])
        return change
    norms = np.maximum(np.linalg.norm(slopes, axis=1), 1e-3)
    table, wanted = slopes / norms[:, None], -miss / norms
    sizes = np.linalg.norm(vectors, axis=1)
    weights = sizes + np.linalg.norm(wanted) + 1e-300
    # A change to a large burn costs little but along it, so the large ones take most.
    for _ in range(4):
        freedom = np.repeat(np.sqrt(weights / weights.max()), 3)
        step = np.linalg.lstsq(table * freedom, wanted, rcond=1e-13)[0]
        change = (step * freedom).reshape(-1, 3)
        weights = sizes + np.linalg.norm(change, axis=1) + 1e-6 * weights.max()
    return change
