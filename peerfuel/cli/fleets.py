"""The commands that make a scenario of a whole fleet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

import click

from peerfuel.cli import options
from peerfuel.cli.outcome import say
from scenarios.limits import MAX_DURATION_S, MAX_MASS_KG, MAX_RADIUS_KM, MAX_SPEED_MPS

if TYPE_CHECKING:
    from scenarios.fleets.formation import Formation
    from scenarios.fleets.scenario_text import Mission
    from scenarios.fleets.tanks import Joined

_MASS = options.Number(min=0, max=MAX_MASS_KG)
_DEFAULTS = {
    "--dry-mass-kg": options.Number(min=1e-3, max=MAX_MASS_KG),
    "--isp-s": options.Number(min=1, max=MAX_SPEED_MPS / 10),
    "--capacity-kg": _MASS,
    "--reserve-kg": _MASS,
    "--required-kg": _MASS,
}


def _fleet_options(command: options.Command) -> options.Command:
    days = options.Number(min=0, min_open=True, max=MAX_DURATION_S / 86400)
    return options.together(
        click.option(
            "--fleet",
            "table",
            type=options.PATH,
            metavar="TABLE",
            help="CSV or XLSX with each satellite's fuel. Without it, one is written to fill in.",
        ),
        click.option(
            "--duration-days", type=days, required=True, metavar="D", help="The deadline."
        ),
        click.option(
            "-o", "--output", type=options.PATH, required=True, help="The scenario to write."
        ),
        click.option("--force", is_flag=True, help="Replace the scenario even if it was edited."),
        click.option("--name", help="The scenario's title."),
        *(
            click.option(flag, type=kind, metavar="X", help="For satellites that are given none.")
            for flag, kind in _DEFAULTS.items()
        ),
        click.option("--all", "everything", is_flag=True, help="Do not shorten long lists."),
    )(command)


@click.command("import")
@click.argument("orbits", type=options.PATH)
@_fleet_options
@click.option(
    "--match",
    "matches",
    multiple=True,
    metavar="TEXT",
    help="Only names that contain this, or this catalogue number. May be repeated.",
)
@click.option("--epoch", metavar="UTC", help="Time 0. Default: the median epoch of the sets.")
@click.option(
    "--max-age-days",
    type=options.Number(min=0, min_open=True, max=MAX_DURATION_S / 86400),
    default=14,
    show_default=True,
    metavar="D",
    help="A set further than this from the epoch is stale.",
)
@click.option("--no-strays", is_flag=True, help="Leave out satellites that are in no plane.")
def import_fleet(
    orbits: Path,
    table: Path | None,
    duration_days: float,
    output: Path,
    force: bool,
    name: str | None,
    everything: bool,
    matches: Sequence[str],
    epoch: str | None,
    max_age_days: float,
    no_strays: bool,
    **defaults: float | None,
) -> None:
    """Make a scenario from element sets and a fleet table.

    ORBITS holds TLEs, or OMM as JSON, CSV, XML or KVN.
    """
    from peerfuel.output.text.fleet import catalogue_lines, formation_lines
    from scenarios.fleets.catalogue import read_catalogue
    from scenarios.fleets.dates import option_epoch
    from scenarios.fleets.formation import formation
    from scenarios.fleets.scenario_text import Mission
    from scenarios.io.progress import stage

    options.protect_inputs(output, orbits, table)
    with stage("Reading the element sets"):
        catalogue = read_catalogue(
            orbits,
            matches=matches,
            epoch=option_epoch(epoch),
            duration_days=duration_days,
            max_age_days=max_age_days,
        )
        fleet = formation(catalogue.members)
    found = formation_lines(fleet, strays_kept=not no_strays, everything=everything)
    say("\n".join(catalogue_lines(catalogue, everything=everything) + found))
    if no_strays and not fleet.planes:
        raise click.UsageError("--no-strays leaves no satellite.")
    comments = [
        f"Imported from {orbits.name}: SGP4 mean elements at the epoch, in the TEME frame.",
        "Each altitude is the one at which two-body motion keeps the satellite's true pace.",
        *(f"{'Left out' if r.left_out else 'Used'}: {r}" for r in catalogue.remarks),
    ]
    title = name or " ".join((orbits.stem, *matches))
    mission = Mission(title, duration_days, catalogue.epoch, _given(defaults), comments, "TEME")
    kept = replace(fleet, strays=()) if no_strays else fleet
    _finish(mission, kept, table, output, everything=everything, force=force)


@click.command()
@click.argument("pattern")
@click.option(
    "--altitude-km",
    type=options.Number(min=1, max=MAX_RADIUS_KM),
    required=True,
    metavar="KM",
    help="Of every orbit.",
)
@click.option("--star", is_flag=True, help="Spread the nodes over 180 degrees, not 360.")
@click.option(
    "--fuel-kg",
    metavar="KG,...",
    help="Fuel levels, such as 40,12.5,30, dealt out in turn until every satellite has one.",
)
@_fleet_options
@click.option("--epoch", metavar="UTC", help="The date of time 0.")
def walker(
    pattern: str,
    altitude_km: float,
    star: bool,
    fuel_kg: str | None,
    table: Path | None,
    duration_days: float,
    output: Path,
    force: bool,
    name: str | None,
    everything: bool,
    epoch: str | None,
    **defaults: float | None,
) -> None:
    """Make a scenario of a Walker constellation.

    PATTERN is inclination:satellites/planes/phasing, such as 53:24/3/1.
    """
    from peerfuel.output.text.fleet import formation_lines
    from scenarios.fleets.dates import option_epoch
    from scenarios.fleets.scenario_text import Mission
    from scenarios.fleets.walker import parse_walker

    if fuel_kg is not None and table:
        raise click.UsageError("Give --fuel-kg or --fleet, not both.")
    options.protect_inputs(output, table)
    fleet = parse_walker(pattern).formation(altitude_km, star=star)
    dealt = None if fuel_kg is None else _dealt(fuel_kg, fleet)
    title = f"Walker {'star' if star else 'delta'} {pattern} at {altitude_km:g} km"
    comments = [f"{title}; p2s3 is the third satellite of the second plane."]
    mission = Mission(name or title, duration_days, option_epoch(epoch), _given(defaults), comments)
    say("\n".join(formation_lines(fleet, strays_kept=True, everything=everything)).lstrip("\n"))
    _finish(mission, fleet, dealt or table, output, everything=everything, force=force)


def _given(defaults: Mapping[str, float | None]) -> dict[str, float]:
    return {key: value for key, value in sorted(defaults.items()) if value is not None}


def _dealt(levels: str, fleet: Formation) -> Joined:
    from scenarios.fleets.tanks import Joined, Tank

    try:
        fuel_kg = [_MASS.convert(level, None, None) for level in levels.split(",")]
    except click.BadParameter as error:
        raise click.BadParameter(error.message, param_hint="--fuel-kg") from None
    if len(fuel_kg) > len(fleet.members):
        cause = f"{len(fuel_kg)} levels are more than the {len(fleet.members)} satellites."
        raise click.BadParameter(cause, param_hint="--fuel-kg")
    pairs = zip(fleet.members, cycle(fuel_kg))
    return Joined("", {member.id: Tank(member.id, {"fuel_kg": kg}) for member, kg in pairs})


def _finish(
    mission: Mission,
    fleet: Formation,
    tanks: Joined | Path | None,
    output: Path,
    *,
    everything: bool,
    force: bool,
) -> None:
    """Write the scenario or, with no fuel levels to put in it, a table that asks for them."""
    from peerfuel.output.text.fleet import join_lines
    from peerfuel.output.wording import counted
    from scenarios.fleets.scenario_text import scenario_text, write_scenario
    from scenarios.fleets.tanks import join_fleet, write_template

    if tanks is None:
        template = output.parent / f"{output.stem}-fleet.csv"
        write_template(template, fleet.members)
        say(f"\nWrote {template}, but no scenario: the fuel levels are not known.")
        say(f"Fill it in, then repeat this command with --fleet {template}")
        return
    joined = join_fleet(tanks, fleet.members) if isinstance(tanks, Path) else tanks
    say("\n".join([*join_lines(joined, everything=everything), ""]))
    write_scenario(output, scenario_text(mission, fleet, joined), force=force)
    say(f"Wrote {output} with {counted(len(joined.tanks), 'satellite')}")
