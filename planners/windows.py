"""Fills the legs of a schedule that have no burns, and has the simulator judge the outcome."""

from __future__ import annotations

from dataclasses import replace

from scenarios.model import Scenario
from sim.intentions import intended_places
from sim.judge import fly
from sim.result import Violation
from sim.rules import FUEL_RULES
from sim.rules.finding import seconds
from sim.schedule import Leg, Schedule
from sim.tolerances import Tolerances
from sim.trace import Trace


def fill_and_fly(
    scenario: Scenario, schedule: Schedule, tolerances: Tolerances
) -> tuple[Trace, tuple[Violation, ...]]:
    """Windows take the cheapest transfer above the floor.

    If that runs a tank down where the transfers under the floor would not, the plan was made
    for those. It is then flown with them, so that the floor is named as the cause.
    """
    if all(leg.burns is not None for leg in schedule.actions if isinstance(leg, Leg)):
        return fly(scenario, schedule, tolerances)
    lawful = _filled(scenario, schedule, tolerances, scenario.min_altitude_m)
    trace, faults = fly(scenario, lawful, tolerances)
    if _fuel_faults(faults) and scenario.min_altitude_m is not None:
        low_trace, low_faults = fly(
            scenario, _filled(scenario, schedule, tolerances, None), tolerances
        )
        dips = any(fault.rule == "min-altitude" for fault in low_faults)
        if dips and _fuel_faults(low_faults) < _fuel_faults(faults):
            return low_trace, tuple(_with_detour(f, lawful, low_trace.schedule) for f in low_faults)
    return trace, faults


def _filled(
    scenario: Scenario, schedule: Schedule, tolerances: Tolerances, floor_m: float | None
) -> Schedule:
    from planners.transfers.router import Request, Router  # NumPy is not needed until here.

    actions = list(schedule.actions)
    windows = {
        index: (leg, Request(origin, target, leg.depart_s, leg.arrive_s))
        for index, (origin, target) in intended_places(
            scenario, schedule, tolerances.time_s
        ).items()
        if isinstance(leg := actions[index], Leg) and leg.burns is None and origin and target
    }
    # Where nothing clears the floor, the arc below it shows by how much it is missed.
    for router in (Router(floor_m), Router(None)):
        routes = router.solve([request for _, request in windows.values()])
        for index, route in zip(list(windows), routes, strict=True):
            if route:
                actions[index] = replace(windows.pop(index)[0], burns=route.burns)
    return Schedule(tuple(actions)).read_from(schedule.origin)


def _fuel_faults(faults: tuple[Violation, ...]) -> int:
    return sum(fault.rule in FUEL_RULES for fault in faults)


def _with_detour(fault: Violation, lawful: Schedule, low: Schedule) -> Violation:
    if fault.rule != "min-altitude" or fault.action is None:
        return fault
    above, below = lawful.actions[fault.action], low.actions[fault.action]
    if not isinstance(above, Leg) or not isinstance(below, Leg) or above == below:
        return fault
    dear, cheap = (sum(burn.size_mps for burn in leg.burns or ()) for leg in (above, below))
    repair = (
        f"Give the leg more than {seconds(above.arrive_s - above.depart_s)}, or leave "
        f"{above.craft} the fuel for the transfer above the floor: {dear:.1f} m/s in place "
        f"of {cheap:.1f} m/s."
    )
    return replace(fault, repair=repair)
