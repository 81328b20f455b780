"""The one way in which a draft becomes a plan: burns, amounts, actions, and a trial flight."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence

import numpy as np

from planners.assembly.amounts import Amounts, choose_amounts
from planners.assembly.draft import Draft, Failure, Give, Trip
from planners.assembly.flights import Flights, closed, estimated
from planners.assembly.itinerary import Passage, instants, passages
from planners.assembly.pruning import pruned
from planners.plan import Plan
from planners.problem.aims import ranked
from planners.problem.fleet import Fleet
from sim.schedule.actions import Action, Schedule, Transfer, span_s
from sim.validation.judge import burnt_kg as total_burnt_kg
from sim.validation.judge import fly
from sim.validation.rules import FUEL_RULES

_log = logging.getLogger(__name__)

_MOST_ROUNDS = 8
_MOST_PRUNINGS = 3
_HEADROOM = 1.002  # A leg is closed for a craft this much heavier than it is expected to be,
_LIGHTER = 0.98  # and again if the craft turns out lighter than this.
_SAME_MASS = 1e-7  # Under drag, a leg closes only for the very mass that it was aimed for.
_MARGINS_KG = (0.0, 1e-3, 0.1)
_Stage = Callable[[Draft, Sequence[Passage], float], Amounts | Failure]


def finish(draft: Draft) -> Plan | None:
    """The plan, or None where `attempt` would give a reason."""
    outcome = attempt(draft)
    if isinstance(outcome, Failure):
        level = logging.INFO if outcome.cause == "rule" else logging.DEBUG
        _log.log(level, "a draft was dropped: %s", outcome.message)
        return None
    return outcome


def attempt(draft: Draft) -> Plan | Failure:
    """Close the legs, choose the amounts, and have the simulator accept the schedule."""
    fleet = draft.fleet
    draft.send_the_rest_home()
    if not fleet.legs.two_body or fleet.thrust_limited:  # Closing is dear, so drop legs first.
        draft = _without_idle_steps(draft, _by_estimates)[0]
    draft, amounts = _without_idle_steps(draft, _by_burns)
    for margin_kg in _MARGINS_KG:
        if margin_kg:
            amounts = _staged(draft, _by_burns, margin_kg)
        if isinstance(amounts, Failure):
            return amounts
        if amounts.failure is not None:
            return amounts.failure
        schedule = _schedule(fleet, amounts)
        faults = fly(fleet.true_scenario, schedule)[1]
        if not faults:
            burnt_kg = fleet.past.burnt_kg + amounts.burnt_kg
            other_kg = amounts.spent_kg - amounts.burnt_kg
            return ranked(fleet, schedule, amounts.fuel_kg, burnt_kg, other_kg)
        # Tanks that drain during a long burn differ from the prediction by grams.
        if not fleet.scenario.has_use or faults[0].rule not in (*FUEL_RULES, "thrust"):
            break
    fault = faults[0]
    message = f"{fault.rule}: {fault.message.rstrip('.')}"
    return Failure("rule", message, fleet.index.get(fault.craft), fault.t_s)


def estimate_amounts(draft: Draft) -> Amounts | Failure:
    """The best amounts if each leg cost what is estimated. No leg is closed, and none is flown.

    The answer is false if a leg has no price, or if the fuel does not go round.
    """
    draft.send_the_rest_home()
    return _staged(draft, _by_estimates)


def _staged(draft: Draft, stage: _Stage, margin_kg: float = 0.0) -> Amounts | Failure:
    ways = passages(draft)
    return ways if isinstance(ways, Failure) else stage(draft, ways, margin_kg)


def _without_idle_steps(draft: Draft, stage: _Stage) -> tuple[Draft, Amounts | Failure]:
    """The draft with its amounts, pruned as far as that makes it no worse."""
    amounts = _staged(draft, stage)
    for _ in range(_MOST_PRUNINGS * draft.prune):
        if isinstance(amounts, Failure) or not (shorter := pruned(draft, amounts.kg)):
            break
        other = _staged(shorter, stage)
        if isinstance(other, Failure) or (amounts and not (other and _no_worse(other, amounts))):
            break
        draft, amounts = shorter, other
    return draft, amounts


def _no_worse(one: Amounts, other: Amounts) -> bool:
    gains = np.subtract(one.merit, other.merit)
    return bool(next(iter(gains[np.abs(gains) > 1e-5]), 0.0) >= 0)


def _by_estimates(draft: Draft, ways: Sequence[Passage], margin_kg: float) -> Amounts | Failure:
    fleet = draft.fleet
    mass_kg: dict[Trip, float] = {}
    if fleet.thrust_limited:  # Start from empty craft, for which most legs can be flown.
        mass_kg = {each.trip: float(fleet.dry_kg[each.trip.craft]) for each in ways}
    for _ in range(1 + 2 * fleet.thrust_limited):
        flights = estimated(fleet, ways, mass_kg)
        if isinstance(flights, Failure):
            return flights
        amounts = choose_amounts(draft, flights, margin_kg)
        mass_kg = amounts.mass_kg
    return amounts


def _by_burns(draft: Draft, ways: Sequence[Passage], margin_kg: float) -> Amounts | Failure:
    """Legs and amounts in turn, until each leg was closed for the mass that flies it."""
    fleet = draft.fleet
    drag = fleet.legs.dynamics.surface_forces
    aimed_kg: dict[Trip, float] = {}
    if drag or fleet.thrust_limited:
        guess = _by_estimates(draft, ways, margin_kg)
        if not isinstance(guess, Failure):
            aimed_kg = {trip: kg * (1 if drag else _HEADROOM) for trip, kg in guess.mass_kg.items()}
    flights: Flights = {}
    pending, best = list(ways), None
    for _ in range(_MOST_ROUNDS):
        fresh = closed(fleet, pending, aimed_kg, flights)
        if isinstance(fresh, Failure):
            return best or fresh
        flights = flights | fresh
        amounts = choose_amounts(draft, flights, margin_kg)
        best = amounts if amounts and not drag else best
        overweight = {each.step for each in amounts.failures if each.cause == "thrust"}
        pending = []
        for trip, mass_kg in amounts.mass_kg.items():
            ratio = mass_kg / aimed_kg.get(trip, np.inf)
            limited = fleet.craft[trip.craft].thrust_n < np.inf
            if trip in overweight or (
                abs(ratio - 1) > _SAME_MASS if drag else limited and ratio < _LIGHTER
            ):
                aimed_kg[trip] = mass_kg * (1 if drag else _HEADROOM)
                pending.append(flights[trip].passage)
        if not pending or not (amounts or overweight):
            break
    return best or amounts


def _schedule(fleet: Fleet, amounts: Amounts) -> Schedule:
    actions: list[Action] = []
    for each in amounts.script.actions:
        if isinstance(each, Give):
            ids = fleet.craft[each.giver].id, fleet.craft[each.receiver].id
            span = float(each.start_s), amounts.ends_s[each]
            actions.append(Transfer(*ids, *span, amounts.kg[each]))
        else:
            actions.append(each)
    instant = instants(span_s(action)[0] for action in actions)
    actions.sort(key=lambda action: instant[span_s(action)[0]])
    return Schedule((*fleet.past.actions, *actions))


def as_flown(fleet: Fleet, schedule: Schedule) -> Plan | None:
    """A whole schedule that goes on from the fleet's past, if it is valid as it stands."""
    trace, faults = fly(fleet.true_scenario, schedule)
    fuel_kg = np.array([trace.craft[craft.id].fuel_kg for craft in fleet.craft])
    spilt_kg = sum(
        each.lost_kg for each in trace.pumpings if each.action >= len(fleet.past.actions)
    )
    return None if faults else ranked(fleet, schedule, fuel_kg, total_burnt_kg(trace), spilt_kg)
