"""How much room a valid plan has left."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from sim.engine.trace import Trace
from sim.validation.result import Extreme, Link, Margins
from sim.validation.rules.finding import describe


@dataclass(slots=True, eq=False)
class _Task:
    action: int
    craft: tuple[str, ...]
    start_s: float
    end_s: float
    pumps: bool
    docks: bool = False
    after: list[tuple[_Task, float]] = field(default_factory=list)  # Each with the gap it needs.
    slack_s: float = math.inf


def margins(trace: Trace) -> Margins:
    tasks = _tasks(trace)
    slack_s = dict.fromkeys(trace.craft, trace.scenario.duration_s)
    for task in tasks:
        for craft in task.craft:
            slack_s[craft] = min(slack_s[craft], task.slack_s)
    return Margins(
        least_fuel_kg=_least_fuel(trace),
        lowest_altitude_km=_lowest_altitude(trace),
        slack_s=slack_s,
        critical_chain=_chain(tasks, trace),
    )


def action_slack_s(trace: Trace) -> dict[int, float]:
    """How late each action could end without any other breaking the deadline."""
    return {task.action: task.slack_s for task in _tasks(trace)}


def _tasks(trace: Trace) -> list[_Task]:
    """The actions in the order flown, each linked to those that it must wait for."""
    operations = trace.scenario.operations
    moves = [
        _Task(m.action, (m.craft,), m.depart_s, trace.done_s(m), False, m.docked)
        for m in trace.moves
    ]
    pumpings = [
        _Task(p.action, (p.giver, p.receiver), p.start_s, p.end_s, True) for p in trace.pumpings
    ]
    tasks = sorted(moves + pumpings, key=lambda task: trace.ranks[task.action])
    latest: dict[str, _Task] = {}
    for task in tasks:
        for craft in task.craft:
            if earlier := latest.get(craft):
                docking = task.pumps and not (earlier.pumps or earlier.docks)
                undocking = not task.pumps and (earlier.pumps or earlier.docks)
                gap_s = docking * operations.dock_s + undocking * operations.undock_s
                task.after.append((earlier, gap_s))
            latest[craft] = task
    for task in reversed(tasks):
        task.slack_s = max(0.0, min(task.slack_s, trace.scenario.duration_s - task.end_s))
        for earlier, gap_s in task.after:
            idle_s = task.start_s - earlier.end_s - gap_s
            earlier.slack_s = min(earlier.slack_s, task.slack_s + idle_s)
    return tasks


def _chain(tasks: list[_Task], trace: Trace) -> tuple[Link, ...]:
    links = []
    task = max(reversed(tasks), key=lambda each: each.end_s, default=None)
    while task:
        links.append(
            Link(
                action=task.action,
                place=trace.schedule.place(task.action),
                what=describe(trace.schedule.actions[task.action]),
                start_s=task.start_s,
                end_s=task.end_s,
            )
        )
        task = max(task.after, key=lambda p: p[0].end_s + p[1])[0] if task.after else None
    return tuple(reversed(links))


def _least_fuel(trace: Trace) -> Extreme | None:
    by_id = trace.scenario.by_id
    spent = [e for e in trace.ledger if e.change_kg < 0 and math.isfinite(e.before_kg)]
    if not spent:
        return None
    entry = min(spent, key=lambda each: each.after_kg - by_id[each.craft].reserve_kg)
    reserve_kg = by_id[entry.craft].reserve_kg
    return Extreme(craft=entry.craft, t_s=entry.t_s, value=entry.after_kg, limit=reserve_kg)


def _lowest_altitude(trace: Trace) -> Extreme | None:
    move = min(trace.moves, key=lambda each: each.lowest_m, default=None)
    if move is None or math.isinf(move.lowest_m):
        return None
    floor_m = trace.scenario.min_altitude_m
    floor_km = None if floor_m is None else floor_m / 1e3
    return Extreme(craft=move.craft, t_s=move.lowest_s, value=move.lowest_m / 1e3, limit=floor_km)
