"""What a strategy decides: who visits whom and when. `finish` works out burns and amounts."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from planners.problem.fleet import Fleet, Place


@dataclass(frozen=True)
class Trip:
    craft: int
    to: Place
    earliest_s: float
    latest_s: float
    host: int | None = None  # The craft to dock with there.
    on_time: bool = False  # Coast until `latest_s`, because the host gets there no sooner.


@dataclass(frozen=True)
class Ingress:
    craft: int
    host: int
    t_s: float


@dataclass(frozen=True)
class Egress:
    """A servicer exits as soon as it can after `t_s`."""

    craft: int
    t_s: float


@dataclass(frozen=True, eq=False)
class Give:
    giver: int
    receiver: int
    start_s: float
    latest_end_s: float


class Gauge(NamedTuple):
    """A craft's fuel after one transfer, or at the end; it counts as `scale` times the level."""

    craft: int
    after: Give | None = None
    scale: float = 1.0


class Level(NamedTuple):
    """Raise the lowest of these gauges as far as it will go, then the next lowest."""

    gauges: list[Gauge]
    weight: float = 1.0


Step = Trip | Ingress | Egress | Give


@dataclass
class Draft:
    """Steps in the order in which each craft takes them. Without levels, it burns least."""

    fleet: Fleet
    steps: list[Step] = field(default_factory=list)
    levels: list[Level] = field(default_factory=list)
    going_home: set[int] = field(default_factory=set)  # Whose way home is among the steps.

    def visit(self, craft: int, host: int, leave_s: float | None, arrive_s: float) -> None:
        """Go to where `host` starts and dock; from outside if `leave_s` is None."""
        place = self.fleet.start[host]
        if leave_s is None or place is None:
            self.steps.append(Ingress(craft, host, arrive_s))
        else:
            self.steps.append(Trip(craft, place, leave_s, arrive_s, host))

    def pump(self, one: int, other: int, kg: float, arrive_s: float, leave_s: float) -> Give:
        """A transfer within a stay: from `one` if `kg` is positive, otherwise to it."""
        operations = self.fleet.operations
        pair = (one, other) if kg >= 0 else (other, one)
        give = Give(*pair, arrive_s + operations.dock_s, leave_s - operations.undock_s)
        self.steps.append(give)
        return give

    def go_home(
        self, craft: int, leave_s: float, by_s: float | None = None, slot_of: int | None = None
    ) -> None:
        """Return to the craft's own end, or to the slot of another."""
        fleet = self.fleet
        self.going_home.add(craft)
        home = fleet.home[craft if slot_of is None else slot_of]
        if home is None:
            self.steps.append(Egress(craft, leave_s))
            return
        by_s = fleet.deadline_s if by_s is None else by_s
        self.steps.append(Trip(craft, home, leave_s, by_s, fleet.home_host(craft)))

    def send_the_rest_home(self) -> None:
        """For craft without a part in the plan that do not start where they must end."""
        fleet = self.fleet
        for craft, (start, home) in enumerate(zip(fleet.start, fleet.home, strict=True)):
            if start != home and start and craft not in self.going_home:
                self.go_home(craft, fleet.now_s + fleet.operations.undock_s)
