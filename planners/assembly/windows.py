"""Fills the legs of a schedule that have no burns, and has the simulator judge the outcome."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from scenarios.model import Scenario
from sim.engine.trace import Trace
from sim.schedule.actions import Leg, Schedule
from sim.schedule.intentions import intended_places
from sim.tolerances import Tolerances
from sim.validation.judge import fly
from sim.validation.result import Violation
from sim.validation.rules import FUEL_RULES

if TYPE_CHECKING:
    from planners.legs.router import Request

_MOST_ADVISED = 25  # Each takes a search of its own.


def fill_and_fly(
    scenario: Scenario, schedule: Schedule, tolerances: Tolerances
) -> tuple[Trace, tuple[Violation, ...]]:
    """Windows take the cheapest transfer above the floor.

    If that runs a tank down where the transfers under the floor would not, the plan was made
    for those. It is then flown with them, so that the floor is named as the cause.
    """
    if all(leg.burns is not None for leg in schedule.actions if isinstance(leg, Leg)):
        return fly(scenario, schedule, tolerances)  # And NumPy need not even be imported.
    windows, floor_m = _windows(scenario, schedule, tolerances), scenario.min_altitude_m
    trace, faults = fly(scenario, _filled(schedule, windows, floor_m), tolerances)
    if floor_m is None:
        return trace, faults
    if _fuel_faults(faults):
        low_trace, low_faults = fly(scenario, _filled(schedule, windows, None), tolerances)
        dips = any(fault.rule == "min-altitude" for fault in low_faults)
        if dips and _fuel_faults(low_faults) < _fuel_faults(faults):
            trace, faults = low_trace, low_faults
    return trace, _with_detours(faults, windows, floor_m)


def _windows(scenario: Scenario, schedule: Schedule, tolerances: Tolerances) -> dict[int, Request]:
    from planners.legs.router import Request

    places = intended_places(scenario, schedule, tolerances.time_s)
    return {
        index: Request(origin, target, leg.depart_s, leg.arrive_s)
        for index, (origin, target) in places.items()
        if isinstance(leg := schedule.actions[index], Leg)
        and leg.burns is None
        and origin
        and target
    }


def _filled(schedule: Schedule, windows: dict[int, Request], floor_m: float | None) -> Schedule:
    from planners.legs.router import Router

    actions, open_windows = list(schedule.actions), dict(windows)
    # Where nothing clears the floor, the arc below it shows by how much it is missed.
    for router in (Router(floor_m), Router(None)):
        routes = router.solve(list(open_windows.values()))
        for index, route in zip(list(open_windows), routes, strict=True):
            if route and isinstance(leg := actions[index], Leg):
                actions[index] = replace(leg, burns=route.burns)
                del open_windows[index]
    return Schedule(tuple(actions)).read_from(schedule.origin)


def _fuel_faults(faults: tuple[Violation, ...]) -> int:
    return sum(fault.rule in FUEL_RULES for fault in faults)


def _with_detours(
    faults: tuple[Violation, ...], windows: dict[int, Request], floor_m: float
) -> tuple[Violation, ...]:
    """The simulator knows no transfers, so only here can a dip get a repair with figures."""
    from planners.legs.detours import detour_advice

    advised = list(faults)
    dips = [
        (n, windows[f.action])
        for n, f in enumerate(faults)
        if f.rule == "min-altitude" and f.action in windows
    ]
    for number, request in dips[:_MOST_ADVISED]:
        advised[number] = replace(
            faults[number], repair=detour_advice(request, floor_m) or faults[number].repair
        )
    return tuple(advised)
