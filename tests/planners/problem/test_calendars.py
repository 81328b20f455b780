"""The calendar's searches against a plain walk through the blackouts."""

import random

import numpy as np
import pytest

from planners.problem.calendar import Calendar


@pytest.mark.parametrize("seed", range(4))
def test_against_a_scan_of_every_second(seed):
    rng = random.Random(seed)
    starts = [[rng.randrange(90) for _ in range(rng.randrange(7))] for _ in range(3)]
    blackouts = [[(t, t + rng.randint(1, 12)) for t in each] for each in starts]
    calendar = Calendar(blackouts)

    def clear(party, start, end):
        return not any(start < to and since <= end for c in party for since, to in blackouts[c])

    for craft in range(3):
        party, times = [craft, (craft + 1) % 3], np.arange(110.0)
        assert calendar.is_clear(craft, times, times + 3).tolist() == [
            clear([craft], t, t + 3) for t in times
        ]
        possible = np.array([t for t in range(130) if clear(party, t, t + 3)])
        soonest = possible[np.searchsorted(possible, times)]
        assert calendar.next_clear(party, times, 3.0).tolist() == soonest.tolist()
        latest = [max(possible[possible <= t], default=-np.inf) for t in times]
        assert np.floor(calendar.last_clear(party, times, 3.0)).tolist() == latest
        begin, length = calendar.longest(craft, 10.0, 80.0)
        spans = [(a, b) for a in range(10, 81) for b in range(a, 81) if clear([craft], a, b)]
        assert np.floor(length) == max(b - a for a, b in spans)
        assert clear([craft], begin, begin + length)
