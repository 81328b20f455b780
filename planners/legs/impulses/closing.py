"""Corrects a leg's burns until, flown as the simulator flies them, they meet the target.

This is Newton's method on the mean elements at arrival, with the burns' times held. The slopes
come from the secular model, anchored to the flown path at every burn, so a round takes one
flight and gains about three digits. It knows the forces only through that flight. A short finite
burn may be among the burns, and has the slopes of an impulse at its middle.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planners.arrays import Floats
from planners.legs.impulses.equinoctial import Equinoctial, LegFrame, difference, nearest_lap
from planners.legs.impulses.problem import LegProblem
from scenarios.earth import MU_M3PS2
from sim.dynamics.course import Course
from sim.dynamics.elements import mean_orbit
from sim.dynamics.trajectory import Body, Dynamics, Trajectory
from sim.dynamics.vectors import State, after_impulse, blend, dot, local_frame
from sim.schedule.actions import Burn

_CLOSE_M, _CLOSE_ENOUGH_M = 0.005, 0.5  # The second serves where rounding stops the first.
_SECONDS = 1e3  # A miss in velocity counts as the distance that it covers in this time.
_MOST_FLIGHTS = 24
_PROBE = 3e-7  # Of the circular speed.
_FAR_RAD = 0.1  # A phase this wrong puts the late burns elsewhere, and is mended on its own.


class Shot(NamedTuple):
    """Burns as they were flown."""

    burns: tuple[Burn, ...]
    paths: list[Trajectory]  # After each burn.
    miss_m: float

    @property
    def dv_mps(self) -> float:
        """The sum of the burns' sizes."""
        return sum(burn.size_mps for burn in self.burns)

    def lowest_m(self) -> float:
        """The least radius from the first burn to the last."""
        spans = pairwise(burn.t_s for burn in self.burns)
        arcs = zip(self.paths, spans, strict=False)
        return min((path.lowest(*span)[0] for path, span in arcs), default=math.inf)


class Shooting(NamedTuple):
    """A craft that leaves one path at `depart_s`, to be on another at `meet_s`."""

    dynamics: Dynamics
    origin: Trajectory
    target: Trajectory
    body: Body
    depart_s: float
    meet_s: float
    # The problem that the burns solve, for its count of laps; without it, the nearest is taken.
    problem: LegProblem | None = None

    def shot(self, burns: Sequence[Burn]) -> Shot:
        """Fly the burns, and measure the miss."""
        course = Course(self.dynamics, self.origin, self.depart_s, self.body)
        paths = [course.fly([burn]) for burn in burns]
        moments_s = {self.meet_s}
        if burns and not self.dynamics.surface_forces:  # It must be there from its last burn on.
            moments_s.add(burns[-1].end_s)
        gaps = [course.path.gap(self.target, t_s) for t_s in sorted(moments_s)]
        return Shot(tuple(burns), paths, max(max(m, mps * _SECONDS) for m, mps in gaps))

    def paced(self, burns: Sequence[Burn], problem: LegProblem) -> list[Burn]:
        """The impulses that change the mean semi-major axis just as these do in `problem`.

        An error there grows with every lap, and could leave later burns far from their places.
        """
        arcs = problem.arcs(problem.from_schedule(burns))
        course, found = Course(self.dynamics, self.origin, self.depart_s, self.body), []
        for burn, (before, after) in zip(burns, pairwise(arcs), strict=True):
            state, dv_mps = course.path.state(burn.t_s), burn.dv_mps
            gain = (
                (1 / problem.frame.mean_at(before, after.time).axis - 1 / after.axis)
                / 2
                * problem.frame.speed_mps**2
            )
            burnt = after_impulse(state, dv_mps)
            lacking = float(gain) - self._mean_energy(burnt) + self._mean_energy(state)
            if burn.size_mps and math.isfinite(lacking):
                x, y, z = (dot(axis, burnt[1]) for axis in local_frame(*state))
                dv_mps = blend(1.0, dv_mps, lacking / (x * x + y * y + z * z), (x, y, z))
            found.append(Burn(burn.t_s, dv_mps))
            course.fly(found[-1:])
        return found

    def _mean_energy(self, state: State) -> float:
        orbit = mean_orbit(state, self.dynamics.j2)
        return -MU_M3PS2 / (2 * orbit.semi_major_axis_m) if orbit else math.nan

    def closed(self, burns: Sequence[Burn]) -> Shot | None:
        """The nearest burns at the same times that close the leg; None if none are found."""
        best: Shot | None = None
        for _ in range(_MOST_FLIGHTS):
            shot = self.shot(burns)
            if best and not shot.miss_m < best.miss_m / 2:
                break
            best = shot if shot.miss_m < _CLOSE_ENOUGH_M else None
            if shot.miss_m < _CLOSE_M or not (burns := self.corrected(shot)):
                break
        return best

    def corrected(self, shot: Shot) -> tuple[Burn, ...]:
        """One step of Newton's method from a shot. There are no burns if it has lost its way."""
        stops = [(self.target, self.meet_s), (self.origin, self.depart_s)]
        stops += [(path, burn.end_s) for path, burn in zip(shot.paths, shot.burns, strict=True)]
        stops += [(shot.paths[-1], self.meet_s)]
        found = (mean_orbit(path.state(t_s), self.dynamics.j2) for path, t_s in stops)
        orbits = [orbit for orbit in found if orbit]
        if len(orbits) < len(stops):
            return ()
        frame = LegFrame.of(orbits[1], orbits[0], self.depart_s, self.dynamics, self.body)
        frame = self.problem.frame if self.problem else frame
        goal, start, *anchors = map(frame.elements, orbits, (t_s for _, t_s in stops))
        for number, burn in enumerate(shot.burns):
            if burn.duration_s:
                middle = frame.time(burn.t_s + burn.duration_s / 2)
                anchors[number] = frame.at(anchors[number], middle)
        vectors = np.array([burn.dv_mps for burn in shot.burns]) / frame.speed_mps
        if self.problem:
            start = nearest_lap(
                start, frame.for_slots.mean_at(self.problem.start, start.time).mean_longitude
            )
        with np.errstate(all="ignore"):
            end, slopes = _linearized(frame, start, anchors, vectors)
            counted = frame.for_slots.mean_at(self.problem.goal, goal.time) if self.problem else end
            miss = difference(end, nearest_lap(goal, counted.mean_longitude))
        far = abs(miss[5]) > _FAR_RAD and not shot.burns[0].duration_s
        return steered(shot.burns, slopes, miss, frame.speed_mps, phase_only=far)


