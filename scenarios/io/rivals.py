"""Keys of a scenario that say one thing in two ways, so that a table may hold only one."""

from __future__ import annotations

from functools import lru_cache

from scenarios.io.checking import Checker, Keys

DURATIONS = ("duration_orbits", "duration_years", "duration_days", "duration_hours", "duration_s")
SIZE = ("altitude_km", "radius_km")
SHAPE = ("inclination_deg", "raan_deg", "eccentricity", "perigee_deg")
STATE = ("position_km", "velocity_kmps")
PLACE = (*SIZE, *SHAPE, "phase_deg", *STATE, "longitude_deg")
ENGINE = ("isp_s", "exhaust_velocity_mps")
OUTSIDE = ("entry_dv_mps", "exit_dv_mps")

# In each line, the keys of one group exclude those of the other groups.
_ANYWHERE = (
    [(key,) for key in DURATIONS],
    [(key,) for key in SIZE],
    [(key,) for key in ENGINE],
    [(*SIZE, "phase_deg", "elements"), STATE, ("longitude_deg",)],
    [SHAPE, STATE],
)
_ON_A_SERVICER = ([OUTSIDE, ("start_at",), PLACE], [OUTSIDE, ("end_at",)])


def check_rivals(keys: Keys, place: str, checker: Checker, *, servicer: bool = False) -> None:
    """Report keys that exclude each other. [defaults] may hold those of several kinds of craft."""
    for clash in _clashes(frozenset(keys), servicer):
        checker.add(place, f"{clash} exclude each other", "Keep one")


def overridden(table: Keys, changes: Keys) -> Keys:
    """`table` with `changes` in place of the same keys and of those that they exclude."""
    excluded = _excluded_by(frozenset(changes))
    return {key: value for key, value in table.items() if key not in excluded} | changes


@lru_cache(maxsize=256)  # The craft of a large fleet mostly have the same keys.
def _clashes(keys: frozenset[str], servicer: bool) -> list[str]:
    lines = (*_ANYWHERE, *_ON_A_SERVICER) if servicer else _ANYWHERE
    given = [
        [hits[0] for group in groups if (hits := [key for key in group if key in keys])]
        for groups in lines
    ]
    return [" and ".join(each) for each in given if len(each) > 1]


@lru_cache(maxsize=256)
def _excluded_by(keys: frozenset[str]) -> set[str]:
    excluded: set[str] = set()
    for groups in (*_ANYWHERE, *_ON_A_SERVICER):
        others = [group for group in groups if not any(key in keys for key in group)]
        if len(others) < len(groups):
            excluded.update(*others)
    return excluded
