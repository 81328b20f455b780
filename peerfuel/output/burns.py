"""Gathers the burns of a long leg into runs, so that thousands of them stay readable."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from sim.engine.ledger import Entry
from sim.engine.trace import History

MOST_BURNS = 20  # A leg with no more than these shows each one.


@dataclass(frozen=True)
class BurnRun:
    """Burns of one leg that follow one another; often only one."""

    burns: list[Entry]

    @property
    def start_s(self) -> float:
        return self.burns[0].start_s

    @property
    def end_s(self) -> float:
        return self.burns[-1].t_s

    @property
    def dv_mps(self) -> float:
        return math.fsum(burn.dv_mps for burn in self.burns)

    @property
    def change_kg(self) -> float:
        return math.fsum(burn.change_kg for burn in self.burns)

    @property
    def thrust_s(self) -> float:
        """How long the engine runs; 0 for impulses."""
        return math.fsum(burn.t_s - burn.start_s for burn in self.burns)


def burn_runs(history: History, parts: int, shortest_s: float = 0.0) -> Iterator[BurnRun]:
    """A craft's burns, leg by leg.

    On a leg of more than MOST_BURNS, a run holds those within one of `parts` equal parts of the
    leg, or within `shortest_s` if that is longer. So a long coast always ends a run.
    """
    legs: dict[int | None, list[Entry]] = {}
    for entry in history.ledger:
        if entry.kind == "burn":
            legs.setdefault(entry.action, []).append(entry)
    for burns in legs.values():
        part_s = max(shortest_s, (burns[-1].t_s - burns[0].start_s) / parts)
        run = burns[:1]
        for burn in burns[1:]:
            if len(burns) <= MOST_BURNS or burn.t_s - run[0].start_s > part_s:
                yield BurnRun(run)
                run = []
            run.append(burn)
        yield BurnRun(run)


def drawn_runs(history: History, end_s: float) -> list[BurnRun]:
    """The runs of a picture that spans `end_s`."""
    return list(burn_runs(history, 48, end_s / 1000))
