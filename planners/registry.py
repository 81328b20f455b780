"""The strategies, which scenarios each applies to, and `auto`."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from planners.assembly.draft import Draft
from planners.assembly.finish import finish
from planners.errors import Interrupted, NoPlanError
from planners.plan import Options, Plan, noted, with_remark
from planners.problem.aims import best_of, serves_aim
from planners.problem.fleet import Fleet
from planners.search.trees.bound import beyond_pairs
from planners.search.trees.demand import Supply
from planners.strategies import cooperative, egalitarian, mixed, p2p, relay, single, tours
from planners.strategy import Strategy, need, plans_of

MAX_SEARCHED_SATELLITES = 500


def _bounded(fleet: Fleet) -> bool:
    return fleet.aim != "lowest" or not any(
        math.isinf(fleet.fuel_kg[depot]) and math.isinf(fleet.capacity_kg[servicer])
        for servicer in fleet.tankers
        for depot in [fleet.depot_at_start(servicer)]
        if depot is not None and math.isinf(fleet.capacity_kg[fleet.satellites].max())
    )


def _peers_give(fleet: Fleet) -> bool:
    return bool(fleet.can_give[fleet.satellites].any())


def _not_equalizing(fleet: Fleet) -> bool:
    return fleet.aim != "equal"


def _shares(fleet: Fleet) -> bool:
    return fleet.aim != "equal" and _peers_give(fleet)


def _p2p_suits(fleet: Fleet) -> bool:
    uneven = fleet.aim != "lowest" or bool(np.ptp(fleet.fuel_kg[fleet.satellites]))
    return fleet.aim == "equal" or (_peers_give(fleet) and uneven)


def _single(fleet: Fleet, options: Options) -> Plan:
    found = single.plan(fleet, options)
    if not serves_aim(fleet, found):
        raise NoPlanError("the tour costs more than it brings")
    return found


def _relay(fleet: Fleet, options: Options) -> Plan:
    def rivals(best: Plan | None) -> Iterator[Plan]:
        names = [name for name in ("single", "mixed", "p2p") if name in applicable(fleet)]
        if not options.rivals or fleet.aim == "equal":  # Merits compare only within one aim.
            names = []
        lowest = fleet.aim == "lowest"
        if "mixed" in names and lowest and best and beyond_pairs(fleet, best.merit[0]):
            names.remove("mixed")
        return plans_of([STRATEGIES[name] for name in names], fleet, options)

    raised = fleet
    if fleet.aim == "equal":  # A relay has one way to equalize: to raise the lowest.
        raised = copy.copy(fleet)
        raised.aim = "lowest"
    return relay.plan(raised, options, rivals)


_TANKER = need("a servicer that can move and give", lambda fleet: fleet.tankers)
_REQUIRED = need("satellites with required_kg", lambda fleet: fleet.aim == "required")
_SWAP = need("swap_slots = true", lambda fleet: fleet.scenario.swap_slots)
_TWO = need("at least two satellites", lambda fleet: len(fleet.satellites) >= 2)
_AT_MOST = f"at most {MAX_SEARCHED_SATELLITES} satellites"
_FEW = need(_AT_MOST, lambda fleet: len(fleet.satellites) <= MAX_SEARCHED_SATELLITES)
_FEW_NEEDY = need(_AT_MOST, lambda fleet: len(fleet.needy) <= MAX_SEARCHED_SATELLITES)
_BOUNDED = need("a capacity_kg for the servicer, as its depot is unlimited", _bounded)
_MIXED = (_TANKER, _TWO, _FEW, _BOUNDED)

_LISTED = (
    Strategy(name="p2p", search=p2p.plan, suits=_p2p_suits),
    Strategy(
        name="egalitarian", search=egalitarian.plan, needs=(_REQUIRED, _SWAP, _FEW), suits=_shares
    ),
    Strategy(name="cooperative", search=cooperative.plan, needs=(_REQUIRED, _FEW), suits=_shares),
    Strategy(name="single", search=_single, needs=(_TANKER, _FEW, _BOUNDED), suits=_not_equalizing),
    Strategy(name="mixed-sync", search=mixed.plan_sync, needs=_MIXED, suits=_shares),
    Strategy(name="mixed", search=mixed.plan, needs=_MIXED, suits=_shares),
    Strategy(name="tours", search=tours.plan, needs=(_TANKER, _REQUIRED, _FEW_NEEDY)),
    Strategy(name="relay", search=_relay, needs=(_FEW, _BOUNDED), suits=_not_equalizing),
)
STRATEGIES = {each.name: each for each in _LISTED}


def obstacle(fleet: Fleet, strategy: str) -> str | None:
    """What the scenario lacks for this strategy to be tried at all."""
    return STRATEGIES[strategy].lacks(fleet) if strategy in STRATEGIES else None


def applicable(fleet: Fleet) -> list[str]:
    """The names of the strategies that pursue the scenario's aim."""
    return [name for name, each in STRATEGIES.items() if each.applies_to(fleet)] or ["p2p"]


