"""Makes a plan from any source fly under the scenario's own dynamics and engines."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from planners.assembly.agreement import by_burns
from planners.assembly.amounts import Amounts
from planners.assembly.draft import Draft, Failure, Give, Step, Trip
from planners.assembly.finish import as_flown, attempt
from planners.assembly.itinerary import INSTANT_S, passages
from planners.assembly.rebuild import rebuilt, widened
from planners.assembly.retiming import Wish, retimed
from planners.assembly.windows import fill_and_fly
from planners.errors import NoPlanError
from planners.legs.terms import LegRequest
from planners.plan import Plan, noted
from planners.problem.fleet import Fleet, Past
from scenarios.io.progress import stage
from scenarios.model import Scenario
from scenarios.times import in_mission_units
from sim.engine.trace import Trace
from sim.schedule.actions import Action, Leg, Lost, Schedule, Transfer, actors, span_s
from sim.tolerances import Tolerances

_DEARER = 1.1  # A leg that grows by more than this is offered the idle time around it,
_WORTH_MOVING = 0.95  # which is used if the plan then burns no more than this share.


class Refined(NamedTuple):
    """The new plan, the flight of the old one, and what each old action has become."""

    plan: Plan
    before: Trace
    successors: dict[int, Action]  # By the old action's index; missing if it was not needed.


class _Version(NamedTuple):
    """One timing of the plan."""

    draft: Draft
    numbers: dict[Step, int]  # The index in the given schedule of each step.
    remark: str

    def changed(self, new: Mapping[Step, Step], remark: str) -> _Version:
        steps = {step: new.get(step, step) for step in self.draft.steps}
        wanted_kg = {
            moved: kg
            for give, kg in self.draft.wanted_kg.items()
            if isinstance(moved := steps[give], Give)
        }
        draft = replace(self.draft, steps=list(steps.values()), wanted_kg=wanted_kg)
        return _Version(draft, {steps[step]: n for step, n in self.numbers.items()}, remark)


@stage("Refining")
def refine(scenario: Scenario, schedule: Schedule) -> Refined:
    """Keep who meets whom, aim every leg again and mend the amounts; or raise NoPlanError."""
    before, faults = fill_and_fly(scenario, schedule, Tolerances())
    if not faults and (plan := as_flown(Fleet(scenario), Schedule(before.schedule.actions))):
        windows = before.schedule.actions != schedule.actions
        remark = "Its windows were filled." if windows else "It was valid as it stood."
        successors = dict(enumerate(plan.schedule.actions))
        return Refined(noted(plan, "refine", remark), before, successors)
    first = _as_written(before)
    version, outcome = first, attempt(first.draft)
    if isinstance(outcome, Plan):
        version, outcome = _eased(first, outcome, before)
    else:
        for version in _with_more_time(first, before):
            if other := attempt(version.draft):
                outcome = other
                break
    if isinstance(outcome, Failure):
        raise _refusal(first, outcome, before)
    return Refined(noted(outcome, "refine", version.remark), before, _successors(version, outcome))


def _as_written(before: Trace) -> _Version:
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
    return _Version(draft, numbers, "").changed(cut, "Every leg keeps within its old times.")


def _eased(first: _Version, plan: Plan, before: Trace) -> tuple[_Version, Plan]:
    """The same, or a much cheaper plan in which the legs that grew dear take more time."""
    now, wider = _successors(first, plan), widened(first.draft)[1]
    dear = {
        step: wider[step]
        for step, number in first.numbers.items()
        if number in now and dv_mps(now[number]) > _DEARER * dv_mps(before.schedule.actions[number])
        if _length_s(wider[step]) > 1.02 * _length_s(step)
    }
    if dear:
        version = first.changed(dear, "Legs that grew dear use the idle time around them.")
        other = attempt(version.draft)
        if isinstance(other, Plan) and other.burnt_kg < _WORTH_MOVING * plan.burnt_kg:
            return version, other
    return first, plan


def _with_more_time(first: _Version, before: Trace) -> Iterator[_Version]:
    """Ever bolder timings: the idle time around each leg, and then meetings moved."""
    wider = widened(first.draft)[1]
    if any(_length_s(new) > _length_s(old) + 1 for old, new in wider.items()):
        yield first.changed(wider, "Legs use the idle time around them.")
    fleet, requests = first.draft.fleet, _requests(first, before)
    least_s = dict.fromkeys(requests, 0.0)
    for trip, request in requests.items():
        if math.isfinite(request.thrust_n):
            from planners.legs.finite.limits import shortest_window_s

            least_s[trip] = min(shortest_window_s(fleet.legs, request), fleet.deadline_s)
    # A leg costs about the inverse of its time, so each doubling is worth half the last.
    for doublings in (1, 5):
        wishes = {}
        for trip, request in requests.items():
            fair_s = max(_length_s(trip), 1.3 * least_s[trip]) + request.origin.period_s
            wishes[trip] = [Wish(fair_s * 2**n, 10 / 2**n) for n in range(doublings)]
            wishes[trip] += [Wish(1 + k * least_s[trip], w) for k, w in ((1.02, 1e4), (1.1, 100))]
            wishes[trip] += [Wish(fair_s / 2**n, 10 * 2**n) for n in (1, 2)]
        if new := retimed(first.draft, wishes, first.draft.lost_s):
            yield first.changed(new, "Meetings were moved to give the legs the time they need.")


def _requests(version: _Version, before: Trace) -> dict[Trip, LegRequest]:
    """Each trip that needs burns, with the load that the old plan had aboard."""
    fleet, ways = version.draft.fleet, passages(version.draft)
    requests = {}
    for way in () if isinstance(ways, Failure) else (each for each in ways if each.moves):
        trip = way.trip
        tanks = before.craft[fleet.craft[trip.craft].id].tanks
        load_kg = sum(tank.level_at(trip.earliest_s) for tank in tanks)
        requests[trip] = fleet.request(trip.craft, way.origin, way.to, *trip.span_s, load_kg)
    return requests


def _length_s(step: Step) -> float:
    return step.span_s[1] - step.span_s[0]


def dv_mps(action: Action) -> float:
    """The sum of the sizes of an action's burns."""
    return sum(burn.size_mps for burn in action.burns or ()) if isinstance(action, Leg) else 0.0


