"""Made-up element sets, written in each format."""

import csv
import io
import json
from datetime import datetime

from sgp4.alpha5 import to_alpha5
from sgp4.io import fix_checksum


def element_set(number=90001, **changes):
    """OMM keywords of a satellite at about 700 km."""
    return {
        "OBJECT_NAME": f"DEMO {number % 1000}",
        "OBJECT_ID": "2025-901A",
        "EPOCH": "2026-03-01T06:00:00.000000",
        "MEAN_MOTION": 14.57,
        "ECCENTRICITY": 0.0003123,
        "INCLINATION": 63.1,
        "RA_OF_ASC_NODE": 40.0,
        "ARG_OF_PERICENTER": 85.5,
        "MEAN_ANOMALY": 10.25,
        "EPHEMERIS_TYPE": 0,
        "NORAD_CAT_ID": number,
        "BSTAR": 0.000012,
    } | {key.upper(): value for key, value in changes.items()}


def two_planes():
    """Two planes of four, each satellite a little off its plane."""
    return [
        element_set(
            90001 + k,
            ra_of_asc_node=40 + 90 * (k // 4) + k / 50,
            mean_anomaly=90.0 * (k % 4),
            mean_motion=round(14.57 + k * 1e-5, 8),
        )
        for k in range(8)
    ]


def tle_lines(keys):
    epoch = datetime.fromisoformat(keys["EPOCH"])
    day = 1 + (epoch - datetime(epoch.year, 1, 1)).total_seconds() / 86400
    digits, power = f"{keys['BSTAR']: .4e}".split("e")
    drag = f"{digits.replace('.', '')}{int(power) + 1:+d}"
    number = to_alpha5(keys["NORAD_CAT_ID"])
    first = (
        f"1 {number}U 25901A   {epoch:%y}{day:012.8f}  .00000000  00000+0 {drag} "
        f"{keys['EPHEMERIS_TYPE']}  999"
    )
    eccentricity = f"{keys['ECCENTRICITY']:.9f}"[2:9]
    second = (
        f"2 {number} {keys['INCLINATION']:8.4f} {keys['RA_OF_ASC_NODE']:8.4f} {eccentricity} "
        f"{keys['ARG_OF_PERICENTER']:8.4f} {keys['MEAN_ANOMALY']:8.4f} "
        f"{keys['MEAN_MOTION']:11.8f}  123"
    )
    return [keys["OBJECT_NAME"], fix_checksum(first), fix_checksum(second)]


def as_tle(sets):
    return "".join(f"{line}\n" for keys in sets for line in tle_lines(keys))


def as_json(sets):
    return json.dumps(sets, indent=1)


def as_csv(sets):
    stream = io.StringIO()
    writer = csv.DictWriter(stream, sets[0])
    writer.writeheader()
    writer.writerows(sets)
    return stream.getvalue()


def as_xml(sets):
    bodies = ("".join(f"<{key}>{value}</{key}>" for key, value in keys.items()) for keys in sets)
    messages = "\n".join(f"<omm><body><segment>{body}</segment></body></omm>" for body in bodies)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm>\n{messages}\n</ndm>\n'


def as_kvn(sets):
    return "".join(
        "CCSDS_OMM_VERS = 2.0\nCOMMENT a = b\n"
        + "".join(f"{key:20} = {value}\n" for key, value in keys.items())
        for keys in sets
    )


FORMATS = {"tle": as_tle, "json": as_json, "csv": as_csv, "xml": as_xml, "kvn": as_kvn}
