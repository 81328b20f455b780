"""Flies a schedule, applies the rules and gathers the result."""

from __future__ import annotations

import gc
import hashlib
import math
from collections.abc import Iterator
from contextlib import contextmanager

from scenarios.io.checking import FORMAT
from scenarios.model import Scenario
from sim.engine.flight import Flight
from sim.engine.trace import Trace
from sim.schedule.actions import Schedule
from sim.schedule.json_format import schedule_text
from sim.schedule.order import agenda
from sim.tolerances import Tolerances
from sim.validation.causes import violations
from sim.validation.cautions import cautions
from sim.validation.margins import margins
from sim.validation.result import InputFile, Result, RuleCheck, Violation, with_trace
from sim.validation.rules import RULES, findings, unchecked


@contextmanager
def without_collection() -> Iterator[None]:
    """A flight keeps all that it makes, and searching that for garbage doubles its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@without_collection()
def fly(
    scenario: Scenario, schedule: Schedule, tolerances: Tolerances | None = None
) -> tuple[Trace, tuple[Violation, ...]]:
    """The trace and what is wrong in it. Windows must have been filled by now."""
    tolerances = tolerances or Tolerances()
    steps = agenda(schedule, tolerances.time_s)
    trace = Flight(scenario, schedule, tolerances, steps=steps).run()
    flown = findings(trace)
    if not flown:
        return trace, ()
    again = Flight(scenario, schedule, tolerances, forgiving=True, steps=steps, paths=trace.paths)
    forgiven = findings(again.run())
    return trace, violations(flown, forgiven, trace)


def burnt_kg(trace: Trace) -> float:
    return 0.0 - math.fsum(e.change_kg for e in trace.ledger if e.kind not in ("give", "receive"))


@without_collection()
def verdict(trace: Trace, faults: tuple[Violation, ...], given: Schedule, version: str) -> Result:
    """`given` is the schedule as the user wrote it, before its windows were filled."""
    scenario = trace.scenario
    broken, reasons = {fault.rule for fault in faults}, unchecked(trace)
    rules = dict.fromkeys(RULES, RuleCheck(status="passed"))
    rules |= {rule: RuleCheck(status="not checked", reason=why) for rule, why in reasons.items()}
    rules |= dict.fromkeys(broken, RuleCheck(status="broken"))
    histories = trace.craft.items()
    result = Result(
        format=FORMAT,
        valid=not faults,
        scenario=scenario.name,
        final_fuel_kg={craft: h.fuel_kg for craft, h in histories if math.isfinite(h.fuel_kg)},
        burnt_kg=burnt_kg(trace),
        spilt_kg=math.fsum(pumping.lost_kg for pumping in trace.pumpings),
        drawn_kg=0.0 - math.fsum(e.change_kg for e in trace.ledger if math.isinf(e.before_kg)),
        end_s=trace.end_s,
        deadline_s=scenario.duration_s,
        period_s=scenario.period_s,
        violations=faults,
        warnings=cautions(trace),
        rules=rules,
        margins=None if faults else margins(trace),
        lost={craft: h.lost_s for craft, h in histories if h.lost_s is not None},
        tolerances=trace.tolerances,
        version=version,
        inputs=fingerprints(scenario, given),
    )
    return with_trace(result, trace)


def fingerprints(scenario: Scenario, schedule: Schedule) -> dict[str, InputFile]:
    """Hashes of the files' bytes; for a schedule made in memory, of the file it would be."""

    def digest(text: str) -> str:
        return hashlib.sha256(text.encode(errors="replace")).hexdigest()

    origin = schedule.origin
    return {
        "scenario": InputFile(
            file=scenario.file, sha256=scenario.file_sha256 or digest(repr(scenario))
        ),
        "schedule": InputFile(
            file=origin.file if origin else "",
            sha256=origin.sha256 if origin else digest(schedule_text(schedule)),
        ),
    }
