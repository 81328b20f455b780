"""What each craft was doing, as stretches of time that can be drawn as bars."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import cast

from peerfuel.output.plots import colors
from peerfuel.output.resting import resting, slot_owners
from scenarios.model import Craft
from sim.engine.places import Place
from sim.engine.trace import Arc, History, Move, Trace
from sim.schedule.actions import Leg
from sim.validation.result import Result


@dataclass(frozen=True)
class Look:
    meaning: str
    color: str
    height: float  # As a share of the bar of a flight.
    hatched: bool = False
    idle: bool = False  # Left out when too short to see, where others are widened.


# In the order of drawing.
LOOKS = {
    "blackout": Look("Blackout", colors.FAINT, 1.5, hatched=True),
    "home": Look("At home", colors.FAINT, 0.1, idle=True),
    "visit": Look("Waiting away from home", colors.MUTED, 0.3, idle=True),
    "coast": Look("Coasting", "#bfe0f5", 1.0, idle=True),
    "flight": Look("In flight", colors.BLUE, 1.0),
    "adrift": Look("Adrift", "#f2b8b8", 0.6),
    "lost": Look("Lost", colors.INK, 0.6, hatched=True),
    "docking": Look("Docking or undocking", colors.AMBER, 1.0),
    "pumping": Look("Pumping", colors.GREEN, 1.0),
}


@dataclass(frozen=True, slots=True)
class Stretch:
    kind: str  # A key of LOOKS.
    start_s: float
    end_s: float
    label: str = ""  # Where to or with whom, such as "to s4".
    action: int | None = None


def horizon_s(result: Result) -> float:
    """The last moment worth showing."""
    faults = (fault.t_s for fault in result.violations)
    return max(result.deadline_s, result.end_s, *faults, *result.lost.values())


def stretches(trace: Trace, end_s: float) -> dict[str, list[Stretch]]:
    """Each craft's whereabouts in order of time, then what is drawn over or under them."""
    owners = slot_owners(trace)
    found = {
        craft: _joined(_whereabouts(history, trace, end_s, owners))
        for craft, history in trace.craft.items()
    }
    for craft, stretch in dict.fromkeys(_operations(trace)):
        if stretch.end_s - stretch.start_s > trace.tolerances.time_s:
            found[craft].append(stretch)
    for each in trace.scenario.craft:
        windows = (window for window in each.unavailable_s if window[0] < end_s)
        found[each.id] += [Stretch("blackout", start, min(stop, end_s)) for start, stop in windows]
    return found


def _whereabouts(
    history: History, trace: Trace, end_s: float, owners: dict[Place | None, Craft]
) -> Iterator[Stretch]:
    legs = {move.action: move for move in history.moves}
    ends = [*(arc.start_s for arc in history.arcs[1:]), end_s]
    for arc, until_s in zip(history.arcs, ends, strict=True):
        if arc.path is None or until_s <= arc.start_s:
            continue
        if history.lost_s is not None and arc.start_s >= history.lost_s:
            yield Stretch("lost", arc.start_s, until_s)
        elif arc.leg is not None:
            yield _on_leg(arc, until_s, legs[arc.leg], trace)
        else:
            yield from _at_rest(arc, until_s, history, trace, owners)


def _joined(pieces: Iterator[Stretch]) -> list[Stretch]:
    found: list[Stretch] = []
    for piece in pieces:
        if found and replace(found[-1], start_s=piece.start_s, end_s=piece.end_s) == piece:
            found[-1] = replace(found[-1], end_s=piece.end_s)
        else:
            found.append(piece)
    return found


def _on_leg(arc: Arc, until_s: float, move: Move, trace: Trace) -> Stretch:
    burns = cast(Leg, trace.schedule.actions[move.action]).burns
    done = burns and move.reached and arc.start_s >= max(burn.t_s for burn in burns)
    kind = "coast" if arc.place is not None or done else "flight"
    label = "to its slot" if move.to == f"slot:{move.craft}" else f"to {move.to}"
    return Stretch(kind, arc.start_s, until_s, label, move.action)


def _at_rest(
    arc: Arc, until_s: float, history: History, trace: Trace, owners: dict[Place | None, Craft]
) -> Iterator[Stretch]:
    """Cut where the craft that it rests with comes or goes."""
    others = resting(trace, history, arc.start_s, owners).others
    turns = {each.start_s for other in others for each in trace.craft[other].arcs}
    inner = sorted(t_s for t_s in turns if arc.start_s < t_s < until_s)
    for start_s, end_s in pairwise((arc.start_s, *inner, until_s)):
        rest = resting(trace, history, start_s, owners)
        if rest.kind == "home" and (
            arc.place == history.craft.orbit or history.craft.kind != "satellite"
        ):
            yield Stretch("home", start_s, end_s)
        else:
            yield Stretch(rest.kind, start_s, end_s, rest.place, rest.action)


def _operations(trace: Trace) -> Iterator[tuple[str, Stretch]]:
    dock_s, undock_s = trace.scenario.operations.dock_s, trace.scenario.operations.undock_s
    dockings = [(each.payer, each.partner, each.start_s) for each in trace.dockings]
    for pumping in trace.pumpings:
        if pumping.together:
            span = pumping.start_s, pumping.end_s
            yield pumping.giver, Stretch("pumping", *span, f"to {pumping.receiver}")
            yield pumping.receiver, Stretch("pumping", *span, f"from {pumping.giver}")
    for one, other, start_s in dockings:
        for craft, partner in ((one, other), (other, one)):
            span = round(start_s, 3), round(start_s + dock_s, 3)
            yield craft, Stretch("docking", *span, f"with {partner}")
    for move in trace.moves:
        if move.held_by is not None:
            yield move.craft, Stretch("docking", move.free_s - undock_s, move.free_s)
