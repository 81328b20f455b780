"""The verdict on a schedule, as plain data that can be stored and read again."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from scenarios.errors import InputError, Problem
from sim.engine.trace import Trace
from sim.tolerances import Tolerances

Status = Literal["passed", "broken", "not checked"]


@dataclass(frozen=True, kw_only=True)
class Violation:
    rule: str
    craft: str
    t_s: float
    message: str
    repair: str
    needed: float | None = None
    found: float | None = None
    unit: str = ""
    action: int | None = None  # Index into the schedule's actions.
    place: str = ""  # The same, as a reader finds it in the file.
    follows: int | None = None  # Index of the violation that this one merely results from.


@dataclass(frozen=True, kw_only=True)
class Caution:
    """Something legal but suspect."""

    kind: str
    craft: str | None
    message: str


@dataclass(frozen=True, kw_only=True)
class RuleCheck:
    status: Status
    reason: str = ""  # Why it was not checked.


@dataclass(frozen=True, kw_only=True)
class Extreme:
    """The closest approach to a limit."""

    craft: str
    t_s: float
    value: float
    limit: float | None


@dataclass(frozen=True, kw_only=True)
class Link:
    """One action of the chain that sets the end time."""

    action: int
    place: str
    what: str
    start_s: float
    end_s: float


@dataclass(frozen=True, kw_only=True)
class Margins:
    least_fuel_kg: Extreme | None  # After any burn or gift, against the reserve.
    lowest_altitude_km: Extreme | None
    slack_s: dict[str, float]  # How late each craft could run without breaking the deadline.
    critical_chain: tuple[Link, ...]


@dataclass(frozen=True, kw_only=True)
class InputFile:
    file: str  # Empty if the input was made in memory.
    sha256: str


@dataclass(frozen=True, kw_only=True)
class PlanNotes:
    """What a planner says of its own plan. The verdict never depends on it."""

    strategy: str
    optimal: bool = False  # True only when proven, for what the first remark states.
    figures: dict[str, float] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Result:
    """The verdict, the fuel and the margins of one schedule."""

    format: int
    valid: bool
    scenario: str
    final_fuel_kg: dict[str, float]  # Depots without a limit are left out.
    burnt_kg: float
    spilt_kg: float  # Transfer losses.
    drawn_kg: float  # Taken from depots without a limit.
    end_s: float
    deadline_s: float
    period_s: float
    violations: tuple[Violation, ...]
    warnings: tuple[Caution, ...]
    rules: dict[str, RuleCheck]
    margins: Margins | None  # Only a valid plan has them.
    lost: dict[str, float]  # When each craft that the schedule declares lost was lost.
    tolerances: Tolerances
    version: str
    inputs: dict[str, InputFile]
    plan: PlanNotes | None = None


def with_trace(result: Result, trace: Trace) -> Result:
    """Keep the flight beside its verdict, for pictures. It is no field, so it is never stored."""
    object.__setattr__(result, "_trace", trace)
    return result


def trace_of(result: Result) -> Trace:
    trace: Trace | None = getattr(result, "_trace", None)
    if trace is None:
        cause = "a stored result does not hold the flight"
        raise InputError(Problem("", "result", cause, "Simulate its schedule again to draw it"))
    return trace
