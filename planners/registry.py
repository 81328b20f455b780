"""The strategies, which scenarios each applies to, and `auto`."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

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
from scenarios.io.progress import stage

MAX_SEARCHED_SATELLITES = 500  # For every strategy but `p2p`.

_PLANNERS: dict[str, Callable[[Fleet, Options], Plan]] = {
    "p2p": p2p.plan,
    "egalitarian": egalitarian.plan,
    "cooperative": cooperative.plan,
    "single": single.plan,
    "mixed-sync": mixed.plan_sync,
    "mixed": mixed.plan,
    "tours": tours.plan,
}
STRATEGIES = (*_PLANNERS, "relay")
_WITH_SERVICER = ("single", "mixed-sync", "mixed", "tours")
_FOR_REQUIRED = ("egalitarian", "cooperative", "tours")


def obstacle(fleet: Fleet, strategy: str) -> str | None:
    """What the scenario lacks for this strategy to be tried at all."""
    searched = len(fleet.needy if strategy == "tours" else fleet.satellites)
    unbounded = fleet.aim == "lowest" and any(
        math.isinf(fleet.fuel_kg[depot]) and math.isinf(fleet.capacity_kg[servicer])
        for servicer in fleet.tankers
        for depot in [fleet.depot_at_start(servicer)]
        if depot is not None and math.isinf(fleet.capacity_kg[fleet.satellites].max())
    )
    needs = {
        "a servicer that can move and give": strategy in _WITH_SERVICER and not fleet.tankers,
        "satellites with required_kg": strategy in _FOR_REQUIRED and fleet.aim != "required",
        "swap_slots = true": strategy == "egalitarian" and not fleet.scenario.swap_slots,
        "at least two satellites": strategy.startswith("mixed") and len(fleet.satellites) < 2,
        f"at most {MAX_SEARCHED_SATELLITES} satellites": strategy != "p2p"
        and searched > MAX_SEARCHED_SATELLITES,
        "a capacity_kg for the servicer, as its depot is unlimited": strategy != "p2p"
        and unbounded,
    }
    return next((need for need, lacking in needs.items() if lacking), None)


def applicable(fleet: Fleet) -> list[str]:
    """The strategies that pursue the scenario's aim."""
    names = [name for name in STRATEGIES if obstacle(fleet, name) is None]
    if fleet.aim == "equal":
        return ["p2p"]
    peers_give = fleet.can_give[fleet.satellites].any()
    left_out = set() if peers_give else {"p2p", "egalitarian", "cooperative", "mixed", "mixed-sync"}
    if fleet.aim == "lowest" and len(names) > 1 and not np.ptp(fleet.fuel_kg[fleet.satellites]):
        left_out.add("p2p")
    return [name for name in names if name not in left_out] or ["p2p"]


def _enough_aboard(fleet: Fleet) -> bool:
    """Whether the requirements could be met without going back to a depot."""
    craft = fleet.satellites + fleet.tankers
    return bool((Supply(fleet).fuel_kg - fleet.required_kg)[craft].sum() >= 0)


class Planner:
    """Plans one fleet by any strategy, remembering results, since strategies build on others."""

    def __init__(self, fleet: Fleet, options: Options) -> None:
        self.fleet, self._options = fleet, options
        self._alone = False
        self._outcomes: dict[str, Plan | NoPlanError] = {}

    def plan(self, strategy: str) -> Plan:
        if strategy not in self._outcomes:
            try:
                with stage(f"Planning {strategy}"):
                    self._outcomes[strategy] = self._plan(strategy)
            except NoPlanError as error:
                self._outcomes[strategy] = error
        outcome = self._outcomes[strategy]
        if isinstance(outcome, NoPlanError):
            raise outcome
        return outcome

    @np.errstate(over="ignore")  # A mass too large to hold just marks what cannot be flown.
    def _plan(self, strategy: str) -> Plan:
        if strategy == "auto":
            return self._auto()
        fleet = self.fleet
        if fleet.aim == "required" and not fleet.needy and (idle := finish(Draft(fleet))):
            return noted(idle, strategy, "Every satellite already has its required fuel.")
        if strategy != "relay":
            found = _PLANNERS[strategy](fleet, self._options)
            if strategy == "single" and not serves_aim(fleet, found):
                raise NoPlanError("the tour costs more than it brings")
            return found
        if fleet.aim == "equal":  # A relay has one way to equalize: to raise the lowest.
            fleet = copy.copy(fleet)
            fleet.aim = "lowest"
        return relay.plan(fleet, self._options, self._rivals)

    def _rivals(self, best: Plan | None) -> Iterator[Plan]:
        """The plans that `relay` must not fall behind."""
        fleet = self.fleet
        names = [name for name in ("single", "mixed", "p2p") if name in applicable(fleet)]
        if self._alone or fleet.aim == "equal":  # Merits compare only within one aim.
            names = []
        if (
            "mixed" in names
            and fleet.aim == "lowest"
            and best
            and beyond_pairs(fleet, best.merit[0])
        ):
            names.remove("mixed")
        return self.feasible(names)

    def feasible(self, strategies: Sequence[str], *, alone: bool = False) -> Iterator[Plan]:
        """The plans of those that find one. `alone` spares `relay` the planning of its rivals."""
        self._alone |= alone
        for strategy in strategies:
            try:
                yield self.plan(strategy)
            except NoPlanError:
                continue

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
            errors = [each for each in self._outcomes.values() if isinstance(each, NoPlanError)]
            telling = [each.shortfall_kg for each in errors if each.shortfall_kg]
            nearest = min(telling, key=lambda kg: sum(kg.values()), default={})
            cause = f"none of {', '.join(names)} finds one" + "".join(f"; {e}" for e in errors[-1:])
            raise NoPlanError(cause, nearest)
        return with_remark(best, f"Chosen by auto as the best of {', '.join(names)}.")
