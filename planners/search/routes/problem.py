"""Writes a fleet into the tables that the kernels read."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from planners.arrays import Ints
from planners.problem.fleet import Fleet, Place
from planners.search.routes.kernels import records
from planners.search.routes.kernels.records import NONE, UNLIMITED_KG, RouteProblem, Table, table
from scenarios.model import Orbit
from sim.dynamics.drain import Drain
from sim.dynamics.elements import secular_rates


def places_of(fleet: Fleet) -> list[Place]:
    """Every point at which a craft starts or ends, once each."""
    named = {place.orbit: place for place in (*fleet.start, *fleet.home) if place}
    return list(named.values())


def place_table(fleet: Fleet, places: list[Place]) -> Table:
    """Their mean elements and secular rates."""
    dynamics, rows = fleet.legs.dynamics, table(records.PLACE, len(places))
    orbits = [dynamics.mean(place.orbit) for place in places]
    rows.axis_m = [orbit.semi_major_axis_m for orbit in orbits]
    rows.speed_mps = math.tau * rows.axis_m / [orbit.period_s for orbit in orbits]
    rows.eccentricity = [orbit.eccentricity for orbit in orbits]
    for name in ("inclination", "raan", "perigee", "phase"):
        rows[name] = [getattr(orbit, f"{name}_rad") for orbit in orbits]
    rows.sin_i, rows.cos_i = np.sin(rows.inclination), np.cos(rows.inclination)
    rates = secular_rates(rows.axis_m, rows.eccentricity, rows.cos_i, dynamics.j2)
    rows.raan_rate, rows.perigee_rate, rows.phase_rate = rates
    rows.precession_rate = -secular_rates(rows.axis_m, rows.eccentricity, 1.0, dynamics.j2).raan
    return rows


def problem_of(fleet: Fleet, places: list[Place], servicers_only: bool) -> RouteProblem:
    """With `servicers_only`, satellites neither fly to others nor give."""
    craft = _craft_table(fleet, {place.orbit: number for number, place in enumerate(places)})
    if servicers_only:
        craft.can_move &= ~craft.is_satellite
        craft.can_give &= ~craft.is_satellite
    if fleet.operations.max_away == 0:
        craft.can_move &= ~craft.is_satellite
    bottomless = (
        np.isinf(fleet.fuel_kg).any() and np.isinf(craft.capacity_kg[craft.is_satellite]).any()
    )
    if fleet.aim != "required" and bottomless:  # There would be no end to what these could fetch.
        craft.can_move &= np.isfinite(
            np.where(craft.has_cargo, craft.cargo_capacity_kg, craft.capacity_kg)
        )
    tanks = _tank_table(fleet, craft)
    return RouteProblem(
        _rules(fleet), craft, tanks, _blackouts(fleet, craft), _launches(fleet, craft)
    )


def _rules(fleet: Fleet) -> Table:
    rules, operations = table(records.RULES), fleet.operations
    rules.now_s, rules.deadline_s = fleet.now_s, fleet.deadline_s
    rules.dock_s, rules.undock_s = operations.dock_s, operations.undock_s
    rules.docking_mps, rules.loss_kg = operations.docking_dv_mps, operations.transfer_loss_kg
    rules.floor_m = fleet.legs.floor_m
    binds = operations.max_away is not None and operations.max_away < len(fleet.satellites)
    rules.max_away = operations.max_away if binds else NONE
    rules.drains = fleet.scenario.has_use or bool(fleet.launches)
    rules.has_cargo = fleet.has_cargo.any()
    rules.swaps = fleet.scenario.swap_slots and not binds and np.isinf(fleet.max_away_s).all()
    return rules


def _craft_table(fleet: Fleet, numbers: dict[Orbit, int]) -> Table:
    rows = table(records.CRAFT, len(fleet.craft))
    for name in (
        *("dry_kg", "exhaust_mps", "thrust_n", "capacity_kg", "cargo_kg", "cargo_capacity_kg"),
        *("reserve_kg", "required_kg", "flow_kgps", "max_away_s", "home_by_s"),
        *("can_move", "can_give", "has_cargo"),
    ):
        rows[name] = getattr(fleet, name)
    rows.fuel_kg = np.minimum(fleet.fuel_kg, UNLIMITED_KG)
    rows.capacity_kg = np.maximum(rows.capacity_kg, rows.fuel_kg)
    rows.use_rate_ps, rows.use_kgps = np.array([Drain.of(each) for each in fleet.craft]).T
    rows.entry_mps = [each.entry_dv_mps for each in fleet.craft]
    rows.exit_mps = [each.exit_dv_mps for each in fleet.craft]
    rows.start = [numbers[place.orbit] if place else NONE for place in fleet.start]
    rows.home = [numbers[place.orbit] if place else NONE for place in fleet.home]
    rows.is_satellite[fleet.satellites] = True
    rows.is_depot[fleet.depots] = True
    rows.left_s = [fleet.past.away_since_s.get(each.id, fleet.now_s) for each in fleet.craft]
    rows.free_s, rows.start_host, rows.end_host = fleet.undocked_s, NONE, NONE
    for index in fleet.servicers:
        craft, end_host = fleet.craft[index], fleet.home_host(index)
        rows.end_host[index] = NONE if end_host is None else end_host
        if craft.start_at in fleet.index and craft.id not in fleet.past.places:
            rows.start_host[index] = fleet.index[craft.start_at]
            rows.free_s[index] = fleet.now_s + fleet.operations.undock_s
    return rows


def _tank_table(fleet: Fleet, craft: Table) -> Ints:
    """Sorts the craft into kinds by their propellants, and says which tank each kind uses."""
    keys = [(c.propellant, c.cargo_kg is None, c.cargo_propellant) for c in fleet.craft]
    samples = {key: index for index, key in enumerate(keys)}
    kinds = {key: kind for kind, key in enumerate(samples)}
    craft.kind = [kinds[key] for key in keys]
    some = np.array(list(samples.values()))
    allowed, with_cargo = fleet.trades(some[:, None], some[None, :])
    return np.where(allowed, with_cargo, NONE).astype(np.int64)


def _blackouts(fleet: Fleet, craft: Table) -> Table:
    # But for two impulses on one circle, burns are spread over an orbit at either end.
    margin_s = 0.0 if fleet.exact else 1.5 * fleet.scenario.period_s
    spans = [
        sorted(
            [(*span, math.inf) for span in each.unavailable_s]
            + [(*span, margin_s) for span in each.no_contact_s]
        )
        for each in fleet.craft
    ]
    craft.last_blackout = np.cumsum([len(own) for own in spans])
    craft.first_blackout = craft.last_blackout - [len(own) for own in spans]
    return np.array([span for own in spans for span in own], records.BLACKOUT).view(np.recarray)


def _launches(fleet: Fleet, craft: Table) -> Table:
    by_depot = defaultdict(list)
    for launch in fleet.launches:
        by_depot[launch.to].append((launch.t_s, launch.fuel_kg))
    loads = [by_depot[each.id] for each in fleet.craft]
    craft.last_launch = np.cumsum([len(own) for own in loads])
    craft.first_launch = craft.last_launch - [len(own) for own in loads]
    return np.array([load for own in loads for load in own], records.LAUNCH).view(np.recarray)
