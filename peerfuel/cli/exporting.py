"""The command that hands a plan to other tools."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from peerfuel.cli import options
from peerfuel.cli.outcome import BROKEN_RULE, say
from scenarios.errors import InputError, Problem, quoted, suggest

if TYPE_CHECKING:
    from datetime import datetime

    from peerfuel.output.exports.oem import Segment
    from sim.engine.trace import Trace
    from sim.schedule.actions import Schedule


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
def export(
    scenario_source: str,
    schedule_source: str,
    kind: str,
    output: Path,
    epoch: str | None,
    craft: Sequence[str],
    step: str | None,
) -> None:
    """Write trajectories and burns for other tools."""
    from peerfuel import api
    from sim.validation.result import trace_of

    if kind != "oem" and (craft or step):
        raise click.UsageError("--craft and --step go with --format oem.")
    scenario, schedule = options.load_both(scenario_source, schedule_source)
    start = _start(epoch, scenario.epoch)
    result = api.simulate(scenario, schedule)
    inputs = [each.file for each in result.inputs.values()]
    if kind == "oem":
        _write_oem(trace_of(result), output, inputs, start, craft, step)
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
    from peerfuel.output.exports.burn_table import burn_lines
    from scenarios.io.progress import stage
    from scenarios.io.tables.writer import write_table
    from sim.schedule.files import write_schedule

    if output.suffix.lower() == suffix and not output.is_dir():
        paths = output, output.with_stem(f"{output.stem}-burns")
    else:
        paths = output / f"schedule{suffix}", output / f"burns{suffix}"
    for path in paths:
        options.protect_inputs(path, *inputs)
    with stage("Writing the tables"):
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
) -> None:
    from peerfuel.output.exports import oem
    from peerfuel.output.wording import counted
    from scenarios.times import parse_time

    fleet, frame = trace.scenario.by_id, trace.scenario.frame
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
        remarks.append("The scenario has no frame: its angles are taken to be in TEME of time 0.")
    paths = _oem_paths(output, arcs, oem.file_names(fleet))
    for path in paths.values():
        options.protect_inputs(path, *inputs)
    epoch = start or oem.NOMINAL_EPOCH

    def text(craft: str, advance: Callable[[int], object]) -> str:
        return oem.oem_text(fleet[craft], arcs[craft], epoch, frame or "TEME", remarks, advance)

    _write_each(paths, text, oem.state_count(arcs), output)
    remarks += [
        f"{craft} is never in orbit, so it has no file." for craft in arcs if not arcs[craft]
    ]
    for remark in remarks:
        say(f"Note: {remark}", err=True)
    count = "" if output in paths.values() else f"{counted(len(paths), 'OEM file')} in "
    say(f"Wrote {count}{output}")


def _oem_paths(
    output: Path, arcs: Mapping[str, Sequence[Segment]], names: Mapping[str, str]
) -> dict[str, Path]:
    flown = [craft for craft in arcs if arcs[craft]]
    if output.suffix.lower() != ".oem" or output.is_dir():
        return {craft: output / names[craft] for craft in flown}
    if len(flown) > 1:
        cause = f"an OEM file holds one craft, and there are {len(flown):,}"
        fix = f"Give a folder, such as -o {output.with_suffix('')}, or choose one with --craft"
        raise InputError(Problem(str(output), "", cause, fix))
    return dict.fromkeys(flown, output)


def _write_each(
    paths: Mapping[str, Path],
    text: Callable[[str, Callable[[int], object]], str],
    states: int,
    output: Path,
) -> None:
    from scenarios.io.files import write_atomically
    from scenarios.io.progress import bar

    done = 0
    try:
        with bar("Writing ephemerides", states, "state") as progress:
            for craft, path in paths.items():
                write_atomically(path, text(craft, progress.update))
                done += 1
    except KeyboardInterrupt:
        if 0 < done < len(paths):
            say(
                f"Wrote only {done:,} of {len(paths):,} OEM files in {output}, each of them whole. "
                f"Those from {list(paths.values())[done].name} on are missing, or left from an "
                "earlier export. Repeat the command to get them all.",
                err=True,
            )
        elif not done:
            say("No OEM file was written.", err=True)
        raise
