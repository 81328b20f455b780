"""Rules on what the tanks hold."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from scenarios.model import Craft
from sim.engine.trace import Entry, History, Trace
from sim.schedule.actions import Leg
from sim.validation.rules.finding import Finding, kg, kg_at_least

_ABSURD = 1e3  # No tank holds this many times the dry mass.
_MAX_EXPONENT = 200.0  # Keeps absurd burns from overflowing a message's arithmetic.


def out_of_fuel(trace: Trace) -> Iterator[Finding]:
    for history in trace.craft.values():
        for index in _first_of_each_dip(history, 0.0, trace):
            entry = history.ledger[index]
            while index and history.ledger[index - 1].action == entry.action:
                index -= 1
            run = history.ledger[index : _next_refill(history.ledger, index)]
            this_action = [each for each in run if each.action == entry.action]
            needed_kg = _needed_kg(history.craft, this_action, 0.0)
            found_kg = run[0].before_kg
            message = (
                f"{entry.craft} needs {kg_at_least(needed_kg)} {_purpose(entry, trace)} "
                f"and has {kg(found_kg)}."
            )
            repair = _repair(history, index, history.craft.reserve_kg, trace)
            yield Finding(
                "out-of-fuel",
                entry.craft,
                entry.start_s,
                entry.action,
                message,
                repair,
                needed_kg,
                found_kg,
                "kg",
                stretch=_last_refill(history.ledger, index),
            )


def reserve(trace: Trace) -> Iterator[Finding]:
    for history in trace.craft.values():
        reserve_kg = history.craft.reserve_kg
        for index in _first_of_each_dip(history, reserve_kg, trace) if reserve_kg else ():
            entry = history.ledger[index]
            message = (
                f"{entry.craft} goes {kg_at_least(reserve_kg - entry.after_kg)} below its reserve "
                f"of {kg(reserve_kg)} {_purpose(entry, trace)}."
            )
            repair = _repair(history, index, reserve_kg, trace)
            yield Finding(
                "reserve",
                entry.craft,
                entry.t_s,
                entry.action,
                message,
                repair,
                reserve_kg,
                entry.after_kg,
                "kg",
                stretch=_last_refill(history.ledger, index),
            )


def capacity(trace: Trace) -> Iterator[Finding]:
    for entry in trace.ledger:
        if entry.kind != "receive":
            continue
        capacity_kg = trace.scenario.by_id[entry.craft].capacity_kg
        if entry.after_kg > capacity_kg + trace.tolerances.fuel_kg:
            excess = kg_at_least(entry.after_kg - capacity_kg)
            message = (
                f"{entry.craft} would hold {kg(entry.after_kg)} in a tank of {kg(capacity_kg)}."
            )
            repair = f"Have {entry.partner} give {entry.craft} {excess} less."
            yield Finding(
                "capacity",
                entry.craft,
                entry.t_s,
                entry.action,
                message,
                repair,
                capacity_kg,
                entry.after_kg,
                "kg",
            )


def required_fuel(trace: Trace) -> Iterator[Finding]:
    for craft_id, history in trace.craft.items():
        required_kg = history.craft.required_kg
        if required_kg is None or history.lost_s is not None:
            continue
        if history.fuel_kg < required_kg - trace.tolerances.fuel_kg:
            message = (
                f"{craft_id} ends with {kg(history.fuel_kg)}, "
                f"{kg_at_least(required_kg - history.fuel_kg)} short of "
                f"the {kg(required_kg)} required."
            )
            repair = _repair(history, len(history.ledger), required_kg, trace)
            action = history.ledger[-1].action if history.ledger else None
            yield Finding(
                "required-fuel",
                craft_id,
                trace.scenario.duration_s,
                action,
                message,
                repair,
                required_kg,
                history.fuel_kg,
                "kg",
            )


def _first_of_each_dip(history: History, floor_kg: float, trace: Trace) -> Iterator[int]:
    """The withdrawals that go below `floor_kg`, one for each stretch between refills."""
    reported, overdrawn_kg = False, 0.0
    for index, entry in enumerate(history.ledger):
        if entry.kind == "receive":
            reported = False
            continue
        # Shortfalls add up, or many draws each within the tolerance would make fuel from nothing.
        overdrawn_kg += entry.wanted_kg + entry.change_kg
        short_kg = floor_kg - entry.after_kg + overdrawn_kg
        if entry.wanted_kg and short_kg > trace.tolerances.fuel_kg:
            overdrawn_kg = 0.0
            if not reported:
                reported = True
                yield index


def _next_refill(ledger: Sequence[Entry], line: int) -> int:
    while line < len(ledger) and ledger[line].kind != "receive":
        line += 1
    return line


def _last_refill(ledger: Sequence[Entry], line: int) -> int | None:
    """The action that last filled the tank before `line`."""
    start = _after_refill(ledger, line)
    return ledger[start - 1].action if start else None


def _after_refill(ledger: Sequence[Entry], line: int) -> int:
    while line and ledger[line - 1].kind != "receive":
        line -= 1
    return line


def _needed_kg(craft: Craft, entries: Sequence[Entry], left_kg: float) -> float:
    """The fuel needed before `entries` in order to have `left_kg` after them."""
    for entry in reversed(entries):
        if entry.kind == "give":
            left_kg += entry.wanted_kg
        else:
            growth = math.exp(min(_MAX_EXPONENT, entry.dv_mps / craft.exhaust_velocity_mps))
            left_kg = min(1e100, (craft.dry_mass_kg + left_kg) * growth - craft.dry_mass_kg)
    return left_kg


def _repair(history: History, index: int, floor_kg: float, trace: Trace) -> str:
    """How to keep `floor_kg` from ledger line `index` until the next refill."""
    craft, ledger = history.craft, history.ledger
    start, end = _after_refill(ledger, index), _next_refill(ledger, index)

    def shortfall_kg(line: int) -> float:
        held_kg = ledger[line].before_kg if line < len(ledger) else history.fuel_kg
        return _needed_kg(craft, ledger[line:end], floor_kg) - held_kg

    more_kg = shortfall_kg(start)
    more, filled_kg = kg_at_least(more_kg), ledger[start - 1].after_kg if start else craft.fuel_kg
    options = [
        f"have {ledger[start - 1].partner} give {craft.id} {more} more"
        if start
        else f"start {craft.id} with {more} more"
    ]
    if filled_kg + more_kg > min(craft.capacity_kg, _ABSURD * craft.dry_mass_kg):
        options = [
            f"the tank of {craft.id} cannot hold enough: give its legs more time, or a refill"
        ]
    elif not ledger:
        sent_kg = more_kg + trace.scenario.operations.transfer_loss_kg
        options.insert(0, f"transfer {kg_at_least(sent_kg)} to {craft.id}")
    gifts = [line for line in range(start, min(index + 1, end)) if ledger[line].kind == "give"]
    if gifts and (less_kg := shortfall_kg(gifts[-1])) < ledger[gifts[-1]].wanted_kg:
        options.insert(0, f"give {ledger[gifts[-1]].partner} {kg_at_least(less_kg)} less")
    text = ", or ".join(options)
    return f"{text[0].upper()}{text[1:]}."


def _purpose(entry: Entry, trace: Trace) -> str:
    action = trace.schedule.actions[entry.action]
    if entry.kind == "give":
        return f"to fill {entry.partner}"
    if isinstance(action, Leg):
        home = action.to == f"slot:{entry.craft}"
        return "to return to its slot" if home else f"to reach {action.to}"
    return {"entry": "to enter", "exit": "to exit"}.get(entry.kind, "to dock")
