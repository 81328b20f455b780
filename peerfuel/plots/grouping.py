"""The order in which pictures list the craft: servicers and depots, then plane by plane."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from scenarios.earth import RADIUS_M
from scenarios.model import Craft, Orbit, Scenario
from sim.trace import Trace

MOST_ROWS = 80  # A larger fleet is summarized.


@dataclass(frozen=True)
class Group:
    name: str
    detail: str
    craft: tuple[str, ...]
    orbit: Orbit | None = None  # A typical one, if the group is a plane.


def by_plane(scenario: Scenario) -> list[Group]:
    """Every craft that has an orbit. Those too few to make a plane come last, as one group."""
    orbits = {craft.id: craft.orbit for craft in scenario.craft if craft.orbit}
    numbers = _plane_numbers(list(orbits.values()))
    members: dict[int, list[str]] = defaultdict(list)
    for craft, number in zip(orbits, numbers, strict=True):
        members[number].append(craft)
    groups = []
    for number, ids in sorted(members.items(), key=lambda item: item[0] or math.inf):
        typical = sorted((orbits[craft] for craft in ids), key=lambda o: o.radius_m)[len(ids) // 2]
        if number:
            groups.append(Group(f"Plane {number}", _elements(typical), tuple(ids), typical))
        else:
            groups.append(Group("Other planes", "", tuple(ids), typical))
    return groups


def row_groups(trace: Trace, planes: Iterable[Group]) -> list[Group]:
    """Every craft once. Where satellites work in pairs, each receiver comes under its giver."""
    by_id = trace.scenario.by_id
    suppliers = tuple(craft.id for craft in (*trace.scenario.depots, *trace.scenario.servicers))
    groups = [Group("Servicers and depots", "", suppliers)]
    pairs = _pairs(trace)
    for plane in planes:
        inside = {craft: None for craft in plane.craft if by_id[craft].kind == "satellite"}
        ordered = (each for craft in inside for each in pairs.get(craft, (craft,)))
        ids = tuple(dict.fromkeys(craft for craft in ordered if craft in inside))
        groups.append(Group(plane.name, plane.detail, ids, plane.orbit))
    return [group for group in groups if group.craft]


def is_satellite(craft: Craft) -> bool:
    return craft.kind == "satellite"


def _plane_numbers(orbits: list[Orbit]) -> list[int]:
    """Counted from 1, with 0 for strays."""
    if len({(orbit.inclination_rad, orbit.raan_rad) for orbit in orbits}) == 1:
        return [1] * len(orbits)  # The common case need not wait for SciPy to load.
    from scenarios.planes import FEWEST_IN_PLANE, planes

    found = planes(orbits)
    sizes = Counter(found)
    kept = (number for number, size in sizes.items() if size >= FEWEST_IN_PLANE or len(sizes) == 1)
    renumbered = {number: place for place, number in enumerate(kept, 1)}
    return [renumbered.get(number, 0) for number in found]


def _elements(orbit: Orbit) -> str:
    return (
        f"{(orbit.radius_m - RADIUS_M) / 1e3:,.0f} km, "
        f"inclination {math.degrees(orbit.inclination_rad):.1f}°, "
        f"node {math.degrees(orbit.raan_rad) % 360:.0f}°"
    )


def _pairs(trace: Trace) -> dict[str, tuple[str, str]]:
    """The giver and receiver of each satellite's pair; none if fuel is passed along chains."""
    by_id = trace.scenario.by_id
    pairs: dict[str, tuple[str, str]] = {}
    for pumping in trace.pumpings:
        pair = pumping.giver, pumping.receiver
        if all(is_satellite(by_id[craft]) for craft in pair) and any(
            set(pairs.setdefault(craft, pair)) != set(pair) for craft in pair
        ):
            return {}
    return pairs
