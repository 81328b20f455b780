"""A study in sentences and tables, for the terminal and the report alike."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence

from peerfuel.output.report.section import Table
from peerfuel.output.text.table import number, table
from peerfuel.output.wording import counted
from peerfuel.studies.stress.study import Study

_MOST_ROWS, _MOST_NAMES = 25, 12


def headline(study: Study) -> str:
    low, high = study.valid_share_interval
    # Rounded towards the doubt, so that one failure in 10,000 does not read as 100%.
    low, share = (math.floor(1000 * each + 1e-9) / 10 for each in (low, study.valid_share))
    return (
        f"{study.valid_runs:,} of {counted(study.runs, 'run')} valid: {share:.1f}% "
        f"(95% confidence: {low:.1f}% to {math.ceil(1000 * high) / 10:.1f}%)"
    )


def paragraphs(study: Study) -> list[str]:
    lines = [f"{headline(study)}."]
    if study.interrupted:
        lines.append(f"Interrupted: this covers {study.runs:,} of {study.runs_asked:,} runs.")
    if not study.plan_valid:
        fault = study.violations[0]
        return [
            *lines,
            "The plan itself breaks a rule, so no errors were applied and every run fails.",
            f"{_placed(fault.rule, fault.place)}: {fault.message} {fault.repair}",
        ]
    if study.runs_with_loss:
        lines.append(
            f"Runs that lose a craft: {study.runs_with_loss:,}, of which "
            f"{study.valid_runs_with_loss:,} valid."
        )
    if study.unserved_per_run:
        lines.append(f"Satellites left without their fuel: {study.unserved_per_run:.3g} a run.")
    if study.failures:
        rules = ", ".join(f"{rule} {count:,}" for rule, count in study.failures_by_rule.items())
        lines.append(f"First faults: {rules}.")
    end, period_s = study.end_s, study.period_s
    lines.append(
        f"The end, in orbits: {end.planned / period_s:.3f} planned; {end.p5 / period_s:.3f}, "
        f"{end.p50 / period_s:.3f} and {end.p95 / period_s:.3f} at 5%, 50% and 95%; "
        f"deadline {study.deadline_s / period_s:.3f}."
    )
    if study.percentile_runs < study.runs:
        lines.append(f"Percentiles are of the first {study.percentile_runs:,} runs.")
    return lines


def settings(study: Study) -> str:
    given = study.uncertainty
    return (
        f"Seed {study.seed}. Mean delays: departure {given.departure_delay_s:g} s, docking "
        f"{given.docking_delay_s:g} s. Errors: burn {100 * given.burn_error:g}%, pointing "
        f"{math.degrees(given.pointing_rad):g} deg, engine {100 * given.engine_error:g}%, gauge "
        f"{100 * given.gauge_error:g}%, meter {100 * given.meter_error:g}%, pumping "
        f"{100 * given.pumping_error:g}%. Chances: failed docking "
        f"{100 * given.docking_failure_chance:g}%, loss of each craft {100 * given.loss_chance:g}%."
    )


def tables(study: Study) -> list[Table]:
    """Those with something in them; the rows that matter most come first in a long one."""
    if not study.plan_valid:
        return []
    failures = [
        (f"{f.runs:,}", f.rule, _placed(f.what, f.place), str(f.first_run)) for f in study.failures
    ]
    spreads = list(study.final_fuel_kg.items())
    if len(spreads) > _MOST_ROWS:
        spreads.sort(key=lambda pair: pair[1].p5)
    fuel = [(craft, *map(number, (s.planned, *s.percentiles))) for craft, s in spreads]
    losses = [
        (
            each.craft,
            number(each.t_s / study.period_s),
            _names(each.unserved),
            _names(each.in_trouble),
        )
        for each in study.loss_table
    ]
    some = f" ({len(losses)} of {study.craft_count} craft)" * (len(losses) < study.craft_count)
    found = [
        Table("What fails first", ("Runs", "Rule", "Action", "First run"), failures, "><<>"),
        Table("Final fuel, kg", ("Craft", "Planned", "5%", "25%", "50%", "75%", "95%"), fuel),
        Table(
            f"If one craft is lost at its worst moment{some}",
            ("Lost", "At orbits", "Go without fuel", "Break a rule"),
            losses,
            "<><<",
        ),
    ]
    return [each for each in found if each.rows]


def study_text(study: Study, *, everything: bool = False) -> str:
    blocks = ["\n".join([study.scenario, *paragraphs(study)])]
    for each in tables(study):
        rows = each.rows if everything else each.rows[:_MOST_ROWS]
        hidden = len(each.rows) - len(rows)
        more = f"\n... and {hidden:,} more; --all lists them." * bool(hidden)
        blocks.append(f"{each.caption}\n{table(each.header, rows, each.align)}{more}")
    if study.plan_valid:
        hint = " Add --run N to replay one run." * bool(study.failures)
        blocks.append(textwrap.fill(settings(study) + hint, 100, break_on_hyphens=False))
    return "\n\n".join(blocks)


def _placed(text: str, place: str) -> str:
    return f"{text} ({place})" if place else text


def _names(craft: Sequence[str]) -> str:
    listed = " ".join(craft[:_MOST_NAMES]) + " ..." * (len(craft) > _MOST_NAMES)
    return f"{len(craft)}: {listed}" if craft else "none"
