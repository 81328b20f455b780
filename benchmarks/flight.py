"""Thirty days at 780 km under J2, against Orekit and heyoka.

The answer is Orekit's stored one, at its tightest tolerance. Each rival flies at the quickest of
its settings that ends within 10 cm of that, and ours must do so too.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from importlib.util import find_spec

from benchmarks.harness import Line, agree, measure
from scenarios.earth import J2, MU_M3PS2, RADIUS_M
from tests.authorities.orekit.flights import stored

WITHIN_M = 0.1
FLIGHT = stored()["flights"][0]
Work = Callable[[], Sequence[float]]


def ours() -> Work:
    from sim.dynamics.models import OBLATE

    state = FLIGHT["start"][:3], FLIGHT["start"][3:]
    return lambda: OBLATE.coast(0.0, state, None).state(FLIGHT["end_s"])[0]


def _is_accurate(work: Work) -> bool:
    return math.dist(work(), FLIGHT["end"][:3]) < WITHIN_M


def orekit(variables: str) -> Work:
    from tests.authorities.orekit import engine

    epoch = engine.date_of(FLIGHT["epoch"])
    start = engine.state_of(FLIGHT["start"], engine.GCRF, epoch)
    forces, kind = engine.oblateness(engine.GCRF), engine.OrbitType.valueOf(variables)

    def at(tolerance_m: float) -> Work:
        def work() -> Sequence[float]:
            flight = engine.propagator(start, forces, tolerance_m, kind)
            end = flight.propagate(epoch.shiftedBy(FLIGHT["end_s"]))
            return [float(x) for x in end.getPosition().toArray()]

        return work

    return next(filter(_is_accurate, (at(10 ** (-k / 2)) for k in range(6, 22))))


def heyoka() -> Work:
    import heyoka as hy

    x, y, z, vx, vy, vz = hy.make_vars("x", "y", "z", "vx", "vy", "vz")
    squared = hy.sum([x**2, y**2, z**2])
    central, bulge = -MU_M3PS2 * squared**-1.5, 1.5 * J2 * RADIUS_M**2 / squared
    across = 1 + bulge * (1 - 5 * z**2 / squared)
    pulls = central * across * x, central * across * y, central * (across + 2 * bulge) * z
    system = list(zip((x, y, z, vx, vy, vz), (vx, vy, vz, *pulls), strict=True))

    def at(tolerance: float) -> Work:
        flight = hy.taylor_adaptive(system, FLIGHT["start"], tol=tolerance)

        def work() -> Sequence[float]:
            flight.time, flight.state[:] = 0.0, FLIGHT["start"]
            flight.propagate_until(FLIGHT["end_s"])
            return flight.state[:3].tolist()

        return work

    return next(filter(_is_accurate, (at(10.0**-k) for k in range(12, 21))))


def run() -> Iterator[Line]:
    own = measure(ours, repeats=20)
    error_m = math.dist(own.answer, FLIGHT["end"][:3])
    agree(error_m < WITHIN_M, "the flight under J2")
    yield Line("J2 for 30 days", f"{1e3 * own.seconds:.1f} ms, {error_m:.3f} m off")
    rivals = (
        ("Orekit", "orekit_jpype", 5.0, [(orekit, "CARTESIAN"), (orekit, "EQUINOCTIAL")]),
        ("heyoka", "heyoka", 0.5, [(heyoka,)]),
    )
    for name, module, least, ways in rivals:
        if not find_spec(module):
            yield Line(f"  {name}", f"not measured: {module} is not installed")
            continue
        best = min((measure(*way, repeats=10) for way in ways), key=lambda each: each.seconds)
        ratio, error_m = best.seconds / own.seconds, math.dist(best.answer, FLIGHT["end"][:3])
        figures = (
            f"{1e3 * best.seconds:.1f} ms, {error_m:.3f} m off; ours {ratio:.2f} times as fast"
        )
        yield Line(f"  {name}", figures, f"at least {least:g}", ratio >= least)
