"""Sensible orders in which to visit a set of craft."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from planners.arrays import Floats
from planners.problem.fleet import Fleet


def distances(fleet: Fleet, craft: Sequence[int], legs: int) -> Floats:
    """A rough delta-v between every two, if the mission is shared among `legs` legs."""
    indices = np.array(craft, dtype=np.intp)
    pairing = fleet.between(indices[:, None], indices[None, :])
    window = (fleet.deadline_s - fleet.now_s) / max(1, legs) * pairing.rate_ps
    phasing = 2 * np.abs(pairing.lead) / (3 * max(1.0, float(window.mean())))
    rough = (
        np.hypot(phasing + np.abs(pairing.target_axis - 1) / 2, pairing.plane_angle)
        + pairing.reshaping / 2
    )
    return np.asarray((rough + rough.T) / 2 * pairing.speed_mps.mean())


def circuit(fleet: Fleet, craft: Sequence[int]) -> list[int]:
    """A short closed tour: round the ring, or else nearest neighbours untangled by 2-opt."""
    if fleet.on_one_circle or len(craft) < 4:
        leads = fleet.between(craft[0], np.array(craft)).lead % (2 * np.pi)
        return [
            craft[each]
            for each in np.argsort(np.round(leads, 9) % np.round(2 * np.pi, 9), kind="stable")
        ]
    apart = distances(fleet, craft, len(craft))
    order, left = [0], set(range(1, len(craft)))
    while left:
        order.append(min(left, key=lambda each: (apart[order[-1], each], each)))
        left.remove(order[-1])
    for _ in range(20 * len(craft)):
        here, following = np.array(order), np.roll(order, -1)
        edges = apart[here, following]
        gains = (
            edges[:, None]
            + edges
            - apart[here[:, None], here]
            - apart[following[:, None], following]
        )
        first, last = divmod(int(np.triu(gains, 2).argmax()), len(order))
        if last - first < 2 or gains[first, last] < 1e-9:
            break
        order[first + 1 : last + 1] = order[first + 1 : last + 1][::-1]
    return [craft[each] for each in order]


def openings(fleet: Fleet, craft: Sequence[int], most: int) -> Iterator[list[int]]:
    """The circuit cut open at up to `most` places, each both ways round.

    Cuts at the widest gaps come first, with the one nearest to where a servicer waits.
    """
    ring = circuit(fleet, craft)
    apart = distances(fleet, [*ring, *fleet.tankers[:1]], len(ring))
    count = len(ring)
    gaps = apart[np.arange(count), np.arange(count) - 1 + count * (np.arange(count) == 0)]
    cuts = np.argsort(-np.round(gaps, 6), kind="stable")[: max(1, most // 2)].tolist()
    if fleet.tankers and fleet.start[fleet.tankers[0]]:
        nearest = int(apart[-1, :count].argmin())
        cuts = [nearest, (nearest + 1) % count, *cuts]
    cuts += np.linspace(0, count, min(most, count), endpoint=False).astype(int).tolist()
    seen = set()
    for cut in list(dict.fromkeys(cuts))[: max(most, 2)]:
        forwards = ring[cut:] + ring[:cut]
        for order in (forwards, forwards[::-1]):
            if (signature := _signature(fleet, order)) not in seen:
                seen.add(signature)
                yield order


def _signature(fleet: Fleet, order: list[int]) -> object:
    """Equal for orders that differ only by a turn of an evenly filled ring."""
    outside = all(fleet.start[each] is None for each in fleet.tankers)
    if not (fleet.on_one_circle and outside) or fleet.calendar.restricted.any():
        return tuple(order)
    columns = (fleet.fuel_kg, fleet.dry_kg, fleet.exhaust_mps, fleet.capacity_kg, fleet.keep_kg)
    traits = [each[order] for each in (*columns, fleet.flow_kgps, fleet.can_move, fleet.can_give)]
    lead = fleet.between(order[0], np.array(order)).lead
    return (np.round(np.stack([np.cos(lead), np.sin(lead), *traits]), 9) + 0.0).tobytes()
