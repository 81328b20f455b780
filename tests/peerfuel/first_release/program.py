"""A program that uses every name and every flag of the first release, and notes what it gets.

promised.json is what it printed with that release (commit 2e287b3) first on the path.
"""

import json
import shlex
from dataclasses import asdict
from pathlib import Path

import click
from click.testing import CliRunner
from matplotlib.figure import Figure

import peerfuel
from peerfuel.cli import main

TUNING = (
    "--split cta --alpha 0.5 --solver ilp --seed 1 --iterations 50 --time-limit 600 "
    "--time-margin 1min --fuel-margin 0.1"
)
TOLERANCES = (
    "--tolerance-position-m 20 --tolerance-velocity-mps 0.02 --tolerance-fuel-kg 0.001 "
    "--tolerance-time-s 0.002"
)
TANKS = (
    "--duration-days 2 --force --name Mine --dry-mass-kg 100 --isp-s 220 --capacity-kg 50 "
    "--reserve-kg 1 --required-kg 5 --all --epoch 2026-03-01T06:00:00Z"
)
COMMANDS = [
    "--version",
    "examples",
    "examples c2 -o mine.toml",
    "examples ring6-relay --output relay.json",
    "schema scenario -o scenario.schema.json",
    "schema schedule --output schedule.schema.json",
    f"run mine.toml --strategy p2p {TUNING} --seeds 1 --jobs 1 --out run --picture svg --json "
    f"--all {TOLERANCES}",
    "run c2 --scheduler '' --json",
    f"plan c2 --strategy p2p {TUNING} --seeds 2 --jobs 1 -o plan.csv --json",
    "plan c2 --scheduler '' --output never.json",
    "plan halfway --strategy tours -o never.json --json",
    f"replan c2 plan.csv --at 1orbits --lost s1 {TUNING} -o rest.xlsx --json",
    "replan c2 plan.csv --at 9d --output never.json",
    f"validate ring6 ring6-published-mixed --json --out judged --picture pdf --all {TOLERANCES}",
    f"replay ring6 relay.json --at 7orbits --json {TOLERANCES}",
    "replay ring6 relay.json --json",
    "replay ring7 relay.json --out never --picture png",
    f"compare c2 plan.csv {TUNING} --out compared --json",
    "tradeoff c2 --split equal --out traded --json",
    "paper tables",
    "paper figures --out paper --largest 3",
    "stress ring6 relay.json --runs 3 --seed 1 --error-scale 0.5 --loss-chance 0.1 --loss-table 1 "
    f"--jobs 1 --json --out stressed --all {TOLERANCES}",
    "stress ring6 relay.json --run 2 --no-losses --json",
    "stress ring6 relay.json --scheduler ''",
    f"sweep c2 --key duration_orbits --values 10:20:10 --strategy p2p {TUNING} --jobs 1 "
    "--out swept --json",
    "sweep c2 --key duration_orbits --values 10 --scheduler ''",
    f"import sets.json --fleet fleet.csv -o real.toml {TANKS} --match DEMO --max-age-days 9 "
    "--no-strays",
    "import absent.tle --duration-days 2 --output never.toml",
    f"walker 53:4/2/1 --altitude-km 700 --star --fuel-kg 30,2 -o walker.toml {TANKS}",
    "walker 53:4/2/1 --altitude-km 700 --fleet absent.csv --duration-days 2 --output never.toml",
    "export ring6 relay.json --format oem -o oem --epoch 2026-03-01 --craft s1 --step 9min",
    "export ring6 relay.json --format csv --output tables",
    "export ring6 relay.json --format xlsx -o tables.xlsx",
]
ELEMENTS = {
    "OBJECT_ID": "2025-901A",
    "EPOCH": "2026-03-01T06:00:00.000000",
    "MEAN_MOTION": 14.57,
    "ECCENTRICITY": 0.0003,
    "INCLINATION": 63.1,
    "RA_OF_ASC_NODE": 40.0,
    "ARG_OF_PERICENTER": 85.5,
    "BSTAR": 0.0,
}


