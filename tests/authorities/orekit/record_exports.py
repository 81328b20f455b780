"""Makes exports.json anew: `python -m tests.authorities.orekit.record_exports`.

Orekit reads each plan's OEM and OPM files. It then flies every craft from the state in its OPM
through all of its burns, with no correction on the way, and measures each rendezvous.
It needs the `authorities` extra, which the tests themselves do not.
"""

import json
import math
import tempfile

import peerfuel
from tests.authorities.orekit import engine, plans


def read_opm(path, epoch):
    opm = engine.read_opm(path)
    burns = [
        [
            float(burn.getEpochIgnition().durationFrom(epoch)),
            *map(float, burn.getDV().toArray()),
            float(burn.getDuration()),
        ]
        for burn in opm.getManeuvers()
    ]
    for burn in opm.getManeuvers():
        assert burn.getReferenceFrame().asOrbitRelativeFrame().name() == "RTN"
    return opm.generateSpacecraftState(), burns


def read_oem(path, epoch, frame):
    """Positions between the samples of its first and last segments, in the scenario's axes."""
    oem = engine.read_oem(path)
    (ephemeris,) = oem.getSatellites().values()
    reader, segments = ephemeris.getPropagator(), list(ephemeris.getSegments())
    for segment in dict.fromkeys(segments[:2] + segments[-2:]):
        first_s, last_s = (d.durationFrom(epoch) for d in (segment.getStart(), segment.getStop()))
        for share in (0.0003, 0.618):
            t_s = float(first_s + share * (last_s - first_s))
            position = reader.getPosition(epoch.shiftedBy(t_s), frame)
            yield [t_s, *map(float, position.toArray())]


def flown(state, burns, exhaust_mps, times_s, forces, epoch):
    """The states at the given times, each just after any burn of that moment."""
    states, events = {}, [(burn[0], 0, k) for k, burn in enumerate(burns)]
    for t_s, is_look, k in sorted(events + [(t_s, 1, 0) for t_s in times_s]):
        state = engine.coast(state, forces, epoch.shiftedBy(t_s + 0.0))
        if is_look:
            states[t_s] = engine.numbers_of(state.getPVCoordinates())
        else:
            state = engine.burn(state, forces, burns[k][1:4], burns[k][4], exhaust_mps)
    return states


def answers(name, folder):
    scenario, schedule = plans.loaded(name)
    epoch = engine.date_of(plans.EPOCH)
    frame = engine.frozen("TEME", epoch)
    forces = engine.oblateness(frame) if scenario.dynamics == "j2" else []
    opms, oems = (
        peerfuel.export(scenario, schedule, folder, format=f).files for f in ("opm", "oem")
    )
    legs = [each for each in schedule.actions if isinstance(each, peerfuel.Leg)]
    # The times of burns are written to the microsecond, so one at an arrival may be just late.
    looks_s = {leg: leg.arrive_s + 1e-6 for leg in legs}
    found, states = {}, {}
    for craft, opm, oem in zip(scenario.craft, opms, oems, strict=True):
        start, burns = read_opm(opm, epoch)
        state = engine.numbers_of(start.getPVCoordinates())
        found[craft.id] = {"state": state, "burns": burns, "oem": [*read_oem(oem, epoch, frame)]}
        for key, own in ((craft.id, burns), (f"slot:{craft.id}", [])):
            times_s = [t_s for leg, t_s in looks_s.items() if key in (leg.craft, leg.to)]
            states[key] = flown(start, own, craft.exhaust_velocity_mps, times_s, forces, epoch)
    ends = [(states[leg.craft][t_s], states[leg.to][t_s]) for leg, t_s in looks_s.items()]
    misses = [(math.dist(a[:3], b[:3]), math.dist(a[3:], b[3:])) for a, b in ends]
    return {"craft": found, "misses": misses}


def main():
    results = {}
    for name in plans.PLANS:
        with tempfile.TemporaryDirectory() as folder:
            results[name] = answers(name, folder)
    plans.STORED.write_text(json.dumps(results).replace("]], ", "]],\n ") + "\n", "utf-8")


if __name__ == "__main__":
    main()
