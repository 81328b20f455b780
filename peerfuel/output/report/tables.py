"""The report's tables, as text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from peerfuel.output.events import events
from peerfuel.output.report.section import Table
from peerfuel.output.text.table import number
from peerfuel.output.wording import cause_numbers
from sim.engine.trace import History, Trace
from sim.validation.result import Margins, Result, Violation


@dataclass(frozen=True)
class FaultTable(Table):
    faults: Sequence[int] = ()  # The violation that a click on each row leads to.


def violation_tables(result: Result, trace: Trace) -> tuple[FaultTable, FaultTable]:
    """The first causes, and what follows from them."""
    numbers = cause_numbers(result)

    def table(caption: str, first_column: str, indexes: list[int]) -> FaultTable:
        rows = []
        for index in indexes:
            fault = result.violations[index]
            cause = numbers[index if fault.follows is None else fault.follows]
            rows.append((str(cause), *_violation_cells(fault, trace)))
        header = first_column, "Rule", "Craft", "Time", "Place", "What happened", "Needed", "Found"
        return FaultTable(caption, (*header, "Repair"), rows, "<<<<<<>><", indexes)

    effects = [index for index in range(len(result.violations)) if index not in numbers]
    return table("First causes", "No.", list(numbers)), table("What follows", "From", effects)


def _violation_cells(fault: Violation, trace: Trace) -> tuple[str, ...]:
    orbits, exact = _times(fault.t_s, trace)
    when = f"{orbits} orbits\n{exact} {'UTC' if trace.scenario.epoch else 's'}"
    values = (_quantity(value, fault.unit) for value in (fault.needed, fault.found))
    return fault.rule, fault.craft, when, fault.place, fault.message, *values, fault.repair


def _quantity(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    # As fine as the default tolerances, so that the two values of a fault differ.
    figure = f"{value:z,.{5 if unit == 'kg' else 3}f}".rstrip("0").rstrip(".")
    return f"{figure} {unit}".strip()


def _time_header(trace: Trace, word: str = "Time") -> tuple[str, str]:
    return f"{word}, orbits", f"{word}, {'UTC' if trace.scenario.epoch else 's'}"


def _times(t_s: float, trace: Trace) -> tuple[str, str]:
    epoch = trace.scenario.epoch
    exact = f"{epoch + timedelta(seconds=round(t_s)):%Y-%m-%d %H:%M:%S}" if epoch else f"{t_s:.1f}"
    return number(t_s / trace.scenario.period_s), exact


def chain_table(margins: Margins, trace: Trace) -> Table:
    period_s = trace.scenario.period_s
    rows = [
        (link.what, link.place, number(link.start_s / period_s), *_times(link.end_s, trace))
        for link in margins.critical_chain
    ]
    header = "Action", "Place", "Start, orbits", *_time_header(trace, "End")
    return Table("The chain of actions that sets the end time", header, rows, "<<")


def craft_table(result: Result, trace: Trace, listed: Sequence[tuple[str, str]]) -> Table:
    """`listed` holds each craft's id with the name of its group, in the order of the timeline."""
    named = any(craft.name not in ("", craft.id) for craft in trace.scenario.craft)
    rows = []
    for craft, group in listed:
        history = trace.craft[craft]
        slack = [number(result.margins.slack_s[craft], 0)] if result.margins else []
        rows.append((craft, *[history.craft.name] * named, group, *_amounts(history), *slack))
    words = "Craft", *["Name"] * named, "Group"
    amounts = (f"{word}, kg" for word in ("Start", "Received", "Given", "Burnt", "Final"))
    header = *words, *amounts, *["Slack, s"] * bool(result.margins)
    return Table("Fuel by craft", header, rows, "<" * len(words))


def _amounts(history: History) -> list[str]:
    def total(*kinds: str) -> float:
        return math.fsum(abs(entry.change_kg) for entry in history.ledger if entry.kind in kinds)

    flows = total("receive"), total("give"), total("burn", "entry", "exit", "docking")
    amounts = history.craft.fuel_kg, *flows, history.fuel_kg
    return [number(kg) if math.isfinite(kg) else "unlimited" for kg in amounts]


def ledger_table(trace: Trace) -> Table:
    rows = [
        (
            *_times(event.t_s, trace),
            event.craft,
            event.what,
            "" if event.action is None else trace.schedule.place(event.action),
            number(event.dv_mps),
            number(event.change_kg, 3, "+"),
            number(event.fuel_kg, 3) or "unlimited",
        )
        for event in events(trace)
        if event.change_kg is not None
    ]
    header = "Craft", "Event", "Place", "Δv, m/s", "Change, kg", "Fuel after, kg"
    return Table("Every burn and transfer", (*_time_header(trace), *header), rows, ">><<<")


def warning_table(result: Result) -> Table:
    rows = [(each.kind, each.craft or "", each.message) for each in result.warnings]
    return Table("Legal, but suspect", ("Kind", "Craft", "Warning"), rows, "<<<")
