"""Against Orekit's stored results; tests/authorities/orekit/record.py makes them."""

from datetime import datetime

import numpy as np
import pytest

from scenarios.frames import from_gcrf
from tests.authorities.orekit import flights

STORED = flights.stored()


@pytest.mark.parametrize(
    "flight",
    [flight for flight in STORED["flights"] if flight["limit"]],
    ids=lambda flight: f"{flight['dynamics']} {flight['what']}",
)
def test_a_flight_ends_where_orekits_does(flight):
    assert flights.difference(flight) < flight["limit"]


@pytest.mark.parametrize("axes", STORED["axes"], ids=lambda axes: axes["frame"])
def test_frames_agree_with_orekits_to_a_third_of_a_metre_at_geo(axes):
    ours = from_gcrf(axes["frame"], datetime.fromisoformat(axes["epoch"]))
    assert 42164e3 * np.abs(ours - axes["rows"]).max() < 0.3
