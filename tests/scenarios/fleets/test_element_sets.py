import math
from datetime import UTC, datetime, timedelta

import pytest
from sgp4.api import Satrec
from sgp4.io import fix_checksum

from scenarios.errors import InputError
from scenarios.fleets.catalogue import read_catalogue
from scenarios.fleets.dates import parse_utc
from scenarios.fleets.formation import formation
from sim.dynamics.kepler import Conic
from sim.dynamics.vectors import dot, local_frame
from tests.element_sets import FORMATS, as_json, as_tle, element_set, tle_lines, two_planes

EPOCH = datetime(2026, 3, 1, 6, tzinfo=UTC)
NAME, FIRST, SECOND = tle_lines(element_set(90002))
GEO = {"mean_motion": 1.00271, "inclination": 0.02, "bstar": 0.0}


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8", **choices):
        path = tmp_path / "orbits.dat"
        path.write_bytes(text.encode(encoding))
        return read_catalogue(path, **choices)

    return from_text


def only_remark(catalogue):
    """The one remark on a file whose other set, 90001, is sound."""
    assert [member.id for member in catalogue.members] == ["90001"]
    (remark,) = catalogue.remarks
    return str(remark)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", FORMATS)
def test_every_format_gives_the_same_orbits(read, form, encoding):
    sets = [*two_planes(), element_set(270000, eccentricity=0.00031239, bstar=1.23456789e-4)]
    catalogue = read(FORMATS[form](sets), encoding)
    assert catalogue == read(as_tle(sets))
    assert (len(catalogue.members), catalogue.members[-1].id) == (9, "270000")


@pytest.mark.parametrize(
    "lines",
    [
        [NAME + "\r", FIRST + "\r", SECOND + "\r"],
        ["0 " + NAME, FIRST, SECOND],
        [FIRST, SECOND],
        [NAME, FIRST[:68], SECOND[:68]],
        [NAME, fix_checksum(FIRST.replace("25901A", "      ")), SECOND],
        ["# fetched today", "", f"  {NAME}  ", "", f"  {FIRST} ", f"\t{SECOND}"],
    ],
    ids=["crlf", "name prefix", "no name", "no checksum", "no designator", "spacing"],
)
def test_usable_forms_of_a_tle(read, lines):
    catalogue = read("\n".join(lines))
    (member,) = catalogue.members
    assert member.orbit == read(as_tle([element_set(90002)])).members[0].orbit
    assert (member.name, catalogue.remarks) == (NAME if len(lines) > 2 else "", ())


@pytest.mark.parametrize(
    ("written", "meant"), [("T0000", "270000"), ("   42", "42"), ("00042", "42")]
)
def test_catalogue_numbers_of_a_tle(read, written, meant):
    lines = (fix_checksum(line.replace("90002", written)) for line in (FIRST, SECOND))
    assert read("\n".join(lines)).members[0].id == meant


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([FIRST, SECOND.replace("63.1", "63.2")], "line 6 (90002 DEMO 2): damaged: bad checksum"),
        ([FIRST, tle_lines(element_set(90003))[2]], "two satellites, 90002 and 90003"),
        ([" ".join(FIRST.split()), SECOND], "line 5 (90002 DEMO 2): damaged: the line has 63"),
        ([FIRST, SECOND[:40]], "cut short"),
        ([FIRST], "second line is missing"),
        ([SECOND], "first line is missing"),
        ([], "line 4: damaged: no element lines follow 'DEMO 2'"),
        ([FIRST, SECOND.replace("63.1000", "63.1OOO")], "not a number"),
        ([FIRST, SECOND.replace("63.1", "63\u00b71")], "foreign character"),
        (tle_lines(element_set(90002, inclination=190))[1:], "inclination 190 is out of range"),
        (tle_lines(element_set(90002, ephemeris_type=4))[1:], "SGP4-XP"),
    ],
)
def test_a_damaged_tle_is_named_and_left_out(read, lines, words):
    assert words in only_remark(read(as_tle([element_set()]) + "\n".join([NAME, *lines])))


def test_xml_is_read_in_the_encoding_that_it_declares(read):
    text = FORMATS["xml"]([element_set(object_name="Ямал")]).replace("UTF-8", "windows-1251")
    assert [read(text, saved).members[0].name for saved in ("cp1251", "utf-8")] == ["Ямал"] * 2


def test_non_breaking_spaces_are_mended_and_named(read):
    clean = as_tle([element_set()])
    catalogue = read(clean.replace(" ", "\u00a0"))
    assert "non-breaking spaces" in only_remark(catalogue)
    assert catalogue.members == read(clean).members


@pytest.mark.parametrize(
    "changes",
    [
        {"norad_cat_id": 799_500_001},
        {"object_id": None},
        {"epoch": "2026-03-01T06:00:00.000Z"},
        {"epoch": "2026-03-01T06:00:00"},
        {"epoch": "2026-03-01 06:00:00"},
        {"epoch": "2026-060T06:00:00"},
        {"mean_motion": "14.57000000", "norad_cat_id": "90001", "decay_date": None},
        {"mean_motion": "14.57 [rev/day]", "ref_frame": "TEME", "mean_element_theory": "SGP/SGP4"},
    ],
    ids=str,
)
def test_usable_forms_of_an_omm(read, changes):
    (member,) = read(as_json([element_set(**changes)])).members
    assert member.orbit == read(as_json([element_set()])).members[0].orbit


