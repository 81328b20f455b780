"""Solves one leg for an engine of finite thrust: guess, improve, gather the burns, and close."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np

from planners.arrays import Floats
from planners.legs.finite import estimates, guesses
from planners.legs.finite.closing import Trial, closed, tried
from planners.legs.finite.descent import improved
from planners.legs.finite.edelbaum import Drift
from planners.legs.finite.estimates import FULL_THROTTLE, MOST_LAPS, MOST_PASSES, Passes
from planners.legs.finite.gauss import RUNNING
from planners.legs.finite.program import ThrustProgram, around, gathered
from planners.legs.finite.rendezvous import Rendezvous
from planners.legs.geometry import Pairing
from planners.legs.terms import Engine, LegRequest, LegSolution
from scenarios.limits import MAX_BURNS_PER_LEG
from sim.dynamics.course import Course
from sim.dynamics.trajectory import Body, Thrust
from sim.schedule.actions import Burn

if TYPE_CHECKING:
    from planners.legs.model import LegModel

_log = logging.getLogger(__name__)

_CLOSE_M, _CLOSE_MPS = 2.0, 2e-3  # A fifth of what the simulator forgives.
_GOOD_ENOUGH = 1.02  # Of the price that the next guess promises.
_WORTH_TRYING = 1.25  # The averaged load; steering and luck may beat the estimate.

_Guess = tuple[Rendezvous, ThrustProgram]
_Option = tuple[float, Callable[[], _Guess | None]]


def solve(model: LegModel, request: LegRequest) -> LegSolution | None:
    """Burns within the engine's thrust that close the rendezvous; None if none are found."""
    if request.body is None:
        raise ValueError("a leg of finite thrust needs the craft's mass")
    pairing = Pairing.of(model.points([request.origin]), model.points([request.target]))
    if request.latest_s < request.earliest_s:
        return None
    if pairing.same_point.all():
        return LegSolution.of(request, ())
    with np.errstate(all="ignore"):
        if found := _from_warm_start(model, request):
            return found
        for promise_mps, guess in _guesses(model, request, pairing):
            if found and found.dv_mps <= _GOOD_ENOUGH * promise_mps:
                continue
            start = guess()
            other = _finished(*start) if start else None
            _log.debug("promised %.4g m/s, found %s", promise_mps, other and other.dv_mps)
            found = other if other and not (found and found.dv_mps <= other.dv_mps) else found
    return found


def engine_of(request: LegRequest) -> Engine:
    """What the estimates need to know of a request's craft."""
    body = cast("Body", request.body)
    return Engine(request.thrust_n / body.mass_kg, body.exhaust_velocity_mps)


def _from_warm_start(model: LegModel, request: LegRequest) -> LegSolution | None:
    """The given finite burns if they will do as they are, or else the nearest that will."""
    burns = [burn for burn in request.warm_start if burn.size_mps]
    if not burns or not all(burn.duration_s for burn in burns):
        return None
    if burns[0].t_s < request.earliest_s or burns[-1].end_s > request.latest_s:
        return None
    leg = _about(model, request, burns, 0.0, 0.0)
    table = np.array([(burn.t_s, *burn.dv_mps, burn.duration_s) for burn in burns])
    need = guesses.burn_times_s(request, leg.body, burns) / table[:, 4]
    in_turn = (table[1:, 0] >= table[:-1, 0] + table[:-1, 4]).all()
    if in_turn and need.max() <= 1 and (same := _checked(leg, table)):
        return same if _lowest_m(leg, same) >= leg.floor_m else None
    return _finished(leg, guesses.from_burns(leg, burns)) if need.max() < 1.3 else None


