"""Gives each passage of a draft its price by estimate, or its burns."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from planners.assembly.draft import Failure, Trip
from planners.assembly.itinerary import Passage
from planners.assembly.script import Flight
from planners.legs.geometry import Pairing
from planners.legs.terms import LegRequest, LegSolution
from planners.problem.fleet import Fleet
from scenarios.times import in_mission_units
from sim.dynamics import rocket
from sim.schedule.actions import Burn

_LONGEST_IMPULSE = 0.02  # Of an orbit: the `thrust` rule's limit.
_MOST_TRIMS = 8
Flights = dict[Trip, Flight]


def estimated(
    fleet: Fleet, passages: Sequence[Passage], mass_kg: Mapping[Trip, float]
) -> Flights | Failure:
    """Flights without burns. A trip's own `dv_mps` stands; the leg model prices the others."""
    moving = [each for each in passages if each.moves]
    dv_mps = {each.trip: each.trip.dv_mps for each in moving if each.trip.dv_mps is not None}
    if unknown := [each for each in moving if each.trip not in dv_mps]:
        ends = zip(*((each.origin.orbit, each.to.orbit) for each in unknown), strict=True)
        prices = fleet.leg_dv(
            np.array([each.trip.craft for each in unknown]),
            Pairing.of(*map(fleet.legs.points, ends)),
            np.array([each.trip.earliest_s for each in unknown]),
            np.array([each.latest_s for each in unknown]),
            np.array([_load_kg(fleet, each.trip, mass_kg) for each in unknown]),
        )
        dv_mps.update(zip((each.trip for each in unknown), prices.tolist(), strict=True))
    flights = {}
    for each in moving:
        if not math.isfinite(dv_mps[each.trip]):
            return _no_leg(fleet, each)
        flights[each.trip] = Flight(each, dv_mps[each.trip], each.trip.earliest_s, each.latest_s)
    return flights


def closed(
    fleet: Fleet, passages: Sequence[Passage], mass_kg: Mapping[Trip, float], earlier: Flights
) -> Flights | Failure:
    """Flights whose burns close each rendezvous for a craft of the given mass."""
    open_legs = {}
    for each in passages:
        if each.moves:
            trip, load_kg = each.trip, _load_kg(fleet, each.trip, mass_kg)
            request = fleet.request(
                trip.craft, each.origin, each.to, trip.earliest_s, each.latest_s, load_kg
            )
            open_legs[each] = request._replace(
                warm_start=earlier[trip].burns if trip in earlier else trip.warm_start,
                fixed_arrival=each.on_time,
            )
    flights = {}
    for _ in range(_MOST_TRIMS):
        solutions = fleet.legs.solve(list(open_legs.values()), fleet.mapper)
        for (each, request), found in zip(list(open_legs.items()), solutions, strict=True):
            if found is None:
                return _no_leg(fleet, each)
            if trimmed := _clear_of_blackouts(fleet, each.trip.craft, request, found.burns):
                open_legs[each] = trimmed
                continue
            del open_legs[each]
            if found.burns:
                flights[each.trip] = _flight(fleet, each, found)
        if not open_legs:
            return flights
    return _no_leg(fleet, next(iter(open_legs)), " with its burns clear of no_contact_s")


def _load_kg(fleet: Fleet, trip: Trip, mass_kg: Mapping[Trip, float]) -> float:
    craft = fleet.craft[trip.craft]
    if trip in mass_kg:
        return max(0.0, mass_kg[trip] - craft.dry_mass_kg)
    return craft.fuel_kg + (craft.cargo_kg or 0.0)


def _flight(fleet: Fleet, passage: Passage, found: LegSolution) -> Flight:
    """The flight, with the greatest mass at departure that its engine can give those burns."""
    craft = fleet.craft[passage.trip.craft]
    impulse_s = _LONGEST_IMPULSE * min(passage.origin.orbit.period_s, passage.to.orbit.period_s)
    heaviest_kg, left = math.inf, 1.0
    for burn in found.burns if math.isfinite(craft.thrust_n) else ():
        size_mps, exhaust_mps = burn.size_mps, craft.exhaust_velocity_mps
        if per_kg := rocket.thrust_n(left, size_mps, burn.duration_s or impulse_s, exhaust_mps):
            heaviest_kg = min(heaviest_kg, craft.thrust_n / per_kg)
        left /= rocket.mass_ratio(size_mps, exhaust_mps)
    times_s = float(found.depart_s), float(found.arrive_s)
    return Flight(passage, found.dv_mps, *times_s, found.burns, heaviest_kg)


def _clear_of_blackouts(
    fleet: Fleet, craft: int, request: LegRequest, burns: Sequence[Burn]
) -> LegRequest | None:
    """If a burn falls where there is no contact: the window cut there, keeping the longer part."""
    if not (burns and fleet.craft[craft].no_contact_s):
        return None
    start_s, end_s = np.array([(burn.t_s, burn.end_s) for burn in burns]).T
    blocked = np.flatnonzero(~fleet.calendar.is_clear(craft, start_s, end_s))
    if not len(blocked):
        return None
    first = blocked[0]
    before_s = float(fleet.calendar.last_clear([craft], start_s[first], 0.0))
    after_s = float(fleet.calendar.next_clear([craft], end_s[first], 0.0))
    if before_s == start_s[first]:  # A finite burn runs into the blackout.
        before_s += float(fleet.calendar.longest(craft, before_s, end_s[first])[1])
    if request.latest_s - after_s > before_s - request.earliest_s or request.fixed_arrival:
        return request._replace(earliest_s=after_s, warm_start=())
    return request._replace(latest_s=before_s, warm_start=())


def _no_leg(fleet: Fleet, passage: Passage, proviso: str = "") -> Failure:
    trip = passage.trip
    to = passage.to.name if trip.host is None else fleet.craft[trip.host].id
    first, last = (
        in_mission_units(t_s, fleet.true_scenario) for t_s in (trip.earliest_s, passage.latest_s)
    )
    message = f"no leg takes {fleet.craft[trip.craft].id} to {to} between {first} and {last}"
    return Failure("leg", message + proviso, trip.craft, trip.earliest_s, trip)