def steered(
    burns: Sequence[Burn], slopes: Floats, miss: Floats, speed_mps: float, *, phase_only: bool
) -> tuple[Burn, ...]:
    """The burns that remove a miss to first order; none if that takes absurd ones."""
    if not (np.isfinite(slopes).all() and np.isfinite(miss).all()):
        return ()
    vectors = np.array([burn.dv_mps for burn in burns]) / speed_mps
    if phase_only:
        levers = slopes[5].reshape(-1, 3)
        best = int((levers**2).sum(axis=1).argmax())
        vectors[best] -= miss[5] * levers[best] / (levers[best] @ levers[best])
    else:
        vectors += _correction(slopes, miss, vectors, evenly=bool(burns[0].duration_s))
    if not np.abs(vectors).max() < 3:
        return ()
    rows = zip(burns, (vectors * speed_mps).tolist(), strict=True)
    return tuple(replace(burn, dv_mps=(x, y, z)) for burn, (x, y, z) in rows)


def _linearized(
    frame: LegFrame, start: Equinoctial, anchors: Sequence[Equinoctial], vectors: Floats
) -> tuple[Equinoctial, Floats]:
    """The craft at the end with its turns counted, and the slopes of its elements there.

    `anchors` are its flown elements after each burn, and at the end.
    """
    # An early burn is probed more gently, since its effect on the phase grows with the time left.
    steps = np.repeat([_PROBE / (1 + anchors[-1].time - each.time) for each in anchors[:-1]], 3)
    probes = np.column_stack([0 * steps, np.diag(steps)]).reshape(*vectors.shape, -1)
    burns = [*(vectors[..., None] + probes), np.zeros(probes.shape[1:])]
    craft = end = start
    for anchor, dv in zip(anchors, burns, strict=False):
        elapsed, craft = anchor.time - end.time, frame.at(craft, anchor.time).after_impulse(*dv)
        # An unforeseen fall came steadily, so the pace was halfway to what it has become.
        hastened = (anchor.axis**-1.5 - craft.axis[0] ** -1.5) * elapsed / 2
        end = nearest_lap(anchor, craft.mean_longitude[0] + hastened)
        shifted = (field + (flown - field[0]) for field, flown in zip(craft[:5], end, strict=False))
        craft = Equinoctial._make([*shifted, anchor.time])
    return end, difference(craft, end)[:, 1:] / steps


def _correction(slopes: Floats, miss: Floats, vectors: Floats, *, evenly: bool) -> Floats:
    """The change of the burns that removes a miss, to first order.

    It is the cheapest, or else is spread `evenly`, for an engine that cannot give much at once.
    """
    norms = np.maximum(np.linalg.norm(slopes, axis=1), 1e-3)
    table, wanted = slopes / norms[:, None], -miss / norms
    sizes = np.linalg.norm(vectors, axis=1) * (not evenly)
    weights = sizes + np.linalg.norm(wanted) + 1e-300
    # A change to a large burn costs little but along it, so the large ones take most.
    for _ in range(1 if evenly else 4):
        freedom = np.repeat(np.sqrt(weights / weights.max()), 3)
        step = np.linalg.lstsq(table * freedom, wanted, rcond=1e-13)[0]
        change = (step * freedom).reshape(-1, 3)
        weights = sizes + np.linalg.norm(change, axis=1) + 1e-6 * weights.max()
    return np.asarray(change)
