"""One whole search, from a fleet to a plan, within its budget and its time limit."""

from __future__ import annotations

import copy
from collections.abc import Iterable

import numpy as np

from planners import deadline
from planners.assembly.finish import as_flown, finish
from planners.assembly.rebuild import rebuilt
from planners.errors import Interrupted, NoPlanError, OutOfTime
from planners.plan import INTERRUPTED, Options, Plan, noted
from planners.problem.fleet import Fleet
from planners.search.routes.adoption import stops_of
from planners.search.routes.groups import group_count, searched_in_groups
from planners.search.routes.search import Search
from scenarios.io.progress import bar

MOVES_PER_ITERATION = 20
_WORK = 2e6  # Iterations times the size of a candidate, for up to 100 visits.
_TOUR_ITERATIONS = 1000  # The most for each satellite.
_FOR_SERVICE = 3e-3  # The share of fuel that may be spent to have satellites in their slots.
_NOT_PROVEN = "The best found over who visits whom, when and how often; not proven optimal."


def default_iterations(fleet: Fleet, groups: int = 1) -> int:
    """More for more satellites, until the work of scoring each candidate sets the limit."""
    count = len(fleet.satellites) / groups
    visits = count * (4 if fleet.scenario.has_use else 1)
    size = (visits + count) * (1.0 if fleet.aim == "required" else 2.0)
    work = _WORK * max(1.0, visits / 100) ** 1.2 * min(1.0, 8 / groups)
    return int(min(1000 + 250 * count * visits, 3500 * visits, work / size))


def plan(
    fleet: Fleet,
    options: Options,
    strategy: str,
    *,
    servicers_only: bool = False,
    rivals: Iterable[Plan] = (),
) -> Plan:
    """Search, also from the plans of `rivals`, and finish the best candidate."""
    search, groups = Search(fleet, options.seed, servicers_only), group_count(fleet)
    usual = default_iterations(fleet, groups)
    if servicers_only:  # Far fewer plans are possible.
        usual = min(usual, _TOUR_ITERATIONS * max(8, len(fleet.satellites) // groups))
    moves = MOVES_PER_ITERATION * (options.iterations or usual)
    guesses = [search.annealer.from_stops(stops_of(fleet, each.schedule)) for each in rivals]
    try:
        with deadline.within(0.6 * deadline.remaining_s()):
            joined = searched_in_groups(search, moves, options.seed, servicers_only)
        moves //= groups
        with bar("Searching routes", moves, "move") as progress:
            search.annealer.advance = lambda done: progress.update(min(done, moves - progress.n))
            # The rest of a time limit is for true prices and for assembly.
            with deadline.within(0.8 * deadline.remaining_s()):
                if joined and groups > 1:
                    search.improve(joined, moves, 0.02)
                else:
                    search.explore(int(0.85 * moves), [*guesses, *filter(None, [joined])])
                enough_kg = search.best.cost + _FOR_SERVICE * abs(search.best.cost)
                search.shorten_absences(moves // 5, lambda routes: routes.cost <= enough_kg)
                cut_short = deadline.passed()
            found = search.finish(search.polish(int(0.15 * moves)), int(0.05 * moves))
    except KeyboardInterrupt:
        if so_far := search.finish(search.rescue(), 0):
            raise Interrupted(noted(so_far, strategy, _NOT_PROVEN, INTERRUPTED)) from None
        raise
    if found is None and fleet.aim != "required" and not deadline.passed():
        # Reaching for the fullest tanks must not lose a plan that only meets the requirements.
        modest = copy.copy(fleet)
        modest.aim = "required"
        enough = plan(modest, options, strategy, servicers_only=servicers_only)
        draft = rebuilt(fleet, enough.schedule, range(len(fleet.past.actions)))[0]
        found = finish(draft.pursue_aim()) or as_flown(fleet, enough.schedule)
    if found is None:
        raise OutOfTime if cut_short else _no_plan(search)
    return noted(found, strategy, _NOT_PROVEN, *["The time limit ended the search."] * cut_short)


def _no_plan(search: Search) -> NoPlanError:
    fleet, lack_kg = search.fleet, search.best.lack_kg
    short = [each for each in fleet.satellites if lack_kg[each]] or np.flatnonzero(lack_kg).tolist()
    if short:
        cause = "no routes were found that bring every craft its fuel in time"
        return NoPlanError(cause, {fleet.craft[each].id: float(lack_kg[each]) for each in short})
    failure = search.failure
    return NoPlanError(
        "a craft cannot reach its end in time" if failure is None else failure.message
    )