def flags(command=main, name=""):
    """Each command's flags, with the choices of those that have any."""
    if isinstance(command, click.Group):
        parts = (flags(each, f"{name} {key}".strip()) for key, each in command.commands.items())
        return [flag for part in parts for flag in part]
    options = [each for each in command.params if isinstance(each, click.Option)]
    return [
        f"{name}: {flag} {choice}".strip()
        for option in options
        for flag in option.opts
        for choice in getattr(option.type, "choices", [""])
    ]


def keys(document, path=""):
    """The path to every key, but for those that are craft's ids."""
    if isinstance(document, list | tuple):
        return {key for each in document for key in keys(each, path)}
    if not isinstance(document, dict):
        return set()
    named = {f"{path}.{k}": v for k, v in document.items() if not (k[0] == "s" and k[1:].isdigit())}
    return set(named).union(*(keys(value, key) for key, value in named.items()))


def use_the_commands():
    sets = [
        ELEMENTS | {"OBJECT_NAME": f"DEMO {n}", "NORAD_CAT_ID": 90000 + n, "MEAN_ANOMALY": 90.0 * n}
        for n in range(4)
    ]
    Path("sets.json").write_text(json.dumps(sets))
    Path("fleet.csv").write_text("id,fuel_kg\n" + "".join(f"9000{n},{9 * n}\n" for n in range(4)))
    facts = []
    for number, command in enumerate(COMMANDS):
        outcome = CliRunner().invoke(main, shlex.split(command))
        facts.append(f"command {number}, {command.split()[0]}: exit {outcome.exit_code}")
        if "--json" in command:
            facts += [
                f"{command.split()[0]}: key {key}" for key in keys(json.loads(outcome.stdout))
            ]
    return facts + [f"file {path.as_posix()}" for path in Path().rglob("*") if path.is_file()]


def use_the_names():
    scenario = peerfuel.load(source="ring6")
    schedule = peerfuel.load_schedule(source="ring6-published-mixed", scenario=scenario)
    limits = peerfuel.Tolerances(position_m=10, velocity_mps=0.01, fuel_kg=1e-5, time_s=0.001)
    result = peerfuel.simulate(scenario=scenario, schedule=schedule, tolerances=limits)
    fault = result.violations[0]
    plan = peerfuel.plan(
        scenario=peerfuel.load("c4"),
        strategy="p2p",
        split="equal",
        alpha=None,
        solver="parametric",
        seed=0,
        iterations=None,
        time_limit_s=None,
        time_margin_s=0.0,
        fuel_margin_kg=0.0,
    )
    for item, path in ((plan, "p.json"), (plan.schedule, "p.csv"), (result, "r.json")):
        peerfuel.save(item=item, path=path)
    figure = Figure()
    kinds = peerfuel.Scenario, peerfuel.Schedule, peerfuel.Plan, peerfuel.Result
    facts = [
        f"types {list(map(isinstance, (scenario, schedule, plan, result), kinds))}",
        f"fault {fault.rule} {fault.craft} {fault.found:.1f} {fault.unit}",
        f"plan {plan.burnt_kg:.3f} {plan.final_fuel_kg['s1']:.3f} {plan.notes.strategy}",
        f"notes {plan.notes.optimal} {plan.notes.figures['pairs']} {bool(plan.notes.remarks)}",
        f"stored {peerfuel.load_result(path='r.json').burnt_kg:.2f}",
        f"plot {peerfuel.plot(result=result, path=None, figure=figure) is figure}",
        *(f"result: key {key}" for key in keys(asdict(result))),
    ]
    try:
        peerfuel.load("ring7")
    except peerfuel.InputError as error:
        facts += [f"problem: key {key}" for key in keys(asdict(error.problems[0]))]
    try:
        peerfuel.plan(peerfuel.load("halfway"), "p2p", time_limit_s=1)
    except peerfuel.NoPlanError as error:
        facts.append(f"short of fuel: {list(error.shortfall_kg)}")
    return facts + [f"name {name}" for name in peerfuel.__all__ if peerfuel.__version__]


def run():
    """Writes in the current folder."""
    return {"flags": flags(), "facts": sorted({*use_the_commands(), *use_the_names()})}


if __name__ == "__main__":
    print(json.dumps(run(), indent=0))
