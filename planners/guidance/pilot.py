"""Guidance for a leg that starts late, starts elsewhere, or is burnt inexactly."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from planners.guidance.targeting import Goal, after, aimed
from planners.legs.router import Request, Router
from scenarios.earth import RADIUS_M
from scenarios.model import Scenario
from sim.dynamics.kepler import Conic
from sim.schedule.actions import Burn
from sim.stress.guidance import Order, Sortie

_GENTLE, _FIRM_IN_PLANE, _EXACT = (2.0, 2.0, 2.0), (200.0, 200.0, 2.0), (1e4, 1e4, 1e4)
_ROUGH_MPS, _FINE_MPS = 1e-2, 1e-5
_HOMING_COST = 1.5  # Removing a miss takes a burn, and changes the braking too.
_WORTH_A_TRIM_MPS = 0.05
_MOST_TRIMS = 3
_DEAR = 1.25  # A course that costs this many times the planned one is worth a new search,
_RUINOUS = 3.0  # and one that costs this many is not flown just to be on time.
_NONE = (0.0, 0.0, 0.0)


class _Course(NamedTuple):
    dv_mps: float
    burns: tuple[Burn, ...]  # The last one matches the target's velocity.


class Pilot:
    """The re-aiming function that the simulator is handed. It knows its true orbit."""

    def __init__(self, scenario: Scenario) -> None:
        self._min_altitude_m = scenario.min_altitude_m
        self._catch_up_mps = scenario.uncertainty.catch_up_dv_mps

    def __call__(self, sortie: Sortie) -> Iterator[Order]:
        burns = sortie.burns
        if burns is None:
            burns = self._from_elsewhere(sortie)
        elif burns and sortie.ready_s > burns[0].t_s + sortie.tolerances.time_s:
            burns = self._after_delay(sortie, burns)
        now_s = sortie.ready_s
        for order in _cruise(sortie, burns):
            now_s = order.burn.t_s
            yield order
        yield from _close_in(sortie, now_s)

    def _from_elsewhere(self, sortie: Sortie) -> tuple[Burn, ...]:
        """A new route: in the planned time if one fits, and otherwise in more."""
        for extra in (0, 2, 8, 32):
            until_s = max(sortie.arrive_s, sortie.ready_s) + extra * _period_s(sortie)
            if course := self._routed(sortie, until_s):
                return course.burns
        return ()

    def _after_delay(self, sortie: Sortie, burns: Sequence[Burn]) -> tuple[Burn, ...]:
        """Keep the arrival time if that is cheap or a limit is at stake; otherwise slip."""
        late_s = sortie.ready_s - burns[0].t_s
        moved = tuple(Burn(burn.t_s + late_s, burn.dv_mps) for burn in burns)
        planned_mps = sum(burn.size_mps for burn in burns)
        slip = self._adapted(sortie, moved, moved[-1].t_s) or _Course(math.inf, moved)
        if slip.dv_mps > _DEAR * planned_mps + self._catch_up_mps:
            until_s = max(moved[-1].t_s, min(sortie.latest_s, moved[-1].t_s + _period_s(sortie)))
            slip = _cheapest(slip, self._routed(sortie, until_s)) or slip
        if not slip.burns or slip.burns[-1].t_s <= sortie.arrive_s:
            return slip.burns
        hurried = (moved[0], *burns[1:])
        held = self._adapted(sortie, hurried, sortie.arrive_s)
        if held and held.dv_mps <= slip.dv_mps + self._catch_up_mps:
            return held.burns
        if slip.burns[-1].t_s <= sortie.latest_s:
            return slip.burns
        if sortie.latest_s > sortie.arrive_s:
            held = _cheapest(held, self._adapted(sortie, hurried, sortie.latest_s))
        if held is None or held.dv_mps > _DEAR * planned_mps:
            held = _cheapest(held, self._routed(sortie, sortie.latest_s))
        return held.burns if held and held.dv_mps <= _RUINOUS * planned_mps else slip.burns

    def _adapted(self, sortie: Sortie, burns: Sequence[Burn], meet_s: float) -> _Course | None:
        """The same burns, with the first re-aimed for a meeting at `meet_s`."""
        times = [*(burn.t_s for burn in burns[:-1]), meet_s]
        if len(times) < 2 or times != sorted(times) or meet_s <= times[0]:
            return None
        origin, goal, best = sortie.path(), Goal(sortie.target, meet_s), None
        for weights in (_FIRM_IN_PLANE, _GENTLE):
            flown = aimed(origin, burns[0], burns[1:-1], goal, weights, _ROUGH_MPS), *burns[1:-1]
            path = after(origin, flown)
            course, homing_mps = (*flown, goal.braking(path)), _HOMING_COST * goal.miss_mps(path)
            dv_mps = sum(burn.size_mps for burn in course) + homing_mps
            if self._clears_floor(origin, course):
                best = _cheapest(best, _Course(dv_mps, course))
            if best and dv_mps <= sum(burn.size_mps for burn in burns) + self._catch_up_mps:
                break
        return best

    def _routed(self, sortie: Sortie, until_s: float) -> _Course | None:
        if sortie.ends is None or until_s <= sortie.ready_s:
            return None
        # A router of its own each time: no request comes twice, and its memory would only grow.
        [route] = Router(self._min_altitude_m).solve(
            [Request(*sortie.ends, sortie.ready_s, until_s)]
        )
        return _Course(route.dv_mps, route.burns) if route else None

    def _clears_floor(self, path: Conic, burns: Sequence[Burn]) -> bool:
        if self._min_altitude_m is None:
            return True
        for burn, following in pairwise(burns):
            path = path.after_burn(burn.t_s, burn.dv_mps)
            if path.lowest(burn.t_s, following.t_s)[0] < RADIUS_M + self._min_altitude_m:
                return False
        return True


def _cruise(sortie: Sortie, burns: Sequence[Burn]) -> Iterator[Order]:
    """The main burns, with corrections between them for as long as the craft is off course."""
    if not burns:
        return
    goal = Goal(sortie.target, burns[-1].t_s)
    on_course = False
    for number, burn in enumerate(burns[:-1], 1):
        yield Order(burn)
        on_course = _arrives(sortie, after(sortie.path(), burns[number:]), goal.t_s)
        if not on_course:
            yield from _corrections(sortie, burn.t_s, burns[number:], goal)
    yield Order(burns[-1] if on_course or len(burns) == 1 else goal.braking(sortie.path()))


def _corrections(sortie: Sortie, now_s: float, rest: Sequence[Burn], goal: Goal) -> Iterator[Order]:
    """Trims soon after a main burn, and a homing burn a quarter orbit before the meeting."""
    period_s, free_s, between = math.tau / goal.rate_ps, rest[0].t_s - now_s, rest[:-1]
    homing_s = max(goal.t_s - period_s / 4, now_s + free_s / 4)
    for number in range(1, _MOST_TRIMS + 1):
        t_s = now_s + number * min(period_s / 20, free_s / 16)
        drift_m = goal.miss(after(sortie.path(), between))[1]
        if abs(drift_m) * goal.rate_ps < _WORTH_A_TRIM_MPS:
            break
        yield Order(aimed(sortie.path(), Burn(t_s, _NONE), between, goal, _GENTLE, _ROUGH_MPS))
    if homing_s < rest[0].t_s:
        homing = aimed(sortie.path(), Burn(homing_s, _NONE), between, goal, _EXACT, _FINE_MPS)
        yield Order(homing, closed_loop=True)


def _close_in(sortie: Sortie, now_s: float) -> Iterator[Order]:
    """The final approach: null the drift that braking left, then cross any gap that remains."""
    if _arrives(sortie, sortie.path(), now_s):
        return
    if sortie.path().gap(sortie.target, now_s)[0] <= sortie.tolerances.position_m:
        yield Order(Goal(sortie.target, now_s).braking(sortie.path()), closed_loop=True)
        if _arrives(sortie, sortie.path(), now_s):
            return
    hop_s = _period_s(sortie) / 4
    goal = Goal(sortie.target, max(sortie.arrive_s, now_s + hop_s))
    hop = aimed(sortie.path(), Burn(goal.t_s - hop_s, _NONE), (), goal, _EXACT, _FINE_MPS)
    yield Order(hop, closed_loop=True)
    yield Order(goal.braking(sortie.path()), closed_loop=True)


def _arrives(sortie: Sortie, path: Conic, last_burn_s: float) -> bool:
    limits = sortie.tolerances
    t_s = sortie.arrive_s if last_burn_s <= sortie.arrive_s + limits.time_s else last_burn_s
    return limits.within(*path.gap(sortie.target, t_s))


def _period_s(sortie: Sortie) -> float:
    return math.tau / Goal(sortie.target, sortie.arrive_s).rate_ps


def _cheapest(*courses: _Course | None) -> _Course | None:
    return min(filter(None, courses), key=lambda course: course.dv_mps, default=None)
