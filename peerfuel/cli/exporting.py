"""The command that hands a plan to other tools."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from peerfuel.cli import options
from peerfuel.cli.outcome import BROKEN_RULE, say
from scenarios.errors import InputError, Problem, quoted, suggest

if TYPE_CHECKING:
    from datetime import datetime

    from sim.schedule import Schedule
    from sim.trace import Trace


@click.command()
@options.scenario
@options.schedule
@click.option(
    "--format",
    "kind",
    type=click.Choice(["oem", "csv", "xlsx"], case_sensitive=False),
    required=True,
    help="oem: an ephemeris for each craft. csv, xlsx: the schedule and a burn table.",
)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    required=True,
    help="A folder, or a file that ends in the format's name.",
)
@click.option("--epoch", metavar="UTC", help="The date of time 0, for a scenario without one.")
@click.option("--craft", multiple=True, metavar="ID", help="oem: only this craft. May be repeated.")
@click.option("--step", metavar="TIME", help="oem: the longest time between two states.")
@click.option(
    "--scenario-frame",
    type=click.Choice(["TEME", "TOD", "EME2000", "GCRF"], case_sensitive=False),
    help="oem: the frame that the scenario's angles were measured in. It is named, never "
    "converted. Default: TEME, the frame of imported element sets.",
)
def export(
    scenario_source: str,
    schedule_source: str,
    kind: str,
    output: Path,
    epoch: str | None,
    craft: Sequence[str],
    step: str | None,
    scenario_frame: str | None,
) -> None:
    """Write trajectories and burns for other tools."""
    from peerfuel import api
    from sim.result import trace_of

    if kind != "oem" and (craft or step or scenario_frame):
        raise click.UsageError("--craft, --step and --scenario-frame go with --format oem.")
    scenario, schedule = options.load_both(scenario_source, schedule_source)
    start = _start(epoch, scenario.epoch)
    result = api.simulate(scenario, schedule)
    inputs = [each.file for each in result.inputs.values()]
    if kind == "oem":
        _write_oem(trace_of(result), output, inputs, start, craft, step, scenario_frame)
    else:
        _write_tables(schedule, trace_of(result), output, inputs, start, f".{kind}")
    if not result.valid:
        first = result.violations[0]
        say(f"The schedule is not valid, and was exported as it flew: {first.message}", err=True)
        sys.exit(BROKEN_RULE)


def _start(given: str | None, own: datetime | None) -> datetime | None:
    from scenarios.fleets.dates import option_epoch

    start = option_epoch(given)
    if start and own and start != own:
        cause = f"the scenario's orbits hold for its own epoch, {own:%Y-%m-%dT%H:%M:%SZ}"
        raise InputError(Problem("", "--epoch", cause, "Leave the option out"))
    return start or own


def _write_tables(
    schedule: Schedule,
    trace: Trace,
    output: Path,
    inputs: Sequence[str],
    start: datetime | None,
    suffix: str,
) -> None:
    from peerfuel.exports.burn_table import burn_lines
    from scenarios.tables.writer import write_table
    from sim.schedule_files import write_schedule

    if output.suffix.lower() == suffix and not output.is_dir():
        paths = output, output.with_stem(f"{output.stem}-burns")
    else:
        paths = output / f"schedule{suffix}", output / f"burns{suffix}"
    for path in paths:
        options.protect_inputs(path, *inputs)
    write_schedule(schedule, paths[0])
    write_table(paths[1], "burns", burn_lines(trace, start))
    say(f"Wrote {paths[0]} and {paths[1]}")


def _write_oem(
    trace: Trace,
    output: Path,
    inputs: Sequence[str],
    start: datetime | None,
    chosen: Sequence[str],
    step: str | None,
    frame: str | None,
) -> None:
    from peerfuel.exports import oem
    from scenarios.files import write_atomically
    from scenarios.times import parse_time

    fleet = trace.scenario.by_id
    if unknown := [craft for craft in chosen if craft not in fleet]:
        raise InputError(
            *(Problem("", "--craft", f"unknown id {quoted(c)}", suggest(c, fleet)) for c in unknown)
        )
    step_s = parse_time(step, trace.scenario.period_s, "--step") if step else None
    if step_s == 0:
        raise InputError(Problem("", "--step", "the step is zero", "Give a time such as 60s"))
    arcs = oem.sampled_arcs(trace, chosen or fleet, step_s)
    remarks = []
    if start is None:
        remarks.append("The scenario has no epoch: the dates are nominal, from 2000-01-01T12:00.")
    if frame is None:
        remarks.append("The scenario's angles are taken to be in TEME of time 0.")
    names = oem.file_names(fleet)
    alone = len(arcs) == 1 and output.suffix.lower() == ".oem" and not output.is_dir()
    paths = {craft: output if alone else output / names[craft] for craft in arcs if arcs[craft]}
    for path in paths.values():
        options.protect_inputs(path, *inputs)
    epoch = start or oem.NOMINAL_EPOCH
    for craft, path in paths.items():
        text = oem.oem_text(fleet[craft], arcs[craft], epoch, frame or "TEME", remarks)
        write_atomically(path, text)
    remarks += [
        f"{craft} is never in orbit, so it has no file." for craft in arcs if not arcs[craft]
    ]
    for remark in remarks:
        say(f"Note: {remark}", err=True)
    count = f"{len(paths)} OEM {'file' if len(paths) == 1 else 'files'} in "
    say(f"Wrote {'' if alone and paths else count}{output}")
