"""Aims a plan's legs again and mends its amounts, in the first timing that allows it."""

from __future__ import annotations

from typing import NamedTuple

from planners.assembly.draft import Failure, Give, Trip
from planners.assembly.finish import as_flown, attempt
from planners.assembly.rebuild import widened
from planners.assembly.windows import fill_and_fly
from planners.plan import Plan, noted
from planners.problem.fleet import Fleet
from planners.refine.refusal import refusal
from planners.refine.timings import Timing, as_written, dv_mps, length_s, with_more_time
from scenarios.io.progress import stage
from scenarios.model import Scenario
from sim.engine.trace import Trace
from sim.schedule.actions import Action, Leg, Schedule, Transfer, actors, span_s
from sim.tolerances import Tolerances

_DEARER = 1.1  # A leg that grows by more than this is offered the idle time around it,
_WORTH_MOVING = 0.95  # which is used if the plan then burns no more than this share.


class Refined(NamedTuple):
    """The new plan, the flight of the old one, and what each old action has become."""

    plan: Plan
    before: Trace
    successors: dict[int, Action]  # By the old action's index; missing if it was not needed.


@stage("Refining")
def refine(scenario: Scenario, schedule: Schedule) -> Refined:
    """Keep who meets whom, aim every leg again and mend the amounts; or raise NoPlanError."""
    before, faults = fill_and_fly(scenario, schedule, Tolerances())
    if not faults and (plan := as_flown(Fleet(scenario), Schedule(before.schedule.actions))):
        windows = before.schedule.actions != schedule.actions
        remark = "Its windows were filled." if windows else "It was valid as it stood."
        successors = dict(enumerate(plan.schedule.actions))
        return Refined(noted(plan, "refine", remark), before, successors)
    first = as_written(before)
    timing, outcome = first, attempt(first.draft)
    if isinstance(outcome, Plan):
        timing, outcome = _eased(first, outcome, before)
    else:
        for timing in with_more_time(first, before):
            if other := attempt(timing.draft):
                outcome = other
                break
    if isinstance(outcome, Failure):
        raise refusal(first, outcome, before)
    return Refined(noted(outcome, "refine", timing.remark), before, _successors(timing, outcome))


def _eased(first: Timing, plan: Plan, before: Trace) -> tuple[Timing, Plan]:
    """The same, or a much cheaper plan in which the legs that grew dear take more time."""
    now, wider = _successors(first, plan), widened(first.draft)[1]
    dear = {
        step: wider[step]
        for step, number in first.numbers.items()
        if number in now and dv_mps(now[number]) > _DEARER * dv_mps(before.schedule.actions[number])
        if length_s(wider[step]) > 1.02 * length_s(step)
    }
    if dear:
        timing = first.changed(dear, "Legs that grew dear use the idle time around them.")
        other = attempt(timing.draft)
        if isinstance(other, Plan) and other.burnt_kg < _WORTH_MOVING * plan.burnt_kg:
            return timing, other
    return first, plan


def _successors(timing: Timing, plan: Plan) -> dict[int, Action]:
    """Each leg lies within its trip's window, and each pair's transfers keep their order."""
    fleet = timing.draft.fleet
    waiting: dict[tuple[str, ...], list[Action]] = {}
    for action in reversed(plan.schedule.actions):
        if isinstance(action, Leg | Transfer):
            waiting.setdefault(actors(action), []).append(action)
    found = {}
    for step, number in sorted(timing.numbers.items(), key=lambda item: item[0].span_s):
        craft = (step.giver, step.receiver) if isinstance(step, Give) else (step.craft,)
        queue = waiting.get(tuple(fleet.craft[each].id for each in craft))
        if queue and isinstance(step, Trip | Give) and span_s(queue[-1])[1] <= step.span_s[1] + 1:
            found[number] = queue.pop()
    return found
