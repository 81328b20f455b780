"""Where a craft rests between its legs, and whether that is home. Pictures and text share it."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from typing import Literal

from scenarios.model import Craft
from sim.engine.places import RestingPlace
from sim.engine.trace import History, Move, Trace

Owners = dict[RestingPlace | None, Craft]


@dataclass(frozen=True, slots=True)
class Rest:
    """Where a craft rests, in words, and how that is drawn."""

    kind: Literal["home", "visit", "adrift"]
    place: str  # Such as "at s4", "in slot:s4" or "missed s4".
    action: int | None  # The move that brought it there.
    others: tuple[str, ...] = ()  # The craft whose coming and going can change the answer.


def slot_owners(trace: Trace) -> Owners:
    """Whose slot each starting point is. Where several start together, the satellite's."""
    histories = sorted(trace.craft.values(), key=lambda each: each.craft.kind == "satellite")
    return {
        history.arcs[0].place: history.craft
        for history in histories
        if history.craft.orbit and not history.craft.start_at
    }


def resting(trace: Trace, history: History, t_s: float, owners: Owners) -> Rest:
    """Where a craft is at `t_s`, when it is in orbit and on no leg."""
    craft, here = history.craft, history.arc_at(t_s).place
    last = _last_move(history, t_s)
    action = last.action if last else None
    if last and last.reached is None:
        return Rest("adrift", f"missed {last.to}", action)

    def present(other: str) -> bool:
        arc = trace.craft[other].arc_at(t_s)
        set_out = arc.leg is not None and arc.start_s >= (last.arrive_s if last else 0.0)
        return not set_out and trace.close(arc.place, here, t_s)

    target, owner = last.to if last else craft.start_at, owners.get(here)
    host = target if target in trace.craft else None
    own = here == history.arcs[0].place
    if craft.end_at:
        home = present(craft.end_at) or here == trace.craft[craft.end_at].place
    elif trace.scenario.swap_slots and craft.kind == "satellite" and owner and not own:
        home = owner.kind == "satellite" and not present(owner.id)
    else:
        home = own
    if host and present(host):
        place = f"at {host}"
    elif own and not craft.start_at:
        place = "in its slot"
    elif owner:
        place = f"in slot:{owner.id}"
    else:
        place = f"where {host} was" if host else f"at {target}"
    others = {host, craft.end_at, owner.id if owner and not own else None}
    return Rest("home" if home else "visit", place, action, tuple(filter(None, others)))


def _last_move(history: History, t_s: float) -> Move | None:
    begun = bisect_right(history.moves, t_s, key=lambda move: move.depart_s)
    return history.moves[begun - 1] if begun else None
