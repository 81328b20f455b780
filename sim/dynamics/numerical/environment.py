"""What `full` adds: the gravity field, the Sun and the Moon, drag, and the pressure of sunlight."""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import legendre

from scenarios.earth import J2, MU_M3PS2, RADIUS_M, ROTATION_RADPS
from sim.dynamics.atmosphere import density_at
from sim.dynamics.numerical.forces import Forces, gravity
from sim.dynamics.numerical.jit import shared
from sim.dynamics.numerical.sky import GREENWICH, MOON, POLE, SUN, Array, look_up
from sim.dynamics.vectors import State, Vector, blend, cross, dot, norm, scaled

_SUN_MU_M3PS2 = 1.32712440041e20
_MOON_MU_M3PS2 = 4.902800118e12
_SUN_RADIUS_M = 695.7e6
_MOON_RADIUS_M = 1737.4e3
_LIGHT_N = 4.56e-6 * 149597870700.0**2  # The pressure of sunlight, times the distance squared.

_DEGREE = 4
# Fully normalized C and S by degree and order, from EIGEN-6S (GFZ and GRGS) at 2020.0.
# C20 is that of the `j2` model.
_NORMALIZED = {
    (2, 0): (-J2 / math.sqrt(5), 0.0),
    (2, 1): (-5.330383e-10, 1.606915e-09),
    (2, 2): (2.439368e-06, -1.400296e-06),
    (3, 0): (9.570771e-07, 0.0),
    (3, 1): (2.030522e-06, 2.484876e-07),
    (3, 2): (9.048561e-07, -6.190990e-07),
    (3, 3): (7.213094e-07, 1.414433e-06),
    (4, 0): (5.400103e-07, 0.0),
    (4, 1): (-5.362114e-07, -4.735774e-07),
    (4, 2): (3.504753e-07, 6.625558e-07),
    (4, 3): (9.908448e-07, -2.008676e-07),
    (4, 4): (-1.885146e-07, 3.088213e-07),
}


def _field_tables() -> tuple[Array, Array]:
    """Plain C and S, and the powers in each derivative of each of Legendre's polynomials."""
    harmonics = np.zeros((_DEGREE + 1, _DEGREE + 1, 2))
    derivatives = np.zeros((_DEGREE + 1, _DEGREE + 1, _DEGREE + 1))
    for (n, m), pair in _NORMALIZED.items():
        scale = (2 if m else 1) * (2 * n + 1) * math.factorial(n - m) / math.factorial(n + m)
        harmonics[n, m] = math.sqrt(scale) * np.array(pair)
        derivatives[n, m, : n - m + 1] = legendre.leg2poly(legendre.legder([0] * n + [1], m))
    return harmonics, derivatives


_HARMONICS, _LEGENDRE = _field_tables()


@shared
def _field(position: Vector) -> Vector:
    """The harmonics' acceleration in the Earth's axes, regular at the poles (Pines 1973)."""
    inverse = 1 / norm(position)
    s, t, u = scaled(inverse, position)
    x = y = z = radial = 0.0
    size = MU_M3PS2 * RADIUS_M * inverse**3
    for n in range(2, _DEGREE + 1):
        size *= RADIUS_M * inverse
        cos, sin, last_cos, last_sin, last_term = 1.0, 0.0, 0.0, 0.0, 0.0  # Powers of s + i t.
        for m in range(n + 1):
            weight = 0.0
            for power in range(_DEGREE, -1, -1):
                weight = weight * u + _LEGENDRE[n, m, power]
            weight *= size
            c_nm, s_nm = _HARMONICS[n, m, 0], _HARMONICS[n, m, 1]
            term = c_nm * cos + s_nm * sin
            x += weight * m * (c_nm * last_cos + s_nm * last_sin)
            y += weight * m * (s_nm * last_cos - c_nm * last_sin)
            z += weight * last_term
            radial += weight * (n + 1) * term
            last_cos, last_sin, last_term = cos, sin, term
            cos, sin = cos * s - sin * t, sin * s + cos * t
    return blend(1.0, (x, y, z), -(radial + s * x + t * y + u * z), (s, t, u))


