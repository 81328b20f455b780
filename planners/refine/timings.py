"""The timings that are tried for a plan: its own, and then ones that give its legs more time."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from planners.assembly.draft import Draft, Failure, Give, Step, Trip
from planners.assembly.itinerary import INSTANT_S, passages
from planners.assembly.rebuild import rebuilt, widened
from planners.assembly.retiming import Wish, retimed
from planners.legs.terms import LegRequest
from planners.problem.fleet import Fleet, Past
from sim.engine.trace import Trace
from sim.schedule.actions import Action, Leg, Lost, Transfer, actors, span_s


class Timing(NamedTuple):
    """One timing of the plan."""

    draft: Draft
    numbers: dict[Step, int]  # The index in the given schedule of each step.
    remark: str

    def changed(self, new: Mapping[Step, Step], remark: str) -> Timing:
        """The same plan with some of its steps replaced."""
        steps = {step: new.get(step, step) for step in self.draft.steps}
        wanted_kg = {
            moved: kg
            for give, kg in self.draft.wanted_kg.items()
            if isinstance(moved := steps[give], Give)
        }
        draft = replace(self.draft, steps=list(steps.values()), wanted_kg=wanted_kg)
        return Timing(draft, {steps[step]: n for step, n in self.numbers.items()}, remark)


def as_written(before: Trace) -> Timing:
    """The flown schedule as a draft, without what its losses made void."""
    scenario, actions = before.scenario, before.schedule.actions
    lost_s = {name: each.lost_s for name, each in before.craft.items() if each.lost_s is not None}
    losses = tuple(Lost(name, t_s) for name, t_s in lost_s.items())
    fleet = Fleet(scenario, past=Past(0.0, losses, {}, {}, 0.0))

    def ends_s(action: Action) -> float:
        return min(lost_s.get(craft, math.inf) for craft in actors(action))

    void = {n for n, a in enumerate(actions) if span_s(a)[0] >= ends_s(a) - INSTANT_S}
    draft, numbers = rebuilt(fleet, before.schedule, void)
    draft.prune, draft.lost_s = False, {fleet.index[name]: t_s for name, t_s in lost_s.items()}
    cut: dict[Step, Step] = {}
    for step, number in numbers.items():
        if isinstance(step, Give) and isinstance(transfer := actions[number], Transfer):
            draft.wanted_kg[step] = transfer.fuel_kg
            if ends_s(transfer) < transfer.end_s:  # Only a part of it is ever pumped.
                cut[step] = replace(step, latest_end_s=ends_s(transfer))
                pumped_s, whole_s = ends_s(transfer) - step.start_s, transfer.end_s - step.start_s
                draft.wanted_kg[step] *= pumped_s / whole_s
    return Timing(draft, numbers, "").changed(cut, "Every leg keeps within its old times.")


def with_more_time(first: Timing, before: Trace) -> Iterator[Timing]:
    """Ever bolder timings: the idle time around each leg, and then meetings moved."""
    wider = widened(first.draft)[1]
    if any(length_s(new) > length_s(old) + 1 for old, new in wider.items()):
        yield first.changed(wider, "Legs use the idle time around them.")
    fleet, requests = first.draft.fleet, requests_of(first, before)
    least_s = dict.fromkeys(requests, 0.0)
    for trip, request in requests.items():
        if math.isfinite(request.thrust_n):
            from planners.legs.finite.limits import shortest_window_s

            least_s[trip] = min(shortest_window_s(fleet.legs, request), fleet.deadline_s)
    # A leg costs about the inverse of its time, so each doubling is worth half the last.
    for doublings in (1, 5):
        wishes = {}
        for trip, request in requests.items():
            fair_s = max(length_s(trip), 1.3 * least_s[trip]) + request.origin.period_s
            wishes[trip] = [Wish(fair_s * 2**n, 10 / 2**n) for n in range(doublings)]
            wishes[trip] += [Wish(1 + k * least_s[trip], w) for k, w in ((1.02, 1e4), (1.1, 100))]
            wishes[trip] += [Wish(fair_s / 2**n, 10 * 2**n) for n in (1, 2)]
        if new := retimed(first.draft, wishes, first.draft.lost_s):
            yield first.changed(new, "Meetings were moved to give the legs the time they need.")


def requests_of(timing: Timing, before: Trace) -> dict[Trip, LegRequest]:
    """Each trip that needs burns, with the load that the old plan had aboard."""
    fleet, ways = timing.draft.fleet, passages(timing.draft)
    requests = {}
    for way in () if isinstance(ways, Failure) else (each for each in ways if each.moves):
        trip = way.trip
        tanks = before.craft[fleet.craft[trip.craft].id].tanks
        load_kg = sum(tank.level_at(trip.earliest_s) for tank in tanks)
        requests[trip] = fleet.request(trip.craft, way.origin, way.to, *trip.span_s, load_kg)
    return requests


def length_s(step: Step) -> float:
    """The length of a step's window."""
    return step.span_s[1] - step.span_s[0]


def dv_mps(action: Action) -> float:
    """The sum of the sizes of an action's burns."""
    return sum(burn.size_mps for burn in action.burns or ()) if isinstance(action, Leg) else 0.0
