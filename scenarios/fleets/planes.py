"""Groups orbits into planes by their normals, since the node means nothing near the equator."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Orbit

FEWEST_IN_PLANE = 3
_TIGHT_RAD = math.radians(1.0)  # Holds a plane that is kept by station-keeping.
_LOOSE_RAD = math.radians(16.0)  # Holds one left to the Sun and the Moon, as those of GPS are.
_CELL = 5e-4  # Normals this close count as one point, which keeps a crowded plane cheap.

Normals = NDArray[np.float64]
Labels = NDArray[np.intp]


def normals(orbits: Sequence[Orbit]) -> Normals:
    """One unit vector along r x v in each row."""
    inclination = np.array([orbit.inclination_rad for orbit in orbits])
    node = np.array([orbit.raan_rad for orbit in orbits])
    return np.column_stack(
        (
            np.sin(inclination) * np.sin(node),
            -np.sin(inclination) * np.cos(node),
            np.cos(inclination),
        )
    )


def planes(orbits: Sequence[Orbit]) -> list[int]:
    """The plane of each orbit, numbered from 1 in order of first appearance.

    A plane holds the normals within 1 degree of its most crowded one. A fleet that this leaves
    scattered is grouped within 16 degrees instead, if that gives planes that stand well apart.
    """
    if len({(orbit.inclination_rad, orbit.raan_rad) for orbit in orbits}) <= 1:
        return [1] * len(orbits)  # The common case need not wait for SciPy to load.
    points = normals(orbits)
    labels = _gather(points, _TIGHT_RAD)
    if _share_in_planes(labels) < 0.75:
        loose = _gather(points, _LOOSE_RAD)
        if _share_in_planes(loose) >= 0.75 and _stand_apart(points, loose):
            labels = loose
    numbers: dict[int, int] = {}
    return [numbers.setdefault(label, len(numbers) + 1) for label in labels.tolist()]


def _gather(points: Normals, reach_rad: float) -> Labels:
    """Crowded spots claim their neighbours first, so a trail of strays cannot join two planes."""
    from scipy.spatial import KDTree

    grid, cell_of, counts = np.unique(
        np.round(points / _CELL).astype(np.int64), axis=0, return_inverse=True, return_counts=True
    )
    cells = grid * _CELL
    tree = KDTree(cells)
    chord = 2 * math.sin(reach_rad / 2)
    crowd = counts - 1 + tree.query_ball_point(cells, chord / 2, return_length=True)
    leaders = np.full(len(cells), -1)
    for cell in np.argsort(-crowd, kind="stable"):
        if leaders[cell] < 0:
            near = np.array(tree.query_ball_point(cells[cell], chord))
            leaders[near[leaders[near] < 0]] = cell
    return leaders[cell_of.ravel()]


def _share_in_planes(labels: Labels) -> float:
    return float(np.mean(np.bincount(labels)[labels] >= FEWEST_IN_PLANE))


def _stand_apart(points: Normals, labels: Labels) -> bool:
    from scipy.spatial import KDTree

    crowded = np.flatnonzero(np.bincount(labels) >= FEWEST_IN_PLANE)
    if len(crowded) < 2:
        return False
    centres = np.array([points[labels == label].mean(axis=0) for label in crowded])
    return not KDTree(centres).query_pairs(2 * math.sin(_LOOSE_RAD))
