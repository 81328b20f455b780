"""Rough burns for the optimizer to start from, mostly by way of a drift orbit."""

from __future__ import annotations

import cmath
import math

import numpy as np

from planners.arrays import Floats
from planners.legs import linear_theory
from planners.legs.impulses.equinoctial import Equinoctial
from planners.legs.impulses.problem import LegProblem, sizes

_MOST_BURNS = 6


def drift_seed(problem: LegProblem, axis: float, h: complex) -> Floats:
    """A Hohmann transfer to an orbit of this size and plane, and one from it to the target."""
    frame = problem.frame
    if frame.decay:  # It starts higher, so as to have this size on average if it can.
        starts = axis + np.linspace(0, 0.03, 61)
        means = starts + frame.decay.after(starts, problem.goal.time)[1] / problem.goal.time
        if (lasting := np.isfinite(means)).any():
            axis = float(np.interp(axis, means[lasting], starts[lasting]))
    burns, drifting = _hohmann(problem, problem.start, 0.0, axis, h)
    # The last pair must begin between one lap and half a lap before the window closes.
    late = frame.after_sweep(frame.at(drifting, problem.goal.time), -math.tau)
    swept = burns[-1][0] + late.true_longitude - drifting.true_longitude
    if swept < burns[-1][0]:
        late, swept = drifting, burns[-1][0] + 1e-3
    target = frame.for_slots.mean_at(problem.goal, late.time)
    burns += _hohmann(problem, late, swept, target.axis, target.h)[0]
    seed = np.array(burns)
    return seed[sizes(seed) > 1e-12] if np.isfinite(seed).all() else np.zeros((0, 4))


def lap_seeds(problem: LegProblem) -> list[Floats]:
    """Drift orbits for the two nearest numbers of laps, by two-body reckoning, or else a coast."""
    start, goal = problem.start, problem.goal
    pace = (1 + goal.axis**-1.5) / 2
    if pace * goal.time < 2.5 * math.tau:
        return [np.zeros((0, 4))]
    lead = (goal.mean_longitude - start.mean_longitude - pace * goal.time) % math.tau
    gains = sorted((lead, lead - math.tau), key=abs)
    plane = (start.h + goal.h) / 2
    paces = (pace + gain / (goal.time - math.pi / pace) for gain in gains)
    return [drift_seed(problem, each ** (-2 / 3), plane) for each in paces]


def linear_seeds(leg: Floats, floor_m: float) -> list[Floats]:
    """The burns behind the estimate's linear theory, which know the floor, joined into a few."""
    seeds = []
    for burns in linear_theory.rough_burns(leg, floor_m):
        while len(burns) > _MOST_BURNS:
            # Joining two burns moves each by a part of the angle between them.
            size = sizes(burns)
            share = size[1:] / (size[1:] + size[:-1])
            first = int((np.diff(burns[:, 0]) * share * size[:-1]).argmin())
            one, other = burns[first : first + 2]
            burns = np.delete(burns, first + 1, axis=0)
            burns[first] = one[0] + share[first] * (other[0] - one[0]), *(one[1:] + other[1:])
        seeds.append(burns)
    return seeds


def _hohmann(
    problem: LegProblem, craft: Equinoctial, swept: float, axis: float, h: complex
) -> tuple[list[list[float]], Equinoctial]:
    """Two burns on the line where the planes cross, each with half of both changes."""
    turn = (h - craft.h) / (1 + h * craft.h.conjugate())
    ahead = cmath.phase(turn) - craft.true_longitude if abs(turn) > 1e-12 else 0.0
    angle = math.atan(abs(turn)) * (1 if ahead % math.tau < math.pi else -1)
    burns = []
    for sweep, size, swing in (
        (ahead % math.pi, (craft.axis + axis) / 2, angle),
        (math.pi, axis, -angle),
    ):
        craft, swept = problem.frame.after_sweep(craft, sweep), swept + sweep
        radius, outward, forward = craft.motion()
        growth = np.sqrt((2 / radius - 1 / size) / (outward**2 + forward**2))
        level = growth * forward
        dv = outward * (growth - 1), level * math.cos(swing) - forward, level * math.sin(swing)
        burns.append([swept, *dv])
        craft = craft.after_impulse(*dv)
    return burns, craft
