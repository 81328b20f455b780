"""The report's tables, as text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from peerfuel.events import events
from peerfuel.plots.wording import cause_numbers
from peerfuel.report.section import Table
from peerfuel.text.table import number
from sim.result import Margins, Result, Violation
from sim.trace import History, Trace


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
    needed, found = (
        "" if value is None else f"{value:z,.{0 if abs(value) >= 1e6 else 3}f}"
        for value in (fault.needed, fault.found)
    )
    values = (f"{_trimmed(text)} {fault.unit}".strip() if text else "" for text in (needed, found))
    when = "\n".join(
        [f"{fault.t_s / trace.scenario.period_s:.2f} orbits", _times(fault.t_s, trace)[1]]
    )
    when += " s" * (trace.scenario.epoch is None)
    return fault.rule, fault.craft, when, fault.place, fault.message, *values, fault.repair


def _trimmed(figure: str) -> str:
    return figure.rstrip("0").rstrip(".") if "." in figure else figure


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


def craft_table(result: Result, trace: Trace, plane_names: Sequence[tuple[str, str]]) -> Table:
    """`plane_names` holds each craft's id with the name of its group, in the order to list them."""
    rows = [
        (craft, group, *_amounts(trace.craft[craft]))
        + ((number(result.margins.slack_s[craft], 0),) if result.margins else ())
        for craft, group in plane_names
    ]
    amounts = (f"{word}, kg" for word in ("Start", "Received", "Given", "Burnt", "Final"))
    header = "Craft", "Group", *amounts, *(["Slack, s"] if result.margins else [])
    return Table("Fuel by craft", header, rows, "<<")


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
