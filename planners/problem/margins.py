"""Margins: the planners are given a tighter scenario than the one that is judged."""

from __future__ import annotations

from dataclasses import replace

from scenarios.errors import InputError, Problem
from scenarios.model import Craft, Scenario


def tightened(scenario: Scenario, time_s: float, fuel_kg: float) -> Scenario:
    """Finish `time_s` early and keep that clear before each blackout; hold `fuel_kg` more than
    each reserve and requirement, as far as the tank allows.
    """
    if time_s >= scenario.duration_s:
        cause = f"{time_s:g} s leaves nothing of the mission's {scenario.duration_s:g} s"
        raise InputError(Problem("", "time margin", cause, "Make it smaller"))
    if not time_s and not fuel_kg:
        return scenario

    def cautious(craft: Craft) -> Craft:
        blackouts = tuple((max(0.0, from_s - time_s), to_s) for from_s, to_s in craft.unavailable_s)
        required_kg = craft.required_kg and min(craft.required_kg + fuel_kg, craft.capacity_kg)
        reserve_kg = min(craft.reserve_kg + fuel_kg, craft.capacity_kg)
        return replace(
            craft, unavailable_s=blackouts, required_kg=required_kg, reserve_kg=reserve_kg
        )

    craft = tuple(map(cautious, scenario.craft))
    return replace(scenario, duration_s=scenario.duration_s - time_s, craft=craft)
