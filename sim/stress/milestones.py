"""Keeps the craft of a guided flight in the order of their plan, however late each one is."""

from __future__ import annotations

from collections import defaultdict

import simpy

from sim.engine.clock import Clock, Process, Wait
from sim.schedule.actions import span_s
from sim.schedule.order import Moment, postponed
from sim.stress.flight_plan import FlightPlan, Milestone


class Milestones:
    """The starts and ends of actions that one flight has reached, and the waits for the rest."""

    def __init__(self, plan: FlightPlan, clock: Clock) -> None:
        self._plan, self._clock = plan, clock
        self._actions, self._slack_s = plan.plan.schedule.actions, plan.plan.tolerances.time_s
        self.reached: dict[Milestone, simpy.Event] = defaultdict(clock.event)

    def reach(self, milestone: Milestone) -> None:
        """Release all who wait for it."""
        if not self.reached[milestone].triggered:
            self.reached[milestone].succeed()

    def planned_s(self, milestone: Milestone) -> float:
        """Its time in the schedule."""
        return span_s(self._actions[milestone[0]])[milestone[1]]

    def moment(self, milestone: Milestone, t_s: float) -> Moment:
        """Its moment if it comes at `t_s`, with the turn within an instant that it had."""
        timetable = self._plan.timetable
        planned = (timetable.ends if milestone[1] else timetable.starts)[milestone[0]]
        return planned if t_s == self.planned_s(milestone) else postponed(planned, t_s)

    def wait(self, milestone: Milestone, ready_s: float) -> Wait[float]:
        """Wait for what must come first, and for `ready_s`; return the time then."""
        yield from self.wait_for_earlier(milestone)
        t_s, planned_s = max(ready_s, self._clock.now_s), self.planned_s(milestone)
        if abs(t_s - planned_s) <= self._slack_s:
            t_s = planned_s
        yield self._clock.at(self.moment(milestone, t_s))
        return t_s

    def wait_for_earlier(self, milestone: Milestone) -> Process:
        """Wait for the milestones that the plan puts before this one."""
        for earlier in self._plan.waits.get(milestone, ()):
            if not self.reached[earlier].triggered:
                yield self.reached[earlier]
