"""Candidate transfers between different orbits, as arrays of burns in a pairing's units."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planners.arrays import Bools, Floats
from planners.legs.geometry import Motion


class Impulse(NamedTuple):
    time: Floats
    radial: Floats
    along: Floats
    normal: Floats

    @property
    def size(self) -> Floats:
        return np.sqrt(self.radial**2 + self.along**2 + self.normal**2)


class Manoeuvre(NamedTuple):
    dv: Floats  # Infinite where the burns are no solution.
    impulses: Sequence[Impulse]

    @classmethod
    def of(cls, impulses: Sequence[Impulse], sound: Bools) -> Manoeuvre:
        dv = sum((impulse.size for impulse in impulses[1:]), impulses[0].size)
        return cls(np.where(sound & np.isfinite(dv), dv, np.inf), impulses)


def change(time: Floats, before: Motion, after: Motion, turn: Floats | float = 0.0) -> Impulse:
    """The burn between two states at one point; `turn` swings the plane about the radius."""
    along = after.forward * np.cos(turn) - before.forward
    return Impulse(time, after.outward - before.outward, along, after.forward * np.sin(turn))


def plane_change(
    time: Floats, state: Motion, angle: Floats, plane_angle: Floats
) -> tuple[Impulse, Floats]:
    """A burn of its own at the next node after `angle`, and the sweep until then.

    Burns are written in the craft's own frame, so the ones after it stay as they would be if
    the target shared the origin's plane.
    """
    node = np.floor(angle / np.pi + 1e-3) + 1  # Not so near that it could swap with a neighbour.
    sweep = node * np.pi - angle
    there, wait = state.onward(sweep)
    return change(time + wait, there, there, plane_angle * (1 - 2 * (node % 2))), sweep
