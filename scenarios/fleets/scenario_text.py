"""Writes a fleet and its tanks as a scenario file that people can read and edit."""

from __future__ import annotations

import hashlib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import tomli_w

from scenarios.earth import RADIUS_M
from scenarios.errors import InputError, Problem, printable
from scenarios.fleets.formation import Formation, circle_through
from scenarios.fleets.member import Member
from scenarios.fleets.tanks import Joined
from scenarios.io.checking import FORMAT
from scenarios.io.files import read_bytes, write_atomically
from scenarios.io.reader import build_scenario
from scenarios.io.tables.reader import in_row_order
from scenarios.model import Frame, Orbit

_ENGINE = ("isp_s", "exhaust_velocity_mps")
_SATELLITE = re.compile(r"satellite \d+ \(([^)]*)\)")
Table = dict[str, Any]


@dataclass(frozen=True)
class Mission:
    """What a scenario says beside its satellites."""

    name: str
    duration_days: float
    epoch: datetime | None
    defaults: Mapping[str, float]
    comments: Sequence[str]
    frame: Frame | None = None


def scenario_text(mission: Mission, fleet: Formation, joined: Joined) -> str:
    """TOML for the members that have a tank; raises InputError unless it would read back."""
    sections: list[tuple[str, Sequence[Member]]] = [
        (f"Plane {number}", plane.members) for number, plane in enumerate(fleet.planes, 1)
    ]
    sections += [(f"Stray: {reason}", [member]) for member, reason in fleet.strays]
    sections = [(title, [m for m in group if m.id in joined.tanks]) for title, group in sections]
    largest = max((members for _, members in sections), key=len)
    top: Table = {"format": FORMAT, "name": printable(mission.name)}
    top |= {"epoch": mission.epoch} if mission.epoch else {}
    top |= {"frame": mission.frame} if mission.frame else {}
    top["duration_days"] = _short(mission.duration_days)
    tables = {"orbit": _plane_keys(circle_through(largest)), "defaults": _tidy(mission.defaults)}
    satellites = {m.id: _satellite(m, joined) for _, members in sections for m in members}
    _check(top | tables | {"satellites": list(satellites.values())}, joined)
    parts = ["".join(f"# {printable(line)}\n" for line in mission.comments) + tomli_w.dumps(top)]
    parts += [f"[{name}]\n{tomli_w.dumps(keys)}" for name, keys in tables.items() if keys]
    for title, members in sections:
        parts += [
            (f"# {title}\n" if member is members[0] else "")
            + f"[[satellites]]\n{tomli_w.dumps(satellites[member.id])}"
            for member in members
        ]
    return "\n".join(parts)


def write_scenario(path: Path, text: str, *, force: bool = False) -> None:
    """Unless forced, only a file that is as this function left it is replaced."""
    if not force and path.is_file():
        found = read_bytes(path).replace(b"\r\n", b"\n")
        if found.strip() and found != _sealed(found.partition(b"\n")[2]):
            cause = "this file was edited or written by hand, and would be lost"
            fix = "Give another path with -o, or --force to replace it"
            raise InputError(Problem(str(path), "", cause, fix))
    write_atomically(path, _sealed(text.encode()))


def _sealed(body: bytes) -> bytes:
    digest = hashlib.sha256(body).hexdigest()[:16]
    line = f"# Checksum {digest}: once this file is edited, only --force replaces it.\n"
    return line.encode() + body


def _satellite(member: Member, joined: Joined) -> Table:
    orbit = member.orbit
    keys: Table = {"id": member.id} | ({"name": member.name} if member.name else {})
    keys |= _tidy(dict(sorted(joined.tanks[member.id].keys.items(), key=_fuel_first)))
    keys |= _plane_keys(orbit)
    if orbit.eccentricity:
        keys["eccentricity"] = round(orbit.eccentricity, 7)
        keys["perigee_deg"] = _degrees(orbit.perigee_rad)
    return keys | {"phase_deg": _degrees(orbit.phase_rad)}


def _fuel_first(item: tuple[str, float]) -> tuple[bool, str]:
    return item[0] != "fuel_kg", item[0]


def _plane_keys(orbit: Orbit) -> Table:
    return {
        "altitude_km": _short(round((orbit.semi_major_axis_m - RADIUS_M) / 1e3, 4)),
        "inclination_deg": _degrees(orbit.inclination_rad),
        "raan_deg": _degrees(orbit.raan_rad),
    }


def _degrees(angle_rad: float) -> float:
    return _short(round(math.degrees(angle_rad % math.tau), 6) % 360)


def _tidy(keys: Mapping[str, float]) -> Table:
    return {key: value if isinstance(value, bool) else _short(value) for key, value in keys.items()}


def _short(value: float) -> float:
    """Without the noise of a change of units, and 60 in place of 60.0."""
    value = float(f"{value:.15g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _check(document: Table, joined: Joined) -> None:
    """Let the scenario's own reader judge it, and point its complaints at the table's rows."""
    problems = list(joined.problems)
    for keys, option in ((("dry_mass_kg",), "--dry-mass-kg"), (_ENGINE, "--isp-s")):
        bare = [tank.place for tank in joined.tanks.values() if tank.keys.keys().isdisjoint(keys)]
        if bare and keys[0] not in document["defaults"]:
            place = bare[0] + (f" and {len(bare) - 1:,} more" if len(bare) > 1 else "")
            fix = f"Give it in the fleet table, or {option} for all that lack it"
            problems.append(Problem(joined.file, place, f"{keys[0]} is missing", fix))
    try:
        build_scenario(document, "")
    except InputError as error:
        for problem in error.problems:
            match = _SATELLITE.match(problem.place)
            if match is None:
                problems.append(problem)
            elif not problem.cause.endswith("is missing"):
                place = joined.tanks[match[1]].place + problem.place[match.end() :]
                problems.append(replace(problem, file=joined.file, place=place))
    if problems:
        raise InputError(*in_row_order(problems))
