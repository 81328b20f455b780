"""Where each leg is meant to begin and end, read from the schedule without flying it."""

from __future__ import annotations

from scenarios.model import Orbit, Scenario
from sim.schedule.actions import Enter, Leg, Schedule
from sim.schedule.order import Timetable
from sim.schedule.targets import slot_orbit


def intended_places(
    scenario: Scenario, schedule: Schedule, tolerance_s: float
) -> dict[int, tuple[Orbit | None, Orbit | None]]:
    """The origin and destination of each leg and entry, by index. None is outside."""
    at = {craft.id: craft.orbit for craft in scenario.craft}
    places: dict[int, tuple[Orbit | None, Orbit | None]] = {}
    for index, is_end in Timetable(schedule, tolerance_s).starts_and_ends():
        action = schedule.actions[index]
        if isinstance(action, Enter):
            at[action.craft] = at[action.at]
            places[index] = None, at[action.craft]
        elif isinstance(action, Leg) and not is_end:
            places[index] = at[action.craft], None
        elif isinstance(action, Leg):
            at[action.craft] = slot_orbit(action.to, scenario) or at[action.to]
            places[index] = places[index][0], at[action.craft]
    return places
