"""Rules on the order and length of actions."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

from sim.engine.trace import Move, Pumping, Trace
from sim.schedule.actions import Lost
from sim.validation.rules.finding import Finding, describe, distance, kg, seconds


def not_docked(trace: Trace) -> Iterator[Finding]:
    for pumping in trace.pumpings:
        if pumping.together and pumping.start_s >= pumping.docked_s - trace.tolerances.time_s:
            continue
        pair = f"{pumping.giver} and {pumping.receiver}"
        ready_s: float | None = None
        if pumping.together:
            message, ready_s = f"{pair} are still docking", pumping.docked_s
        elif coming := _on_its_way(pumping):
            message = f"{coming.craft} is still on its way to {coming.to}"
            ready_s = coming.arrive_s + trace.scenario.operations.dock_s
        elif pumping.gap_m == float("inf"):
            message = f"{pair} are not both in the constellation"
        else:
            message = f"{pair} are {distance(pumping.gap_m)} apart and not docked"
        repair = f"Bring {pair} together before the transfer starts."
        values = (trace.tolerances.position_m, pumping.gap_m, "m")
        if ready_s is not None:
            late_s = seconds(ready_s - pumping.start_s)
            repair = f"Start the transfer at {seconds(ready_s)}, or arrive {late_s} sooner."
            values = (ready_s, pumping.start_s, "s")
        yield Finding(
            "not-docked",
            pumping.giver,
            pumping.start_s,
            pumping.action,
            f"{message} when the transfer to {pumping.receiver} starts.",
            repair,
            *values,
            related=tuple(move.action for move in pumping.last_moves),
        )


def early_departure(trace: Trace) -> Iterator[Finding]:
    held = {m: (m.free_s, m.held_by) for m in trace.moves if m.free_s > m.depart_s}
    for pumping in trace.pumpings:
        if left := _left_too_soon(pumping):
            free_s = pumping.end_s + trace.scenario.operations.undock_s
            if left not in held or free_s > held[left][0]:
                held[left] = free_s, pumping.action
    for move, (free_s, action) in held.items():
        if move.depart_s >= free_s - trace.tolerances.time_s:
            continue
        what = "undocking"
        if action is not None:
            what = f"'{describe(trace.schedule.actions[action])}'"
            what += " and undocking" if trace.scenario.operations.undock_s else ""
        message = (
            f"{move.craft} leaves {seconds(free_s - move.depart_s)} before it is done with {what}."
        )
        yield Finding(
            "early-departure",
            move.craft,
            move.depart_s,
            move.action,
            message,
            f"Leave at {seconds(free_s)} or later.",
            free_s,
            move.depart_s,
            "s",
            (action,),
        )


def overlap(trace: Trace) -> Iterator[Finding]:
    by_action = {move.action: move for move in trace.moves}
    for move in trace.moves:
        if move.during is not None:
            earlier = by_action[move.during]
            message = f"{move.craft} sets off while it is still on its way to {earlier.to}."
            yield Finding(
                "overlap",
                move.craft,
                move.depart_s,
                move.action,
                message,
                f"Leave at {seconds(earlier.arrive_s)} or later, or end the earlier leg sooner.",
                earlier.arrive_s,
                move.depart_s,
                "s",
                (earlier.action,),
            )


def port_busy(trace: Trace) -> Iterator[Finding]:
    for pumping in trace.pumpings:
        if pumping.port_taken:
            craft, holder = pumping.port_taken
            other = holder.receiver if holder.giver == craft else holder.giver
            message = f"{craft} has one docking port, and its transfer with {other} is not over."
            yield Finding(
                "port-busy",
                craft,
                pumping.start_s,
                pumping.action,
                message,
                f"Start this transfer at {seconds(holder.end_s)} or later.",
                holder.end_s,
                pumping.start_s,
                "s",
                (holder.action,),
            )


def deadline(trace: Trace) -> Iterator[Finding]:
    limit_s = trace.scenario.duration_s
    ends = [(trace.done_s(move), move.craft, move.action) for move in trace.moves]
    ends += [(each.end_s, each.giver, each.action) for each in trace.pumpings]
    # A loss after the end must not excuse a craft from being home at the end.
    ends += [
        (action.t_s, action.craft, index)
        for index, action in enumerate(trace.schedule.actions)
        if isinstance(action, Lost)
    ]
    docks = {move.action for move in trace.moves if trace.done_s(move) > move.arrive_s}
    for end_s, craft, action in ends:
        if end_s > limit_s + trace.tolerances.time_s:
            late = seconds(end_s - limit_s)
            what = describe(trace.schedule.actions[action]) + " and docks" * (action in docks)
            message = f"{what}, ending {late} after the mission's end."
            repair = f"Finish by {seconds(limit_s)}, or lengthen the mission by {late}."
            yield Finding("deadline", craft, end_s, action, message, repair, limit_s, end_s, "s")


def flow_rate(trace: Trace) -> Iterator[Finding]:
    by_id, limits = trace.scenario.by_id, trace.tolerances
    at_once: dict[tuple[str, int], float] = defaultdict(float)
    for pumping in trace.pumpings:
        slower = min(by_id[pumping.giver], by_id[pumping.receiver], key=lambda c: c.flow_kgps)
        taken_s, pumped_kg = pumping.end_s - pumping.start_s, pumping.wanted_kg
        if slower.flow_kgps == math.inf or not pumped_kg:
            continue
        if taken_s <= limits.time_s:  # The transfers of one instant share its allowance.
            instant = slower.id, round(pumping.start_s / limits.time_s)
            pumped_kg = at_once[instant] = at_once[instant] + pumped_kg
        if pumped_kg > slower.flow_kgps * (taken_s + limits.time_s) + limits.fuel_kg:
            needed_s = pumping.wanted_kg / slower.flow_kgps
            message = (
                f"{kg(pumping.wanted_kg)} takes {seconds(needed_s)} through the "
                f"{slower.flow_kgps:g} kg/s plumbing of {slower.id}, "
                f"and is given {seconds(taken_s)}."
            )
            repair = f"End the transfer at {seconds(pumping.start_s + needed_s)} or later."
            yield Finding(
                "flow-rate",
                slower.id,
                pumping.start_s,
                pumping.action,
                message,
                repair,
                needed_s,
                taken_s,
                "s",
            )


def _on_its_way(pumping: Pumping) -> Move | None:
    """The leg that will bring the partners together, too late."""
    pair = (pumping.giver, pumping.receiver)
    coming = [
        move
        for move in pumping.last_moves
        if move.arrive_s > pumping.start_s
        and move.to.removeprefix("slot:") in set(pair) - {move.craft}
    ]
    return max(coming, key=lambda move: move.arrive_s, default=None)


def _left_too_soon(pumping: Pumping) -> Move | None:
    """The departure of a craft from the very place where its partner waits for this transfer."""
    if pumping.together or _on_its_way(pumping):
        return None
    for move in pumping.last_moves:
        # Without burns, a leg ends where it began; that is a miss and no departure.
        stayed = move.kind == "leg" and not move.reached and move.arrive_s <= pumping.start_s
        if move.origin is not None and move.origin in pumping.resting_at and not stayed:
            return move
    return None
