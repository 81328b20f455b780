"""Keeps a long window from costing more than a short one, although the optimizer is local.

A craft may always arrive early and coast with its target. So the shorter window that the estimate
likes best is solved too, and its burns are both an answer and a start for the optimizer.
"""

from __future__ import annotations

import math

import numpy as np

from planners.arrays import Floats
from planners.legs.impulses import search
from planners.legs.impulses.problem import LegProblem
from planners.legs.terms import LegRequest, LegSolution
from sim.dynamics.trajectory import Dynamics

# In orbits. Every window draws on the same ladder, so that long ones agree with each other.
_LADDER = 1.06 * 2 ** np.arange(0, 18, 0.5)
MOST_NESTED = 2
_MOST_RUNGS = 12
_ALIKE = 1.03  # Estimates within this ratio cannot be told apart.
_LEVEL = 1.12  # The same, for hard legs, whose estimates are rougher.
_SLIGHT_MPS = 0.1


def windows_s(request: LegRequest) -> Floats:
    """The lengths of the shorter windows that are considered, and last that of the whole."""
    whole_s = request.latest_s - request.earliest_s
    rungs_s = _LADDER * max(request.origin.period_s, request.target.period_s)
    return np.append(rungs_s[rungs_s < 0.9 * whole_s][-_MOST_RUNGS:], whole_s)


def is_dear(found: LegSolution | None, estimate_mps: float) -> bool:
    """Whether there is no leg, or one that costs plainly more than its estimate."""
    return found is None or found.dv_mps > _ALIKE * estimate_mps + _SLIGHT_MPS


def shorter_window(
    request: LegRequest, found: LegSolution | None, prices_mps: Floats, *, hard: bool
) -> LegRequest | None:
    """The first part of the window, if it might do better. The prices are those of `windows_s`.

    An easy leg has one optimum for each number of laps, and is doubted only if it came out dear.
    A `hard` one has many, and is doubted unless the added time is plainly of use.
    """
    if len(prices_mps) < 2:
        return None
    least_mps = prices_mps[:-1].min()
    level = found is not None and least_mps <= _LEVEL * max(found.dv_mps, prices_mps[-1])
    if not (is_dear(found, least_mps) or (hard and level)):
        return None
    alike_s = windows_s(request)[:-1][prices_mps[:-1] <= _ALIKE * least_mps]
    window_s = float(alike_s[0 if least_mps < math.inf else -1])
    return request._replace(
        latest_s=request.earliest_s + window_s, warm_start=(), fixed_arrival=False
    )


def cheapest_with(
    dynamics: Dynamics,
    request: LegRequest,
    problem: LegProblem,
    floor_m: float,
    found: LegSolution | None,
    sooner: LegSolution | None,
) -> LegSolution | None:
    """The cheapest of the leg that was `found`, the `sooner` one, and what can be made of that."""
    to_beat_mps = found.dv_mps if found else math.inf
    if sooner is None or sooner.dv_mps > 1.02 * to_beat_mps:
        return found
    if sooner.dv_mps < to_beat_mps:
        # It must stay with the target for longer now, and under drag that takes burns.
        shot = search.shooting_for(dynamics, request, sooner.burns).closed(sooner.burns)
        if shot and shot.dv_mps < to_beat_mps and shot.lowest_m() >= floor_m:
            found, to_beat_mps = LegSolution.of(request, shot.burns), shot.dv_mps
    seeds = [problem.from_schedule(sooner.burns)]
    better = search.best_leg(dynamics, request, problem, seeds, floor_m, to_beat_mps * (1 - 1e-5))
    return better or found
