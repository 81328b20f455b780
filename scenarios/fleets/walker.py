"""Walker constellations, from their notation i:t/p/f."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from scenarios.earth import RADIUS_M
from scenarios.errors import InputError, Problem, quoted
from scenarios.fleets.formation import Formation, Plane
from scenarios.fleets.member import Member
from scenarios.limits import MAX_CRAFT
from scenarios.model import Orbit

_NOTATION = re.compile(r"(\d{1,3}(?:\.\d*)?)(?:°|deg)?:(\d{1,9})/(\d{1,9})/(\d{1,9})")


@dataclass(frozen=True)
class Walker:
    """Equal circles in evenly spaced planes (Walker, J. British Interplanetary Society, 1984)."""

    inclination_deg: float
    total: int
    planes: int
    phasing: int

    def formation(self, altitude_km: float, *, star: bool = False) -> Formation:
        """The nodes are spread over a full turn (delta), or over half of one (star)."""
        each = self.total // self.planes
        planes = []
        for plane in range(self.planes):
            circle = Orbit(
                RADIUS_M + 1e3 * altitude_km,
                inclination_rad=math.radians(self.inclination_deg),
                raan_rad=(math.pi if star else math.tau) * plane / self.planes,
            )
            first = circle.ahead(math.tau * self.phasing * plane / self.total)
            members = (
                Member(f"p{plane + 1}s{slot + 1}", "", first.ahead(math.tau * slot / each))
                for slot in range(each)
            )
            planes.append(Plane(circle, tuple(members)))
        return Formation(tuple(planes), ())


def parse_walker(text: str) -> Walker:
    """From a pattern such as 53:24/3/1; raises InputError if it cannot be filled."""
    match = _NOTATION.fullmatch("".join(text.split()))
    if match is None:
        fix = "Write inclination:satellites/planes/phasing, such as 53:24/3/1"
        raise InputError(Problem("", "PATTERN", f"{quoted(text)} is not Walker's notation", fix))
    walker = Walker(float(match[1]), int(match[2]), int(match[3]), int(match[4]))
    total, planes = walker.total, walker.planes
    checks = (
        (walker.inclination_deg <= 180, "the inclination is too large", "Keep it within 180"),
        (1 <= total <= MAX_CRAFT, f"it has {total:,} satellites", f"Give 1 to {MAX_CRAFT:,}"),
        (
            planes >= 1 and total % planes == 0,
            f"{total} satellites do not fill {planes} planes evenly",
            "Make the first a multiple of the second",
        ),
        (
            walker.phasing < max(planes, 1),
            f"the phasing is {walker.phasing}",
            f"Keep it from 0 to {max(planes, 1) - 1}",
        ),
    )
    if problems := [Problem("", "PATTERN", cause, fix) for met, cause, fix in checks if not met]:
        raise InputError(*problems)
    return walker
