"""Rules on where the craft are."""

from __future__ import annotations

from collections.abc import Iterator

from sim.engine.trace import History, Move, Trace
from sim.validation.rules.finding import Finding, distance, seconds
from sim.validation.rules.slots import Slots

_ROUNDING_M = 1e-3  # An orbit that lies exactly on the floor is not below it.


def missed_rendezvous(trace: Trace) -> Iterator[Finding]:
    limits = trace.tolerances
    for move in trace.moves:
        if move.target_away or trace.within(move.miss_m, move.miss_mps):
            continue
        message = (
            f"{move.craft} misses {move.to} by {distance(move.miss_m)} and "
            f"{move.miss_mps:.3f} m/s; it must be within {limits.position_m:g} m and "
            f"{limits.velocity_mps:g} m/s."
        )
        repair = "Correct the leg's burns, or remove them to have the cheapest ones filled in."
        if getattr(trace.schedule.actions[move.action], "burns", ()) is None:
            repair = "No transfer fits this window. Give the leg more time."
        too_far = not move.miss_m <= limits.position_m
        values = (
            (limits.position_m, move.miss_m, "m")
            if too_far
            else (limits.velocity_mps, move.miss_mps, "m/s")
        )
        yield Finding(
            "missed-rendezvous", move.craft, move.arrive_s, move.action, message, repair, *values
        )


def partner_away(trace: Trace) -> Iterator[Finding]:
    for move in trace.moves:
        if not move.target_away:
            continue
        away, needed_s = move.target_move, None
        if away and away.kind == "leg" and away.arrive_s > move.arrive_s:
            state, needed_s = f"is on its way to {away.to}", away.arrive_s
            operations = trace.scenario.operations
            latest_s = away.depart_s - operations.dock_s - operations.undock_s
            repair = (
                f"Arrive by {seconds(latest_s)}, and sooner by the time that any transfer takes, "
                f"or after it arrives at {seconds(away.arrive_s)}."
            )
        elif trace.craft[move.to].lost_s is not None:
            state, repair = "is lost", "Send it to another craft."
        else:
            state = "has exited" if away else "has not entered"
            repair = f"Arrive while {move.to} is in the constellation."
        message = f"{move.craft} arrives for {move.to}, which {state}."
        yield Finding(
            "partner-away",
            move.craft,
            move.arrive_s,
            move.action,
            message,
            repair,
            needed_s,
            move.arrive_s,
            "s",
            (away.action if away else None,),
        )


def min_altitude(trace: Trace) -> Iterator[Finding]:
    floor_m = trace.scenario.min_altitude_m
    for move in trace.moves:
        if floor_m is not None and not move.lowest_m >= floor_m - _ROUNDING_M:
            floor_km, lowest_km = floor_m / 1e3, move.lowest_m / 1e3
            when = "on its way to" if move.lowest_s <= move.arrive_s else "after it has joined"
            message = (
                f"{move.craft} dips to {lowest_km:.1f} km {when} {move.to}; "
                f"the floor is {floor_km:g} km."
            )
            repair = (
                f"Raise the arc by {floor_km - lowest_km:.1f} km: give the leg more revolutions, "
                "or fly a higher orbit and let the target come round."
            )
            yield Finding(
                "min-altitude",
                move.craft,
                move.lowest_s,
                move.action,
                message,
                repair,
                floor_km,
                lowest_km,
                "km",
            )


def not_home(trace: Trace) -> Iterator[Finding]:
    end_s = trace.scenario.duration_s
    slots = Slots(trace)
    # Those in their own slots come first, so that the newcomer is the one reported.
    for history in sorted(trace.craft.values(), key=lambda each: each.conic is not slots.own(each)):
        craft = history.craft
        if history.lost_s is not None or craft.kind == "depot":
            continue
        if craft.orbit is None:
            if history.conic is not None:
                message, repair = f"{craft.id} has not left.", f"Add an exit for {craft.id}."
                yield Finding("not-home", craft.id, end_s, _last(history), message, repair)
            continue
        home = trace.craft[craft.end_at].conic if craft.end_at else slots.own(history)
        if craft.kind == "satellite":
            if slots.take(slots.find(history, history.conic, end_s)):
                continue
        elif trace.close(history.conic, home, end_s):
            continue
        gap_m = history.conic.gap(home, end_s)[0] if history.conic and home else None
        target = craft.end_at or f"slot:{craft.start_at or craft.id}"
        message = f"{craft.id} ends {distance(gap_m or 0.0)} from {craft.end_at or 'its slot'}."
        if craft.kind == "satellite" and trace.scenario.swap_slots:
            message, target = f"{craft.id} ends without a slot of its own.", "the empty slot"
        yield Finding(
            "not-home",
            craft.id,
            end_s,
            _last(history),
            message,
            f"Add a leg that takes {craft.id} to {target}.",
            trace.tolerances.position_m,
            gap_m,
            "m",
        )


def max_away(trace: Trace) -> Iterator[Finding]:
    limit = trace.scenario.operations.max_away
    if limit is None:
        return
    slots = Slots(trace)
    resting = {c.id: slots.own(trace.craft[c.id]) for c in trace.scenario.satellites}
    for slot in resting.values():
        slots.take(slot)
    written_off = 0  # A lost satellite's slot stays empty through no fault of the plan.
    for t_s, leaving, craft, move in _comings_and_goings(trace):
        if move is None:
            written_off += resting.get(craft) is None
            continue
        if leaving:
            slots.leave(resting.pop(craft, None))
        else:
            resting[craft] = slots.find(trace.craft[craft], move.reached, t_s)
            slots.take(resting[craft])
        away = slots.empty - written_off
        if leaving and away > limit:
            message = f"When {move.craft} leaves, {away} slots are empty; the limit is {limit}."
            repair = f"Hold {move.craft} until another satellite is back in a slot."
            yield Finding(
                "max-away",
                move.craft,
                move.depart_s,
                move.action,
                message,
                repair,
                limit,
                away,
                "satellites",
            )


def _comings_and_goings(trace: Trace) -> list[tuple[float, bool, str, Move | None]]:
    """When each satellite leaves or arrives; one without a move is lost then."""
    slack_s = trace.tolerances.time_s
    events: list[tuple[float, bool, str, Move | None]] = []
    for craft in trace.scenario.satellites:
        history = trace.craft[craft.id]
        for move in history.moves:
            # Arrivals come first in an instant, but never before their own departure.
            leaves_s = min(move.depart_s + slack_s, move.arrive_s - slack_s / 2)
            events += [(leaves_s, True, craft.id, move), (move.arrive_s, False, craft.id, move)]
        if history.lost_s is not None:
            events.append((history.lost_s, False, craft.id, None))
    return sorted(events, key=lambda event: event[:2])


def _last(history: History) -> int | None:
    return history.moves[-1].action if history.moves else None
