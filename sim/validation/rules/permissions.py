"""Rules on what each craft may do, and when."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from scenarios.model import Craft
from sim.engine.trace import Trace
from sim.schedule.actions import actors
from sim.validation.rules.finding import Finding, describe, seconds

Span = tuple[float, float]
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
        if span := blackout(trace.scenario.by_id[craft], start_s, end_s, slack_s):
            from_s, to_s = span
            message = (
                f"{describe(trace.schedule.actions[action])} while {craft} is unavailable, "
                f"from {seconds(from_s)} to {seconds(to_s)}."
            )
            party = [
                trace.scenario.by_id[each]
                for each in {craft, *actors(trace.schedule.actions[action])}
            ]
            clear_s = first_clear_s(party, to_s, end_s - start_s, slack_s)
            arrives = craft not in actors(trace.schedule.actions[action])
            repair = f"{'Arrive' if arrives else 'Begin'} at {seconds(clear_s)}"
            repair += f", or finish before {seconds(from_s)}." if from_s else "."
            t_s = max(start_s, from_s)
            yield Finding("unavailable", craft, t_s, action, message, repair, clear_s, start_s, "s")
    yield from _no_time_to_dock(trace)


def blackout(craft: Craft, start_s: float, end_s: float, slack_s: float) -> Span | None:
    """The first of the craft's blackouts that the stretch overlaps."""
    for from_s, to_s in craft.unavailable_s:
        begins_inside = from_s - slack_s <= start_s < to_s - slack_s
        if begins_inside or (start_s < from_s < min(end_s, to_s) - slack_s):
            return from_s, to_s
    return None


def first_clear_s(party: Sequence[Craft], start_s: float, length_s: float, slack_s: float) -> float:
    """The first time from `start_s` at which the whole party is available for `length_s`."""
    while spans := [s for c in party if (s := blackout(c, start_s, start_s + length_s, slack_s))]:
        start_s = max(to_s for _, to_s in spans)
    return start_s


def _no_time_to_dock(trace: Trace) -> Iterator[Finding]:
    """Craft that wait side by side may dock whenever both are available for long enough."""
    dock_s, slack_s = trace.scenario.operations.dock_s, trace.tolerances.time_s
    for pumping in trace.pumpings if dock_s else ():
        if pumping.docking_from_s is None or pumping.start_s < pumping.docked_s - slack_s:
            continue
        pair = [trace.scenario.by_id[craft] for craft in (pumping.giver, pumping.receiver)]
        ready_s = first_clear_s(pair, pumping.docking_from_s, dock_s, slack_s) + dock_s
        if pumping.start_s < ready_s - slack_s:
            absent = next(c for c in pair if blackout(c, pumping.docking_from_s, ready_s, slack_s))
            yield Finding(
                "unavailable",
                absent.id,
                pumping.start_s,
                pumping.action,
                f"{pumping.giver} and {pumping.receiver} need {seconds(dock_s)} to dock before "
                f"their transfer, and {absent.id} is not available for so long.",
                f"Begin at {seconds(ready_s)} or later.",
                ready_s,
                pumping.start_s,
                "s",
            )


def _engagements(trace: Trace) -> Iterator[tuple[str, float, float, int]]:
    """Each stretch in which a craft flies, is docked with, or pumps."""
    for move in trace.moves:
        yield move.craft, move.depart_s, trace.done_s(move), move.action
        if move.docked:
            yield move.to, move.arrive_s, trace.done_s(move), move.action
    for pumping in trace.pumpings:
        for craft in (pumping.giver, pumping.receiver):
            yield craft, pumping.start_s, pumping.end_s, pumping.action
