"""The cheapest throttles that remove a miss, where the miss is linear in them.

Six multipliers give each cell its primer vector (Lawden, Optimal Trajectories for Space
Navigation, 1963), and a cell burns where that is longer than its price. So the search is among
the six, however many cells there are. A charge for moving a throttle keeps each step short.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planners.arrays import Floats
from sim.dynamics.numerical.jit import kernel

_DEAREST = 30.0  # The multiplier beyond which a miss is left standing, as out of reach for now.


class Choice(NamedTuple):
    """A linear problem. The last axis has a throttle's three parts, and then its share."""

    effect: Floats  # On each of the six parts of the miss.
    cost: Floats
    throttle: Floats  # As it stands.
    freedom: Floats  # How far each throttle moves for a unit of gain.
    most: float  # The greatest share.


def cheapest(
    choice: Choice, miss: Floats, multipliers: Floats, tolerance: float
) -> tuple[Floats, Floats, Floats]:
    """The new throttles, the miss that is left and the multipliers, by Newton's method."""
    softness = max(tolerance, float(np.linalg.norm(miss))) / _DEAREST

    def respond(trial: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        throttle, change, curvature = _respond(*choice, trial)
        size, slope = math.sqrt(trial @ trial), miss + change
        if size > _DEAREST:
            excess = 1 - _DEAREST / size
            slope = slope - softness * excess * trial
            curvature += softness * (
                excess * np.eye(6) + (1 - excess) * np.outer(trial, trial) / size**2
            )
        return throttle, miss + change, slope, curvature

    throttle, left, slope, curvature = respond(multipliers)
    for _ in range(60):
        size = math.sqrt(slope @ slope)
        if not size > tolerance:
            break
        # The first term keeps a step within bounds where no burning cell answers to it.
        damping = 0.3 * size + 1e-14 * np.trace(curvature)
        step = np.linalg.solve(curvature + damping * np.eye(6), slope)
        rise, low, high, length = slope @ step, 0.0, math.inf, 1.0
        for _ in range(50):  # The dual is concave: look for where it stops rising.
            throttle, left, slope, curvature = respond(multipliers + length * step)
            now = slope @ step
            if abs(now) <= 0.5 * rise or (now < 0 and length - low < 1e-3 * length):
                break
            low, high = (length, high) if now > 0 else (low, length)
            length = 3 * length if math.isinf(high) else (low + high) / 2 if low else high / 4
        multipliers = multipliers + length * step
    return throttle, left, multipliers


@kernel
def _respond(
    effect: Floats, cost: Floats, old: Floats, freedom: Floats, most: float, multipliers: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each cell's best throttle, their effect on the miss, and how fast the multipliers undo it."""
    throttle, change, curvature = np.zeros((len(old), 3)), np.zeros(6), np.zeros((6, 6))
    price, aim, along = np.empty(4), np.empty(3), np.empty(6)
    for cell in range(len(old)):
        by, free = effect[cell], freedom[cell]
        for part in range(4):
            price[part] = cost[cell, part]
            for row in range(6):
                price[part] += by[row, part] * multipliers[row]
        for part in range(3):
            aim[part] = old[cell, part] - free * price[part]
        length = math.sqrt(aim[0] ** 2 + aim[1] ** 2 + aim[2] ** 2) + 1e-300
        share = min(most, max(0.0, length - free * max(0.0, price[3])))
        was = math.sqrt(old[cell, 0] ** 2 + old[cell, 1] ** 2 + old[cell, 2] ** 2)
        if not (share or was):
            continue
        for part in range(3):
            aim[part] /= length
            throttle[cell, part] = share * aim[part]
        for row in range(6):
            along[row] = by[row, 0] * aim[0] + by[row, 1] * aim[1] + by[row, 2] * aim[2]
            change[row] += by[row, 3] * (share - was)
            for part in range(3):
                change[row] += by[row, part] * (throttle[cell, part] - old[cell, part])
        turning, growing = free * share / length, free * (0 < share < most)
        for row in range(6):
            for column in range(6):
                whole = by[row, 0] * by[column, 0] + by[row, 1] * by[column, 1]
                across = whole + by[row, 2] * by[column, 2] - along[row] * along[column]
                lengthwise = (along[row] + by[row, 3]) * (along[column] + by[column, 3])
                curvature[row, column] += turning * across + growing * lengthwise
    return throttle, change, curvature
