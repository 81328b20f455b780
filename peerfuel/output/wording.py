"""Phrases that the timeline, the report and the commands share."""

from __future__ import annotations

from sim.validation.result import Result


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def brief_kg(mass_kg: float) -> str:
    """A figure short enough for a margin."""
    return (
        f"{mass_kg:z,.1f}"
        if mass_kg < 1e3
        else f"{mass_kg:,.0f}"
        if mass_kg < 1e6
        else f"{mass_kg:.2g}"
    )


def cause_numbers(result: Result) -> dict[int, int]:
    """For the index of each first cause, the number that it has in every picture and table."""
    causes = (index for index, fault in enumerate(result.violations) if fault.follows is None)
    return {index: number for number, index in enumerate(causes, 1)}


def verdict_words(result: Result) -> str:
    if result.valid:
        return "Valid" + f", with {len(result.lost):,} craft lost" * bool(result.lost)
    causes = len(cause_numbers(result))
    effects = len(result.violations) - causes
    following = f", {effects:,} more as a result" if effects else ""
    return f"Invalid: {counted(causes, 'fault')}{following}"