@pytest.mark.parametrize("form", ["json", "csv", "xml", "kvn"])
@pytest.mark.parametrize(
    ("key", "sound", "faulty", "words"),
    [
        ("ref_frame", "TEME", "EME2000", "unsupported: REF_FRAME is 'EME2000'"),
        ("mean_element_theory", "SGP4", "DSST", "MEAN_ELEMENT_THEORY is 'DSST'"),
        ("time_system", "UTC", "TAI", "TIME_SYSTEM is 'TAI'"),
        ("mean_motion", 14.57, "NaN", "not a number"),
        ("inclination", 63.1, "", "INCLINATION is missing"),
        ("eccentricity", 0.001, 1.5, "out of range"),
        ("epoch", "2026-03-01", "01/03/2026", "the day or the month may come first"),
        ("decay_date", "", "2026-02-27", "decayed: its DECAY_DATE is 2026-02-27"),
    ],
)
def test_an_unusable_omm_is_named_and_left_out(read, form, key, sound, faulty, words):
    sets = [element_set(**{key: sound}), element_set(90002, **{key: faulty})]
    remark = only_remark(read(FORMATS[form](sets)))
    assert words in remark
    assert "(90002 DEMO 2)" in remark
    assert remark.startswith({"csv": "row 3", "kvn": "line "}.get(form, "set 2, line "))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no element sets"),
        ("No GP data found", "it begins 'No GP data found'"),
        ("[]", "no element sets"),
        ("<html><p>Busy</html>", "web page"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "not valid XML"),
        (as_json(two_planes())[:500], "not valid JSON"),
        ("[" * 100_000, "nested deeper"),
        (f"{FIRST}\n{SECOND.replace('63.1', '63.2')}", "line 2 .*bad checksum"),
    ],
    ids=range(8),
)
def test_a_file_without_a_usable_set_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_of_repeated_sets_the_newest_or_the_nearest_is_used(read):
    text = as_tle([element_set(), element_set(epoch="2026-03-03T06:00:00", inclination=64)])
    newest, nearest = read(text), read(text, epoch=EPOCH)
    assert only_remark(newest) == "line 2 (90001 DEMO 1): repeated: the set at line 5 is newer"
    assert only_remark(nearest).startswith("line 5")
    tilts = [math.degrees(each.members[0].orbit.inclination_rad) for each in (newest, nearest)]
    assert tilts == pytest.approx([64, 63.1])


def test_odd_dates_do_not_move_the_epoch_and_stale_sets_are_named(read):
    odd = [element_set(1, epoch="2026-03-09T00:00:00"), element_set(2, epoch="2025-03-01T06:00:00")]
    catalogue = read(as_tle(two_planes() + odd))
    assert (catalogue.epoch, len(catalogue.members)) == (EPOCH, 9)
    assert "(2 DEMO 2): stale: it dates from 365.0 days before" in str(catalogue.remarks[0])
    assert len(read(as_tle(two_planes() + odd), max_age_days=400).members) == 10


def test_a_decayed_set_is_caught_even_where_sgp4_reports_no_error(read):
    falling = element_set(90002, mean_motion=15.5, bstar=0.05)
    satellite = Satrec.twoline2rv(*tle_lines(falling)[1:])
    errors = [satellite.sgp4_tsince(1440 * day)[0] for day in range(60)]
    first_error = next(day for day, error in enumerate(errors) if error)
    recovered = errors.index(0, first_error)
    text = as_tle([element_set(), falling])
    later = read(text, epoch=EPOCH + timedelta(recovered), max_age_days=60)
    assert "decayed" in only_remark(later)
    soon = read(text, duration_days=30)
    assert (len(soon.members), soon.remarks[0].trouble) == (2, "decaying")


def test_match_takes_parts_of_names_and_whole_numbers(read):
    text = as_tle([*two_planes(), element_set(77, object_name="OTHER SAT")])
    assert [m.id for m in read(text, matches=["other", "90003"]).members] == ["77", "90003"]
    with pytest.raises(InputError, match="nearest known one is 'OTHER SAT'"):
        read(text, matches=["otter sat"])


# Mean elements leave out periodic terms: 0.2 degrees from the Earth's shape in a low orbit, and
# 0.05 degrees from the Sun and the Moon in a geostationary one.
@pytest.mark.parametrize(
    ("changes", "periodic_deg"), [({}, 0.2), ({"inclination": 98.2}, 0.2), (GEO, 0.05)]
)
def test_the_orbit_is_where_sgp4_puts_the_satellite(read, changes, periodic_deg):
    keys = element_set(**changes)
    orbit = read(as_tle([keys]), epoch=EPOCH + timedelta(3)).members[0].orbit
    _, position_km, _ = Satrec.twoline2rv(*tle_lines(keys)[1:]).sgp4_tsince(3 * 1440)
    gap_m = math.dist(Conic.of(orbit).state(0)[0], [1e3 * x for x in position_km])
    assert gap_m < math.radians(periodic_deg) * orbit.semi_major_axis_m


