"""Work grows in step with the fleet. It is counted in calls, which no busy machine can upset."""

import cProfile

import pytest

from sim.schedule.actions import Leg, Transfer
from tests.sim.plans import hop, judge, pairs, scaled, shifted
from tests.support import ring, tanker


def every_burn_wrong(count):
    scenario, actions = pairs(count)
    return scenario, [scaled(a, 1.01) if isinstance(a, Leg) else a for a in actions]


def all_between_slots(count):
    scenario = ring(*[40] * count, swap_slots=True, operations={"max_away": 1})
    return scenario, [hop(f"s{n + 1}", f"slot:s{n + 1}+0.1deg", n, 0.1) for n in range(count)]


def one_craft_everywhere_at_once(count):
    leg = hop("s1", "s2", 0, 360 / count)
    return ring(*[40] * count), [shifted(leg, n) for n in range(count)]


def one_tank_dry_again_and_again(count):
    scenario = ring(0, servicers=[tanker(start_at="s1", fuel_kg=0)], depots=[{"id": "d"}])
    rounds = [(Transfer("d", "s0", n, n, 1), Transfer("s0", "s1", n, n, 2)) for n in range(count)]
    return scenario, [action for each in rounds for action in each]


def calls(scenario, actions):
    with cProfile.Profile() as profile:
        result = judge(scenario, actions)
    return sum(entry.callcount for entry in profile.getstats()), result.valid


@pytest.mark.parametrize(
    "plan",
    [
        pairs,
        every_burn_wrong,
        all_between_slots,
        one_craft_everywhere_at_once,
        one_tank_dry_again_and_again,
    ],
)
def test_ten_times_the_plan_takes_at_most_twelve_times_the_work(plan):
    (few, _), (many, valid) = calls(*plan(40)), calls(*plan(400))
    assert valid == (plan is pairs)
    assert many <= 12 * few
