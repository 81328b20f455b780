"""Searching from several seeds."""

from dataclasses import replace

import pytest

from peerfuel import api
from peerfuel.parallel.mapping import offered_to_planners
from planners import seeds
from planners.errors import NoPlanError
from planners.plan import Options
from tests.support import ring, tanker

NEEDY = {"fuel_kg": 2, "required_kg": 10, "can_move": False, "can_give": False}
CLIENTS = [NEEDY | {"phase_deg": phase} for phase in (0, 20, 95, 130, 200, 215, 300)]
SCENARIO = ring(*CLIENTS, servicers=[tanker()], duration_orbits=40)
QUICK = {"iterations": 30}


def test_the_first_of_the_best_seeds_wins_whatever_the_workers():
    plan, merits = api.plan(SCENARIO, "relay", **QUICK), {5: 1, 6: 3, 7: 3, 8: 2}

    def search(options):
        return replace(plan, merit=(merits[options.seed],))

    for jobs in (1, 2):
        with offered_to_planners(jobs, None):
            found = seeds.best_of_seeds(search, Options(seed=5), 4)
        assert found.merit == (3,)
        assert found.notes.remarks[-1] == "Seeds tried: 4; the best is seed 6."


def test_ctrl_c_keeps_the_best_so_far(monkeypatch):
    search = seeds._outcome

    def until_the_second(planner, options, seed):
        if seed == 1:
            raise KeyboardInterrupt
        return search(planner, options, seed)

    monkeypatch.setattr(seeds, "_outcome", until_the_second)
    try:
        found = api.plan(SCENARIO, "relay", seeds=5, **QUICK)
    except KeyboardInterrupt:
        pytest.fail("the plan of the first seed was thrown away")
    assert "1 of 5 (interrupted)" in found.notes.remarks[-1]


def test_when_no_seed_finds_a_plan_the_reason_is_given():
    with pytest.raises(NoPlanError, match="s2"):
        api.plan(ring(3, NEEDY), "p2p", seeds=2)
