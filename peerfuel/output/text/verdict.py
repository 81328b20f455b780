"""The verdict on a schedule, for the terminal."""

from __future__ import annotations

import textwrap
from collections import Counter, defaultdict
from collections.abc import Sequence

from peerfuel.output.text.table import number, table
from scenarios.errors import printable
from scenarios.times import in_orbits
from sim.validation.result import Margins, Result, Violation, trace_of

_MOST_CRAFT, _MOST_FAULTS, _MOST_WARNINGS, _MOST_LINKS = 60, 25, 10, 8


def headline(result: Result) -> str:
    if result.valid:
        lost = f" (with {', '.join(result.lost)} lost)" if result.lost else ""
        return f"VALID{lost}: {printable(result.scenario)}"
    causes = sum(fault.follows is None for fault in result.violations)
    following = len(result.violations) - causes
    counts = f"{causes} fault{'s' * (causes != 1)}" + f", {following} more as a result" * bool(
        following
    )
    return f"INVALID ({counts}): {printable(result.scenario)}"


def verdict_text(result: Result, *, everything: bool = False) -> str:
    sections = [
        "\n".join([headline(result), *_plan_lines(result)]),
        violations_text(result, everything=everything),
        _fuel_table(result, everything),
        totals_text(result),
        _margins_text(result.margins, result, everything) if result.margins else "",
        _shortened(
            [f"Warning: {each.message}" for each in result.warnings], _MOST_WARNINGS, everything
        ),
        _rules_text(result),
    ]
    return "\n\n".join(filter(None, sections))


def summary_text(result: Result) -> str:
    warnings = [f"Warning: {each.message}" for each in result.warnings]
    lines = [headline(result), *_plan_lines(result), totals_text(result)]
    return "\n".join(filter(None, [*lines, _shortened(warnings, _MOST_WARNINGS, False)]))


def violations_text(result: Result, *, everything: bool = False) -> str:
    effects: dict[int | None, list[Violation]] = defaultdict(list)
    for fault in result.violations:
        effects[fault.follows].append(fault)
    blocks = []
    for index, fault in enumerate(result.violations):
        if fault.follows is not None:
            continue
        lines = [_statement(fault, result), f"  {fault.repair}"]
        if everything:
            lines += [f"  As a result: {_statement(each, result)}" for each in effects[index]]
        elif counts := Counter(each.rule for each in effects[index]):
            listed = ", ".join(f"{count} {rule}" for rule, count in counts.items())
            lines.append(f"  As a result: {listed}.")
        blocks.append("\n".join(lines))
    return _shortened(blocks, _MOST_FAULTS, everything)


def totals_text(result: Result) -> str:
    craft = trace_of(result).scenario.craft
    start_kg = sum(each.fuel_kg for each in craft if each.id in result.final_fuel_kg)
    drawn = f" + {result.drawn_kg:.2f} from depots" * bool(result.drawn_kg)
    spilt = f" + {result.spilt_kg:.2f} spilt" * bool(result.spilt_kg)
    finals = [result.final_fuel_kg[each.id] for each in craft if each.kind == "satellite"]
    return (
        f"Satellites end with {min(finals):z.2f} kg at the lowest and "
        f"{sum(finals) / len(finals):.2f} kg on average; {result.burnt_kg:.2f} kg is burnt.\n"
        f"Ledger, kg: {start_kg:.2f} at the start{drawn} = "
        f"{sum(result.final_fuel_kg.values()):.2f} left + {result.burnt_kg:.2f} burnt{spilt}.\n"
        f"The last action ends at {in_orbits(result.end_s, result.period_s)}; "
        f"the deadline is {in_orbits(result.deadline_s, result.period_s)}."
    )


def _plan_lines(result: Result) -> list[str]:
    if result.plan is None:
        return []
    return [f"Strategy: {result.plan.strategy}", *map(_wrapped, result.plan.remarks)]


def _statement(fault: Violation, result: Result) -> str:
    place = f" ({fault.place})" if fault.place else ""
    return f"{fault.rule} at {in_orbits(fault.t_s, result.period_s)}{place}: {fault.message}"


def _fuel_table(result: Result, everything: bool) -> str:
    histories = [h for craft, h in trace_of(result).craft.items() if craft in result.final_fuel_kg]
    note = ""
    if len(histories) > _MOST_CRAFT and not everything:
        note = f"\n... the 20 lowest of {len(histories)} craft; --all or --json lists every one."
        histories = sorted(histories, key=lambda history: history.fuel_kg)[:20]
    rows = []
    for history in histories:
        sums: dict[str, float] = defaultdict(float)
        for entry in history.ledger:
            sums[entry.kind if entry.partner else "burnt"] += abs(entry.change_kg)
        amounts = (
            history.craft.fuel_kg,
            sums["receive"],
            sums["give"],
            sums["burnt"],
            history.fuel_kg,
        )
        slack_s = result.margins.slack_s[history.craft.id] if result.margins else None
        rows.append((history.craft.id, *map(number, amounts), number(slack_s, 0)))
    header = (
        "Craft",
        "Start kg",
        "Received",
        "Given",
        "Burnt",
        "Final kg",
        "Slack s" * result.valid,
    )
    return table(header, rows) + note


def _margins_text(margins: Margins, result: Result, everything: bool) -> str:
    lines = []
    for label, extreme, unit, limit in (
        ("Least fuel", margins.least_fuel_kg, "kg", "reserve"),
        ("Lowest altitude", margins.lowest_altitude_km, "km", "floor"),
    ):
        if extreme:
            against = (
                f"no {limit}" if extreme.limit is None else f"{limit} {extreme.limit:g} {unit}"
            )
            when = in_orbits(extreme.t_s, result.period_s)
            lines.append(
                f"{label}: {extreme.value:z.2f} {unit}, {extreme.craft} at {when} ({against})."
            )
    links = []
    for link in margins.critical_chain:
        start, end = link.start_s / result.period_s, link.end_s / result.period_s
        links.append(f"  {start:7.2f} to {end:7.2f}  {link.what}")
    if links:
        lines += [
            "The chain that sets the end time, in orbits:",
            _shortened(links, _MOST_LINKS, everything),
        ]
    return "\n".join(lines)


def _rules_text(result: Result) -> str:
    groups: dict[str, list[str]] = {"Broken": [], "Passed": []}
    for rule, check in result.rules.items():
        unset = check.reason.startswith("the scenario has no")
        reason = "the scenario sets no such limit" if unset else check.reason
        groups.setdefault(check.status.capitalize() + f", as {reason}" * bool(reason), []).append(
            rule
        )
    limits, inputs = result.tolerances, result.inputs
    lines = [_wrapped(f"{label}: {', '.join(rules)}.") for label, rules in groups.items() if rules]
    lines.append(
        f"Tolerances: {limits.position_m:g} m, {limits.velocity_mps:g} m/s, "
        f"{limits.fuel_kg:g} kg, {limits.time_s:g} s."
    )
    hashes = ", ".join(f"{name} {each.sha256[:12]}" for name, each in inputs.items())
    return "\n".join([*lines, f"peerfuel {result.version}; SHA-256 of the {hashes}."])


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100, subsequent_indent="  ", break_on_hyphens=False)


def _shortened(lines: Sequence[str], most: int, everything: bool) -> str:
    if everything or len(lines) <= most + 1:
        return "\n".join(lines)
    return "\n".join([*lines[:most], f"  ... and {len(lines) - most} more; --all lists them."])
