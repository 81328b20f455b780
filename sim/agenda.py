"""Breaks a schedule into steps and puts them in the order in which they happen."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from sim.schedule import Action, Enter, Exit, Leg, Schedule, Transfer, actors, span_s

TICKS_PER_S = 1_000_000  # A whole-number clock keeps equal times equal through SimPy's sums.


class Phase(IntEnum):
    """The order within one instant."""

    LOSE = 0
    BURN = 1
    ARRIVE = 2
    ENTER = 3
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
        (leg.craft, ticks[leg.arrive_s]): leg.to for leg in schedule.actions if isinstance(leg, Leg)
    }
    keyed: list[tuple[tuple[Any, ...], Step]] = []
    for index, action in enumerate(schedule.actions):
        first, last = (ticks[t_s] for t_s in span_s(action))
        content = (actors(action), span_s(action), getattr(action, "to", getattr(action, "at", "")))
        for order, step in enumerate(_steps(action, index, timed=last > first)):
            step.tick = min(max(ticks[step.t_s], first), last)
            # What a leg does in the instant of its departure follows that departure.
            phase = Phase.DEPART if isinstance(action, Leg) and step.tick == first else step.phase
            turn = index if phase is Phase.START_PUMP else 0
            if phase is Phase.ARRIVE:
                turn = _hosts_arriving(step.craft[0], step.tick, arrivals)
            keyed.append(((step.tick, phase, turn, content, index, order), step))
    keyed.sort(key=lambda pair: pair[0])
    for rank, (_, step) in enumerate(keyed):
        step.rank = rank
    return [step for _, step in keyed]


def _instants(schedule: Schedule, tolerance_s: float) -> dict[float, int]:
    """The clock tick of each time; times within the tolerance of each other share one."""
    times = {t_s for action in schedule.actions for t_s in span_s(action)}
    for action in schedule.actions:
        if isinstance(action, Leg):
            times.update(burn.t_s for burn in action.burns or ())
    ticks: dict[float, int] = {}
    tick, previous_s = -1, float("-inf")
    for t_s in sorted(times):
        if t_s - previous_s > tolerance_s:
            tick = max(tick + 1, round(t_s * TICKS_PER_S))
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
