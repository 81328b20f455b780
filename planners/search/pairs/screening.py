"""Cheap bounds that spare most pairs from being priced."""

from __future__ import annotations

import numpy as np

from planners.arrays import Floats, Ints
from planners.legs.geometry import Pairing
from planners.legs.two_body.ring_arcs import TAU
from planners.legs.two_body.ring_windows import least_dv
from planners.problem.fleet import Fleet
from planners.search.pairs.exchange import Pairs, exchange

ALL_PAIRS_UP_TO = 1500  # Satellites; in a larger fleet each is offered its nearest neighbours.
_NEIGHBOURS = 60
_CHUNK = 16384


def candidate_pairs(fleet: Fleet, among: Ints) -> tuple[Ints, Ints]:
    if len(among) <= ALL_PAIRS_UP_TO:
        one, other = np.triu_indices(len(among), 1)
        return among[one], among[other]
    from scipy.spatial import KDTree

    # Distance here is roughly delta-v over orbital speed, phasing included.
    points = fleet.starts[among]
    turns = (fleet.deadline_s - fleet.now_s) / fleet.scenario.period_s
    phasing = points.start / (0.75 * TAU * turns)
    size = np.log(points.semi_major_axis_m)[:, None] / 2
    features = np.hstack([points.normal, size, points.eccentricity / 2, phasing])
    nearest = KDTree(features).query(features, _NEIGHBOURS + 1)[1]
    ends = np.sort([np.repeat(np.arange(len(among)), _NEIGHBOURS + 1), np.ravel(nearest)], axis=0)
    one, other = np.divmod(np.unique(ends[0] * len(among) + ends[1]), len(among))
    return among[one[one < other]], among[other[one < other]]


def most_weight(fleet: Fleet, pairs: Pairs, mean_kg: float) -> Floats:
    """An upper bound on each pair's weight in J_a."""
    chunks = (pairs(slice(first, first + _CHUNK)) for first in range(0, len(pairs.mover), _CHUNK))
    return np.concatenate([np.zeros(0), *(_most_weight(fleet, each, mean_kg) for each in chunks)])


def _most_weight(fleet: Fleet, pairs: Pairs, mean_kg: float) -> Floats:
    """The weight is a parabola in the fuel spent, so bounds on that bound it."""
    pairing = fleet.between(pairs.mover, pairs.host)
    ways = (pairs, pairs.swapped())
    least = np.minimum(*(least_spent(fleet, way, pairing) for way in ways))
    most = np.minimum(*(_phasing_spent(fleet, way, pairing) for way in ways))
    one, other = pairs.mover_kg - mean_kg, pairs.host_kg - mean_kg
    spent = np.maximum(least, np.minimum(one + other, most))
    return np.where(np.isfinite(least), one**2 + other**2 - (one + other - spent) ** 2 / 2, 0.0)


def least_spent(fleet: Fleet, pairs: Pairs, pairing: Pairing) -> Floats:
    """A lower bound on what the mover burns; infinite if it cannot afford even that."""
    window = (pairs.end_s - pairs.start_s) * pairing.rate_ps
    # Turning the plane is cheapest where the craft is slowest, which may be at a raised apogee.
    turning = (
        1.8
        * np.sin(np.minimum(pairing.plane_angle, 0.6) / 2)
        / np.sqrt(np.maximum(1, pairing.target_axis))
    )
    climbing = 0.9 * np.abs(1 - pairing.target_axis**-0.5)
    ring = pairing.on_one_circle
    elsewhere = np.maximum(turning, climbing) * (1 - np.hypot(pairing.origin_ex, pairing.origin_ey))
    one_way = np.where(ring, least_dv(pairing.lead, window), elsewhere) * pairing.speed_mps
    # Sharing the time evenly makes the sum of the two bounds least, unless one is at its cap.
    both = np.minimum(2 * least_dv(pairing.lead, window / 2), 0.1) * pairing.speed_mps
    total = np.where(ring, both, 2 * one_way)
    mover = pairs.mover
    lightest_kg = np.where(fleet.can_give[mover], fleet.keep_kg[mover], 0.0)
    levelled_kg = np.minimum(pairs.mover_kg, (pairs.mover_kg + pairs.host_kg) / 2)
    plain = np.isinf(fleet.capacity_kg[mover]) & ~fleet.reserve_kg[pairs.host].astype(bool)
    mass_kg = fleet.dry_kg[mover] + np.where(
        plain & (fleet.aim != "required"), levelled_kg, lightest_kg
    )
    spent = (mass_kg - fleet.operations.transfer_loss_kg) * -np.expm1(
        -total / fleet.exhaust_mps[mover]
    )
    affords = fleet.fuel_after(mover, one_way, pairs.mover_kg) >= fleet.reserve_kg[mover]
    return np.where(affords & fleet.can_move[mover], spent, np.inf)


def _phasing_spent(fleet: Fleet, pairs: Pairs, pairing: Pairing) -> Floats:
    """What plain phasing with half the time each way spends: no split does worse."""
    window = (pairs.end_s - pairs.start_s - fleet.handling_s) * pairing.rate_ps / 2
    dv = []
    for gain in (np.abs(pairing.lead), -np.abs(pairing.lead)):
        with np.errstate(all="ignore"):
            axis = np.cbrt(1 - gain / TAU / np.floor((window + gain) / TAU)) ** 2
            burn = np.abs(np.sqrt(2 - 1 / axis) - 1) * pairing.speed_mps
        clears = (2 * axis - 1 >= fleet.legs.floor_m / pairing.unit_m) & (window > 2 * TAU)
        dv.append(np.where(clears, 2 * burn, np.inf))
    dearer = np.maximum(*dv)
    timeless = np.isinf(np.minimum(fleet.flow_kgps[pairs.mover], fleet.flow_kgps[pairs.host]))
    free = ~(fleet.calendar.restricted[pairs.mover] | fleet.calendar.restricted[pairs.host])
    roomy = np.isinf(np.minimum(fleet.capacity_kg[pairs.mover], fleet.capacity_kg[pairs.host]))
    spent = exchange(fleet, pairs, "level", (dearer, dearer)).spent_kg
    return np.where(pairing.on_one_circle & timeless & free & roomy, spent, np.inf)
