"""Warnings: what breaks no rule but deserves a second look."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict

from scenarios.earth import RADIUS_M
from sim.engine.trace import Pumping, Trace
from sim.tolerances import Tolerances
from sim.validation.result import Caution
from sim.validation.rules.finding import distance, kg, seconds

_MANY_MISSES = 20  # In tolerances.


def cautions(trace: Trace) -> tuple[Caution, ...]:
    checks = (
        _losses,
        _loose_tolerances,
        _free_rides,
        _low_paths,
        _low_tanks,
        _waste,
        _crowded_ports,
        _taken_ports,
    )
    found = (item for check in checks for item in check(trace))
    return tuple(Caution(kind=kind, craft=craft, message=text) for kind, craft, text in found)


_Found = Iterator[tuple[str, str | None, str]]


def _losses(trace: Trace) -> _Found:
    for craft, history in trace.craft.items():
        if history.lost_s is not None:
            yield (
                "lost",
                craft,
                f"The schedule declares {craft} lost at {seconds(history.lost_s)}, "
                "so it need not come home or hold its required fuel.",
            )


def _loose_tolerances(trace: Trace) -> _Found:
    usual = asdict(Tolerances())
    for name, value in asdict(trace.tolerances).items():
        if value > usual[name]:
            text = f"The tolerance {name} is {value:g}, looser than the usual {usual[name]:g}."
            yield "loose-tolerance", None, text


def _free_rides(trace: Trace) -> _Found:
    """Each arrival forgives a small miss, and many such add up to a flight for nothing."""
    limits = trace.tolerances
    for craft, history in trace.craft.items():
        arrivals = [move for move in history.moves if move.reached]
        far_m, fast_mps = sum(m.miss_m for m in arrivals), sum(m.miss_mps for m in arrivals)
        if not limits.within(far_m / _MANY_MISSES, fast_mps / _MANY_MISSES):
            text = (
                f"The misses that the tolerances forgive {craft} add up to "
                f"{distance(far_m)} and {fast_mps:.2f} m/s."
            )
            yield "forgiven-misses", craft, text


def _low_paths(trace: Trace) -> _Found:
    floor_m = trace.scenario.min_altitude_m
    for craft, history in trace.craft.items():
        lowest_m = min((move.lowest_m for move in history.moves), default=0.0)
        if floor_m is None and lowest_m < 0:
            yield (
                "through-earth",
                craft,
                f"{craft} passes {-lowest_m / 1e3:.0f} km below the Earth's surface. "
                "That is legal only because min_altitude_km is false.",
            )
        orbit = history.craft.orbit
        if (
            floor_m
            and orbit
            and orbit.semi_major_axis_m * (1 - orbit.eccentricity) < RADIUS_M + floor_m
        ):
            yield "low-orbit", craft, f"The orbit of {craft} itself dips below the floor."


def _low_tanks(trace: Trace) -> _Found:
    for craft, history in trace.craft.items():
        reserve_kg = history.craft.reserve_kg
        if history.craft.fuel_kg < reserve_kg and history.fuel_kg < reserve_kg:
            text = f"{craft} starts below its reserve of {kg(reserve_kg)} and ends below it."
            yield "below-reserve", craft, text


def _waste(trace: Trace) -> _Found:
    if not trace.moves and not trace.pumpings:
        yield "empty", None, "The schedule does nothing."
    dealings: dict[str, list[Pumping]] = defaultdict(list)
    for pumping in trace.pumpings:
        dealings[pumping.giver].append(pumping)
        dealings[pumping.receiver].append(pumping)
    for craft, history in trace.craft.items():
        spent_kg = history.craft.fuel_kg - history.fuel_kg
        if history.moves and not dealings[craft] and spent_kg > 0:
            yield "only-burns", craft, f"{craft} burns {kg(spent_kg)} and transfers nothing."
    for pumping in trace.pumpings:
        pair = [trace.craft[pumping.giver], trace.craft[pumping.receiver]]
        lone = all(len(dealings[each.craft.id]) == 1 for each in pair)
        spent_kg = sum(each.craft.fuel_kg - each.fuel_kg for each in pair)
        gains = any(each.fuel_kg > each.craft.fuel_kg for each in pair)
        if lone and not gains and spent_kg > trace.tolerances.fuel_kg:
            yield (
                "only-burns",
                pumping.giver,
                f"{pumping.giver} and {pumping.receiver} only burn fuel: they spend "
                f"{kg(spent_kg)} and neither ends with more than it had.",
            )


def _crowded_ports(trace: Trace) -> _Found:
    operations = trace.scenario.operations
    turnaround_s = operations.undock_s + operations.dock_s
    latest: dict[str, Pumping] = {}
    for pumping in trace.pumpings if turnaround_s else ():
        pair = {pumping.giver, pumping.receiver}
        for craft in sorted(pair):
            earlier, latest[craft] = latest.get(craft), pumping
            if earlier is None or {earlier.giver, earlier.receiver} == pair:
                continue
            if 0 <= pumping.start_s - earlier.end_s < turnaround_s - trace.tolerances.time_s:
                yield (
                    "port-turnaround",
                    craft,
                    f"{craft} changes partners in {seconds(pumping.start_s - earlier.end_s)}; "
                    f"undocking one and docking the next take {seconds(turnaround_s)}.",
                )


def _taken_ports(trace: Trace) -> _Found:
    dock_s, slack_s = trace.scenario.operations.dock_s, trace.tolerances.time_s
    for move in trace.moves if dock_s else ():
        for entry in trace.craft[move.to].ledger if move.docked else ():
            overlap_s = min(entry.t_s, move.arrive_s + dock_s) - max(entry.start_s, move.arrive_s)
            if overlap_s > slack_s:
                text = (
                    f"{move.craft} docks with {move.to} during its transfer with {entry.partner}."
                )
                yield "port-turnaround", move.to, text
