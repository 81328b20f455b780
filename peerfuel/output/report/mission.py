"""The flight as the page's scripts need it. They propagate its arcs, so no path is sampled here."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

from peerfuel.output.plots import colors
from peerfuel.output.plots.curves import (
    AWAY,
    fuel_at_fault,
    fuel_curve,
    fuel_spread,
    headcount,
    time_grid,
)
from peerfuel.output.plots.dates import STEPS_S
from peerfuel.output.plots.grouping import MOST_ROWS, Group, by_plane, frames, row_groups
from peerfuel.output.plots.stretches import LOOKS, Stretch, horizon_s, stretches
from peerfuel.output.wording import cause_numbers
from scenarios.earth import MU_M3PS2, RADIUS_M
from scenarios.model import Orbit
from sim.dynamics.kepler import Conic
from sim.engine.trace import History, Trace
from sim.schedule.actions import span_s
from sim.validation.result import Result, Violation

Json = dict[str, Any]


def mission_data(result: Result, trace: Trace) -> Json:
    scenario, end_s = trace.scenario, horizon_s(result)
    satellites = by_plane(scenario)
    groups, planes = row_groups(trace, satellites), frames(scenario, satellites)
    plane_of = {craft: place for place, plane in enumerate(planes) for craft in plane.craft}
    doings = stretches(trace, end_s)
    conics: dict[Conic, int] = {}
    craft = [
        {"group": place, "plane": plane_of.get(each)}
        | _craft(trace.craft[each], doings[each], conics, end_s)
        for place, group in enumerate(groups)
        for each in group.craft
    ]
    numbers = cause_numbers(result)
    return {
        "earth": {"mu": MU_M3PS2, "radius_m": RADIUS_M},
        "period_s": result.period_s,
        "deadline_s": result.deadline_s,
        "end_s": end_s,
        "instant_s": result.tolerances.time_s,
        "epoch_ms": scenario.epoch.timestamp() * 1e3 if scenario.epoch else None,
        "floor_m": scenario.min_altitude_m,
        "clock_steps_s": STEPS_S,
        "colors": {name.lower(): value for name, value in vars(colors).items() if name.isupper()},
        "looks": {kind: asdict(look) for kind, look in LOOKS.items()},
        "groups": [_titles(group) for group in groups],
        "planes": [_titles(plane) | _frame(plane.orbit) for plane in planes if plane.orbit],
        "craft": craft,
        "conics": [_state(conic) for conic in conics],
        "transfers": [
            [p.giver, p.receiver, p.together, *_rounded(p.start_s, p.end_s, p.moved_kg, p.lost_kg)]
            for p in trace.pumpings
        ],
        "faults": [
            _fault(fault, trace)
            | {"number": numbers[index if fault.follows is None else fault.follows]}
            for index, fault in enumerate(result.violations)
        ],
        "summary": _summary(trace, doings, end_s) if len(craft) > MOST_ROWS else None,
    }


def _craft(history: History, doings: list[Stretch], conics: dict[Conic, int], end_s: float) -> Json:
    craft, moves = history.craft, history.moves
    arrived = {move.action for move in moves if move.reached}
    places = {history.arcs[0].place, *(move.reached for move in moves)}
    arcs = [
        [
            round(arc.start_s, 4),
            None if arc.path is None else conics.setdefault(arc.path, len(conics)),
            int(
                (arc.place is None or arc.place not in places) and arc.leg not in arrived
            ),  # Astray.
        ]
        for arc in history.arcs
    ]
    limited = math.isfinite(craft.fuel_kg)
    optional = {
        "name": craft.name if craft.name not in ("", craft.id) else None,
        "fuel": [_rounded(*corner) for corner in fuel_curve(history, end_s)] if limited else None,
        "reserve_kg": craft.reserve_kg or None,
        "capacity_kg": craft.capacity_kg if math.isfinite(craft.capacity_kg) else None,
        "required_kg": craft.required_kg,
        "lost_s": history.lost_s,
    }
    return {key: value for key, value in optional.items() if value is not None} | {
        "id": craft.id,
        "kind": craft.kind,
        "arcs": arcs,
        "stretches": [[s.kind, s.label, *_rounded(s.start_s, s.end_s)] for s in doings],
        "burns": [
            [entry.kind, *_rounded(entry.t_s, entry.dv_mps, -entry.change_kg)]
            for entry in history.ledger
            if entry.is_burn
        ],
        "lowest_s": _rounded(*(move.lowest_s for move in moves if math.isfinite(move.lowest_m))),
    }


def _rounded(*values: float) -> list[float]:
    return [round(value, 4) for value in values]


def _state(conic: Conic) -> list[float]:
    """Fine enough to stay within metres of the simulator for a year."""
    velocity = (round(part, 8) for part in conic.velocity)
    return [round(conic.t_s, 5), *_rounded(*conic.position), *velocity]


def _titles(group: Group) -> Json:
    return {"name": group.name, "detail": group.detail}


def _frame(orbit: Orbit) -> Json:
    return {
        "inclination_rad": orbit.inclination_rad,
        "raan_rad": orbit.raan_rad,
        "radius_m": orbit.semi_major_axis_m,
        "period_s": orbit.period_s,
    }


def _fault(fault: Violation, trace: Trace) -> Json:
    span = () if fault.action is None else span_s(trace.schedule.actions[fault.action])
    return {
        "rule": fault.rule,
        "craft": fault.craft,
        "t_s": fault.t_s,
        "span_s": [min(fault.t_s, *span, math.inf), max(fault.t_s, *span, 0.0)],
        "message": fault.message,
        "repair": fault.repair,
        "found": fault.found,
        "fuel_kg": fuel_at_fault(fault, trace),
        "first": fault.follows is None,
    }


def _summary(trace: Trace, doings: dict[str, list[Stretch]], end_s: float) -> Json:
    satellites = [trace.craft[craft.id] for craft in trace.scenario.satellites]
    counts = {kind: headcount(doings.values(), kind, end_s) for kind in AWAY}
    return {
        "times_s": time_grid(end_s).round(3).tolist(),
        "away": {kind: count.round(1).tolist() for kind, count in counts.items() if count.any()},
        "fuel_kg": fuel_spread(satellites, end_s).round(3).tolist(),
    }
