"""Chooses among the kinds of transfer between different orbits. Units are the pairing's."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from planners.arrays import Floats, Ints, pick
from planners.legs.geometry import Pairing
from planners.legs.two_body import lambert, nodal
from planners.legs.two_body.burns import Manoeuvre
from planners.legs.two_body.ring_arcs import TAU, Arcs
from planners.legs.two_body.ring_windows import cheapest_within

# Waiting for the nodes wastes about an orbit, which beyond these windows no longer matters.
_BRIEF, _LONG = 6 * TAU, 60 * TAU
_NEARLY_A_RING = 1e-6
_COMPASS = np.array([[0, 1, -1, 0, 0, 1, -1, 1, -1], [0, 0, 0, 1, -1, 1, -1, -1, 1]])[..., None]


def estimate(
    pairing: Pairing, start: Floats, window: Floats, floor: Floats
) -> tuple[Floats, Floats]:
    """The cost, and the time from `start` to the arrival. `candidates` seldom does worse."""
    with np.errstate(all="ignore"):
        found = nodal.on_nodes(pairing, start, start + window, floor, nodal.Design.all())
    best = found.dv.argmin(axis=0)
    dv, used = pick(found.dv.T, best), pick(found.impulses[-1].time.T, best) - start
    near = (window < _BRIEF) & (pairing.mismatch < 0.02) | (pairing.mismatch < _NEARLY_A_RING)
    rows = np.flatnonzero(near)
    if len(rows):
        ring = _as_ring(pairing(rows), start[rows], window[rows], floor[rows])
        rough = ring.dv + 2 * pairing.mismatch[rows]
        cheaper = (rough < dv[rows]) & (window[rows] > np.pi)
        dv[rows[cheaper]] = rough[cheaper]
        used[rows[cheaper]] = np.minimum(window[rows], np.maximum(ring.time, TAU) + 0.2)[cheaper]
    return dv, np.where(np.isfinite(dv), used, window)


def candidates(
    pairing: Pairing, start: Floats, window: Floats, floor: Floats
) -> Iterator[tuple[Ints, Manoeuvre]]:
    """The best manoeuvre of each kind, with the rows that it stands for."""
    every, end = np.arange(len(start)), start + window
    designs = nodal.Design.all()
    for kind in (nodal.on_nodes, nodal.on_apsides):
        chosen = kind(pairing, start, end, floor, designs).dv.argmin(axis=0)
        design = nodal.Design(*(field[chosen, 0] for field in designs))
        if kind is nodal.on_nodes:
            design = _with_tuned_shares(pairing, start, end, floor, design)
        yield every, kind(pairing, start, end, floor, design)
    short = (window < _LONG) | (pairing.mismatch < _NEARLY_A_RING)
    for arc, wanted in ((lambert.folded, short), (lambert.direct, window < _BRIEF)):
        rows = np.flatnonzero(wanted & (window > 0))
        if len(rows):
            yield rows, _best_arc(arc, pairing(rows), start[rows], window[rows], floor[rows])


def _as_ring(pairing: Pairing, start: Floats, window: Floats, floor: Floats) -> Arcs:
    drift = pairing.target_axis**-1.5 - 1
    return cheapest_within(pairing.lead + drift * (start + window / 2), window, floor)


def _with_tuned_shares(
    pairing: Pairing, start: Floats, end: Floats, floor: Floats, design: nodal.Design
) -> nodal.Design:
    def cost(first: Floats, second: Floats) -> Floats:
        trial = design._replace(shift_first=first, shift_second=second)
        return nodal.on_nodes(pairing, start, end, floor, trial).dv

    first, second = _descend(cost, design.shift_first, design.shift_second, 0.2, rounds=10)
    return design._replace(shift_first=first, shift_second=second)


def _best_arc(
    kind: lambert.Kind, pairing: Pairing, start: Floats, window: Floats, floor: Floats
) -> Manoeuvre:
    """Search the wait and the flight time: a grid, the ring's answer, then a descent."""

    def fly(wait: Floats, time: Floats, extra: Floats) -> Manoeuvre:
        time = np.clip(time, 1e-3 * window, window)
        leave = start + np.clip(wait, 0, window - time)
        return kind(pairing, leave, leave + time, floor, extra)

    def cost(wait: Floats, time: Floats) -> Floats:
        both: Floats = fly(wait, time, np.arange(2.0)[:, None, None]).dv.min(axis=0)
        return both

    span = np.minimum(window, 1.5 * TAU)
    nudges = np.array([0, -0.05, 0.05, -0.15, 0.15, -0.4, 0.4])[:, None]
    ring_time = _as_ring(pairing, start, window, floor).time
    times = np.concatenate([window - span * np.arange(12)[:, None] / 12, ring_time + nudges])
    waits = (np.linspace(0, 1, 6)[:, None, None] * np.clip(window - times, 0, TAU)).reshape(
        -1, len(start)
    )
    times = np.tile(times, (6, 1))
    best = cost(waits, times).argmin(axis=0)
    wait, time = _descend(cost, pick(waits.T, best), pick(times.T, best), 0.1, rounds=14)
    extra = fly(wait, time, np.arange(2.0)[:, None]).dv.argmin(axis=0)
    return fly(wait, time, extra.astype(float))


def _descend(
    cost: Callable[[Floats, Floats], Floats], x: Floats, y: Floats, step: float, rounds: int
) -> tuple[Floats, Floats]:
    """A compass search in two variables, for each column at once."""
    steps = np.full(len(x), step)
    for _ in range(rounds):
        best = cost(x + steps * _COMPASS[0], y + steps * _COMPASS[1]).argmin(axis=0)
        x, y = x + steps * _COMPASS[0, best, 0], y + steps * _COMPASS[1, best, 0]
        steps = np.where(best == 0, steps / 3, steps)
    return x, y
