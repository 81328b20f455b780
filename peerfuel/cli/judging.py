"""The commands that fly a given schedule."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from peerfuel.cli import folders, options
from peerfuel.cli.outcome import BROKEN_RULE, say, say_json
from sim.tolerances import Tolerances

if TYPE_CHECKING:
    from scenarios.model import DynamicsName
    from sim.validation.result import Result

_flight_options = options.together(
    options.dynamics,
    options.as_json,
    options.out,
    options.picture_format,
    options.everything,
    options.tolerances,
)


@click.command()
@options.scenario
@options.schedule
@_flight_options
def validate(
    scenario_source: str,
    schedule_source: str,
    dynamics: DynamicsName | None,
    as_json: bool,
    out: Path | None,
    picture_formats: Sequence[str],
    everything: bool,
    **limits: float,
) -> None:
    """Judge a schedule from any source."""
    from peerfuel.output.text.verdict import verdict_text

    with folders.flight_in(out, picture_formats, scenario_source, schedule_source):
        result = _simulate(scenario_source, schedule_source, dynamics, limits)
        shown = asdict(result) if as_json else verdict_text(result, everything=everything)
        conclude(result, shown, out, picture_formats)


@click.command()
@options.scenario
@options.schedule
@click.option("--at", metavar="TIME", help="Show the fleet at this moment, such as 7.5orbits.")
@_flight_options
def replay(
    scenario_source: str,
    schedule_source: str,
    at: str | None,
    dynamics: DynamicsName | None,
    as_json: bool,
    out: Path | None,
    picture_formats: Sequence[str],
    everything: bool,
    **limits: float,
) -> None:
    """List each event, or the fleet at one moment."""
    from peerfuel.output.events import events, snapshot
    from peerfuel.output.text.replay import events_text, snapshot_text
    from scenarios.times import parse_time
    from sim.validation.result import trace_of

    with folders.flight_in(out, picture_formats, scenario_source, schedule_source):
        result = _simulate(scenario_source, schedule_source, dynamics, limits)
        trace = trace_of(result)
        if at is None:
            text = "" if as_json else events_text(result, everything=everything)
            extra = {"events": [asdict(event) for event in events(trace)]} if as_json else {}
        else:
            t_s = parse_time(at, result.period_s, "--at")
            fleet = snapshot(trace, t_s)
            text = snapshot_text(fleet, t_s, result)
            extra = {"fleet": [asdict(craft) | {"t_s": t_s} for craft in fleet]}
        conclude(result, asdict(result) | extra if as_json else text, out, picture_formats)


def _simulate(
    scenario_source: str,
    schedule_source: str,
    dynamics: DynamicsName | None,
    limits: dict[str, float],
) -> Result:
    from peerfuel import api

    inputs = options.load_both(scenario_source, schedule_source, dynamics)
    return api.simulate(*inputs, tolerances=Tolerances(**limits))


def conclude(
    result: Result,
    shown: object,
    out: Path | None,
    picture_formats: Sequence[str] = (),
    written: Sequence[Path] = (),
) -> None:
    """Write the files, print `shown` as text or JSON, and exit with the verdict."""
    if picture_formats and out is None:
        raise click.UsageError("--picture needs --out, the folder to write it in.")
    if out is not None:
        from peerfuel.output.folder import write_outputs

        written = [*written, *write_outputs(result, out, picture_formats)]
    if isinstance(shown, str):
        say(shown)
        if written:
            folders.say_written(written)
    else:
        say_json(shown)
    if not result.valid:
        sys.exit(BROKEN_RULE)
