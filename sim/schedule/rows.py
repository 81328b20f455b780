"""Lays a schedule out as a table with one action in each row."""

from __future__ import annotations

from collections.abc import Iterator

from scenarios.io.tables.writer import Line
from sim.schedule.actions import Leg, Schedule, Transfer, actors, span_s
from sim.schedule.json_format import action_json
from sim.schedule.table import BURN_PARTS


def schedule_lines(schedule: Schedule) -> Iterator[Line]:
    """The header, then the actions. `burns` counts a leg's burns, and is empty for a window."""
    most = max((len(a.burns or ()) for a in schedule.actions if isinstance(a, Leg)), default=0)
    header = ["kind", "craft", "to", "start_s", "end_s", "fuel_kg", "burns"] + [
        f"burn{number}_{part}_{'s' if part == 't' else 'mps'}"
        for number in range(1, most + 1)
        for part in BURN_PARTS
    ]
    yield header
    for action in schedule.actions:
        raw = action_json(action)
        start_s, end_s = span_s(action)
        lasts = isinstance(action, Leg | Transfer)
        line = [raw["kind"], actors(action)[0], raw.get("to", raw.get("at"))]
        line += [start_s, end_s if lasts else None, raw.get("fuel_kg")]
        if isinstance(action, Leg) and action.burns is not None:
            line.append(len(action.burns))
            line += [value for burn in action.burns for value in (burn.t_s, *burn.dv_mps)]
        yield line + [None] * (len(header) - len(line))
