"""Draws the manual's pictures: `python docs/figures.py [NAME ...]`, by default all of them."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

import peerfuel
from peerfuel.output.paper.figures import strategies_by_size
from peerfuel.output.plots.style import save_figure


def planned(example: str, strategy: str) -> Figure:
    """The timeline of our plan for a bundled scenario."""
    scenario = peerfuel.load(example)
    return peerfuel.plot(peerfuel.simulate(scenario, peerfuel.plan(scenario, strategy)))


def bundled(example: str) -> Figure:
    """The timeline of the plan that comes with a bundled scenario."""
    scenario = peerfuel.load(example)
    schedule = peerfuel.load_schedule(f"{example}-plan", scenario)
    return peerfuel.plot(peerfuel.simulate(scenario, schedule))


# By their paths under docs/, without the suffix.
PICTURES: dict[str, Callable[[], Figure]] = {
    "reference/timeline": partial(planned, "ring12", "relay"),
    "reference/timeline-years": partial(bundled, "campaign12"),
    "reference/timeline-electric": partial(bundled, "electric"),
    "reference/strategies-by-size": strategies_by_size,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PICTURES):
        sys.exit(f"Unknown: {', '.join(sorted(unknown))}. The pictures are {', '.join(PICTURES)}.")
    for name in sys.argv[1:] or PICTURES:
        save_figure(PICTURES[name](), Path(__file__).parent / f"{name}.png")
        print(f"Wrote docs/{name}.png")
