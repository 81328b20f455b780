"""Strategies and given schedules, side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from statistics import fmean
from typing import get_args

from peerfuel import api
from planners.errors import NoPlanError
from planners.plan import Options, Split
from planners.registry import applicable, obstacle
from planners.request import check_strategy, planner_for
from scenarios.model import Scenario
from sim.schedule.actions import Schedule
from sim.validation.result import Result


@dataclass(frozen=True)
class Row:
    name: str
    verdict: str
    valid: bool | None = None  # None where a strategy found no plan.
    burnt_kg: float | None = None
    lowest_kg: float | None = None
    mean_kg: float | None = None
    spread_kg: float | None = None  # Highest less lowest.
    end_s: float | None = None
    final_fuel_kg: dict[str, float] | None = None  # Of the satellites.


def compare(scenario: Scenario, schedules: Mapping[str, Schedule], options: Options) -> list[Row]:
    given = [_row(name, scenario, api.simulate(scenario, each)) for name, each in schedules.items()]
    return [*strategy_rows(scenario, options), *given]


def strategy_rows(scenario: Scenario, options: Options) -> Iterator[Row]:
    planner = planner_for(scenario, options)
    check_strategy(planner.fleet, "auto", options)
    trials = [(name, name, planner) for name in applicable(planner.fleet)]
    if scenario.aim == "equal":
        for split in (each for each in reversed(get_args(Split)) if each != options.split):
            other = planner_for(scenario, replace(options, split=split))
            trials.append((f"p2p --split {split}", "p2p", other))
        trials += [("relay", "relay", planner)] * (obstacle(planner.fleet, "relay") is None)
    for label, strategy, each in trials:
        try:
            yield _row(label, scenario, api.simulate(scenario, each.plan(strategy)))
        except NoPlanError:
            yield Row(label, "no plan found")


def _row(name: str, scenario: Scenario, result: Result) -> Row:
    finals = {each.id: result.final_fuel_kg[each.id] for each in scenario.satellites}
    causes = dict.fromkeys(fault.rule for fault in result.violations if fault.follows is None)
    lowest_kg = min(finals.values())
    return Row(
        name=name,
        verdict="valid" if result.valid else f"invalid: {', '.join(causes)}",
        valid=result.valid,
        burnt_kg=result.burnt_kg,
        lowest_kg=lowest_kg,
        mean_kg=fmean(finals.values()),
        spread_kg=max(finals.values()) - lowest_kg,
        end_s=result.end_s,
        final_fuel_kg=finals,
    )
