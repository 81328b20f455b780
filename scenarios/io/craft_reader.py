"""Turns the craft tables of a scenario file into craft."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from scenarios.earth import G0_MPS2, RADIUS_M
from scenarios.elements import osculating_orbit
from scenarios.errors import quoted, suggest
from scenarios.io.checking import Checker, Spec
from scenarios.io.spec import DepotSpec, SatelliteSpec, ServicerSpec
from scenarios.limits import MAX_ID_LENGTH
from scenarios.model import DAY_S, YEAR_S, Craft, Kind, Orbit

Keys = dict[str, Any]

_SPECS: dict[Kind, type[Spec]] = {
    "satellite": SatelliteSpec,
    "servicer": ServicerSpec,
    "depot": DepotSpec,
}
_SIZE = ("altitude_km", "radius_km")
_ENGINE = ("isp_s", "exhaust_velocity_mps")
_STATE = ("position_km", "velocity_kmps")
_ELEMENTS = (*_SIZE, "inclination_deg", "raan_deg", "eccentricity", "perigee_deg", "phase_deg")
_PLACE = (*_ELEMENTS, *_STATE)
_OUTSIDE = ("entry_dv_mps", "exit_dv_mps")
# A key from one of these groups overrides the defaults of the other groups in its set.
_RIVALS = (
    (_SIZE[:1], _SIZE[1:]),
    (_ENGINE[:1], _ENGINE[1:]),
    (_ELEMENTS, _STATE),
    (_OUTSIDE, ("start_at",), _PLACE),
    (_OUTSIDE, ("end_at",)),
)
_AS_GIVEN = (
    *("name", "capacity_kg", "reserve_kg", "required_kg", "flow_kgps", "can_move", "can_give"),
    *(*_OUTSIDE, "start_at", "end_at", "designator", "area_m2", "drag_coefficient", "reflectivity"),
    *("thrust_n", "propellant", "cargo_kg", "cargo_capacity_kg", "cargo_propellant"),
)


def check_rivals(keys: Keys, place: str, checker: Checker, kind: Kind = "satellite") -> None:
    """Report keys that say the same thing in two ways."""
    for groups in _RIVALS if kind == "servicer" else _RIVALS[:3]:
        given = [hits[0] for group in groups if (hits := [key for key in group if key in keys])]
        if len(given) > 1:
            checker.add(place, f"{' and '.join(given)} exclude each other", "Keep one")


def read_orbit(keys: Keys, base: Orbit, place: str, checker: Checker) -> Orbit:
    """`base` with the elements that `keys` gives."""
    semi_major_axis_m = base.semi_major_axis_m
    if keys.get("altitude_km") is not None:
        semi_major_axis_m = RADIUS_M + 1e3 * keys["altitude_km"]
    elif keys.get("radius_km") is not None:
        semi_major_axis_m = 1e3 * keys["radius_km"]
    angles: Keys = {
        f"{name}_rad": math.radians(degrees)
        for name in ("inclination", "raan", "perigee", "phase")
        if (degrees := keys.get(f"{name}_deg")) is not None
    }
    orbit = replace(
        base,
        semi_major_axis_m=semi_major_axis_m,
        eccentricity=keys.get("eccentricity") or 0.0,
        **angles,
    )
    if keys.get("position_km") and keys.get("velocity_kmps"):
        state = osculating_orbit(*([1e3 * part for part in keys[key]] for key in _STATE))
        if state is None:
            checker.add(place, "the state is on no orbit of the Earth", "Give km and km/s")
        orbit = state or base
    depth_m = RADIUS_M - orbit.semi_major_axis_m * (1 - orbit.eccentricity)
    if depth_m < 0:
        return orbit
    checker.add(
        place,
        f"the orbit runs inside the Earth, {depth_m / 1e3:.0f} km below the surface",
        "Raise it: altitude_km counts from the surface, radius_km from the centre",
    )
    return base


def read_craft(
    tables: Mapping[Kind, list[object]], defaults: Keys, base: Orbit, checker: Checker
) -> tuple[Craft, ...]:
    craft: dict[str, Craft] = {}
    places: dict[str, str] = {}
    for kind, rows in tables.items():
        for index, raw in enumerate(rows):
            label = raw.get("id") if isinstance(raw, dict) else None
            place = f"{kind} {index + 1}" + (f" ({str(label)[:40]})" if label else "")
            keys = checker.sound_keys(_SPECS[kind], raw, place)
            check_rivals(keys, place, checker, kind)
            keys = keys if kind == "depot" else _with_defaults(keys, defaults, kind)
            _check_complete(keys, kind, place, checker)
            _check_tank(keys, place, checker)
            spaced = base.ahead(math.tau * index / len(rows)) if kind == "satellite" else base
            if _check_id(keys.get("id"), places, place, checker):
                craft[keys["id"]] = _build(keys, kind, read_orbit(keys, spaced, place, checker))
                places[keys["id"]] = place
    return tuple(_attach(each, craft, places[each.id], checker) for each in craft.values())


def _with_defaults(keys: Keys, defaults: Keys, kind: Kind) -> Keys:
    known = _SPECS[kind].model_fields
    inherited = {key: value for key, value in defaults.items() if key in known}
    for groups in _RIVALS:
        rivals = [group for group in groups if keys.keys().isdisjoint(group)]
        if len(rivals) < len(groups):
            inherited = {k: v for k, v in inherited.items() if not any(k in g for g in rivals)}
    return inherited | keys


def _check_complete(keys: Keys, kind: Kind, place: str, checker: Checker) -> None:
    if "id" not in keys:
        checker.add(place, "id is missing", 'Add one, such as id = "s1"')
    for choices in () if kind == "depot" else (("fuel_kg",), ("dry_mass_kg",), _ENGINE):
        if keys.keys().isdisjoint(choices):
            checker.add(place, f"{' or '.join(choices)} is missing", "Add it here or in [defaults]")
    if kind == "servicer" and keys.keys().isdisjoint((*_OUTSIDE, "start_at", *_PLACE)):
        fix = "Give it entry_dv_mps and exit_dv_mps, or start_at, or an orbit and phase_deg"
        checker.add(place, "the servicer has no place to start", fix)


def _check_tank(keys: Keys, place: str, checker: Checker) -> None:
    capacity_kg = keys.get("capacity_kg")
    for key in ("fuel_kg", "reserve_kg", "required_kg"):
        if capacity_kg is not None and (keys.get(key) or 0.0) > capacity_kg:
            cause = f"{keys[key]:g} kg is more than the capacity_kg of {capacity_kg:g}"
            checker.add(f"{place}, {key}", cause, "Lower it or enlarge the tank")


def _check_id(craft_id: str | None, taken: Mapping[str, str], place: str, checker: Checker) -> bool:
    if craft_id is None:
        return False
    if craft_id in taken:
        cause = f"the id {quoted(craft_id)} is repeated from {taken[craft_id]}"
        checker.add(place, cause, "Give each craft its own")
        return False
    if craft_id.startswith("slot:") or len(craft_id) > MAX_ID_LENGTH:
        cause = f"an id may not begin with 'slot:' or exceed {MAX_ID_LENGTH} characters"
        checker.add(f"{place}, id", cause, "Choose another")
    return True


def _build(keys: Keys, kind: Kind, orbit: Orbit) -> Craft:
    given = {key: keys[key] for key in _AS_GIVEN if keys.get(key) is not None}
    fuel_kg = keys.get("fuel_kg")
    if kind == "depot":
        given["can_move"] = False
    if "cargo_capacity_kg" in given:
        given.setdefault("cargo_kg", 0.0)
    if keys.get("max_away_days") is not None:
        given["max_away_s"] = DAY_S * keys["max_away_days"]
    for key in ("unavailable_s", "no_contact_s"):
        given[key] = tuple(sorted((span[0], span[1]) for span in keys.get(key) or ()))
    return Craft(
        id=keys["id"],
        kind=kind,
        orbit=orbit if keys.keys().isdisjoint(_OUTSIDE) else None,
        fuel_kg=given.get("capacity_kg", math.inf) if fuel_kg is None else fuel_kg,
        dry_mass_kg=keys.get("dry_mass_kg") or 0.0,
        exhaust_velocity_mps=keys.get("exhaust_velocity_mps") or G0_MPS2 * (keys.get("isp_s") or 1),
        use_mps2=(keys.get("use_mps_per_year") or 0.0) / YEAR_S,
        use_kgps=(keys.get("use_kg_per_year") or 0.0) / YEAR_S,
        **given,
    )


def _attach(craft: Craft, fleet: Mapping[str, Craft], place: str, checker: Checker) -> Craft:
    """Put a servicer where the craft that it starts at is."""
    hosts = {key: getattr(craft, key) for key in ("start_at", "end_at") if getattr(craft, key)}
    for key, host in hosts.items():
        if host not in fleet:
            checker.add(f"{place}, {key}", f"unknown id {quoted(host)}", suggest(host, fleet))
        elif fleet[host].kind == "servicer":
            checker.add(f"{place}, {key}", f"{host} is a servicer", "Name a satellite or a depot")
    if craft.start_at is None or craft.start_at not in fleet:
        return craft
    return replace(craft, orbit=fleet[craft.start_at].orbit)
