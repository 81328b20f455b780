"""Trajectories as CCSDS Orbit Ephemeris Messages, version 2.0, in key-value notation."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from peerfuel._version import VERSION
from scenarios.earth import MU_M3PS2, RADIUS_M
from scenarios.errors import InputError, Problem
from scenarios.model import Craft
from sim.dynamics.trajectory import Trajectory
from sim.engine.trace import History, Trace

MAX_STATES = 3_000_000
NOMINAL_EPOCH = datetime(2000, 1, 1, 12, tzinfo=UTC)
_DEGREE = 7
_STEP_RAD = math.radians(9)  # Keeps Lagrange's polynomial of that degree within a metre.
_TICKS_PER_S = 1_000_000  # Times are written to the microsecond.
_RESERVED = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)  # By Windows.


@dataclass(frozen=True)
class Segment:
    """One arc of free flight, and how many steps it is sampled in."""

    conic: Trajectory
    start_tick: int
    end_tick: int
    steps: int


def sampled_arcs(
    trace: Trace, craft_ids: Iterable[str], step_s: float | None = None
) -> dict[str, list[Segment]]:
    """The segments of each craft up to the mission's end; none while a servicer is outside."""
    end_s = max(trace.scenario.duration_s, trace.end_s)
    arcs = {craft: list(_segments(trace.craft[craft], end_s, step_s)) for craft in craft_ids}
    states = state_count(arcs)
    if states > MAX_STATES:
        cause = f"{states:,} states are more than the limit of {MAX_STATES:,} for one export"
        fix = "Choose some craft with --craft, or a longer --step"
        raise InputError(Problem("", "--format oem", cause, fix))
    return arcs


def state_count(arcs: Mapping[str, Sequence[Segment]]) -> int:
    return sum(segment.steps + 1 for segments in arcs.values() for segment in segments)


def _segments(history: History, end_s: float, step_s: float | None) -> Iterator[Segment]:
    arcs = history.arcs
    # A departure without a burn begins a new arc in the trace, but not a new path.
    turns = [arc for k, arc in enumerate(arcs) if k == 0 or arc.path is not arcs[k - 1].path]
    for arc, until_s in zip(turns, [*(arc.start_s for arc in turns[1:]), end_s], strict=True):
        first, last = round(arc.start_s * _TICKS_PER_S), round(until_s * _TICKS_PER_S)
        if arc.path and last - first >= _DEGREE:
            longest_s = max(step_s or _fine_step_s(arc.path, arc.start_s, until_s), 1e-3)
            steps = max(_DEGREE, math.ceil((until_s - arc.start_s) / longest_s))
            yield Segment(arc.path, first, last, steps)


def _fine_step_s(conic: Trajectory, start_s: float, end_s: float) -> float:
    """The step for the fastest part of the arc, and finer as the path departs from a circle."""
    radius_m, when_s = conic.lowest(start_s, end_s)
    speed_mps = math.hypot(*conic.state(when_s)[1])
    radius_m = max(radius_m, RADIUS_M / 2)
    circular_mps = math.sqrt(MU_M3PS2 / radius_m)
    eccentricity = min(1.0, abs((speed_mps / circular_mps) ** 2 - 1))
    fastest_mps = min(max(speed_mps, circular_mps), 3 * circular_mps)
    return _STEP_RAD * radius_m / fastest_mps / (1 + 3 * math.sqrt(eccentricity))


def oem_text(
    craft: Craft,
    segments: Sequence[Segment],
    epoch: datetime,
    frame: str,
    remarks: Sequence[str],
    advance: Callable[[int], object] = lambda _: None,
) -> str:
    """`frame` names the axes that the scenario's angles refer to; nothing is rotated.

    `advance` is told of each state, to show progress.
    """
    origin = epoch.astimezone(UTC).replace(tzinfo=None)

    def stamp(tick: int) -> str:
        return (origin + timedelta(microseconds=tick)).isoformat(timespec="microseconds")

    lines = [
        "CCSDS_OEM_VERS = 2.0",
        f"COMMENT Two-body flight with impulsive burns, from peerfuel {VERSION}.",
        *(f"COMMENT {remark}" for remark in remarks),
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = PEERFUEL",
    ]
    for segment in segments:
        lines += [
            "",
            "META_START",
            f"OBJECT_NAME = {_ascii(craft.name.strip() or craft.id)}",
            f"OBJECT_ID = {_ascii(craft.id)}",
            "CENTER_NAME = EARTH",
            f"REF_FRAME = {frame}",
            # The axes of these frames move with the date, and the model's stand still.
            *([f"REF_FRAME_EPOCH = {stamp(0)}"] if frame in ("TEME", "TOD") else []),
            "TIME_SYSTEM = UTC",
            f"START_TIME = {stamp(segment.start_tick)}",
            f"STOP_TIME = {stamp(segment.end_tick)}",
            "INTERPOLATION = LAGRANGE",
            f"INTERPOLATION_DEGREE = {_DEGREE}",
            "META_STOP",
            "",
        ]
        span = segment.end_tick - segment.start_tick
        for step in range(segment.steps + 1):
            tick = segment.start_tick + span * step // segment.steps
            (x, y, z), (u, v, w) = segment.conic.state(tick / _TICKS_PER_S)
            lines.append(
                f"{stamp(tick)} {x / 1e3:.6f} {y / 1e3:.6f} {z / 1e3:.6f} "
                f"{u / 1e3:.10f} {v / 1e3:.10f} {w / 1e3:.10f}"
            )
            advance(1)
    return "\n".join(lines) + "\n"


def file_names(craft_ids: Iterable[str]) -> dict[str, str]:
    """A name for each id that is safe, and distinct even where letter case is ignored."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for craft in craft_ids:
        base = re.sub(r"^-|[^\w-]", "_", craft)[:60]
        stem, copy = base, 1
        while stem.casefold() in taken or _RESERVED.fullmatch(stem):
            copy += 1
            stem = f"{base}-{copy}"
        taken.add(stem.casefold())
        names[craft] = f"{stem}.oem"
    return names


def _ascii(text: str) -> str:
    """The format allows only printable ASCII, in lines of at most 254 characters."""
    return text.encode("unicode_escape").decode()[:230]
