"""A replay, for the terminal."""

from __future__ import annotations

from collections.abc import Sequence

from peerfuel.output.events import CraftState, Event
from peerfuel.output.text.table import number, table
from peerfuel.output.text.verdict import headline, totals_text, violations_text
from scenarios.times import in_orbits
from sim.validation.result import Result


def events_text(events: Sequence[Event], result: Result) -> str:
    header = ("Orbits", "Seconds", "Craft", "Event", "m/s", "Change kg", "Fuel kg")
    rows = [
        (
            number(event.t_s / result.period_s, 3),
            number(event.t_s, 1),
            event.craft,
            event.what,
            number(event.dv_mps),
            number(event.change_kg, 3, "+"),
            number(event.fuel_kg, 3),
        )
        for event in events
    ]
    return _with_verdict(table(header, rows, ">><<") + "\n\n" + totals_text(result), result)


def snapshot_text(fleet: Sequence[CraftState], t_s: float, result: Result) -> str:
    rows = [(c.craft, c.doing, number(c.fuel_kg), number(c.altitude_km, 1)) for c in fleet]
    late = ", after the mission's end" * (t_s > result.deadline_s + result.tolerances.time_s)
    title = f"The fleet at {in_orbits(t_s, result.period_s)} ({t_s:.1f} s{late})\n"
    return _with_verdict(
        title + table(("Craft", "Doing", "Fuel kg", "Altitude km"), rows, "<<"), result
    )


def _with_verdict(text: str, result: Result) -> str:
    return "\n\n".join(
        filter(None, [text, headline(result), violations_text(result, everything=True)])
    )
