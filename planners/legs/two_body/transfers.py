"""Prices and solves impulsive legs in two-body motion, in SI units."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from planners.arrays import Floats, Ints
from planners.legs.geometry import Pairing, Points
from planners.legs.terms import Estimate, LegRequest, LegSolution
from planners.legs.two_body import between
from planners.legs.two_body.burns import Impulse, Manoeuvre
from planners.legs.two_body.ring_windows import cheapest_within
from sim.schedule.actions import Burn

_CHUNK = 4096
_SOLVE_CHUNK = 256
_NEGLIGIBLE_MPS = 1e-9


def estimate(
    pairing: Pairing, start_s: Floats | float, window_s: Floats | float, floor_m: float
) -> Estimate:
    """Exact on one circle and an estimate elsewhere. The arguments broadcast."""
    shape = np.broadcast(pairing.lead, start_s, window_s).shape
    # On one circle the price does not depend on when the window opens.
    start_s = 0.0 if pairing.on_one_circle.all() else start_s
    priced, legs, (start, window) = pairing.spread(start_s, window_s)
    rate, floor, ring = legs.rate_ps, floor_m / legs.unit_m, legs.on_one_circle
    start, window = start * rate, window * rate
    dv, used = np.full(len(start), np.inf), np.zeros(len(start))
    rows = np.flatnonzero(ring & (window >= 0))
    if len(rows):
        dv[rows], used[rows], *_ = cheapest_within(legs.lead[rows], window[rows], floor[rows])
    for rows in _chunks(np.flatnonzero(~ring & (window > 0)), _CHUNK):
        dv[rows], used[rows] = between.estimate(legs(rows), start[rows], window[rows], floor[rows])
    dv[legs.same_point & (window >= 0)] = 0.0
    values = (dv * legs.speed_mps, used / rate)
    return Estimate(*(np.broadcast_to(each.reshape(priced), shape) for each in values))


def solve(requests: Sequence[LegRequest], floor_m: float) -> list[LegSolution | None]:
    """Burns that close each rendezvous; None where nothing fits."""
    origins, targets, earliest, latest = zip(*(each[:4] for each in requests), strict=True)
    legs = Pairing.of(Points.of(origins), Points.of(targets))
    rate, speed_mps, floor = legs.rate_ps, legs.speed_mps, floor_m / legs.unit_m
    start, window = np.array(earliest) * rate, np.subtract(latest, earliest) * rate
    solutions: list[LegSolution | None] = [None] * len(requests)
    least = np.full(len(requests), np.inf)

    def offer(rows: Ints, found: Manoeuvre) -> None:
        table = np.array([np.broadcast_arrays(*each) for each in found.impulses])
        table = table.reshape(len(found.impulses), 4, len(rows))
        # The simpler kinds come first, and keep their place unless they are really beaten.
        for column in np.flatnonzero(found.dv < least[rows] * (1 - 1e-9)):
            row = rows[column]
            least[row] = found.dv[column]
            solutions[row] = _solution(table[..., column], rate[row], speed_mps[row], requests[row])

    offer(np.flatnonzero(legs.same_point), Manoeuvre(np.zeros(legs.same_point.sum()), []))
    rows = np.flatnonzero(legs.on_one_circle & (window >= 0))
    dv, time, radial, along = cheapest_within(legs.lead[rows], window[rows], floor[rows])
    first = Impulse(start[rows], radial, along, 0 * along)
    offer(rows, Manoeuvre(dv, [first, first._replace(time=first.time + time, along=-along)]))
    with np.errstate(all="ignore"):
        for rows in _chunks(np.flatnonzero(~legs.on_one_circle), _SOLVE_CHUNK):
            options = between.candidates(legs(rows), start[rows], window[rows], floor[rows])
            for some, found in options:
                offer(rows[some], found)
    return solutions


def _chunks(rows: Ints, size: int) -> list[Ints]:
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _solution(table: Floats, rate_ps: float, speed_mps: float, request: LegRequest) -> LegSolution:
    burns = []
    for time, *dv in sorted(table.tolist(), key=lambda row: row[0]):
        t_s = min(max(float(time / rate_ps), request.earliest_s), request.latest_s)
        radial, along, normal = (float(part * speed_mps) + 0.0 for part in dv)
        burns.append(Burn(t_s, (radial, along, normal)))
    return LegSolution.of(request, [burn for burn in burns if burn.size_mps > _NEGLIGIBLE_MPS])
