"""Whatever a faulty plan does can be told and drawn, and what is shown is what was flown."""

import json
import random

import numpy as np
import pytest

from peerfuel.output.events import snapshot
from peerfuel.output.plots.curves import fuel_curve
from peerfuel.output.plots.stretches import horizon_s
from peerfuel.output.report.mission import mission_data
from peerfuel.output.text.accounts import tanks_of
from peerfuel.output.text.replay import events_text
from peerfuel.output.text.verdict import verdict_text
from sim.validation.result import trace_of
from tests.peerfuel import missions
from tests.sim.plans import judge
from tests.sim.validation.test_damage import damaged


@pytest.mark.parametrize(
    "mission",
    [missions.relay, missions.operations, missions.electric, missions.next_plane, missions.years],
)
def test_a_damaged_plan_is_shown_as_it_flew(mission):
    sound, dice = trace_of(mission()), random.Random(2)
    for _ in range(8):
        actions = list(sound.schedule.actions)
        for index in sorted(dice.sample(range(len(actions)), 2), reverse=True):
            actions[index : index + 1] = damaged(actions[index], list(sound.craft), dice)
        result = judge(sound.scenario, actions)
        trace, end_s = trace_of(result), horizon_s(result)
        for text in (verdict_text(result), events_text(result)):
            assert all(fault.message in text for fault in result.violations[:1])
        assert len(snapshot(trace, dice.uniform(0, end_s))) == len(trace.craft)
        page = json.loads(json.dumps(mission_data(result, trace), allow_nan=False))
        for craft in page["craft"]:
            assert all(start_s <= stop_s for _, _, start_s, stop_s in craft["stretches"])
        times = [dice.uniform(0, end_s) for _ in range(20)]
        for tank in (each for each in tanks_of(trace) if np.isfinite(each.start_kg)):
            levels = np.interp(times, *np.transpose(fuel_curve(tank, end_s)))
            assert levels == pytest.approx([tank.level_at(t_s) for t_s in times], abs=0.5)