@shared
def _tide(position: Vector, body: Vector, mu: float, body_radius_m: float) -> Vector:
    """A third body's pull on the craft, less its pull on the Earth."""
    toward = blend(1.0, body, -1.0, position)
    return blend(mu / max(norm(toward), body_radius_m) ** 3, toward, -mu / norm(body) ** 3, body)


@shared
def _sunlit(position: Vector, sun: Vector) -> float:
    """The share of the Sun's disc that shows past the Earth's limb."""
    behind_m = -dot(position, sun) / norm(sun)
    if behind_m <= 0:
        return 1.0
    off_axis_m = math.sqrt(max(0.0, dot(position, position) - behind_m * behind_m))
    edge = (off_axis_m - RADIUS_M) * norm(sun) / (behind_m * _SUN_RADIUS_M)
    if abs(edge) >= 1:
        return 1.0 if edge > 0 else 0.0
    return 0.5 + (edge * math.sqrt(1 - edge * edge) + math.asin(edge)) / math.pi


@shared
def environment(t_s: float, state: State, forces: Forces, sky: Array) -> Vector:
    """The acceleration that `full` has and `j2` has not, at `t_s` after `forces.start_s`."""
    position, velocity = state
    now_s, left = forces.start_s + t_s, 1 - forces.flow_ps * t_s
    sun, pole = look_up(sky, now_s, SUN), look_up(sky, now_s, POLE)
    meridian, spin = look_up(sky, now_s, GREENWICH), ROTATION_RADPS * now_s
    greenwich = blend(math.cos(spin), meridian, math.sin(spin), cross(pole, meridian))
    east = cross(pole, greenwich)
    x, y, z = _field((dot(position, greenwich), dot(position, east), dot(position, pole)))
    total = blend(1.0, blend(x, greenwich, y, east), z, pole)
    # The field has J2 about the true pole, in place of J2 about the frame's z axis.
    total = blend(1.0, total, 1.0, blend(1.0, gravity(position, 0.0), -1.0, gravity(position, J2)))
    total = blend(1.0, total, 1.0, _tide(position, sun, _SUN_MU_M3PS2, _SUN_RADIUS_M))
    moon = look_up(sky, now_s, MOON)
    total = blend(1.0, total, 1.0, _tide(position, moon, _MOON_MU_M3PS2, _MOON_RADIUS_M))
    if forces.light_m2pkg:
        away = blend(1.0, position, -1.0, sun)
        light = _LIGHT_N * forces.light_m2pkg * _sunlit(position, sun) / (left * norm(away) ** 3)
        total = blend(1.0, total, light, away)
    if forces.drag_m2pkg:
        wind = blend(ROTATION_RADPS, cross(pole, position), -1.0, velocity)
        drag = 0.5 * forces.drag_m2pkg * density_at(position, pole, sun) * norm(wind) / left
        total = blend(1.0, total, drag, wind)
    return total


@shared
def environment_rate2(t_s: float, state: State, forces: Forces, sky: Array) -> float:
    """The squared rates at which the Moon's pull and drag can change the motion."""
    position, velocity = state
    now_s, speed2 = forces.start_s + t_s, dot(velocity, velocity)
    moon_m = max(_MOON_RADIUS_M, norm(blend(1.0, position, -1.0, look_up(sky, now_s, MOON))))
    rate2 = (speed2 + 1e6 + _MOON_MU_M3PS2 / moon_m) / moon_m**2  # The Moon moves at 1 km/s.
    if forces.drag_m2pkg:
        density = density_at(position, look_up(sky, now_s, POLE), look_up(sky, now_s, SUN))
        rate2 += (speed2 + 1e6) * (forces.drag_m2pkg * density / (1 - forces.flow_ps * t_s)) ** 2
    return rate2
