"""The cheapest burns of a leg that has been linearized about a trial path.

Burns are offered at many points, in any direction. The least sum of sizes that meets six linear
conditions is found by the simplex method, whose dual is Lawden's primer vector: the burn that
enters next is the one at the primer's greatest size. At most six burns remain (Neustadt, SIAM
Journal on Control 2, 1964).
"""

from __future__ import annotations

import math

import numpy as np

from planners.arrays import Floats, Ints
from planners.legs.impulses.equinoctial import Equinoctial
from planners.legs.impulses.problem import PROBE, LegProblem, cost, sizes

_STEP = math.tau / 24  # Between offers.
_LAP = np.arange(24) * _STEP
_BESIDE = np.array([-0.12, -0.05, 0.0, 0.05, 0.12])  # Finer offers around the trial's own burns.
_MOST_INNER_LAPS = 8
_MOST_PIVOTS, _PRECISION = 300, 1e-4
_NEGLIGIBLE = 1e-5  # Of the whole cost.


def cheapest_linear(problem: LegProblem, trial: Floats) -> Floats | None:
    """The best burns if the leg were linear about `trial`; None if that cannot be told."""
    sweeps = _offers(problem, trial)
    miss, effects = _effects(problem, trial, sweeps)
    if not (np.isfinite(effects).all() and np.isfinite(miss).all()):
        return None
    own = np.searchsorted(sweeps, trial[:, 0])
    found = least_sum(effects, np.einsum("rnc,nc->r", effects[:, own], trial[:, 1:]) - miss)
    return None if found is None else merged(np.column_stack([sweeps[found[0]], found[1]]))


def _offers(problem: LegProblem, trial: Floats) -> Floats:
    """The first and the last laps, which do most for the phase and the node, and some between."""
    end = max(0.0, problem.last_sweep(trial))
    edge = np.arange(31) * min(_STEP, end / 30)
    # Only a turning perigee makes one lap between them better than a blend of the two ends.
    turning = abs(problem.frame.rates(problem.start)[1] - problem.frame.rates(problem.start)[0])
    inner = int(min(_MOST_INNER_LAPS, 1 + turning * end / 0.25, end / math.tau))
    laps = (np.arange(inner)[:, None] + 1) / (inner + 1) * end + _LAP - math.pi
    offers = np.concatenate([edge, end - edge, laps.ravel(), (trial[:, :1] + _BESIDE).ravel()])
    return np.union1d(np.clip(offers, 0.0, end), trial[:, 0])


def _effects(problem: LegProblem, trial: Floats, sweeps: Floats) -> tuple[Floats, Floats]:
    """The trial's miss, and its slopes [row, offer, component] against a burn at each offer."""
    frame, arcs = problem.frame, problem.arcs(trial)
    offered = np.repeat(sweeps, 3)
    made = np.searchsorted(trial[:, 0], offered)  # How many of the trial's burns come first.
    begun = np.concatenate([[0.0], trial[:, 0]])[made]
    craft = Equinoctial(*(np.array(field)[made] for field in zip(*arcs, strict=True)))
    probes = PROBE * np.tile(np.eye(3), len(sweeps))
    craft = frame.after_sweep(craft, offered - begun).after_impulse(*probes)
    for number, (sweep, *dv) in enumerate(trial):
        count = np.searchsorted(made, number, side="right")
        before = Equinoctial(*(field[:count] for field in craft))
        after = frame.after_sweep(before, sweep - offered[:count]).after_impulse(*dv)
        for field, values in zip(craft, after, strict=True):
            field[:count] = values
        offered[:count] = sweep
    miss = problem.miss(arcs[-1])
    return miss, ((problem.miss(craft) - miss[:, None]) / PROBE).reshape(6, -1, 3)


def least_sum(effects: Floats, wanted: Floats) -> tuple[Ints, Floats] | None:
    """The offers and the vectors of least total size whose effects add up to `wanted`."""
    table = effects.reshape(6, -1)
    # Whitened rows put the phase, which grows with time, on a footing with the others.
    left, spread, table = np.linalg.svd(table, full_matrices=False)
    if len(spread) < 6 or not spread[-1] > 1e-14 * spread[0]:
        return None
    table, wanted = (
        table * math.sqrt(table.shape[1]),
        left.T @ wanted / spread * math.sqrt(table.shape[1]),
    )
    scale = float(np.linalg.norm(wanted))
    if not scale:
        return None
    wanted = wanted / scale + 1e-8 * np.sqrt([2, 3, 5, 7, 11, 13])  # No ties, so no cycling.
    # The first basis is artificial, and so dear that real burns displace it.
    inverse, amounts, prices = np.diag(np.sign(wanted)), np.abs(wanted), np.full(6, 1e3)
    offers, directions = np.full(6, -1), np.zeros((6, 3))
    for _ in range(_MOST_PIVOTS):
        primer = (prices @ inverse @ table).reshape(-1, 3)
        squares = np.einsum("nc,nc->n", primer, primer)
        best = int(squares.argmax())
        if squares[best] < 1 + 2 * _PRECISION:
            break
        direction = primer[best] / math.sqrt(squares[best])
        column = inverse @ (table[:, 3 * best : 3 * best + 3] @ direction)
        leaving = int((column / np.maximum(amounts, 1e-300)).argmax())
        row, amount = inverse[leaving] / column[leaving], amounts[leaving] / column[leaving]
        inverse -= column[:, None] * row
        amounts -= column * amount
        inverse[leaving], amounts[leaving], prices[leaving] = row, amount, 1.0
        offers[leaving], directions[leaving] = best, direction
    real = offers >= 0
    return offers[real], scale * amounts[real, None] * directions[real]


def merged(burns: Floats, within: float = 1.1 * _STEP) -> Floats:
    """In order, with neighbours that push the same way joined and negligible burns dropped."""
    burns = burns[np.argsort(burns[:, 0], kind="stable")]
    joined: list[Floats] = []
    for burn in burns[sizes(burns) > _NEGLIGIBLE * cost(burns)]:
        if joined and burn[0] - joined[-1][0] < within:
            last = joined[-1]
            one, other = math.hypot(*last[1:]), math.hypot(*burn[1:])
            if burn[1:] @ last[1:] > 0.8 * one * other or burn[0] - last[0] < 1e-6:
                sweep = last[0] + (burn[0] - last[0]) * other / (one + other)
                joined[-1] = np.array([sweep, *(last[1:] + burn[1:])])
                continue
        joined.append(burn)
    return np.array(joined).reshape(-1, 4)