def test_an_equatorial_satellite_keeps_its_true_place_for_a_month(read):
    keys = element_set(mean_motion=5.001, inclination=0.05, bstar=0.0)
    orbit = read(as_tle([keys])).members[0].orbit
    satellite = Satrec.twoline2rv(*tle_lines(keys)[1:])
    position_km = satellite.sgp4_tsince(30 * 1440)[1]
    along = local_frame(*Conic.of(orbit).state(30 * 86400))[1]
    assert abs(dot(position_km, along)) < 20
    # Kepler's law with SGP4's own mean axis would be far out by then.
    drift_km = (
        1.5 * (satellite.a * 6378.135 - orbit.semi_major_axis_m / 1e3) * 30 * 5.001 * math.tau
    )
    assert drift_km > 5000


def test_one_plane_is_thin_although_its_sets_have_different_dates(read):
    node_rate_deg = math.degrees(Satrec.twoline2rv(FIRST, SECOND).nodedot) * 1440
    sets = [
        element_set(
            90001 + day,
            epoch=f"2026-03-0{1 + day}T06:00:00",
            ra_of_asc_node=40 + node_rate_deg * day,
            mean_anomaly=50.0 * day,
        )
        for day in range(6)
    ]
    (plane,) = formation(read(as_tle(sets)).members).planes
    radii_m = [member.orbit.semi_major_axis_m for member in plane.members]
    assert len(radii_m) == 6
    assert max(radii_m) - min(radii_m) < 50


def test_spares_and_transfer_orbits_are_strays(read):
    odd = [
        element_set(1, mean_motion=14.7),
        element_set(2, mean_motion=2.3, eccentricity=0.72),
        element_set(3, ra_of_asc_node=200),
    ]
    fleet = formation(read(as_tle(two_planes() + odd)).members)
    assert [len(plane.members) for plane in fleet.planes] == [4, 4]
    reasons = {member.id: reason for member, reason in fleet.strays}
    assert reasons["1"] == "42 km below plane 1"
    assert reasons["2"].startswith("eccentricity 0.720")
    assert reasons["3"].startswith("in no plane")


@pytest.mark.parametrize("form", ["json", "csv", "xml", "kvn"])
@pytest.mark.parametrize("key", ["decay_date", "user_defined_decay_date"])
def test_a_decay_date_counts_in_every_format(read, form, key):
    sets = [element_set(**{key: ""}), element_set(90002, **{key: "28 Feb 2026"})]
    assert "decayed: its DECAY_DATE is 2026-02-28" in only_remark(read(FORMATS[form](sets)))


@pytest.mark.parametrize("form", FORMATS)
def test_special_perturbations_are_not_run_through_sgp4(read, form):
    catalogue = read(FORMATS[form]([element_set(), element_set(90002, ephemeris_type=6)]))
    assert "unsupported: ephemeris type 6 is special perturbations" in only_remark(catalogue)
    assert catalogue.members[0].designator == "2025-901A"


@pytest.mark.parametrize(
    "text",
    [
        '[{"error":"Slow down, it\'s busy."}]',
        '{"status": 429, "message": "Slow down, it\'s busy."}',
        "<html><head><title>Slow down, it&#39;s busy.</title></head><body><hr></body></html>",
    ],
)
def test_a_failed_download_shows_the_servers_own_message(read, text):
    with pytest.raises(InputError, match="the server's message \"Slow down, it's busy"):
        read(text)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("26 Apr 2026", "2026-04-26"),
        ("26-APR-2026 3:04:05.5", "2026-04-26T03:04:05.5"),
        ("Sun, 26 April 2026 03:04:05 GMT", "2026-04-26T03:04:05"),
        ("Apr 6, 2026 12:04:05 AM", "2026-04-06T00:04:05"),
        ("4/26/2026 3:04:05 PM", "2026-04-26T15:04:05"),
        ("26/04/2026", "2026-04-26"),
        ("06.04.2026 03:04", "2026-04-06T03:04"),
        ("2026/4/6", "2026-04-06"),
        ("2026-116T03:04:05Z", "2026-04-26T03:04:05"),
        ("2026-04-26T05:04:05+02:00", "2026-04-26T03:04:05"),
        ("2016-12-31T23:59:60.5", "2017-01-01T00:00:00.5"),
        ("2025-12-31T23:59:60.5", None),  # That day had no leap second.
        ("2016-12-31T12:59:60", None),
        ("04/06/2026", None),
        ("26-Apr-26", None),
        ("31 Apr 2026", None),
        ("26 Abc 2026", None),
    ],
)
def test_a_date_is_read_if_it_can_mean_only_one_moment(text, meant):
    assert parse_utc(text) == (meant and datetime.fromisoformat(meant).replace(tzinfo=UTC))
