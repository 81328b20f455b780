"""When a craft may not act. The rules judge by this, and guided craft wait by it."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate

from scenarios.model import Craft

Interval = tuple[float, float]


class Blackouts:
    """The blackouts of one craft. Overlaps shorter than `slack_s` do not count."""

    def __init__(self, intervals: Iterable[Interval], slack_s: float) -> None:
        self.intervals, self._slack_s = sorted(intervals), slack_s
        self._over_by_s = list(accumulate((to_s for _, to_s in self.intervals), max))

    @classmethod
    def for_acting(cls, craft: Craft, slack_s: float) -> Blackouts:
        """Those that forbid a burn, a docking or a transfer."""
        return cls((*craft.unavailable_s, *craft.no_contact_s), slack_s)

    def during(self, start_s: float, end_s: float) -> Interval | None:
        """The first blackout that the stretch overlaps."""
        slack_s = self._slack_s
        for number in range(bisect_right(self._over_by_s, start_s), len(self.intervals)):
            from_s, to_s = self.intervals[number]
            if from_s - slack_s > max(start_s, end_s):
                break
            begins_inside = from_s - slack_s <= start_s < to_s - slack_s
            if begins_inside or (start_s < from_s < min(end_s, to_s) - slack_s):
                return from_s, to_s
        return None


def first_clear_s(party: Sequence[Blackouts], start_s: float, length_s: float) -> float:
    """The first time from `start_s` at which the whole party is available for `length_s`."""
    while hits := [hit for each in party if (hit := each.during(start_s, start_s + length_s))]:
        start_s = max(to_s for _, to_s in hits)
    return start_s
