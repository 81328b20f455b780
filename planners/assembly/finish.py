"""The one way in which a draft becomes a plan: burns, amounts, actions, and a trial flight."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence

import numpy as np

from planners.assembly.amounts import Spend, choose_amounts
from planners.assembly.draft import Draft, Egress, Give, Ingress, Trip
from planners.legs.router import Route
from planners.plan import Plan
from planners.problem.aims import ranked
from planners.problem.fleet import Fleet
from sim.schedule.actions import Action, Enter, Exit, Leg, Schedule, Transfer, span_s
from sim.validation.judge import burnt_kg as total_burnt_kg
from sim.validation.judge import fly

_log = logging.getLogger(__name__)


def finish(draft: Draft) -> Plan | None:
    """None if a leg has no route, the fuel does not go round, or the simulator objects."""
    fleet = draft.fleet
    draft.send_the_rest_home()
    routes = _routes(draft)
    if routes is None:
        return None
    script = _Script(fleet)
    for step in draft.steps:
        if isinstance(step, Trip):
            script.trip(step, next(routes))
        elif isinstance(step, Give):
            script.give(step)
        else:
            script.enter(step) if isinstance(step, Ingress) else script.exit(step)
    amounts = choose_amounts(fleet, script.events, draft.levels)
    if amounts is None:
        return None
    actions = [
        _transfer(fleet, a, amounts[a]) if isinstance(a, Give) else a for a in script.actions
    ]
    # Rounded, so that the transfers of one instant keep the order in which they were drafted.
    actions.sort(key=lambda action: round(span_s(action)[0], 4))
    schedule = Schedule((*fleet.past.actions, *actions))
    if faults := fly(fleet.true_scenario, schedule)[1]:
        _log.info("a draft was dropped for %s: %s", faults[0].rule, faults[0].message)
        return None
    return _with_predictions(fleet, schedule, script.events, amounts)


def _routes(draft: Draft) -> Iterator[Route] | None:
    fleet = draft.fleet
    at = dict(enumerate(fleet.start))
    requests = []
    for step in draft.steps:
        if isinstance(step, Ingress):
            at[step.craft] = fleet.start[step.host]
        elif isinstance(step, Trip):
            origin, at[step.craft] = at[step.craft] or step.to, step.to
            requests.append(
                fleet.request(step.craft, origin, step.to, step.earliest_s, step.latest_s)
            )
    routes = [route for route in fleet.router.solve(requests) if route]
    return iter(routes) if len(routes) == len(requests) else None


class _Script:
    """The actions of a draft, and beside them everything that changes a tank."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self.actions: list[Action | Give] = []
        self.events: list[Spend | Give] = []
        self._hosts: dict[int, int | None] = {}  # Of the craft that have moved.
        self._alongside: set[int] = set()  # Came to their host's place, and have yet to dock.

    def trip(self, trip: Trip, route: Route) -> None:
        if not route.burns:  # It is there already, though perhaps with another craft.
            if trip.host is not None and self._hosts.get(trip.craft, trip.host) != trip.host:
                self._alongside.add(trip.craft)
                self._hosts[trip.craft] = trip.host
            return
        self._hosts[trip.craft] = trip.host
        fleet, to = self._fleet, trip.to.name
        arrive_s = trip.latest_s if trip.on_time else route.burns[-1].t_s
        self.events.append(Spend(trip.craft, route.dv_mps))
        self._alongside.discard(trip.craft)
        if trip.host is not None:
            docked_s = arrive_s + fleet.operations.dock_s
            free = all(
                fleet.calendar.is_clear(c, arrive_s, docked_s) for c in (trip.craft, trip.host)
            )
            if free and docked_s <= fleet.deadline_s:
                to = fleet.craft[trip.host].id
                self.events.append(Spend(trip.craft, fleet.operations.docking_dv_mps))
            else:
                self._alongside.add(trip.craft)
        self.actions.append(
            Leg(fleet.craft[trip.craft].id, to, route.burns[0].t_s, arrive_s, route.burns)
        )

    def give(self, give: Give) -> None:
        for craft in self._alongside & {give.giver, give.receiver}:
            self._alongside.remove(craft)
            self.events.append(Spend(craft, self._fleet.operations.docking_dv_mps))
        self.events.append(give)
        self.actions.append(give)

    def enter(self, step: Ingress) -> None:
        fleet, craft = self._fleet, self._fleet.craft[step.craft]
        self.events.append(Spend(step.craft, craft.entry_dv_mps + fleet.operations.docking_dv_mps))
        self._hosts[step.craft] = step.host
        self.actions.append(Enter(craft.id, fleet.craft[step.host].id, float(step.t_s)))

    def exit(self, step: Egress) -> None:
        craft = self._fleet.craft[step.craft]
        self.events.append(Spend(step.craft, craft.exit_dv_mps))
        t_s = self._fleet.calendar.next_clear([step.craft], step.t_s, 0.0)
        self.actions.append(Exit(craft.id, float(t_s)))


def _transfer(fleet: Fleet, give: Give, fuel_kg: float) -> Transfer:
    start_s = float(give.start_s)
    end_s = start_s + float(fleet.pump_s(give.giver, give.receiver, fuel_kg))
    return Transfer(
        fleet.craft[give.giver].id, fleet.craft[give.receiver].id, start_s, end_s, fuel_kg
    )


def _with_predictions(
    fleet: Fleet, schedule: Schedule, events: Sequence[Spend | Give], amounts: dict[Give, float]
) -> Plan:
    fuel_kg, burnt_kg = fleet.fuel_kg.copy(), fleet.past.burnt_kg
    loss_kg = fleet.operations.transfer_loss_kg
    for event in events:
        if isinstance(event, Give):
            fuel_kg[event.giver] -= amounts[event]
            fuel_kg[event.receiver] += max(0.0, amounts[event] - loss_kg)
        else:
            before_kg = fuel_kg[event.craft]
            fuel_kg[event.craft] = fleet.fuel_after(event.craft, event.dv_mps, before_kg)
            burnt_kg += float(before_kg - fuel_kg[event.craft])
    return ranked(fleet, schedule, fuel_kg, burnt_kg, loss_kg * len(amounts))


def as_flown(fleet: Fleet, schedule: Schedule) -> Plan | None:
    """A whole schedule that goes on from the fleet's past, if it is valid as it stands."""
    trace, faults = fly(fleet.true_scenario, schedule)
    fuel_kg = np.array([trace.craft[craft.id].fuel_kg for craft in fleet.craft])
    spilt_kg = sum(
        each.lost_kg for each in trace.pumpings if each.action >= len(fleet.past.actions)
    )
    return None if faults else ranked(fleet, schedule, fuel_kg, total_burnt_kg(trace), spilt_kg)
