"""Orbiting points as arrays, and how two of them lie towards each other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from planners.arrays import Bools, Floats, flat
from scenarios.earth import MU_M3PS2
from scenarios.model import Orbit

_SAME = 1e-12  # Relative differences below this are rounding.


@dataclass(frozen=True)
class Points:
    """Orbiting points. Vectors have their three components on the last axis."""

    semi_major_axis_m: Floats
    normal: Floats
    start: Floats  # Towards the mean position at time 0.
    eccentricity: Floats  # Towards perigee.

    @classmethod
    def of(cls, orbits: Sequence[Orbit]) -> Points:
        """From the elements as they stand; `LegModel.points` takes their mean first."""
        rows = [
            (
                o.semi_major_axis_m,
                o.eccentricity,
                o.inclination_rad,
                o.raan_rad,
                o.perigee_rad,
                o.phase_rad,
            )
            for o in orbits
        ]
        semi_major_axis_m, e, inclination, raan, perigee, phase = (
            np.array(rows, dtype=float).reshape(-1, 6).T
        )
        node = np.stack([np.cos(raan), np.sin(raan), 0 * raan], axis=-1)
        sin, cos = np.sin(inclination), np.cos(inclination)
        normal = np.stack([sin * node[:, 1], -sin * node[:, 0], cos], axis=-1)
        return cls(
            semi_major_axis_m,
            normal,
            _turned(node, normal, phase),
            e[:, None] * _turned(node, normal, perigee),
        )

    def __getitem__(self, index: Any) -> Points:
        return Points(
            self.semi_major_axis_m[index],
            self.normal[index],
            self.start[index],
            self.eccentricity[index],
        )

    def ahead(self, angle_rad: Floats) -> Points:
        """The points that lead these by `angle_rad` on the same orbits."""
        return replace(self, start=_turned(self.start, self.normal, angle_rad))


def _turned(vector: Floats, normal: Floats, angle: Floats) -> Floats:
    return np.cos(angle)[..., None] * vector + np.sin(angle)[..., None] * np.cross(normal, vector)


def _dot(a: Floats, b: Floats) -> Floats:
    product: Floats = np.einsum("...i,...i->...", a, b)
    return product


class Pairing(NamedTuple):
    """An origin and a target, each described in its own plane from their common line of nodes.

    Lengths are in the origin's semi-major axis and times in radians of its mean motion. The
    target's plane is the origin's, turned by `plane_angle` about the line of nodes.
    """

    unit_m: Floats
    plane_angle: Floats  # The relative inclination.
    lead: Floats  # Of the target's mean position at time 0.
    phase: Floats  # The origin's mean position at time 0.
    origin_ex: Floats
    origin_ey: Floats
    target_axis: Floats
    target_ex: Floats
    target_ey: Floats
    # The Earth's axis: along the line of nodes, 90 degrees on in the origin's plane, and normal.
    pole_x: Floats
    pole_y: Floats
    pole_z: Floats

    @property
    def tilt(self) -> Floats:
        return self.plane_angle

    @classmethod
    def of(cls, origin: Points, target: Points) -> Pairing:
        node = np.cross(origin.normal, target.normal)
        sin_between = np.sqrt(_dot(node, node))
        crossing = (sin_between > _SAME)[..., None]
        node = np.where(crossing, node / np.maximum(sin_between, _SAME)[..., None], origin.start)
        # At a tiny angle the cross product is noisy, and may not lie in the planes.
        node = node - _dot(node, origin.normal)[..., None] * origin.normal
        node /= np.sqrt(_dot(node, node))[..., None]
        mine, theirs = np.cross(origin.normal, node), np.cross(target.normal, node)
        phase = np.arctan2(_dot(origin.start, mine), _dot(origin.start, node))
        ahead = np.arctan2(_dot(target.start, theirs), _dot(target.start, node))
        return cls(
            *np.broadcast_arrays(
                origin.semi_major_axis_m,
                np.arctan2(sin_between, _dot(origin.normal, target.normal)),
                (ahead - phase + np.pi) % (2 * np.pi) - np.pi,
                phase,
                _dot(origin.eccentricity, node),
                _dot(origin.eccentricity, mine),
                target.semi_major_axis_m / origin.semi_major_axis_m,
                _dot(target.eccentricity, node),
                _dot(target.eccentricity, theirs),
                node[..., 2],
                mine[..., 2],
                origin.normal[..., 2],
            )
        )

    def __call__(self, index: Any) -> Pairing:
        """The pairings at an index of the arrays; `[]` belongs to the tuple of fields."""
        return Pairing(*(field[index] for field in self))

    def spread(self, *times: Floats | float) -> tuple[tuple[int, ...], Pairing, list[Floats]]:
        """The common shape of this and `times`, and all of them laid flat."""
        shape, arrays = flat(*self, *times)
        return shape, Pairing(*arrays[: len(self)]), arrays[len(self) :]

    @property
    def speed_mps(self) -> Floats:
        return np.sqrt(MU_M3PS2 / self.unit_m)

    @property
    def rate_ps(self) -> Floats:
        """Radians of the origin's mean motion in a second."""
        return self.speed_mps / self.unit_m

    @property
    def on_one_circle(self) -> Bools:
        shape = np.abs(self.origin_ex) + np.abs(self.origin_ey)
        return np.asarray(self.mismatch + shape < 10 * _SAME)

    @property
    def same_point(self) -> Bools:
        return np.asarray(self.mismatch + np.abs(self.lead) < 10 * _SAME)

    @property
    def mismatch(self) -> Floats:
        """Roughly what it costs to match size, shape and plane, one after another."""
        return np.abs(self.target_axis - 1) + self.reshaping + self.plane_angle

    @property
    def reshaping(self) -> Floats:
        return np.hypot(self.target_ex - self.origin_ex, self.target_ey - self.origin_ey)

    @property
    def origin(self) -> Ellipse:
        return Ellipse(np.ones_like(self.phase), self.origin_ex, self.origin_ey, self.phase)

    @property
    def target(self) -> Ellipse:
        return Ellipse(self.target_axis, self.target_ex, self.target_ey, self.phase + self.lead)


