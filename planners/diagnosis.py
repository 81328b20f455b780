"""Says why there is no plan, by easing one limit at a time until there is one."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from planners.errors import NoPlanError, listed, listed_shortfalls
from planners.plan import Plan
from scenarios.io.progress import bar
from scenarios.limits import MAX_DURATION_S
from scenarios.model import Craft, Operations, Scenario

Attempt = Callable[[Scenario], Plan | None]  # Raises TimeoutError when its time is up.
_NOTHING_HELPS = (
    "Neither more time, more fuel nor a lower floor was found to be enough. "
    "Look for a satellite in a far plane, a small tank, or can_move or can_give set to false."
)


def explained(error: NoPlanError, scenario: Scenario, attempt: Attempt) -> NoPlanError:
    """Every remedy that it names has been planned and flown with `attempt`."""
    lines = [f"No feasible plan for {scenario.name}: {error}."]
    if error.shortfall_kg:
        lines.append(f"Short of their required fuel: {listed_shortfalls(error.shortfall_kg)}.")
    if stuck := [each.id for each in scenario.servicers if not (each.can_move and each.can_give)]:
        lines.append(
            f"Left unused, having can_move or can_give false: {listed(stuck)}. "
            "Servicers take [defaults] too."
        )
    remedies: list[str] = []
    try:
        with bar("Seeking what binds", 4, "limit") as progress:
            for probe in (_time, _fuel, _floor, _operations):
                remedies += filter(None, [probe(scenario, attempt)])
                progress.update()
        remedies = remedies or list(filter(None, [_time_and_fuel(scenario, attempt)]))
        closing = "" if remedies else _NOTHING_HELPS
    except TimeoutError:
        closing = "The search for remedies ran out of time before it had tried every limit."
    lines += ["What binds, and what would be enough:"] * bool(remedies)
    lines += [f"  {remedy}" for remedy in remedies] + [closing] * bool(closing)
    return NoPlanError("\n".join(lines), error.shortfall_kg)


def _rounded_up(value: float) -> float:
    """To three figures, so that what is printed is what was tried."""
    unit = 10 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.ceil(value / unit - 1e-9) * unit:.3g}")


def _least(works: Callable[[float], object], fails_at: float, most: float) -> float | None:
    """Nearly the smallest value above `fails_at` that works."""
    low, high = fails_at, _rounded_up(most)
    if high <= low or not works(high):
        return None
    with suppress(TimeoutError):  # What has worked so far is still enough.
        while high > 1.08 * low and (middle := _rounded_up(math.sqrt(low * high))) < high:
            low, high = (low, middle) if works(middle) else (middle, high)
    return high


def _floor(scenario: Scenario, attempt: Attempt) -> str | None:
    def works(floor_km: int | None) -> Plan | None:
        return attempt(replace(scenario, min_altitude_m=floor_km and 1e3 * floor_km))

    if scenario.min_altitude_m is None or not works(None):
        return None
    if not works(0):
        return "the floor: min_altitude_km = false, though the path then cuts through the Earth"
    low, high = 0, math.ceil(scenario.min_altitude_m / 1e3)
    while high - low > max(1, scenario.min_altitude_m / 5e4):
        middle = (low + high) // 2
        low, high = (middle, high) if works(middle) else (low, middle)
    return f"the floor: min_altitude_km = {low}"


def _longest_orbits(scenario: Scenario) -> float:
    now = scenario.duration_s / scenario.period_s
    return min(max(30 * now, 300), 0.99 * MAX_DURATION_S / scenario.period_s)


def _time(scenario: Scenario, attempt: Attempt) -> str | None:
    period_s, now = scenario.period_s, scenario.duration_s / scenario.period_s
    orbits = _least(
        lambda n: attempt(replace(scenario, duration_s=n * period_s)),
        now,
        _longest_orbits(scenario),
    )
    if orbits is None:
        return None
    days = orbits * period_s / 86400
    return f"time: duration_orbits = {orbits:g} ({days:.3g} days), in place of {now:.4g}"


def _givers(scenario: Scenario) -> list[Craft]:
    """Those whose fuel a user would raise: the servicers, or else the satellites with enough."""
    peers = [each for each in scenario.satellites if each.fuel_kg >= (each.required_kg or 0)]
    return [each for each in scenario.servicers or peers or scenario.satellites if each.can_give]


def _with_more_fuel(scenario: Scenario, extra_kg: float) -> Scenario:
    givers = {each.id for each in _givers(scenario)}
    craft = tuple(
        replace(each, fuel_kg=each.fuel_kg + extra_kg, capacity_kg=each.capacity_kg + extra_kg)
        if each.id in givers
        else each
        for each in scenario.craft
    )
    return replace(scenario, craft=craft)


def _fuel(scenario: Scenario, attempt: Attempt) -> str | None:
    givers = _givers(scenario)
    wanted_kg = sum(each.dry_mass_kg + (each.required_kg or 0) for each in scenario.craft)
    extra_kg = _least(
        lambda kg: attempt(_with_more_fuel(scenario, kg)), wanted_kg / 1e4, 100 * wanted_kg
    )
    if extra_kg is None or not givers:
        return None
    names = listed([each.id for each in givers])
    room = ", with room for it in the tank" * any(each.capacity_kg < math.inf for each in givers)
    return f"fuel: {extra_kg:g} kg more in {'each of ' * (len(givers) > 1)}{names}{room}"


def _operations(scenario: Scenario, attempt: Attempt) -> str | None:
    eased = {
        "a higher max_away": replace(
            scenario, operations=replace(scenario.operations, max_away=None)
        ),
        "no blackouts (unavailable_s)": replace(
            scenario, craft=tuple(replace(each, unavailable_s=()) for each in scenario.craft)
        ),
        "none of the limits in [operations]": replace(scenario, operations=Operations()),
    }
    working = (what for what, other in eased.items() if other != scenario and attempt(other))
    return next((f"operations: {what}" for what in working), None)


def _time_and_fuel(scenario: Scenario, attempt: Attempt) -> str | None:
    orbits = _rounded_up(
        min(_longest_orbits(scenario), max(20, 3 * scenario.duration_s / scenario.period_s))
    )
    fuel = _fuel(replace(scenario, duration_s=orbits * scenario.period_s), attempt)
    return fuel and f"time and {fuel}, together with duration_orbits = {orbits:g}"