def _enough_aboard(fleet: Fleet) -> bool:
    """Whether the requirements could be met without going back to a depot."""
    craft = fleet.satellites + fleet.tankers
    return bool((Supply(fleet).fuel_kg - fleet.required_kg)[craft].sum() >= 0)


class Planner:
    """Plans one fleet by any strategy's name."""

    def __init__(self, fleet: Fleet, options: Options) -> None:
        self.fleet, self._options = fleet, options

    def plan(self, strategy: str) -> Plan:
        if strategy == "auto":
            return self._auto()
        fleet = self.fleet
        at_rest = fleet.aim == "required" and not fleet.needy and not fleet.scenario.has_use
        if at_rest and (idle := finish(Draft(fleet))):
            return noted(idle, strategy, "Every satellite already has its required fuel.")
        return STRATEGIES[strategy].plan(fleet, self._options)

    def feasible(self, strategies: Sequence[str], *, alone: bool = False) -> Iterator[Plan]:
        """The plans of those that find one. `alone` spares `relay` the planning of its rivals."""
        planner = Planner(self.fleet, replace(self._options, rivals=not alone))
        for strategy in strategies:
            with suppress(NoPlanError):
                yield planner.plan(strategy)

    def _auto(self) -> Plan:
        names = [name for name in applicable(self.fleet) if name != "mixed-sync"]
        if len(names) == 1:
            return self.plan(names[0])
        # `relay` plans `mixed` itself if need be, and neither can do without enough fuel aboard.
        skipped = {"mixed"} if _enough_aboard(self.fleet) else {"single", "mixed", "relay"}
        plans: list[Plan] = []
        try:
            plans.extend(self.feasible([name for name in names if name not in skipped]))
        except KeyboardInterrupt as stop:
            if so_far := best_of([*plans, stop.plan if isinstance(stop, Interrupted) else None]):
                remark = "Interrupted before auto had tried everything; the best plan so far."
                raise Interrupted(with_remark(so_far, remark)) from None
            raise
        best = best_of(each for each in plans if serves_aim(self.fleet, each))
        if best is None and self.fleet.aim == "required" and "relay" in names:
            with suppress(NoPlanError):
                return tours.plan_with_donors(self.fleet, self._options)
        if best is None:
            errors = []
            for name in (name for name in names if name not in skipped):
                try:
                    self.plan(name)
                except NoPlanError as error:
                    errors.append(error)
            telling = [each.shortfall_kg for each in errors if each.shortfall_kg]
            nearest = min(telling, key=lambda kg: sum(kg.values()), default={})
            cause = f"none of {', '.join(names)} finds one" + "".join(f"; {e}" for e in errors[-1:])
            raise NoPlanError(cause, nearest)
        return with_remark(best, f"Chosen by auto as the best of {', '.join(names)}.")