class Motion(NamedTuple):
    """A state in the plane of its orbit."""

    radius: Floats
    outward: Floats
    forward: Floats

    @property
    def eccentricity(self) -> tuple[Floats, Floats]:
        """e cos and e sin of the true anomaly."""
        momentum = self.radius * self.forward
        return momentum * self.forward - 1, momentum * self.outward

    @property
    def perigee(self) -> Floats:
        return np.asarray((self.radius * self.forward) ** 2 / (1 + np.hypot(*self.eccentricity)))

    def onward(self, sweep: Floats | float) -> tuple[Motion, Floats]:
        """The state `sweep` radians further along an ellipse, and the time it takes."""
        e_cos, e_sin = self.eccentricity
        cos, sin = np.cos(sweep), np.sin(sweep)
        end = e_cos * cos - e_sin * sin, e_sin * cos + e_cos * sin
        p = self.radius * (1 + e_cos)
        axis = p / (1 - e_cos**2 - e_sin**2)
        return motion(p, *end), (
            sweep + mean_less_true(*end) - mean_less_true(e_cos, e_sin)
        ) * axis * np.sqrt(axis)


def motion(semi_latus: Floats, e_cos: Floats, e_sin: Floats) -> Motion:
    momentum = np.sqrt(semi_latus)
    return Motion(semi_latus / (1 + e_cos), e_sin / momentum, (1 + e_cos) / momentum)


def mean_less_true(e_cos: Floats, e_sin: Floats) -> Floats:
    """Mean anomaly less true anomaly."""
    root = np.sqrt(1 - e_cos**2 - e_sin**2)
    return np.asarray(-2 * np.arctan(e_sin / (1 + e_cos + root)) - root * e_sin / (1 + e_cos))


class Ellipse(NamedTuple):
    """A point's motion in its plane; angles count from the line of nodes."""

    axis: Floats
    ex: Floats
    ey: Floats
    phase: Floats

    @property
    def period(self) -> Floats:
        return 2 * np.pi * self.axis**1.5

    def at_angle(self, angle: Floats) -> tuple[Motion, Floats]:
        """The state there, and one of the times at which it is passed."""
        cos, sin = np.cos(angle), np.sin(angle)
        e = self.ex * cos + self.ey * sin, self.ex * sin - self.ey * cos
        state = motion(self.axis * (1 - self.ex**2 - self.ey**2), *e)
        return state, (angle + mean_less_true(*e) - self.phase) * self.axis**1.5

    def at_time(self, time: Floats) -> tuple[Motion, Floats]:
        """The state then, and its angle."""
        size, perigee = np.hypot(self.ex, self.ey), np.arctan2(self.ey, self.ex)
        mean = (self.phase + time / self.axis**1.5 - perigee + np.pi) % (2 * np.pi) - np.pi
        anomaly = mean + 0.85 * size * np.sign(mean)
        for _ in range(30):
            step = (anomaly - size * np.sin(anomaly) - mean) / (1 - size * np.cos(anomaly))
            anomaly = anomaly - step
            if not (np.abs(step) > 1e-9).any():
                break
        true = np.arctan2(np.sqrt(1 - size**2) * np.sin(anomaly), np.cos(anomaly) - size)
        state = motion(self.axis * (1 - size**2), size * np.cos(true), size * np.sin(true))
        return state, true + perigee
