import pytest

from scenarios.times import in_mission_units, parse_time, span_words
from tests.support import ring


@pytest.mark.parametrize(
    ("duration", "words"),
    [
        ({"duration_orbits": 20}, "10.00 orbits"),
        ({"duration_days": 31}, "15.50 days"),
        ({"duration_years": 15}, "7.500 years"),
    ],
)
def test_a_moment_is_worded_in_the_unit_that_suits_the_mission(duration, words):
    scenario = ring(1, **duration)
    assert in_mission_units(scenario.duration_s / 2, scenario) == words
    assert parse_time(words, scenario.period_s, "--at") == pytest.approx(scenario.duration_s / 2)


def test_a_span_is_worded_in_its_own_unit():
    spans_s = (90, 12600, 18.1 * 86400, 1e8)
    assert list(map(span_words, spans_s)) == ["90 s", "3.5 h", "18.1 days", "3.17 years"]
