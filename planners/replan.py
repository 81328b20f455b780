"""Plans the rest of a mission from the fleet as it stands."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace

from planners.assembly.draft import Draft, Egress, Gauge, Give, Ingress, Level, Trip
from planners.assembly.finish import as_flown, finish
from planners.assembly.windows import fill_and_fly
from planners.errors import NoPlanError, listed, listed_shortfalls
from planners.plan import Options, Plan, noted
from planners.problem.aims import best_of
from planners.problem.fleet import Fleet
from planners.problem.margins import tightened
from planners.problem.snapshot import destinations, fleet_at, has_begun
from planners.registry import STRATEGIES
from planners.strategies import p2p
from planners.strategy import plans_of
from scenarios.errors import InputError, Problem, quoted, suggest
from scenarios.io.progress import stage
from scenarios.model import Scenario
from scenarios.times import in_orbits
from sim.engine.trace import Trace
from sim.schedule.actions import Enter, Exit, Leg, Schedule, Transfer, actors
from sim.tolerances import Tolerances


@stage("Replanning")
def replan(
    scenario: Scenario, schedule: Schedule, at_s: float, lost: Sequence[str], options: Options
) -> Plan:
    """A whole schedule: what had begun by `at_s`, the losses, and the best rest that is found."""
    _check_ids(scenario, lost)
    lost = list(dict.fromkeys(lost))
    trace = fill_and_fly(scenario, schedule, Tolerances())[0]
    tight = tightened(scenario, options.time_margin_s, options.fuel_margin_kg)
    if at_s >= tight.duration_s - 1:
        cause = f"{at_s:g} s leaves no time before the mission's end at {tight.duration_s:g} s"
        raise InputError(Problem("", "--at", cause, "Choose an earlier moment"))
    fleet = fleet_at(scenario, tight, trace.schedule, at_s, lost)
    fleet.aim = scenario.aim
    carried_on = finish(_with_new_pairs(_carrying_on(fleet, trace, at_s, lost), options))
    searches = [STRATEGIES[n] for n in ("tours", "relay") if not STRATEGIES[n].lacks(fleet)]
    if fleet.aim == "equal" and carried_on:
        searches = []
    fresh = list(plans_of(searches, fleet, replace(options, rivals=False)))
    rest = [each for each in trace.schedule.actions if not has_begun(each, at_s, lost)]
    unchanged = (
        as_flown(fleet, Schedule((*fleet.past.actions, *rest))) if tight is scenario else None
    )
    best = best_of([unchanged, carried_on, *fresh]) or finish(Draft(fleet))
    when = in_orbits(at_s, scenario.period_s)
    if best is None:
        raise _no_way_on(fleet, when)
    how = best.notes.strategy or "all go home"
    if best is unchanged or best is carried_on:
        how = "the old plan stands" if best is unchanged else "the old order, with new amounts"
    return noted(best, "replan", f"Planned anew from {when}: {how}; not proven optimal.")


def _check_ids(scenario: Scenario, lost: Sequence[str]) -> None:
    problems = [
        Problem(
            scenario.file, "--lost", f"unknown id {quoted(craft)}", suggest(craft, scenario.by_id)
        )
        for craft in lost
        if craft not in scenario.by_id
    ]
    if problems:
        raise InputError(*problems)


def _carrying_on(fleet: Fleet, trace: Trace, at_s: float, lost: Sequence[str]) -> Draft:
    """The rest of the old plan, without the visits that have lost their point."""
    draft, schedule, index = Draft(fleet), trace.schedule, fleet.index
    places = destinations(trace.scenario, schedule)
    skipped_s: dict[int, float] = {}  # A skipped visit leaves its time to the next leg.
    for number in sorted(trace.ranks, key=trace.ranks.__getitem__):
        action = schedule.actions[number]
        if has_begun(action, at_s, lost) or not all(each in index for each in actors(action)):
            continue
        craft = index[actors(action)[0]]
        if isinstance(action, Transfer):
            draft.steps.append(Give(craft, index[action.receiver], action.start_s, action.end_s))
        elif isinstance(action, Leg) and action.to in trace.scenario.by_id.keys() - index.keys():
            skipped_s.setdefault(craft, action.depart_s)
        elif isinstance(action, Leg) and number in places:
            leave_s = skipped_s.pop(craft, action.depart_s)
            # The slack lets the router find again the very arc that filled this window.
            trip = Trip(
                craft, places[number], leave_s, action.arrive_s + 1e-5, index.get(action.to)
            )
            draft.steps.append(replace(trip, on_time=trip.host is not None))
        elif isinstance(action, Enter) and action.at in index:
            draft.steps.append(Ingress(craft, index[action.at], action.t_s))
        elif isinstance(action, Exit):
            draft.steps.append(Egress(craft, action.t_s))
    draft.going_home.update(step.craft for step in draft.steps if not isinstance(step, Give))
    gives = [step for step in draft.steps if isinstance(step, Give)]
    pairs = [[each for each in (g.giver, g.receiver) if each in fleet.satellites] for g in gives]
    groups = {"equal": pairs, "lowest": [sorted(set().union(*pairs))], "required": []}
    draft.levels = [Level([Gauge(each) for each in group]) for group in groups[fleet.aim] if group]
    return draft


def _with_new_pairs(draft: Draft, options: Options) -> Draft:
    """Satellites at home with nothing left to do may pair off afresh."""
    busy = draft.going_home | {
        craft
        for step in draft.steps
        if isinstance(step, Give)
        for craft in (step.giver, step.receiver)
    }
    free = copy.copy(draft.fleet)
    free.satellites = [
        c for c in free.satellites if c not in busy and free.start[c] == free.home[c]
    ]
    if len(free.satellites) > 1 and free.aim != "lowest" and free.operations.max_away is None:
        p2p.add_pairs(draft, p2p.choose(free, options, free.deadline_s))
    return draft


def _no_way_on(fleet: Fleet, when: str) -> NoPlanError:
    shortfall_kg = fleet.shortfalls(fleet.needy)
    away = [
        c.id
        for c, start, home in zip(fleet.craft, fleet.start, fleet.home, strict=True)
        if start and start != home
    ]
    lines = [f"No feasible plan from {when} on."]
    if shortfall_kg:
        short = listed_shortfalls(shortfall_kg)
        lines.append(f"Still short of their required fuel, and not all can be reached: {short}.")
    if away:
        lines.append(f"Still to come home, for which fuel or time may lack: {listed(away)}.")
    fix = "Lengthen the mission, or declare a stranded craft with --lost"
    lines.append(fix + ", or lower required_kg" * bool(shortfall_kg) + ".")
    return NoPlanError("\n".join(lines), shortfall_kg)
