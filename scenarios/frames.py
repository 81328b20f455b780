"""Time scales and reference frames, from ERFA, which is imported only when one is needed.

A scenario's axes stand still: they are those that its `frame` has at the epoch, and TEME if it
names none. Mission time is in SI seconds, so it counts leap seconds. UT1 is taken to equal UTC at
the epoch, and the pole's own wandering is left out.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from scenarios.earth import J2, MU_M3PS2, RADIUS_M
from scenarios.model import DAY_S, DynamicsName, Frame, Orbit

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    Array = NDArray[np.float64]

SPIN_RADPS = math.tau * 1.00273781191135448 / DAY_S  # The rate of the Earth rotation angle.
_TIDAL_LAG_RADPS = 1.33e-9  # How much the Sun and the Moon slow a geostationary orbit, on average.


@contextmanager
def quiet_erfa() -> Iterator[Any]:
    """ERFA, without its warning that leap seconds are unknown for years that are far off."""
    import erfa

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        yield erfa


def _utc(epoch: datetime) -> tuple[float, float]:
    at = epoch.astimezone(UTC) if epoch.tzinfo else epoch
    with quiet_erfa() as erfa:
        day, rest = erfa.dtf2d("UTC", *at.timetuple()[:5], at.second + at.microsecond / 1e6)
    return float(day), float(rest)


def terrestrial_time(epoch: datetime, times_s: ArrayLike = 0.0) -> tuple[Array, Array]:
    """Times of the mission as Julian dates in TT, in ERFA's two parts."""
    import numpy as np

    days, rest_s = np.divmod(times_s, DAY_S)
    with quiet_erfa() as erfa:
        day, rest = erfa.taitt(*erfa.utctai(*_utc(epoch)))
    return day + days, rest + rest_s / DAY_S


def utc_stamps(epoch: datetime, times_s: ArrayLike, digits: int = 6) -> list[str]:
    """Times of the mission as ISO 8601 dates in UTC. A leap second reads 23:59:60."""
    import numpy as np

    with quiet_erfa() as erfa:
        utc = erfa.taiutc(*erfa.tttai(*terrestrial_time(epoch, np.atleast_1d(times_s))))
        parts = [part.tolist() for part in erfa.d2dtf("UTC", digits, *utc)]
    return [
        f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{fraction:0{digits}}"
        for year, month, day, (hour, minute, second, fraction) in zip(*parts, strict=True)
    ]


def from_gcrf(frame: Frame | None, epoch: datetime) -> Array:
    """The matrix that takes a vector from GCRF to the axes that `frame` has at `epoch`."""
    tt = terrestrial_time(epoch)
    with quiet_erfa() as erfa:
        matrix: Array = erfa.bp00(*tt)[0]  # The frame bias, which leads to EME2000.
        if frame == "GCRF":
            matrix = erfa.ir()
        elif frame == "TOD":
            matrix = erfa.pnm06a(*tt)
        elif frame != "EME2000":  # TEME belongs to the older theory (Vallado and others, 2006).
            matrix = erfa.rz(erfa.eqeq94(*tt), erfa.pnm80(*tt) @ matrix)
    return matrix


def earth_axes(frame: Frame | None, epoch: datetime, times_s: ArrayLike = 0.0) -> Array:
    """For each time, the Earth's own axes as rows, but for its spin since the epoch.

    The first row points to longitude 0 at the epoch, and the last to the north pole.
    """
    with quiet_erfa() as erfa:
        intermediate = erfa.c2i00b(*terrestrial_time(epoch, times_s))
        turned = erfa.rz(erfa.era00(*_utc(epoch)), intermediate)
        axes: Array = erfa.rxr(turned, from_gcrf(frame, epoch).T)
    return axes


def geostationary_orbit(
    longitude_rad: float, epoch: datetime, frame: Frame | None, dynamics: DynamicsName
) -> Orbit:
    """The mean orbit that stands over a longitude at `epoch`, and turns with the Earth.

    Its plane is the true equator under `full`. The other models take the frame's z axis as the pole.
    """
    j2 = 0.0 if dynamics == "two-body" else J2
    rate = SPIN_RADPS + (_TIDAL_LAG_RADPS if dynamics == "full" else 0.0)
    radius_m = 42164e3
    for _ in range(3):
        radius_m = (MU_M3PS2 * ((1 + 3 * j2 * (RADIUS_M / radius_m) ** 2) / rate) ** 2) ** (1 / 3)
    greenwich, east, pole = earth_axes(frame, epoch)
    x, y, z = map(float, math.cos(longitude_rad) * greenwich + math.sin(longitude_rad) * east)
    if dynamics != "full" or frame not in ("EME2000", "GCRF"):
        return Orbit(radius_m, phase_rad=math.atan2(y, x) % math.tau)
    inclination, raan = math.asin(math.hypot(*pole[:2])), math.atan2(pole[0], -pole[1])
    beyond_node = (y * math.cos(raan) - x * math.sin(raan)) * pole[2] + z * math.sin(inclination)
    phase = math.atan2(beyond_node, x * math.cos(raan) + y * math.sin(raan))
    return Orbit(radius_m, 0.0, inclination, raan % math.tau, phase_rad=phase % math.tau)
