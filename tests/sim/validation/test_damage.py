"""Valid plans are damaged at random, and the simulator must agree with an independent judge."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from peerfuel import api
from sim.schedule.actions import Leg, Transfer, span_s
from sim.validation.result_json import result_text
from tests.sim.oracle import Oracle
from tests.sim.plans import busy_day, judge, scaled, shifted


def relay():
    scenario = api.load("ring6")
    return scenario, list(api.load_schedule("ring6-relay", scenario).actions)


def tight_day():
    return busy_day(room=0.005)


def damaged(action, dice):
    """What takes the place of one action."""
    sign = dice.choice([-1, 1])
    by_s = max(sign * 10 ** dice.uniform(-1, 4), -span_s(action)[0])
    options = [[], [action, action], [shifted(action, by_s)]]
    if isinstance(action, Leg):
        options += [
            [scaled(action, 1 + sign * 10 ** dice.uniform(-4, 0.5), dice.randrange(2))],
            [replace(action, arrive_s=action.arrive_s + abs(by_s))],
            [replace(action, to=f"slot:s{dice.randint(1, 4)}" if "slot" in action.to else "s4")],
        ]
    if isinstance(action, Transfer):
        options += [
            [replace(action, fuel_kg=action.fuel_kg * (1 + 10 ** dice.uniform(-4, 0.5)) ** sign)],
            [replace(action, end_s=max(action.start_s, action.end_s + by_s))],
            [replace(action, giver=action.receiver, receiver=action.giver)],
        ]
    return dice.choice(options)


@pytest.mark.parametrize("plan", [relay, tight_day])
def test_no_damaged_plan_passes_unless_it_can_really_be_flown(plan):
    scenario, sound = plan()
    dice, objections = random.Random(3), Counter()
    for _ in range(900):
        actions = list(sound)
        for _ in range(dice.choice([1, 1, 2])):
            index = dice.randrange(len(actions))
            actions[index : index + 1] = damaged(actions[index], dice)
        oracle, result = Oracle(scenario, actions), judge(scenario, actions)
        objection = oracle.objection()
        assert result.valid == (objection is None), (objection, result.violations[:1], actions)
        if result.valid:
            assert result.final_fuel_kg == pytest.approx(oracle.fuel, abs=2e-5)
        else:
            assert result.violations[0].follows is None
            assert '"valid": false' in result_text(result)
        objections[objection] += 1
    assert objections[None] >= 20
    assert len(objections) >= (9 if plan is relay else 15)
