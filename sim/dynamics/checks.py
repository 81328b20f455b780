"""What a scenario must meet before it is flown numerically. Every check is quick."""

from __future__ import annotations

import math
from collections.abc import Iterator

from scenarios.earth import MU_M3PS2, RADIUS_M, REENTRY_M
from scenarios.errors import InputError, Problem, quoted
from scenarios.model import DAY_S, Craft, Orbit, Scenario
from scenarios.times import span_words
from sim.dynamics.atmosphere import density_kgpm3
from sim.dynamics.trajectory import Dynamics

MAX_ORBITS = {"j2": 100_000_000, "full": 10_000_000}  # Flown by all craft together.
_SHORTEST_LIFE_S = DAY_S
_MOON_MATTERS_M = 15_000e3  # From this apogee up, the Sun and the Moon move a perigee far.


def check_work(scenario: Scenario, legs_s: float = 0.0) -> None:
    """Raise InputError if the slots, and legs that last `legs_s` in all, are too much to fly."""
    limit = MAX_ORBITS.get(scenario.dynamics, math.inf)
    periods_s = [orbit.period_s for orbit in {craft.orbit for craft in scenario.craft} if orbit]
    orbits = sum(scenario.duration_s / period_s for period_s in periods_s)
    orbits = max(orbits, legs_s / min(periods_s, default=scenario.period_s))
    if orbits > limit:
        cause = (
            f"the craft would fly {orbits:,.0f} orbits in all, and the limit under "
            f"{scenario.dynamics} is {limit:,}"
        )
        simpler = "j2" if orbits <= MAX_ORBITS["j2"] else "two-body"
        fix = f"Shorten the mission, take fewer craft, or use --dynamics {simpler}"
        raise InputError(Problem(scenario.file, "dynamics", cause, fix))


def check_orbits(scenario: Scenario, dynamics: Dynamics) -> None:
    """Raise InputError for each craft that drag, the Sun or the Moon would bring down."""
    problems = [
        Problem(scenario.file, f"{craft.kind} {quoted(craft.id)}", *found)
        for craft in scenario.craft
        if craft.orbit and (found := next(_reentry(craft, craft.orbit, scenario, dynamics), None))
    ]
    if problems:
        raise InputError(*problems)


def _reentry(
    craft: Craft, orbit: Orbit, scenario: Scenario, dynamics: Dynamics
) -> Iterator[tuple[str, str]]:
    size_m, eccentricity = orbit.semi_major_axis_m, orbit.eccentricity
    height_m = size_m * (1 - eccentricity) - RADIUS_M
    if craft.can_move and craft.area_m2:
        mass_kg = craft.dry_mass_kg + craft.fuel_kg + (craft.cargo_kg or 0.0)
        life_s = _life_s(orbit, craft.drag_coefficient * craft.area_m2 / mass_kg)
        if life_s < min(_SHORTEST_LIFE_S, scenario.duration_s):
            cause = (
                f"its orbit re-enters: from {height_m / 1e3:,.0f} km, drag brings it down in "
                f"about {span_words(life_s)}"
            )
            yield cause, "Raise the orbit, or check area_m2"
    if eccentricity > 0.25 and size_m * (1 + eccentricity) > RADIUS_M + _MOON_MATTERS_M:
        radius_m, when_s = dynamics.slot(orbit).lowest(0.0, scenario.duration_s)
        if radius_m < RADIUS_M + REENTRY_M:
            cause = (
                "its orbit re-enters: the Sun and the Moon bring its perigee down to "
                f"{(radius_m - RADIUS_M) / 1e3:,.0f} km after {span_words(when_s)}"
            )
            yield cause, "Raise the perigee, or shorten the mission"


def _life_s(orbit: Orbit, drag_m2pkg: float) -> float:
    """Roughly how long drag takes to bring an orbit down, from its density at perigee."""
    size_m, eccentricity = orbit.semi_major_axis_m, orbit.eccentricity
    height_m = size_m * (1 - eccentricity) - RADIUS_M
    if height_m > 1000e3 or not drag_m2pkg:
        return math.inf
    density = density_kgpm3(height_m, 0.33)
    scale_m = 1e3 / math.log(density / density_kgpm3(height_m + 1e3, 0.33))
    in_air = 1 / math.sqrt(1 + math.tau * size_m * eccentricity / scale_m)  # Share of each orbit.
    sink_mps = density * in_air * drag_m2pkg * math.sqrt(MU_M3PS2 * size_m)
    return (scale_m + size_m * eccentricity / 2) / sink_mps
