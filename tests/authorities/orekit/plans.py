"""The plans that are exported for Orekit, and what is asked about each.

`python -m tests.authorities.orekit.plans` prints the manual's table from the stored answers.
"""

import json
import math
from pathlib import Path

import peerfuel
from sim.validation.result import trace_of

HERE = Path(__file__).parent
STORED = HERE / "exports.json"
EPOCH = "2016-12-31T20:00:00"  # Four hours before a leap second. The frame is TEME.
# What each is called in the manual, its scenario and its schedule.
PLANS = {
    "`next-plane`": ("next-plane", "next-plane-plan"),
    "A fleet of six in two planes": (HERE / "fleet.toml", HERE / "fleet-plan.json"),
    "`electric`": ("electric", "electric-plan"),
}


def loaded(name):
    source, schedule = PLANS[name]
    scenario = peerfuel.changed_scenario(peerfuel.load(source), epoch=EPOCH)
    return scenario, peerfuel.load_schedule(schedule, scenario)


def stored():
    return json.loads(STORED.read_text("utf-8"))


def ephemeris_error_m(result, answers):
    """How far Orekit's reading of the ephemerides is from the flown paths, at worst."""
    histories = trace_of(result).craft
    return max(
        math.dist(histories[craft].arc_at(t_s).path.state(t_s)[0], position)
        for craft, own in answers["craft"].items()
        for t_s, *position in own["oem"]
    )


def table():
    lines = [
        "| Plan | Dynamics | Legs | Burns | Widest miss | Error of the OEM |",
        "|---|---|---|---|---|---|",
    ]
    for name, answers in stored().items():
        result = peerfuel.simulate(*loaded(name))
        burns = sum(len(own["burns"]) for own in answers["craft"].values())
        misses = answers["misses"]
        widest = f"{max(m for m, _ in misses):.2f} m, {1e3 * max(s for _, s in misses):.2f} mm/s"
        cells = name, f"`{result.dynamics}`", len(misses), burns, widest
        lines.append(
            f"| {' | '.join(map(str, cells))} | {ephemeris_error_m(result, answers):.2f} m |"
        )
    return "\n".join(lines)


if __name__ == "__main__":
    print(table())