def _guesses(model: LegModel, request: LegRequest, pairing: Pairing) -> list[_Option]:
    """Ways to begin, each with the delta-v that it promises, the most promising first."""
    start_s, end_s = _useful_window(model, request, pairing)
    engine = Engine(*(np.array([each]) for each in engine_of(request)))
    times = np.array([start_s]), np.array([end_s - start_s])
    window = np.array([request.earliest_s]), np.array([request.latest_s - request.earliest_s])
    stretched = estimates.stretched(model, pairing, *window, engine)[1]
    options: list[_Option] = []
    for rank in (0, 1):
        rows, loads = estimates.averaged(model, pairing, *times, engine, rank)
        drift = Drift(*rows[0].tolist())
        if loads[0] < _WORTH_TRYING:
            promise_mps = drift.dv * float(pairing.speed_mps[0])
            options.append((promise_mps, partial(_by_drift, model, request, start_s, end_s, drift)))
    promise_mps = float(stretched.dv_mps[0])
    options.append((promise_mps / 1.03, partial(_by_impulses, model, request)))
    return sorted(options, key=lambda option: option[0])


def _useful_window(model: LegModel, request: LegRequest, pairing: Pairing) -> tuple[float, float]:
    """Leave out the part of a long window that would save next to nothing."""
    period_s = (request.origin.period_s + request.target.period_s) / 2
    whole_s = request.latest_s - request.earliest_s
    lengths_s = min(whole_s, MOST_LAPS * period_s) * 0.7 ** np.arange(12)
    lengths_s = lengths_s[: 1 + np.count_nonzero(lengths_s[1:] > 30 * period_s)]
    starts_s = request.earliest_s + (whole_s - lengths_s) * request.fixed_arrival
    dv_mps = model.estimate(pairing, starts_s, lengths_s, engine_of(request)).dv_mps
    enough = np.flatnonzero(np.isfinite(dv_mps) & (dv_mps <= 1.003 * dv_mps.min()))
    start_s, length_s = (float(each[enough.max(initial=0)]) for each in (starts_s, lengths_s))
    to_the_end = request.fixed_arrival or length_s == whole_s
    return start_s, request.latest_s if to_the_end else start_s + length_s


def _by_drift(
    model: LegModel, request: LegRequest, start_s: float, end_s: float, drift: Drift
) -> _Guess | None:
    leg = Rendezvous(model, request, start_s, end_s)
    program = guesses.from_drift(leg, drift)
    return (leg, program) if program else None


def _by_impulses(model: LegModel, request: LegRequest) -> _Guess | None:
    """The impulsive leg, in a window that leaves room for its burns at either end."""
    ideal = request._replace(
        thrust_n=math.inf, warm_start=(), fixed_departure=False, fixed_arrival=False
    )
    body, window_s = cast("Body", request.body), request.latest_s - request.earliest_s
    periods_s = np.array([[request.origin.period_s], [request.target.period_s]])
    guess, room_s = None, np.zeros(2)
    for _ in range(4):
        span = request.earliest_s + room_s[0], request.latest_s - room_s[1]
        if span[0] >= span[1]:
            break
        found = model.solve([ideal._replace(earliest_s=float(span[0]), latest_s=float(span[1]))])[0]
        if found is None or not found.burns:
            break
        burns = found.burns
        passes = Passes.of(guesses.burn_times_s(request, body, burns), periods_s, window_s)
        if passes.number.max() > MOST_PASSES + 1:
            break
        reach_s = (passes.laps + 0.15 * passes.arc) * periods_s + 1.0
        large = np.array([burn.size_mps for burn in burns]) > 60
        reach_s[1] += (passes.number[0] - 1) @ large * periods_s.max() * (large.sum() > 1)
        times_s = np.array([burn.t_s for burn in burns])
        before_s, after_s = (
            times_s[0] - min(times_s - reach_s[0]),
            max(times_s + reach_s[1]) - times_s[-1],
        )
        guess = burns, float(before_s), float(after_s)
        if (
            times_s[0] - before_s >= request.earliest_s
            and times_s[-1] + after_s <= request.latest_s
        ):
            break
        room_s = np.maximum(room_s, 1.1 * np.array([before_s, after_s]))
    if guess is None:
        return None
    leg = _about(model, request, *guess)
    return leg, guesses.from_burns(leg, guess[0])


