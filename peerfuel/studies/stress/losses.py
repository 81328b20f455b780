"""The loss table: each craft is lost in turn, at each moment at which that could hurt."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from peerfuel.studies.stress.study import Loss
from sim.engine.trace import Trace
from sim.stress.dispersions import scaled
from sim.stress.runs import Runs

_MOST_MOMENTS = 24
_JUST_BEFORE = 20  # In time tolerances: outside the transfer's own instant.


def suspects(plan: Trace, most: int) -> list[tuple[str, list[float]]]:
    """The craft that handle the most fuel, each with the moments to try.

    The start deprives the most craft; the eve of a transfer catches a partner far from home.
    """
    handled_kg = dict.fromkeys(plan.craft, 0.0)
    moments: dict[str, set[float]] = defaultdict(lambda: {0.0})
    for pumping in plan.pumpings:
        for craft in (pumping.giver, pumping.receiver):
            handled_kg[craft] += pumping.moved_kg
            if len(moments[craft]) < _MOST_MOMENTS:
                eve_s = pumping.start_s - _JUST_BEFORE * plan.tolerances.time_s
                moments[craft].add(max(0.0, eve_s))
    ranked = sorted(handled_kg, key=lambda craft: -handled_kg[craft])
    living = [craft for craft in ranked if plan.craft[craft].lost_s is None]
    return [(craft, sorted(moments[craft])) for craft in living[:most]]


def worst_loss(runs: Runs, suspect: tuple[str, Sequence[float]]) -> Loss:
    """One craft's loss at the worst of its moments, flown without errors to isolate the harm."""
    craft, moments = suspect
    calm = replace(scaled(runs.plan.scenario.uncertainty, 0.0), loss_chance=0.0)

    def lost_at(t_s: float) -> Loss:
        outcome = runs.outcome(*runs.fly(calm, 0, 0, {craft: t_s}))
        return Loss(craft=craft, t_s=t_s, unserved=outcome.unserved, in_trouble=outcome.in_trouble)

    return max(map(lost_at, moments), key=harm)


def harm(loss: Loss) -> tuple[int, int]:
    """Orders losses: by the number of craft that suffer, then by those that break a rule."""
    return len({*loss.unserved, *loss.in_trouble}), len(loss.in_trouble)
