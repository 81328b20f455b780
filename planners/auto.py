"""`auto`: plans by the strategies that could win for this fleet, and keeps the best plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from planners import deadline
from planners.errors import Interrupted, NoPlanError, OutOfTime
from planners.plan import Options, Plan, with_remark
from planners.problem.aims import best_of, serves_aim
from planners.problem.fleet import Fleet
from planners.registry import STRATEGIES, applicable
from planners.strategy import Strategy

_FURTHEST_REACHING = ("p2p", "campaign", "tours", "relay")


def candidates(fleet: Fleet) -> list[Strategy]:
    """The strategies to try, in order."""
    return [STRATEGIES[name] for name in applicable(fleet) if name != "mixed-sync"]


def search(fleet: Fleet, options: Options) -> Plan:
    """The best plan of all candidates, or in a quick trial the first plan of the likeliest."""
    strategies, quick = candidates(fleet), not options.rivals
    if quick:
        strategies = [s for s in strategies if s.name in _FURTHEST_REACHING] or strategies
    options = replace(options, only_gaining_pairs=True, rivals=False)
    plans: list[Plan] = []
    errors: list[NoPlanError] = []
    tried: list[str] = []
    try:
        for done, strategy in enumerate(strategies):
            if (plans and quick) or (tried and deadline.passed()):
                break
            tried.append(strategy.name)
            try:
                with deadline.fair_share(1 if quick else len(strategies) - done):
                    found = strategy.plan(fleet, options)
                plans += [found] * serves_aim(fleet, found)
            except NoPlanError as error:
                errors.append(error)
    except KeyboardInterrupt as stop:
        if so_far := best_of([*plans, stop.plan if isinstance(stop, Interrupted) else None]):
            remark = "Interrupted before auto had tried everything; the best plan so far."
            raise Interrupted(with_remark(so_far, remark)) from None
        raise
    best = best_of(plans)
    if best is None:
        raise _failure(tried, errors)
    if len(strategies) == 1:
        return best
    cut = len(tried) < len(strategies) or any(isinstance(each, OutOfTime) for each in errors)
    return with_remark(
        best, f"Chosen by auto as the best of {', '.join(tried)}{', within the time limit' * cut}."
    )


def _failure(tried: Sequence[str], errors: Sequence[NoPlanError]) -> NoPlanError:
    """It speaks for the strategy that came nearest."""
    if deadline.passed():
        return OutOfTime()
    telling = [each for each in errors if each.shortfall_kg]
    nearest = min(reversed(telling), key=lambda e: sum(e.shortfall_kg.values()), default=None)
    error = nearest or (errors[-1] if errors else NoPlanError("no satellite can be helped"))
    names = f"none of {', '.join(tried)} finds one; " * (len(tried) > 1)
    return NoPlanError(f"{names}{error}", error.shortfall_kg)


AUTO = Strategy(name="auto", search=search)
