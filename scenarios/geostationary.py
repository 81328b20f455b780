"""Where a longitude lies in a scenario's axes, and the orbit that stays over it."""

from __future__ import annotations

import math
import warnings
from datetime import datetime
from functools import lru_cache

from scenarios.earth import MU_M3PS2, ROTATION_RADPS
from scenarios.elements import argument_of_latitude
from scenarios.model import Frame, Orbit

GEOSTATIONARY_RADIUS_M: float = (MU_M3PS2 / ROTATION_RADPS**2) ** (1 / 3)  # In two-body motion.
Axis = tuple[float, float, float]


@lru_cache(maxsize=8)
def earth_fixed_axes(epoch: datetime, frame: Frame | None) -> tuple[Axis, Axis, Axis]:
    """The directions of Greenwich, of 90 degrees east and of the pole at `epoch`, in `frame`.

    UT1 is taken to be UTC, which is good to 0.004 degrees, and polar motion is left out.
    """
    import erfa

    seconds = epoch.second + epoch.microsecond / 1e6
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", erfa.ErfaWarning)  # Future leap seconds are unknown.
        ut1 = erfa.dtf2d("UT1", *epoch.timetuple()[:5], seconds)
        tt = erfa.taitt(*erfa.utctai(*ut1))
    if frame in ("GCRF", "EME2000"):
        matrix = erfa.c2t06a(*tt, *ut1, 0.0, 0.0)
        if frame == "EME2000":
            matrix = matrix @ erfa.bp06(*tt)[0].T
    else:
        sidereal = erfa.gst06a(*ut1, *tt) if frame == "TOD" else erfa.gmst82(*ut1)
        matrix = erfa.rz(sidereal, erfa.ir())
    greenwich, east, pole = map(tuple, matrix.tolist())
    return greenwich, east, pole


def geostationary_orbit(longitude_rad: float, epoch: datetime, frame: Frame | None) -> Orbit:
    """The two-body orbit in the equator of date that stays over a longitude."""
    greenwich, east, pole = earth_fixed_axes(epoch, frame)
    x, y, z = (
        math.cos(longitude_rad) * first + math.sin(longitude_rad) * second
        for first, second in zip(greenwich, east, strict=True)
    )
    inclination = math.atan2(math.hypot(pole[0], pole[1]), pole[2])
    raan = math.atan2(pole[0], -pole[1]) if inclination else 0.0
    return Orbit(
        GEOSTATIONARY_RADIUS_M,
        inclination_rad=inclination,
        raan_rad=raan,
        phase_rad=argument_of_latitude((x, y, z), inclination, raan),
    )
