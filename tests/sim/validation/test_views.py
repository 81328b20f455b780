"""A result as tables, states and a graph."""

import math

import networkx as nx
import pytest

import peerfuel
from tests.sim.plans import ORBIT_M, fleet, judge, scaled, visit
from tests.support import SAMPLES, tanker

OUT, GIVE, BACK = PLAN = visit()
RESULT = judge(fleet(servicers=[tanker()]), [OUT, GIVE, GIVE, BACK])


def test_the_tables_add_up_to_the_result():
    ledger, craft = RESULT.table("ledger"), {row["craft"]: row for row in RESULT.table("craft")}
    assert sum(row["change_kg"] for row in ledger) == pytest.approx(-RESULT.burnt_kg)
    assert [row["t_s"] for row in ledger] == sorted(row["t_s"] for row in ledger)
    assert (craft["s1"]["given_kg"], craft["s2"]["received_kg"]) == (20, 20)
    assert craft["s1"]["burnt_kg"] == pytest.approx(RESULT.burnt_kg)
    assert (craft["s1"]["away_s"], craft["s0"]["away_s"]) == (BACK.arrive_s, None)
    faults = judge(fleet(), [scaled(OUT, 1.1), GIVE, BACK]).table("violations")
    assert faults[0]["rule"] == "missed-rendezvous"


def test_a_state_is_that_just_after_the_moment():
    giver, receiver = (RESULT.state(craft, OUT.arrive_s) for craft in ("s1", "s2"))
    assert (giver.position_m, receiver.fuel_kg) == (receiver.position_m, 20)
    assert math.hypot(*giver.position_m) == pytest.approx(ORBIT_M)
    assert RESULT.state("s0", 0) == (None, None, 500, None)


def test_the_graph_sums_what_each_gave_each():
    graph = RESULT.graph()
    assert isinstance(graph, nx.DiGraph)
    assert (set(graph), list(graph.edges(data="fuel_kg"))) == (
        {"s0", "s1", "s2"},
        [("s1", "s2", 20)],
    )


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: RESULT.table("ledgers"), "'ledger'"),
        (lambda: RESULT.state("s9", 0), "unknown id"),
        (lambda: RESULT.state("s1", -1), "within the mission"),
        (lambda: RESULT.state("s1", "soon"), "within the mission"),
        (lambda: peerfuel.load_result(SAMPLES / "format-1/result.json").graph(), "stored result"),
    ],
)
def test_a_wrong_question_gets_a_clear_error(ask, words):
    with pytest.raises(peerfuel.InputError, match=words):
        ask()


def test_results_and_schedules_print_briefly():
    assert repr(RESULT).startswith("<Result for 'scenario': valid; ")
    assert repr(peerfuel.load_schedule("electric-plan", peerfuel.load("electric"))) == (
        "<Schedule: 1 leg, 1 transfer>"
    )
