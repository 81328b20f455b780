"""Times and prices the round trip of each pair."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from planners.arrays import Floats, Ints, pick, zoom
from planners.draft import Draft, Give
from planners.fleet import Fleet
from planners.pairs.exchange import Exchange, Goal, Pairs, exchange
from planners.pairs.splits import best_split
from planners.plan import Split

_COLUMN = (slice(None), None)


class Sorties(NamedTuple):
    pairs: Pairs
    meet_s: Floats  # The mover is there by then,
    part_s: Floats  # and may leave from then.
    fuel: Exchange

    def __call__(self, index: Any) -> Sorties:
        fuel = Exchange._make(field[index] for field in self.fuel)
        return Sorties(self.pairs(index), self.meet_s[index], self.part_s[index], fuel)

    def add_to(self, draft: Draft, row: int) -> Give:
        mover, host, ends_at = (int(field[row]) for field in self.pairs[:3])
        draft.visit(mover, host, self.pairs.start_s[row], self.meet_s[row])
        give = draft.pump(mover, host, self.fuel.amount_kg[row], self.meet_s[row], self.part_s[row])
        draft.go_home(mover, self.part_s[row], self.pairs.end_s[row], ends_at)
        return give


def joined(parts: list[Sorties]) -> Sorties:
    pairs, meet_s, part_s, fuel = zip(*parts, strict=True)
    return Sorties(
        Pairs._make(map(np.concatenate, zip(*pairs, strict=True))),
        np.concatenate(meet_s),
        np.concatenate(part_s),
        Exchange._make(map(np.concatenate, zip(*fuel, strict=True))),
    )


def either_moves(fleet: Fleet, pairs: Pairs, goal: Goal, split: Split) -> Sorties:
    """For each pair, the sortie of whichever of the two spends less on it."""
    count = len(pairs.mover)
    both = Pairs._make(map(np.concatenate, zip(pairs, pairs.swapped(), strict=True)))
    found = sorties(fleet, both, goal, split)
    cost = found.fuel.spent_kg
    if goal == "level":  # A small tank can stop one of the two from levelling.
        ends_kg = np.where(np.isfinite(cost), found.fuel[2:], 0.0)
        cost = cost + np.round(np.abs(ends_kg[0] - ends_kg[1]), 6)
    return found(np.arange(count) + count * (cost[count:] < cost[:count]))


def sorties(fleet: Fleet, pairs: Pairs, goal: Goal, split: Split) -> Sorties:
    count = len(pairs.mover)
    stay_s = np.full(count, fleet.handling_s)
    found = Sorties(
        pairs,
        pairs.start_s.copy(),
        pairs.start_s.copy(),
        exchange(fleet, pairs, goal, (np.inf, np.inf)),
    )
    # A meeting that is impossible even with free legs needs no pricing.
    free = exchange(fleet, pairs, goal, (0.0, 0.0))
    able = (pairs.mover_kg > fleet.reserve_kg[pairs.mover]) & fleet.can_move[pairs.mover]
    able |= fleet.between(pairs.mover, pairs.host).same_point
    rows = np.flatnonzero(able & (np.isfinite(free.spent_kg) | (goal == "level")))
    stay_s += 1.01 * fleet.pump_s(pairs.mover, pairs.host, free.amount_kg)
    orbits = (fleet.deadline_s - fleet.now_s) / fleet.scenario.period_s
    size = int(40_000 / min(orbits + 10, 600)) if split == "best" else 4096
    # Pumping time depends on the amount, the amount on the legs, and they on the time left.
    for _ in range(5):
        for first in range(0, len(rows), size):
            some = rows[first : first + size]
            meet_s, fuel = _timed(fleet, pairs(some), stay_s[some], goal, split)
            found.meet_s[some], found.part_s[some] = meet_s, meet_s + stay_s[some]
            for whole, part in zip(found.fuel, fuel, strict=True):
                whole[some] = part
        needed_s = fleet.pump_s(pairs.mover, pairs.host, found.fuel.amount_kg)
        rows = np.flatnonzero(fleet.handling_s + needed_s > stay_s)
        stay_s[rows] = fleet.handling_s + 1.02 * needed_s[rows]
    found.fuel.spent_kg[rows] = np.inf
    return found


def flown(fleet: Fleet, found: Sorties, goal: Goal) -> Sorties:
    """The same sorties with the cost of their real burns in place of estimates."""
    pairs, requests = found.pairs, []
    for row, (mover, host, ends_at) in enumerate(
        zip(*(f.tolist() for f in pairs[:3]), strict=True)
    ):
        origin, there, home = fleet.start[mover], fleet.start[host], fleet.home[ends_at]
        if origin and there and home:
            requests.append(
                fleet.request(mover, origin, there, pairs.start_s[row], found.meet_s[row])
            )
            requests.append(fleet.request(mover, there, home, found.part_s[row], pairs.end_s[row]))
    dv = np.array([route.dv_mps if route else np.inf for route in fleet.router.solve(requests)])
    return found._replace(fuel=exchange(fleet, pairs, goal, (dv[0::2], dv[1::2])))


def _timed(
    fleet: Fleet, pairs: Pairs, stay_s: Floats, goal: Goal, split: Split
) -> tuple[Floats, Exchange]:
    out, back = fleet.between(pairs.mover, pairs.host), fleet.homeward(pairs.host, pairs.ends_at)
    free_s = pairs.end_s - pairs.start_s - stay_s

    def outcome(rows: Ints, meet_s: Floats) -> Exchange:
        column = rows[_COLUMN]
        some, part_s = pairs(column), meet_s + stay_s[column]
        out_dv = fleet.leg_dv(some.mover, out(column), some.start_s, meet_s)
        back_dv = fleet.leg_dv(some.mover, back(column), part_s, some.end_s)
        clear = fleet.calendar.is_clear(some.mover, meet_s, part_s)
        clear = clear & fleet.calendar.is_clear(some.host, meet_s, part_s)
        return exchange(fleet, some, goal, (np.where(clear, out_dv, np.inf), back_dv))

    def spent_kg(rows: Ints, meet_s: Floats) -> Floats:
        return outcome(rows, meet_s).spent_kg

    def spending(rows: Ints, out_dv: Floats, back_dv: Floats) -> Floats:
        column = ring[rows][_COLUMN]
        speed_mps = out.speed_mps[column]
        return exchange(
            fleet, pairs(column), goal, (out_dv * speed_mps, back_dv * speed_mps)
        ).spent_kg

    every = np.arange(len(stay_s))
    options = (pairs.start_s + free_s / 2)[_COLUMN]
    if split == "cta":  # Hand the coast of either leg to the other.
        used_out = fleet.router.price(out, pairs.start_s, free_s / 2).used_s
        used_back = fleet.router.price(back, pairs.end_s - free_s / 2, free_s / 2).used_s
        shares = np.stack([free_s / 2, used_out + 1e-6, free_s - used_back - 1e-6], axis=1)
        options = pairs.start_s[_COLUMN] + shares
    hindered = fleet.calendar.restricted[pairs.mover] | fleet.calendar.restricted[pairs.host]
    circular = out.on_one_circle & back.on_one_circle & ~out.same_point
    ring = np.flatnonzero(circular & ~hindered & (free_s > 0))
    if split == "best" and len(ring):
        rate_ps, floor = out.rate_ps[ring], fleet.router.floor_m / out.unit_m[ring]
        share = best_split(out.lead[ring], back.lead[ring], free_s[ring] * rate_ps, floor, spending)
        options[ring, 0] = pairs.start_s[ring] + share / rate_ps + 1e-7
    for mask, points, rounds in (
        (hindered, 65, 2),
        (~hindered & ~circular & (split == "best"), 9, 3),
    ):
        rows = np.flatnonzero(mask & (free_s > 0))
        if len(rows):
            span = pairs.start_s[rows], pairs.start_s[rows] + free_s[rows]
            options[rows, 0], _ = zoom(partial(spent_kg, rows), *span, points, rounds)
    fuel = outcome(every, options)
    chosen = fuel.spent_kg.argmin(axis=1)
    return pick(options, chosen), Exchange._make(pick(field, chosen) for field in fuel)


def in_lanes(ready_s: Floats, deadline_s: float, lanes: int | None) -> tuple[Floats, Floats]:
    """Windows for sorties of which only `lanes` may be under way at once."""
    start_s, end_s = ready_s.copy(), np.full(len(ready_s), deadline_s)
    order = np.argsort(ready_s, kind="stable")
    for lane in range(lanes or 0) if (lanes or 0) < len(order) else ():
        queue, free_s = order[lane::lanes], 0.0
        for done, row in enumerate(queue):
            start_s[row] = max(ready_s[row], free_s)
            free_s = end_s[row] = start_s[row] + (deadline_s - start_s[row]) / (len(queue) - done)
    return start_s, end_s