def _successors(version: _Version, plan: Plan) -> dict[int, Action]:
    """Each leg lies within its trip's window, and each pair's transfers keep their order."""
    fleet = version.draft.fleet
    waiting: dict[tuple[str, ...], list[Action]] = {}
    for action in reversed(plan.schedule.actions):
        if isinstance(action, Leg | Transfer):
            waiting.setdefault(actors(action), []).append(action)
    found = {}
    for step, number in sorted(version.numbers.items(), key=lambda item: item[0].span_s):
        craft = (step.giver, step.receiver) if isinstance(step, Give) else (step.craft,)
        queue = waiting.get(tuple(fleet.craft[each].id for each in craft))
        if queue and isinstance(step, Trip | Give) and span_s(queue[-1])[1] <= step.span_s[1] + 1:
            found[number] = queue.pop()
    return found


def _refusal(version: _Version, failure: Failure, before: Trace) -> NoPlanError:
    """Name the leg that cannot be flown, or else the one that most strains the tank that fails."""
    fleet, schedule = version.draft.fleet, before.schedule
    lines = [f"The plan cannot be made to fly under {fleet.scenario.dynamics}: {failure.message}."]
    trip, prices = failure.step, {}
    if failure.cause == "fuel" and isinstance(amounts := by_burns(version.draft), Amounts):
        prices = {each: flight.dv_mps for each, flight in amounts.script.flights.items()}
    old = {step: dv_mps(schedule.actions[number]) for step, number in version.numbers.items()}
    if prices and not isinstance(trip, Trip):
        group = _linked(version.draft, failure.craft)
        suspects = [each for each in prices if each.craft in group and each in old]
        trip = max(suspects, key=lambda each: prices[each] - old[each], default=None)
    if isinstance(trip, Trip) and isinstance(leg := _action(version, trip, schedule), Leg):
        when = " to ".join(in_mission_units(t_s, fleet.scenario) for t_s in span_s(leg))
        what = (
            f"The leg of {leg.craft} to {leg.to} ({schedule.place(version.numbers[trip])}, {when})"
        )
        if trip in prices:
            grew = f" in place of {old[trip]:.2f}" * (prices[trip] > old[trip] + 0.005 > 0.005)
            lines.append(f"{what} cannot be afforded: it takes {prices[trip]:.2f} m/s{grew}.")
        else:
            lines.append(" ".join([f"{what} cannot be flown.", *_remedy(version, trip, before)]))
    if failure.cause == "rule":
        lines.append("New burns and amounts cannot mend that; `peerfuel validate` says what can.")
    else:
        lines.append(
            "More time was tried as far as the mission allows. Plan afresh with `peerfuel run`."
        )
    short = failure.cause == "fuel" and failure.craft is not None and failure.short_kg
    shortfall_kg = {fleet.craft[failure.craft or 0].id: failure.short_kg} if short else {}
    return NoPlanError("\n".join(lines), shortfall_kg)


def _action(version: _Version, step: Step, schedule: Schedule) -> Action | None:
    return schedule.actions[version.numbers[step]] if step in version.numbers else None


def _linked(draft: Draft, craft: int | None) -> set[int]:
    """The craft that share fuel with this one, directly or through others."""
    import networkx as nx

    links = nx.Graph((step.giver, step.receiver) for step in draft.steps if isinstance(step, Give))
    links.add_nodes_from(range(len(draft.fleet.craft)))
    return set(links) if craft is None else set(nx.node_connected_component(links, craft))


def _remedy(version: _Version, trip: Trip, before: Trace) -> list[str]:
    request = _requests(version, before).get(trip)
    if request is None or math.isinf(request.thrust_n):
        return []
    from planners.legs.finite.limits import remedy

    return list(filter(None, [remedy(version.draft.fleet.legs, request)]))
