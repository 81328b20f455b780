"""What the craft know of their plan, read once from its flight without errors."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field

from sim.engine.trace import Move, Pumping, Trace
from sim.schedule.order import Phase, Step, agenda
from sim.validation.margins import action_slack_s

_BRIM = 1 - 1e-5  # Of a tank's capacity.


@dataclass(slots=True)
class Stop:
    """A move, and what the craft is to do where it ends."""

    move: Move
    latest_s: float
    transfers: list[Pumping] = field(default_factory=list)
    is_last: bool = True
    before_kg: float = 0.0  # In the tank when it sets off,
    cost_kg: float = 0.0  # and spent on the way.


class Briefing:
    """Every wait is for a step that comes earlier in the plan, so no two can block each other."""

    def __init__(self, plan: Trace) -> None:
        self.plan = plan
        self.steps = agenda(plan.schedule, plan.tolerances.time_s)
        self.steps_of: dict[int, list[Step]] = defaultdict(list)
        self.actions_of: dict[str, list[int]] = defaultdict(list)
        for step in self.steps:
            self.steps_of[step.action].append(step)
            for craft in step.craft if len(self.steps_of[step.action]) == 1 else ():
                self.actions_of[craft].append(step.action)
        self.pumpings = {pumping.action: pumping for pumping in plan.pumpings}
        self.kept_kg = {e.action: e.after_kg for e in plan.ledger if e.kind == "give"}
        # For each transfer that fills a tank to the brim, what that tank holds before.
        self.topped_up_kg = {
            e.action: e.before_kg
            for e in plan.ledger
            if e.kind == "receive" and _BRIM * plan.scenario.by_id[e.craft].capacity_kg < e.after_kg
        }
        self.stops = self._stops()
        self.waits: dict[int, list[Step]] = defaultdict(list)  # By the rank of the step that waits.
        self._wait_for_partners()
        if plan.scenario.operations.max_away is not None:
            self._take_turns_away()

    def _stops(self) -> dict[int, Stop]:
        plan, slack_s = self.plan, action_slack_s(self.plan)
        stops = {move.action: Stop(move, move.arrive_s) for move in plan.moves}
        for entry in reversed(plan.ledger):
            if stop := stops.get(entry.action):
                stop.before_kg = entry.before_kg
                stop.cost_kg -= entry.change_kg
        for actions in self.actions_of.values():
            here = None
            for action in actions:
                if here and action in self.pumpings:
                    here.transfers.append(self.pumpings[action])
                elif action in stops:
                    if here:
                        here.is_last = False
                    here = stops[action]
        for action, stop in stops.items():
            spare_s = min(slack_s[action], self._room_before_blackouts_s(stop.move))
            # Half is kept for the delays still to come.
            stop.latest_s += spare_s if stop.is_last and not stop.transfers else spare_s / 2
        return stops

    def _room_before_blackouts_s(self, move: Move) -> float:
        """How late the leg and its docking can be, and still end before the next blackout."""
        by_id, done_s = self.plan.scenario.by_id, self.plan.done_s(move)
        party = (move.craft, move.to) if move.docked else (move.craft,)
        starts = (
            from_s
            for craft in party
            for from_s, to_s in by_id[craft].unavailable_s
            if to_s > done_s
        )
        room_s = min(starts, default=math.inf) - done_s - 3 * self.plan.tolerances.time_s
        return max(0.0, room_s)

    def _wait_for_partners(self) -> None:
        """A visitor waits for its host to be there, and a host for its visitors to have come."""
        came: dict[str, Step] = {}
        visits: dict[str, list[Step]] = defaultdict(list)
        for step in self.steps:
            craft = step.craft[0]
            if step.phase in (Phase.DEPART, Phase.EXIT):
                self.waits[step.rank] += visits.pop(craft, ())
            elif step.phase in (Phase.ARRIVE, Phase.ENTER):
                move, came[craft] = self.stops[step.action].move, step
                if move.docked:
                    visits[move.to].append(step)
                    self.waits[step.rank] += [came[move.to]] if move.to in came else []

    def _take_turns_away(self) -> None:
        """Satellites leave in the planned order, and after those that were to be back by then."""
        earlier: list[Step] = []
        for step in self.steps:
            if self.plan.scenario.by_id[step.craft[0]].kind != "satellite":
                continue
            if step.phase is Phase.DEPART:
                self.waits[step.rank] += earlier
                earlier = [step]
            elif step.phase is Phase.ARRIVE:
                earlier.append(step)
