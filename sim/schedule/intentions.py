"""Where each leg is meant to begin and end, read from the schedule without flying it."""

from __future__ import annotations

from scenarios.model import Orbit, Scenario
from sim.schedule.actions import Enter, Leg, Schedule
from sim.schedule.order import Phase, agenda
from sim.schedule.targets import slot_orbit


def intended_places(
    scenario: Scenario, schedule: Schedule, tolerance_s: float
) -> dict[int, tuple[Orbit | None, Orbit | None]]:
    """The origin and destination of each leg and entry, by index. None is outside."""
    at = {craft.id: craft.orbit for craft in scenario.craft}
    places: dict[int, tuple[Orbit | None, Orbit | None]] = {}
    for step in agenda(schedule, tolerance_s):
        action, craft = schedule.actions[step.action], step.craft[0]
        if isinstance(action, Enter):
            at[craft] = at[action.at]
            places[step.action] = None, at[craft]
        elif isinstance(action, Leg) and step.phase is Phase.DEPART:
            places[step.action] = at[craft], None
        elif isinstance(action, Leg) and step.phase is Phase.ARRIVE:
            at[craft] = slot_orbit(action.to, scenario) or at[action.to]
            places[step.action] = places[step.action][0], at[craft]
    return places
