"""A flight told as a list of events, or as the state of the fleet at one moment."""

from __future__ import annotations

import math
from dataclasses import dataclass

from peerfuel.output.resting import resting, slot_owners
from scenarios.earth import RADIUS_M
from scenarios.model import Craft
from sim.engine.ledger import Entry
from sim.engine.places import Place
from sim.engine.trace import History, Move, Trace
from sim.validation.finding import distance


@dataclass(frozen=True)
class Event:
    t_s: float
    craft: str
    what: str
    action: int | None
    dv_mps: float | None = None
    change_kg: float | None = None
    fuel_kg: float | None = None  # After the event; None for a depot without a limit.


@dataclass(frozen=True)
class CraftState:
    craft: str
    doing: str
    fuel_kg: float | None
    altitude_km: float | None  # None while outside.
    position_m: tuple[float, ...] | None
    velocity_mps: tuple[float, ...] | None


def events(trace: Trace) -> list[Event]:
    """Every departure, arrival, loss and line of the ledger, in the order flown."""
    keyed: list[tuple[float, int, int, Event]] = []

    def add(event: Event, order: int) -> None:
        rank = -1 if event.action is None else trace.ranks[event.action]
        keyed.append((round(event.t_s, 2), rank, order, event))

    for entry in trace.ledger:
        fuel_kg = _finite(entry.after_kg)
        what = _entry_text(entry, trace)
        event = Event(
            entry.t_s,
            entry.craft,
            what,
            entry.action,
            entry.dv_mps or None,
            entry.change_kg,
            fuel_kg,
        )
        add(event, 3 if entry.kind == "docking" else 1)
    for move in trace.moves:
        if move.kind == "leg":
            add(Event(move.depart_s, move.craft, f"leaves for {move.to}", move.action), 0)
            if not move.cut_short:
                add(Event(move.arrive_s, move.craft, _arrival_text(move), move.action), 2)
    for pumping in trace.pumpings:
        if not pumping.together:
            add(
                Event(
                    pumping.start_s,
                    pumping.giver,
                    f"cannot fill {pumping.receiver}",
                    pumping.action,
                ),
                0,
            )
        elif pumping.end_s - pumping.start_s > trace.tolerances.time_s:
            add(
                Event(
                    pumping.start_s,
                    pumping.giver,
                    f"starts filling {pumping.receiver}",
                    pumping.action,
                ),
                0,
            )
    for craft, history in trace.craft.items():
        if history.lost_s is not None:
            add(Event(history.lost_s, craft, "is lost", None), 0)
    return [event for *_, event in sorted(keyed, key=lambda row: row[:3])]


def snapshot(trace: Trace, t_s: float) -> list[CraftState]:
    """The fleet just after everything that happens at `t_s`."""
    after_s = t_s + trace.tolerances.time_s
    fleet, owners = [], slot_owners(trace)
    for craft, history in trace.craft.items():
        path = history.arc_at(after_s).path
        position, velocity = path.state(t_s) if path else (None, None)
        altitude_km = (math.hypot(*position) - RADIUS_M) / 1e3 if position else None
        fuel_kg = _finite(history.fuel_at(after_s))
        doing = _doing(trace, history, after_s, owners)
        fleet.append(CraftState(craft, doing, fuel_kg, altitude_km, position, velocity))
    return fleet


def _finite(fuel_kg: float) -> float | None:
    return fuel_kg if math.isfinite(fuel_kg) else None


def _entry_text(entry: Entry, trace: Trace) -> str:
    if entry.action is None:
        return entry.kind
    return {
        "burn": "burns",
        "entry": f"enters at {getattr(trace.schedule.actions[entry.action or 0], 'at', '')}",
        "exit": "exits",
        "docking": "docks",
        "give": f"gives to {entry.partner}",
        "receive": f"receives from {entry.partner}",
    }[entry.kind]


def _arrival_text(move: Move) -> str:
    if move.reached:
        return f"arrives at {move.to}"
    return (
        f"finds {move.to} away"
        if move.target_away
        else f"misses {move.to} by {distance(move.miss_m)}"
    )


def _doing(trace: Trace, history: History, t_s: float, owners: dict[Place | None, Craft]) -> str:
    if history.lost_s is not None and history.lost_s <= t_s:
        return "lost"
    for entry in history.ledger:
        if entry.start_s <= t_s < entry.t_s:
            return f"{'giving to' if entry.kind == 'give' else 'receiving from'} {entry.partner}"
    if history.arc_at(t_s).path is None:
        return "outside"
    move = next((each for each in reversed(history.moves) if each.depart_s <= t_s), None)
    if move and t_s < move.arrive_s:
        return f"flying to {move.to}"
    rest = resting(trace, history, t_s, owners)
    return f"adrift, having {rest.place}" if rest.kind == "adrift" else rest.place
