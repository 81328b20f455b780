"""The order in which pictures list the craft: servicers and depots, then plane by plane."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from scenarios.earth import RADIUS_M
from scenarios.fleets.formation import formation
from scenarios.fleets.member import Member
from scenarios.fleets.planes import normals
from scenarios.model import Craft, Orbit, Scenario
from sim.dynamics.models import dynamics_of
from sim.engine.trace import Trace

MOST_ROWS = 80  # A larger fleet is summarized.
_NEAR_RAD = math.radians(1.0)


@dataclass(frozen=True)
class Group:
    """Craft that are listed together, under a name and a line of detail."""

    name: str
    detail: str
    craft: tuple[str, ...]
    typical: Member | None = None  # With its mean orbit, if the group is a plane.


def by_plane(scenario: Scenario) -> list[Group]:
    """The satellites, in the planes that `import` finds; its strays come last, as one group."""
    members = _members(scenario.satellites, scenario)
    order = {member.id: place for place, member in enumerate(members)}
    fleet = formation(members)
    groups = []
    for number, plane in enumerate(fleet.planes, 1):
        ids = tuple(sorted((member.id for member in plane.members), key=order.__getitem__))
        groups.append(
            Group(f"Plane {number}", _elements(plane.orbit), ids, _typical(plane.members))
        )
    if strays := sorted((member for member, _ in fleet.strays), key=lambda m: order[m.id]):
        groups.append(Group("Strays", "", tuple(m.id for m in strays), _typical(strays)))
    return groups


def frames(scenario: Scenario, groups: Sequence[Group]) -> list[Group]:
    """Every craft that has an orbit, by the plane in which the replay draws it.

    A stray, servicer or depot is drawn in a plane that it shares, whatever its height.
    """
    planes = [group for group in groups if group.detail]
    placed = {craft for plane in planes for craft in plane.craft}
    others = _members((craft for craft in scenario.craft if craft.id not in placed), scenario)
    axes = normals([plane.typical.orbit for plane in planes if plane.typical])
    guests: list[list[Member]] = [[] for _ in range(len(planes) + 1)]
    for member, normal in zip(others, normals([each.orbit for each in others]), strict=True):
        cosines = axes @ normal
        shares = cosines.max(initial=-1.0) >= math.cos(_NEAR_RAD)
        guests[int(cosines.argmax()) if shares else -1].append(member)
    if apart := guests[-1]:
        planes.append(Group("Other planes", "", (), _typical(apart)))
    return [
        replace(plane, craft=(*plane.craft, *(member.id for member in members)))
        for plane, members in zip(planes, guests, strict=False)
    ]


def row_groups(trace: Trace, planes: Iterable[Group]) -> list[Group]:
    """Every craft once. Where satellites work in pairs, each receiver comes under its giver."""
    suppliers = tuple(craft.id for craft in (*trace.scenario.depots, *trace.scenario.servicers))
    groups = [Group("Servicers and depots", "", suppliers)]
    pairs = _pairs(trace)
    for plane in planes:
        inside = dict.fromkeys(plane.craft)
        ordered = (each for craft in inside for each in pairs.get(craft, (craft,)))
        ids = tuple(dict.fromkeys(craft for craft in ordered if craft in inside))
        groups.append(replace(plane, craft=ids))
    return [group for group in groups if group.craft]


def is_satellite(craft: Craft) -> bool:
    """Return False for a servicer or a depot."""
    return craft.kind == "satellite"


def _members(craft: Iterable[Craft], scenario: Scenario) -> list[Member]:
    """By their mean orbits, since the true ones of one low plane differ by many kilometres."""
    mean = dynamics_of(scenario).mean
    return [Member(each.id, each.name, mean(each.orbit)) for each in craft if each.orbit]


def _typical(members: Sequence[Member]) -> Member:
    return sorted(members, key=lambda member: member.orbit.semi_major_axis_m)[len(members) // 2]


def _elements(orbit: Orbit) -> str:
    return (
        f"{(orbit.semi_major_axis_m - RADIUS_M) / 1e3:,.0f} km, "
        f"inclination {math.degrees(orbit.inclination_rad):.1f}°, "
        f"node {round(math.degrees(orbit.raan_rad)) % 360}°"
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
