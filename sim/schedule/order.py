"""Breaks a schedule into steps and puts them in the order in which they happen."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from sim.schedule.actions import (
    Action,
    Enter,
    Exit,
    Leg,
    Schedule,
    Transfer,
    actors,
    span_s,
    target,
)

TICKS_PER_S = 1_000_000  # A whole-number clock keeps equal times equal through SimPy's sums.
_LONGEST_INSTANT = 10  # In tolerances; a run of close times must not make one endless instant.


class Phase(IntEnum):
    """The order within one instant."""

    LOSE = 0
    BURN = 1
    ARRIVE = 2
    ENTER = 3  # Among the arrivals, where a host comes before its visitor.
    STOP_PUMP = 4
    START_PUMP = 5
    DEPART = 6
    EXIT = 7


@dataclass(slots=True)
class Step:
    phase: Phase
    t_s: float
    action: int
    craft: tuple[str, ...]
    burn: int = 0
    tick: int = 0
    rank: int = 0


def agenda(schedule: Schedule, tolerance_s: float) -> list[Step]:
    """All steps in order. The list's own order counts only among transfers in one instant."""
    ticks = _instants(schedule, tolerance_s)
    arrivals = {
        (action.craft, ticks[span_s(action)[1]]): host
        for action in schedule.actions
        if isinstance(action, Leg | Enter) and not (host := target(action)).startswith("slot:")
    }
    keyed: list[tuple[int, Phase, int, object, int, int, Step]] = []
    for index, action in enumerate(schedule.actions):
        span, is_leg = span_s(action), isinstance(action, Leg)
        first, last = ticks[span[0]], ticks[span[1]]
        steps = _steps(action, index, timed=last > first)
        content = (steps[0].craft, span, target(action))
        for order, step in enumerate(steps):
            tick = step.tick = min(max(ticks[step.t_s], first), last)
            # What a leg does in the instant of its departure follows that departure.
            phase, turn = Phase.DEPART if is_leg and tick == first else step.phase, 0
            if phase is Phase.START_PUMP:
                turn = index
            elif phase is Phase.ARRIVE or phase is Phase.ENTER:
                phase, turn = Phase.ARRIVE, _hosts_arriving(step.craft[0], tick, arrivals)
            keyed.append((tick, phase, turn, content, index, order, step))
    keyed.sort()
    for rank, row in enumerate(keyed):
        row[-1].rank = rank
    return [row[-1] for row in keyed]


def _instants(schedule: Schedule, tolerance_s: float) -> dict[float, int]:
    """The clock tick of each time; times within the tolerance of each other share one."""
    times = {t_s for action in schedule.actions for t_s in span_s(action)}
    for action in schedule.actions:
        if isinstance(action, Leg):
            times.update(burn.t_s for burn in action.burns or ())
    ticks: dict[float, int] = {}
    tick, previous_s, opened_s = -1, float("-inf"), 0.0
    for t_s in sorted(times):
        if t_s - previous_s > tolerance_s or t_s - opened_s > _LONGEST_INSTANT * tolerance_s:
            tick, opened_s = max(tick + 1, round(t_s * TICKS_PER_S)), t_s
        ticks[t_s], previous_s = tick, t_s
    return ticks


def _steps(action: Action, index: int, *, timed: bool) -> list[Step]:
    craft = actors(action)
    if isinstance(action, Leg):
        burns = enumerate(action.burns or ())
        return [
            Step(Phase.DEPART, action.depart_s, index, craft),
            *(Step(Phase.BURN, burn.t_s, index, craft, number) for number, burn in burns),
            Step(Phase.ARRIVE, action.arrive_s, index, craft),
        ]
    if isinstance(action, Transfer):
        start = Step(Phase.START_PUMP, action.start_s, index, craft)
        return [start, Step(Phase.STOP_PUMP, action.end_s, index, craft)] if timed else [start]
    phase = {Enter: Phase.ENTER, Exit: Phase.EXIT}.get(type(action), Phase.LOSE)
    return [Step(phase, action.t_s, index, craft)]


def _hosts_arriving(craft: str, tick: int, arrivals: dict[tuple[str, int], str]) -> int:
    """How long the chain is of targets that arrive in this same instant, and must come first."""
    seen: set[str] = set()
    while (craft, tick) in arrivals and craft not in seen and len(seen) < 100:
        seen.add(craft)
        craft = arrivals[craft, tick]
    return len(seen)
