"""Three-vectors as plain tuples, and the frame that turns with a craft."""

from __future__ import annotations

import math

Vector = tuple[float, float, float]
State = tuple[Vector, Vector]  # Position in m and velocity in m/s, in the scenario's frame.


def cross(a: Vector, b: Vector) -> Vector:
    """The cross product."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def dot(a: Vector, b: Vector) -> float:
    """The dot product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def norm(a: Vector) -> float:
    """The length."""
    return math.sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2])


def scaled(f: float, a: Vector) -> Vector:
    """The product f a."""
    return f * a[0], f * a[1], f * a[2]


def blend(f: float, a: Vector, g: float, b: Vector) -> Vector:
    """The sum f a + g b."""
    return f * a[0] + g * b[0], f * a[1] + g * b[1], f * a[2] + g * b[2]


def unit(a: Vector) -> Vector:
    """The vector of length 1 along `a`."""
    size = norm(a)
    return a[0] / size, a[1] / size, a[2] / size


def local_frame(position: Vector, velocity: Vector) -> tuple[Vector, Vector, Vector]:
    """The radial, along-track and normal axes."""
    radial = unit(position)
    normal = cross(radial, velocity)
    if norm(normal) < 1e-9:  # A straight fall has no plane, so any will do.
        normal = cross(radial, (0.0, 0.0, 1.0) if abs(radial[2]) < 0.9 else (1.0, 0.0, 0.0))
    normal = unit(normal)
    return radial, cross(normal, radial), normal


def from_local(position: Vector, velocity: Vector, local: Vector) -> Vector:
    """A vector that is given as radial, along-track and normal, in the scenario's frame."""
    radial, along, normal = local_frame(position, velocity)
    out, on, side = local
    return (
        out * radial[0] + on * along[0] + side * normal[0],
        out * radial[1] + on * along[1] + side * normal[1],
        out * radial[2] + on * along[2] + side * normal[2],
    )


def after_impulse(state: State, dv_mps: Vector) -> State:
    """The state just after an impulse that is given as radial, along-track and normal."""
    position, velocity = state
    x, y, z = from_local(position, velocity, dv_mps)
    return position, (velocity[0] + x, velocity[1] + y, velocity[2] + z)
