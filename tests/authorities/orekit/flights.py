"""The flights that peerfuel and Orekit both make, and how far apart they end.

`python -m tests.authorities.orekit.flights` prints the manual's table from the stored results.
"""

import json
import math
from datetime import UTC, datetime
from pathlib import Path

from scenarios.model import Orbit
from sim.dynamics.course import Course
from sim.dynamics.elements import true_state
from sim.dynamics.full import full_model
from sim.dynamics.models import OBLATE, TWO_BODY
from sim.dynamics.trajectory import Body
from sim.schedule.actions import Burn

STORED = Path(__file__).with_name("results.json")
DAY_S = 86400.0
MASS_KG, EXHAUST_MPS, AREA_M2 = 500.0, 3000.0, 10.0


def _flight(what, dynamics, days, limit, elements, **keys):
    size_km, eccentricity, *angles = elements
    position, velocity = true_state(Orbit(size_km * 1e3, eccentricity, *map(math.radians, angles)))
    head = {"what": what, "dynamics": dynamics, "end_s": days * DAY_S, "limit": limit}
    rest = {"epoch": "2024-03-20T00:00:00", "frame": "GCRF", "burns": [], "forces": {}}
    return head | rest | {"start": [*position, *velocity]} | keys


def flights():
    """What to fly. A limit is in metres, or for drag a share of the height lost."""
    low, polar = (6928.137, 0.001, 53, 20, 40, 60), (7158.137, 0, 86.4, 100, 0, 10)
    molniya, geo = (26560, 0.72, 63.435, 30, 270, 0), (42164.2, 0.0002, 0.05, 0, 0, 100)
    light = {"area_m2": AREA_M2, "reflectivity": 1.3}
    drag = light | {"drag_coefficient": 2.2}
    chemical, electric = [[1000, 20, 130, -60, 900]], [[0, 3, -60, 25, 5 * DAY_S]]
    station = (6778.137, 0, 51.6, 20)
    return [
        _flight("780 km, polar", "j2", 30, 1, polar),
        _flight("550 km, 53°", "j2", 30, 1, low),
        _flight("400 km, equatorial", "j2", 30, 1, (6778.137, 0)),
        _flight("Retrograde, e = 0.1", "j2", 30, 1, (8000, 0.1, 150, 10, 20, 30)),
        _flight("Molniya", "j2", 30, 1, molniya),
        _flight("GEO", "j2", 30, 1, geo),
        _flight("145 m/s in 15 minutes at 550 km", "two-body", 1, 1, low, burns=chemical),
        _flight("The same", "j2", 1, 1, low, burns=chemical),
        _flight("65 m/s in 5 days at 780 km", "j2", 10, 1, polar, burns=electric),
        _flight("550 km, 53°", "full", 1, 50, low, forces=light),
        _flight("780 km, polar, in TEME", "full", 1, 50, polar, forces=light, frame="TEME"),
        _flight("Molniya", "full", 1, 50, molniya, forces=light),
        _flight("GEO, with an eclipse", "full", 1, 50, geo, forces=light),
        _flight(
            "GEO, in EME2000", "full", 1, 50, geo, frame="EME2000", epoch="2022-07-01T09:00:00"
        ),
        _flight(
            "145 m/s in 15 minutes at 550 km", "full", 1, 50, low, burns=chemical, forces=light
        ),
        _flight("Drag at 400 km", "full", 5, 0.2, station, forces=drag),
        _flight("Drag at 550 km", "full", 5, 0.2, low, forces=drag),
        # These two show what the model leaves out, and have no limit.
        _flight("550 km, against degree 36", "full", 1, None, low, forces={"degree": 36}),
        _flight(
            "Drag at 400 km, against NRLMSISE-00 with the weather of March 2024",
            *("full", 5, None, station),
            forces=drag | {"air": "nrlmsise"},
        ),
    ]


def stored():
    return json.loads(STORED.read_text("utf-8"))


def model_of(flight):
    epoch = datetime.fromisoformat(flight["epoch"]).replace(tzinfo=UTC)
    named = {"two-body": TWO_BODY, "j2": OBLATE, "full": full_model(epoch, flight["frame"])}
    return named[flight["dynamics"]]


def _as_state(numbers):
    return tuple(numbers[:3]), tuple(numbers[3:])


def difference(flight):
    """How far our flight ends from Orekit's, or for drag the error in the height lost."""
    model, start, end_s = model_of(flight), _as_state(flight["start"]), flight["end_s"]
    surface = [flight["forces"].get(key, 0.0) for key in Body._fields[2:]]
    body = Body(MASS_KG, EXHAUST_MPS, *surface)
    burns = [Burn(t_s, tuple(dv_mps), duration_s) for t_s, *dv_mps, duration_s in flight["burns"]]
    ours = Course(model, model.coast(0.0, start, None), 0.0, body).fly(burns).state(end_s)
    if not body.drag_coefficient:
        return math.dist(ours[0], flight["end"][:3])
    before, after, theirs = (
        model.mean_at(t_s, state).semi_major_axis_m
        for t_s, state in ((0.0, start), (end_s, ours), (end_s, _as_state(flight["end"])))
    )
    return abs((before - after) / (before - theirs) - 1)


def table():
    lines = ["| Flight | Dynamics | Days | Difference | Tested to |", "|---|---|---|---|---|"]
    for flight in stored()["flights"]:
        found, limit = difference(flight), flight["limit"]
        if flight["forces"].get("drag_coefficient"):
            cells = f"{found:.1%} of the height lost", f"{limit:.0%}" if limit else ""
        else:
            cells = f"{found:,.{2 if found < 100 else 0}f} m", f"{limit} m" if limit else ""
        head = flight["what"], f"`{flight['dynamics']}`", f"{flight['end_s'] / DAY_S:g}"
        lines.append(f"| {' | '.join((*head, *cells))} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(table())