def _about(
    model: LegModel, request: LegRequest, burns: Sequence[Burn], before_s: float, after_s: float
) -> Rendezvous:
    """The part of the window that holds the burns, with a little to spare."""
    spare_s = 0.02 * (burns[-1].end_s - burns[0].t_s)
    start_s = burns[0].t_s - before_s - min(spare_s, request.origin.period_s / 2)
    end_s = burns[-1].end_s + after_s + min(spare_s, request.target.period_s / 2)
    end_s = request.latest_s if request.fixed_arrival else min(end_s, request.latest_s)
    return Rendezvous(model, request, max(start_s, request.earliest_s), end_s)


def _finished(leg: Rendezvous, program: ThrustProgram) -> LegSolution | None:
    """The best leg near a guess. If it dips under the floor, dipping is made dearer."""
    dip_price, margin_m = 0.0, 1e3
    for _ in range(4):
        outcome = _optimised(leg, program, dip_price)
        if outcome is None:
            return None
        program, trial = outcome
        solution = _checked(leg, trial.burns)
        if solution is None or (depth_m := leg.floor_m - _lowest_m(leg, solution)) <= 0:
            return solution
        margin_m = margin_m + depth_m if dip_price else min(depth_m, 5e3) + margin_m
        leg.physics = leg.physics._replace(safe_radius=(leg.floor_m + margin_m) / leg.unit_m)
        running = trial.states[-1, RUNNING]
        dip_price = 4 * dip_price or 0.1 * running * (leg.floor_m / margin_m) ** 2 / np.ptp(
            program.edges
        )
    return None


def _optimised(
    leg: Rendezvous, program: ThrustProgram, dip_price: float
) -> tuple[ThrustProgram, Trial] | None:
    goal = leg.goal
    if leg.dynamics.name == "full":  # The quick model lacks forces that may outweigh the engine.
        goal = _aimed_off(leg, tried(leg, program))
    best = improved(leg, program, goal, dip_price)
    if best is None or not best.share.any():
        return None
    goal = _aimed_off(leg, tried(leg, best))
    fewer = around(gathered(best), best.edges[0], best.edges[-1], FULL_THROTTLE)
    for each in (fewer, best):
        if final := improved(leg, each, goal, dip_price):
            trial = closed(leg, final, tried(leg, final))
            if trial.miss_m < _CLOSE_M:
                return best, trial
    return None


def _aimed_off(leg: Rendezvous, trial: Trial) -> Floats:
    """Where the quick model must end for the true flight to end at the goal."""
    goal: Floats = trial.states[-1, :6] - trial.miss
    return goal


def _checked(leg: Rendezvous, table: Floats) -> LegSolution | None:
    """The leg that these rows of burns make, if it fits the window and meets the target."""
    burns = [Burn(t_s, (r, t, n), duration_s) for t_s, r, t, n, duration_s in table.tolist()]
    if not 0 < len(burns) <= MAX_BURNS_PER_LEG or burns[-1].end_s > leg.end_s:
        return None
    tight = LegSolution.of(leg.request, burns)
    # Drag acts from the departure to the arrival, so the leg may have to keep the times it had.
    for each in (tight, LegSolution(tight.burns, leg.depart_s, leg.end_s)):
        gap = leg.flown(table, each.depart_s, each.arrive_s)[-1]
        gap -= np.ravel(leg.target.state(each.arrive_s))
        if math.hypot(*gap[:3]) < _CLOSE_M and math.hypot(*gap[3:]) < _CLOSE_MPS:
            return each
    return None


def _lowest_m(leg: Rendezvous, solution: LegSolution) -> float:
    """The least distance from the Earth's centre on the flown path."""
    course = Course(leg.dynamics, leg.origin, solution.depart_s, leg.body)
    lowest_m, since_s = math.inf, solution.depart_s
    for burn in solution.burns:
        lowest_m = min(lowest_m, course.path.lowest(since_s, burn.t_s)[0])
        course.ignite(burn.t_s, Thrust(burn.dv_mps, cast("float", burn.duration_s)))
        lowest_m, since_s = min(lowest_m, course.path.lowest(burn.t_s, burn.end_s)[0]), burn.end_s
        course.cut_off(since_s)
    return min(lowest_m, course.path.lowest(since_s, solution.arrive_s)[0])
