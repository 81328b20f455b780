"""Rules on what each craft may do, and when."""

from __future__ import annotations

from collections.abc import Iterator

from sim.rules.finding import Finding, describe, seconds
from sim.trace import Trace

_REFUSALS = {
    "lost": ("is lost by then", "Remove the action."),
    "outside": ("is outside the constellation then", "Put this between its enter and its exit."),
    "inside": ("has entered before", "Keep one enter; a servicer comes only once."),
    "depot": ("is a depot, which never moves", "Have its partner fly to it."),
    "resident": ("does not come from outside", "Use legs, or give it entry_dv_mps."),
}


def not_allowed(trace: Trace) -> Iterator[Finding]:
    by_id, actions = trace.scenario.by_id, trace.schedule.actions
    faults = [(r.craft, r.t_s, r.action, *_REFUSALS[r.reason]) for r in trace.refusals]
    faults += [
        (m.craft, m.depart_s, m.action, "has can_move = false", "Have its partner fly to it.")
        for m in trace.moves
        if not by_id[m.craft].can_move
    ]
    faults += [
        (p.giver, p.start_s, p.action, "has can_give = false", "Take the fuel from another craft.")
        for p in trace.pumpings
        if not by_id[p.giver].can_give
    ]
    for craft, t_s, action, reason, repair in faults:
        message = f"{describe(actions[action])}, but {craft} {reason}."
        yield Finding("not-allowed", craft, t_s, action, message, repair)


def unavailable(trace: Trace) -> Iterator[Finding]:
    slack_s = trace.tolerances.time_s
    for craft, start_s, end_s, action in _engagements(trace):
        for from_s, to_s in trace.scenario.by_id[craft].unavailable_s:
            begins_inside = from_s - slack_s <= start_s < to_s - slack_s
            if begins_inside or (start_s < from_s < min(end_s, to_s) - slack_s):
                message = (
                    f"{describe(trace.schedule.actions[action])} while {craft} is unavailable, "
                    f"from {seconds(from_s)} to {seconds(to_s)}."
                )
                repair = f"Begin at {seconds(to_s)} or later"
                repair += f", or finish before {seconds(from_s)}." if from_s else "."
                yield Finding(
                    "unavailable",
                    craft,
                    max(start_s, from_s),
                    action,
                    message,
                    repair,
                    to_s,
                    start_s,
                    "s",
                )
                break


def _engagements(trace: Trace) -> Iterator[tuple[str, float, float, int]]:
    """Each stretch in which a craft flies, is docked with, or pumps."""
    dock_s = trace.scenario.operations.dock_s
    for move in trace.moves:
        end_s = move.arrive_s + (dock_s if move.docked else 0.0)
        yield move.craft, move.depart_s, end_s, move.action
        if move.docked:
            yield move.to, move.arrive_s, end_s, move.action
    for pumping in trace.pumpings:
        for craft in (pumping.giver, pumping.receiver):
            yield craft, pumping.start_s, pumping.end_s, pumping.action
