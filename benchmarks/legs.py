"""The cheapest leg of a fixed flight time, against two Lambert solvers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product

import numpy as np

from benchmarks.harness import Line, agree, measure
from planners.arrays import Floats
from planners.legs.two_body.ring_arcs import TAU, cheapest_arcs
from scenarios.earth import MU_M3PS2

LEGS, LAMBERTHUB_LEGS = 100_000, 300
_MU, _RADIUS_KM = MU_M3PS2 / 1e9, 6878.137
_SPEED = (_MU / _RADIUS_KM) ** 0.5


def _problems() -> tuple[Floats, Floats]:
    chance = np.random.default_rng(1)
    return chance.uniform(-np.pi, np.pi, LEGS), TAU * chance.uniform(2, 10, LEGS)


def _states(angle: Floats) -> Floats:
    cos, sin, zero = np.cos(angle), np.sin(angle), 0 * angle
    return np.stack([cos, sin, zero, -sin, cos, zero], axis=1) * np.repeat([_RADIUS_KM, _SPEED], 3)


def ours() -> Callable[[], Floats]:
    lead, time = _problems()
    return lambda: cheapest_arcs(lead, time).dv


def lambert_rs() -> Callable[[], Floats]:
    from lambert_rs import lambert_izzo_best_dv

    lead, time = _problems()
    rows = list(
        zip(
            _states(0 * lead),
            _states(lead + time),
            (time * _RADIUS_KM / _SPEED).tolist(),
            strict=True,
        )
    )

    def work() -> Floats:
        found = [
            lambert_izzo_best_dv(*row, 30, mu=_MU, tol=1e-12, rendezvous=True, reentry_check=False)
            for row in rows
        ]
        return np.array([float(each.cost) for each in found]) / _SPEED

    return work


def lamberthub() -> Callable[[], Floats]:
    from lamberthub import izzo2015

    lead, time = (each[:LAMBERTHUB_LEGS] for each in _problems())
    start, ends = _states(np.zeros(1))[0], _states(lead + time)

    def cheapest(end: Floats, radians: float) -> float:
        costs = []
        for turns, low in product(range(int(radians / TAU) + 2), (True, False)):
            with suppress(ValueError, RuntimeError):
                out, back = izzo2015(
                    _MU,
                    start[:3],
                    end[:3],
                    radians * _RADIUS_KM / _SPEED,
                    turns,
                    True,
                    low,
                    35,
                    1e-12,
                    1e-12,
                )
                costs.append(np.linalg.norm(out - start[3:]) + np.linalg.norm(back - end[3:]))
        return float(min(costs) / _SPEED)

    cheapest(ends[0], time[0])  # Compiles it.
    return lambda: np.array([cheapest(*row) for row in zip(ends, time, strict=True)])


def run() -> Iterator[Line]:
    mine = measure(ours, repeats=5)
    per_leg = mine.seconds / LEGS
    yield Line("Leg, peerfuel", f"{per_leg * 1e6:.2f} us a leg, {mine.peak_mb:.0f} MB")
    for name, peer, target in (("lambert-rs", lambert_rs, 5), ("lamberthub", lamberthub, None)):
        theirs = measure(peer)
        count = len(theirs.answer)
        gap = np.abs(theirs.answer - mine.answer[:count]).max()
        agree(gap < 1e-8, f"{name} is {gap:.1e} of the orbital speed away")
        ratio = theirs.seconds / count / per_leg
        figures = f"{theirs.seconds / count * 1e6:.0f} us a leg, {theirs.peak_mb:.0f} MB; "
        figures += f"we are {ratio:.0f} times faster, and agree within {gap:.0e}"
        yield Line(
            f"Leg, {name}",
            figures,
            f"{target} times" if target else "",
            ratio >= target if target else None,
        )
