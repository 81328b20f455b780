"""The fleet as it stands at one moment of a schedule."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from planners.errors import NoPlanError
from planners.legs.geometry import Pairing, Points
from planners.problem.fleet import Fleet, Past, Place
from scenarios.model import Orbit, Scenario
from scenarios.times import in_orbits
from sim.engine.trace import Trace
from sim.schedule.actions import Action, Enter, Leg, Lost, Schedule, actors, span_s
from sim.schedule.intentions import intended_places
from sim.schedule.targets import slot, slot_orbit
from sim.tolerances import Tolerances
from sim.validation.judge import burnt_kg, fly

_INSTANT_S = Tolerances().time_s
_UNFINISHED = ("not-home", "required-fuel")


def destinations(scenario: Scenario, schedule: Schedule) -> dict[int, Place]:
    """Where each leg and entry leads, named as a point and not as a craft."""
    names = [slot(craft.id) for craft in scenario.craft if craft.orbit and not craft.start_at]
    names += [action.to for action in schedule.actions if isinstance(action, Leg)]
    named: dict[Orbit | None, str] = {slot_orbit(name, scenario): name for name in reversed(names)}
    intended = intended_places(scenario, schedule, _INSTANT_S)
    return {index: Place(named[to], to) for index, (_, to) in intended.items() if to}


def has_begun(action: Action, at_s: float, lost: Collection[str]) -> bool:
    """What starts in the very instant of a loss counts only if it does not need the lost craft."""
    start_s = span_s(action)[0]
    partner = (
        action.to if isinstance(action, Leg) else action.at if isinstance(action, Enter) else ""
    )
    needs_lost = any(craft in lost for craft in (*actors(action), partner))
    return start_s < at_s - _INSTANT_S or (start_s <= at_s + _INSTANT_S and not needs_lost)


def fleet_at(
    scenario: Scenario,
    planned_for: Scenario,
    schedule: Schedule,
    at_s: float,
    lost: Collection[str],
) -> Fleet:
    """Legs and transfers under way run to their ends; until then their craft are not free."""
    places = destinations(scenario, schedule)
    begun = [index for index, a in enumerate(schedule.actions) if has_begun(a, at_s, lost)]
    actions = [schedule.actions[index] for index in begun]
    # A leg may be bound for a meeting to which its partner has not yet set off.
    for number, (_, to) in intended_places(scenario, Schedule(tuple(actions)), _INSTANT_S).items():
        leg, place = actions[number], places.get(begun[number])
        if isinstance(leg, Leg) and place and to != place.orbit:
            actions[number] = replace(leg, to=place.name)
    actions += [Lost(craft, at_s) for craft in lost]
    trace, faults = fly(scenario, Schedule(tuple(actions)))
    if fault := next((each for each in faults if each.rule not in _UNFINISHED), None):
        when = in_orbits(fault.t_s, scenario.period_s)
        raise NoPlanError(
            f"What was flown or under way by then already breaks a rule, so no plan can be valid.\n"
            f"{fault.rule} at {when}: {fault.message}\nReplan from a moment before that action."
        )
    free_s = _free_times(trace)
    at = {move.craft: places.get(begun[move.action]) for move in trace.moves}
    craft = tuple(
        replace(
            each,
            fuel_kg=trace.craft[each.id].fuel_kg,
            unavailable_s=each.unavailable_s
            + ((0.0, free_s[each.id]),) * bool(free_s[each.id] > at_s),
        )
        for each in planned_for.craft
        if trace.craft[each.id].lost_s is None and at.get(each.id, True)
    )
    if not any(each.kind == "satellite" for each in craft):
        raise NoPlanError("No satellite is left to plan for.")
    now = {name: place for name, place in at.items() if place}
    homes = _nearest_slots(scenario, [c.id for c in craft if c.kind == "satellite"], now)
    past = Past(at_s + 2 * _INSTANT_S, tuple(actions), now, homes, burnt_kg(trace))
    return Fleet(replace(planned_for, craft=craft), scenario, past)


def _free_times(trace: Trace) -> dict[str, float]:
    operations = trace.scenario.operations
    free_s = dict.fromkeys(trace.craft, 0.0)
    for move in trace.moves:
        docked_s = move.docked * (operations.dock_s + operations.undock_s)
        for craft in (move.craft, move.to) if move.docked else (move.craft,):
            free_s[craft] = max(free_s[craft], move.arrive_s + docked_s + 2 * _INSTANT_S)
    for pumping in trace.pumpings:
        for craft in (pumping.giver, pumping.receiver):
            free_s[craft] = max(free_s[craft], pumping.end_s + operations.undock_s)
    return free_s


def _nearest_slots(
    scenario: Scenario, satellites: list[str], at: dict[str, Place]
) -> dict[str, Place]:
    """With `swap_slots`, the satellites that have moved share out the slots that they left."""
    moved = [each for each in satellites if each in at]
    if not scenario.swap_slots or not moved:
        return {}
    free = [Place(slot(c.id), c.orbit) for c in scenario.satellites if c.orbit and c.id in at]
    there = Points.of([at[each].orbit for each in moved])
    pairing = Pairing.of(there[:, None], Points.of([each.orbit for each in free])[None])
    rows, columns = linear_sum_assignment(np.abs(pairing.lead) + 100 * pairing.mismatch)
    return {moved[row]: free[column] for row, column in zip(rows, columns, strict=True)}
