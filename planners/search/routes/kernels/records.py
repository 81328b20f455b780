"""The tables that the kernels work on. SI throughout; an index of -1 means "none"."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from planners.arrays import Floats, Ints

Table: TypeAlias = Any  # A NumPy record array, whose fields no type checker knows.
Row: TypeAlias = Any  # One record of a table.

NONE = -1
OWN, CARGO = 0, 1  # A craft's two tanks.
UNLIMITED_KG = 1e9  # Stands for the stock of a depot without a limit.


def _record(floats: str = "", integers: str = "", flags: str = "") -> np.dtype[Any]:
    kinds = ((floats, "f8"), (integers, "i8"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def table(kind: np.dtype[Any], length: int = 1) -> Table:
    """A table of zeros."""
    return np.zeros(length, kind).view(np.recarray)


def joined(kind: np.dtype[Any], tables: list[Table]) -> Table:
    """One table of all the rows."""
    return np.concatenate([table(kind, 0), *tables]).astype(kind).view(np.recarray)


# One meeting: `mover` flies to `host` by `t_s`, and gives it fuel, or `takes` fuel from it.
#   from_home   A satellite that moves goes back to its slot first.
#   on_the_way  A satellite that hosts is met where it is, and does not go back first.
#   unloads     The giver also leaves what it will not need, if that saves fuel.
#   split       The share of a gap that goes to the way home, where one has to fit in.
#   stay_share  The most of the time until the mover's next visit that pumping may take.
# Scoring keeps the rest up to date: the amount for which time is set aside, the masses that
# the engines must move afterwards, and the transfer's times and amount.
VISIT = _record(
    "t_s split stay_share booked_kg mover_kg host_kg next_s start_s end_s most_kg kg",
    "mover host",
    "takes from_home on_the_way unloads",
)

# Mean elements at time 0, and their secular rates.
PLACE = _record(
    "axis_m speed_mps eccentricity inclination sin_i cos_i raan perigee phase "
    "raan_rate perigee_rate phase_rate precession_rate"
)

# `start` and `home` are places. `kind` indexes Problem.tanks. Blackouts and launches are the
# rows from `first_` up to `last_`. One that is `set_aside` never counts as the lowest.
CRAFT = _record(
    "dry_kg exhaust_mps thrust_n fuel_kg capacity_kg cargo_kg cargo_capacity_kg reserve_kg "
    "required_kg flow_kgps use_rate_ps use_kgps entry_mps exit_mps max_away_s free_s left_s "
    "home_by_s",
    "start home start_host end_host kind first_blackout last_blackout first_launch last_launch",
    "is_satellite is_depot can_move can_give has_cargo set_aside",
)
# A leg may coast through a blackout if it has `margin_s` on either side for its burns.
BLACKOUT = _record("from_s to_s margin_s")
LAUNCH = _record("t_s kg")

# `max_away` is -1 without a limit. `drains` says that fuel depends on when a visit is made.
# While prices are `smooth`, they leave out the steps that whole revolutions give them.
RULES = _record(
    "now_s deadline_s dock_s undock_s docking_mps loss_kg floor_m",
    "max_away",
    "drains has_cargo swaps smooth",
)

# What is minimized. Where `levels` is set the search raises the lowest tanks, up to
# `ceiling_kg`; the lowest then weighs `focus` times as much as all the rest, whose worth is the
# logarithm of what they hold above `base_kg`, on a scale of `spread_kg`. Where it is `steep`,
# their worth levels off exponentially. `inflation` multiplies the price of every leg.
GOAL = _record("penalty ceiling_kg base_kg spread_kg focus inflation", flags="levels steep")

# The leg model's own prices for a square of departures and arrivals, `step_s` apart.
PATCH = _record("depart_s arrive_s step_s acceleration_mps2", "width first_cell older")
MEMO = _record("start_s end_s acceleration_mps2 dv_mps arrive_s", "origin target")

# A leg that is flown before visit number `before`. An origin of -1 enters; a target of -1 exits.
LEG = _record("depart_s arrive_s dv_mps mass_kg", "craft origin target host before")

# A tank from one event to the next, after which it holds `scale * level_kg + offset_kg`. The
# event is the start, a launch (`supply_kg`), or a transfer with `partner` (`sign` +1 receives).
# `twin` is the same stretch of the craft's other tank.
NODE = _record(
    "t_s scale offset_kg drawn_kg burnt_share supply_kg unused_kg start_floor_kg end_floor_kg "
    "low_kg high_kg level_kg unaided_kg need_kg lack_kg spare_kg room_kg carrying extra_kg "
    "most_kg kg gain reach_kg",
    "craft tank previous next partner sign visit twin seen came_from",
    "unloads",
)

# A craft while the timeline is laid out, and then the level that its group is tried at.
STATE = _record(
    "free_s arrived_s left_s next_s since_s dv_mps mass_kg final_kg lack_kg due_s "
    "level_kg above_kg above_lack_kg below_kg group_lack_kg",
    "place home docked_with own cargo launch berth group members",
    "away settled",
)

# One of the `max_away` leaves of absence.
BERTH = _record("free_s", "holder")

SCORE = _record("cost spent_kg burnt_kg lack_kg weighed_lack_kg", "nodes legs impossible searches")

# While a candidate is changed: its length, a usual leg's window, the step of the prices, the
# period with which they repeat (or 0), and the two spots that were changed last.
CURSOR = _record("window_s step_s period_s t_s other_s", "count mover other_mover")
# In choosing times: the cheapest way to a visit by some time, and when it arrives.
LABEL = _record("cost t_s", "came_from")
STANDING = _record("cost lack_kg", "visits")


class RouteProblem(NamedTuple):
    """The fleet and its limits."""

    rules: Table
    craft: Table
    tanks: Ints  # By the kinds of a craft and its partner: the tank that it uses, or -1.
    blackouts: Table
    launches: Table


class Prices(NamedTuple):
    """What is known of the legs between places."""

    places: Table
    factors: NDArray[np.float32]  # By origin and target: the leg model's price over the rough one.
    newest: NDArray[np.int32]  # By origin and target: the latest patch.
    patches: Table
    cells: Floats  # Rows of delta-v and arrival time.
    memo: Table


class Work(NamedTuple):
    """Where a candidate is laid out and scored."""

    goal: Table
    score: Table
    states: Table
    berths: Table
    legs: Table
    nodes: Table
    queue: Ints
