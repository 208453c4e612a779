"""Event and rupture formats, on small synthetic files."""

import gzip
import json
import math

import numpy as np
import pytest
from mutation import assert_fails_cleanly

from geolevee import GeoleveeWarning, InputError, read_event
from geolevee.errors import collect_warnings
from geolevee.io.earthquakes.event_json import event_to_dict

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")

KM_EAST, KM_NORTH = 1 / 111.3195, 1 / 110.5743  # in degrees, at the equator
PLANE = [[30, 40, 0], [30.2, 40, 0], [30.2, 39.9, 12], [30, 39.9, 12]]
NATIVE = {
    "name": "試験",
    "magnitude": 6.5,
    "hypocentre": {"lon": 30.1, "lat": 39.95, "depth_km": 8},
    "tectonic_type": "crustal",
    "rake": 90,
    "planes": [PLANE],
    "horizontal_component": "RotD50",
    "units": {"pga": "g", "pgv": "cm/sec"},
}
RECTANGLE = {
    "corner": [30, 40, 0],
    "strike": 90,
    "dip": 30,
    "length_km": 20,
    "width_km": 10,
}
EVENT_XML = '<earthquake lat="39.95" lon="30.1" depth="8" mag="6.5" mech="SS"/>'
FAULT = "# lat lon depth\n>\n" + "".join(
    f"{x} {y} {z}\n" for x, y, z in [*PLANE, PLANE[0]]
)
NRML = """<nrml xmlns="http://openquake.org/xmlns/nrml/0.5"
xmlns:gml="http://www.opengis.net/gml"><{0}FaultRupture><magnitude>6.5</magnitude>
<rake>0</rake><hypocenter lon="0.05" lat="0" depth="5"/>
<{0}FaultGeometry>{1}</{0}FaultGeometry></{0}FaultRupture></nrml>"""
LINE = "<gml:LineString><gml:posList>{}</gml:posList></gml:LineString>"
SIMPLE = NRML.format(
    "simple",
    LINE.format("0 0 0.1 0") + "<dip>45</dip><upperSeismoDepth>2</upperSeismoDepth>"
    "<lowerSeismoDepth>10</lowerSeismoDepth>",
)
COMPLEX = NRML.format(
    "complex",
    f"<faultTopEdge>{LINE.format('0 0 1 0.1 0 1')}</faultTopEdge>"
    f"<intermediateEdge>{LINE.format('0 -0.1 4 0.1 -0.1 4')}</intermediateEdge>"
    f"<faultBottomEdge>{LINE.format('0 -0.15 9 0.1 -0.15 9')}</faultBottomEdge>",
)
FLATFILE = """EQID,Earthquake Name,Earthquake Magnitude,Hypocenter Latitude (deg),\
"Hypocenter Longitude
(deg)",Hypocenter Depth (km),Strike (deg),Dip (deg),Rake Angle (deg),Length_km,\
Width_km,Ztor_km,Mechanism Based on Rake Angle,Station Longitude,Station Latitude,ClstD
1,Alpha,6.5,0,0,5,90,90,-999,20,10,0,0,0.2694946,0,15
1,Alpha,6.5,0,0,5,90,90,-999,20,10,0,0,-0.2694946,0,25
1,Alpha,6.5,0,0,5,90,90,-999,20,10,0,0,0,0.09,10
"""


def rupture_json(**metadata):
    origin = {"lon": 30.1, "lat": 39.95, "depth": 8, "mag": 6.5} | metadata
    geometry = {"type": "MultiPolygon", "coordinates": [[[*PLANE, PLANE[0]]]]}
    return json.dumps({"metadata": origin, "features": [{"geometry": geometry}]})


def fsp(*slips, anchor="top-center", rake=90):
    """Segments 20 km apart that strike north and dip 30°, in cells of 2 km."""
    text = f"""% Event : Synthetic \t01/02/2003 [Nobody]
% Loc : LAT = 0.02 LON = 0.01 DEP = 2
% Size : LEN = 999 km WID = -99 km Mw = 6.5
% Mech : STRK = 10 DIP = 60 RAKE = {rake} Htop = 1 km
% Invs : Dx = 2 km Dz = 2 km Nsg = {len(slips)}
% Coordinates are given for {anchor} of each subfault or segment
"""
    for count, slip in enumerate(slips):
        text += f"% SEGMENT # {count + 1}: STRIKE = 0 deg DIP = 30 deg\n"
        text += f"% Nsbfs = {np.size(slip)} subfaults\n% LAT LON X Y Z SLIP RAKE\n"
        for (row, column), value in np.ndenumerate(slip):
            down_km = 2 * row + (anchor == "center")
            lat = (20 * count + 2 * column + 1) * KM_NORTH
            lon = down_km * math.sqrt(0.75) * KM_EAST
            angle = (170, -170)[row % 2]
            text += f"{lat:.7f} {lon:.7f} 0 0 {1 + down_km / 2} {value} {angle}\n"
    return text


@pytest.fixture
def write(tmp_path):
    def write(content, name="file"):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def test_an_event_survives_a_round_trip(write):
    event = read_event(write(NATIVE | {"comment": "ignored"}))
    assert (event.name, event.rake, event.component) == ("試験", 90, "rotd50")
    assert event_to_dict(event)["planes"] == [PLANE]
    assert read_event(write(event_to_dict(event))) == event


def test_options_complete_and_override_a_file(write):
    path = write({"Hypocenter": NATIVE["hypocentre"], "Rake": 90, "planes": []})
    with pytest.raises(InputError, match="--magnitude"):
        read_event(path)
    assert read_event(path, magnitude=7).tectonic_type == "crustal"
    event = read_event(path, magnitude=7, tectonic_type="Subduction Interface", rake=0)
    assert (event.magnitude, event.tectonic_type, event.rake) == (7, "interface", 0)


def test_a_plane_by_its_corner_in_the_event_or_on_its_own(write):
    inline = read_event(write(NATIVE | {"planes": [RECTANGLE]}))
    assert [corner[2] for corner in inline.planes[0]] == pytest.approx([0, 0, 5, 5])
    assert read_event(write(NATIVE), rupture=write(RECTANGLE, "plane")) == inline


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"units": {"pga": "gal"}}, "pga in 'gal'"),
        ({"units": {"distance": "m"}}, "distance in 'm'"),
        ({"magnitude": "big"}, "magnitude is 'big'"),
        ({"magnitude": True}, "magnitude is 'True'"),
        ({"tectonic_type": "volcanic"}, "volcanic"),
        ({"hypocentre": [38, 142, 10]}, "swapped"),
        ({"hypocentre": [30.1, 39.95, 8000]}, "depth is in km"),
        ({"hypocentre": {"lon": 30, "lat": 40, "depth": 8}}, "depth_km"),
        ({"hypocentre": [30.1, 41, 8]}, "111 km from the rupture"),
        ({"planes": [PLANE, PLANE[:3]]}, "Plane 2: Give four corners"),
        ({"planes": [RECTANGLE | {"dip": None}]}, '"dip" is missing'),
    ],
)
def test_a_wrong_event_is_refused_by_name(write, change, message):
    with pytest.raises(InputError, match=f"event.json.*{message}"):
        read_event(write(NATIVE | change, "event.json"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ('// note\n{"magnitude": 6}', "not valid JSON.*line 1"),
        ('[\n{"magnitude": 6}]', "JSON list"),
        ("station,lon,lat\nA,1,2\n", "does not describe an earthquake"),
        ('{"magnitude": 6, "magnitude": 7}', "given twice"),
        ('{"a":' * 100_000, "not valid JSON"),
        ("<other/>", "does not describe an earthquake"),
        ("<quakeml/>", "0 earthquakes"),
        (SIMPLE.replace("simpleFaultGeometry", "griddedSurface"), "is not read"),
        (FAULT.replace("30.2 40 0", "30.2 40"), "line 4"),
        (fsp([[1, 1]]).rsplit("\n", 2)[0], "Nsbfs is 2, but there are 1"),
        (fsp([[1]], [[1]]).rpartition("% SEGMENT")[0], "Nsg is 2"),
        (fsp(np.ones((9, 9))).replace("STRIKE = 0", "STRIKE = 180"), "off a plane"),
        (FLATFILE + "2,Beta" + ",5" * 14, r"1 \(Alpha\), 2 \(Beta\).*--earthquake"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_file_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read_event(write(content))


@pytest.mark.parametrize(
    ("content", "rupture", "message"),
    [
        (NATIVE | {"hypocentre": [30.1, 40.3, 8]}, None, "33 km from the rupture"),
        (NATIVE | {"hypocentre": [30.1, 39.95, 50]}, None, "38 km from the rupture"),
        (NATIVE | {"hypocentre": None}, None, r"middle.*30.100, 39.950, 6.0 km"),
        (NATIVE | {"horizontal_component": "radial"}, None, "taken as not stated"),
        (NATIVE | {"rake": None}, rupture_json(rake=45), "supplies: rake 45"),
        (NATIVE, rupture_json(mag=7.2), "magnitude 7.2, but 6.5 was used"),
        (NATIVE, EVENT_XML, "holds no fault planes"),
        (EVENT_XML, None, "point source"),
        (EVENT_XML, None, "crustal was inferred, because it is strike-slip"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_assumptions_and_doubts_are_reported(write, content, rupture, message):
    with pytest.warns(GeoleveeWarning, match=message):
        read_event(write(content), rupture=rupture and write(rupture, "rupture"))


@pytest.mark.parametrize(
    ("metadata", "rake"),
    [
        ({"mech": "ALL", "rake": 0}, None),
        ({"mech": "ALL", "rake": 120}, 120),
        ({"mech": "SS", "rake": 0}, 0),
        ({"mech": "RS", "rake": 0}, 90),
        ({"mech": "NM"}, -90),
        ({"rake": 0}, 0),
        ({}, None),
    ],
)
def test_shakemap_placeholder_rake_is_unknown(write, metadata, rake):
    path = write(rupture_json(**metadata))
    assert read_event(path, tectonic_type="crustal").rake == rake


def test_version_3_calls_the_mechanism_type(write):
    path = write(EVENT_XML.replace('mech="SS"', 'type="RS"'))
    assert read_event(path, tectonic_type="crustal").rake == 90


@pytest.mark.parametrize("row", ["{x} {y} {z}", "{y}\t{x}\t{z}", "{y},{x},{z}"])
def test_the_epicentre_settles_a_fault_files_column_order(write, row):
    text = "\n".join(row.format(x=x, y=y, z=z) for x, y, z in [*PLANE, PLANE[0]])
    event = read_event(write(EVENT_XML), rupture=write(text, "fault"))
    np.testing.assert_array_equal(event.planes, [PLANE])


def test_a_column_order_that_nothing_settles_is_reported(write):
    event = write(NATIVE | {"hypocentre": [37.1, 37.1, 5], "planes": []})
    fault = write("37 37.1 0\n37.2 37.2 0\n37.2 37.2 9\n37 37.1 9", "fault")
    with pytest.warns(GeoleveeWarning, match="do not settle the order"):
        assert read_event(event, rupture=fault).planes[0][0] == (37, 37.1, 0)


def test_openquake_simple_and_complex_faults(write):
    (plane,) = read_event(write(SIMPLE)).planes
    np.testing.assert_allclose(plane[2], (0.1, -10 * KM_NORTH, 10), atol=1e-6)
    assert read_event(write(COMPLEX)).planes == (
        ((0, 0, 1), (0.1, 0, 1), (0.1, -0.1, 4), (0, -0.1, 4)),
        ((0, -0.1, 4), (0.1, -0.1, 4), (0.1, -0.15, 9), (0, -0.15, 9)),
    )


def test_openquake_kite_profiles_run_down_dip(write):
    lines = LINE.format("0 0 1 0 -0.1 9"), LINE.format("0.1 0 1 0.1 -0.1 9")
    text = NRML.format("kite", "".join(f"<profile>{line}</profile>" for line in lines))
    event = read_event(write(text.replace("kiteFaultGeometry", "kiteSurface")))
    assert event.planes == (((0, 0, 1), (0.1, 0, 1), (0.1, -0.1, 9), (0, -0.1, 9)),)


@pytest.mark.parametrize("anchor", ["top-center", "center"])
def test_fsp_segments_lose_their_edges_without_slip(write, anchor):
    slips = [[0, 0, 0], [0, 1, 2]], [[1, 0, 1]], [[0, 0]]
    path = write(fsp(*slips, anchor=anchor))
    with pytest.warns(GeoleveeWarning, match="6 of 11 subfaults were trimmed"):
        event = read_event(path, tectonic_type="crustal")
    step = math.sqrt(3)
    expected_km = [
        [(step, 2, 2), (step, 6, 2), (2 * step, 6, 3), (2 * step, 2, 3)],
        [(0, 20, 1), (0, 26, 1), (step, 26, 2), (step, 20, 2)],
    ]
    planes_km = np.divide(event.planes, (KM_EAST, KM_NORTH, 1))
    np.testing.assert_allclose(planes_km, expected_km, atol=1e-3)
    assert (event.name, event.magnitude, event.rake) == ("Synthetic", 6.5, 90)


@pytest.mark.parametrize("unknown", [-99, 999])
def test_an_unknown_fsp_rake_comes_from_the_subfaults(write, unknown):
    assert abs(read_event(write(fsp([[1], [1]], rake=unknown))).rake) == 180


def test_a_flatfile_plane_is_placed_by_the_records_distances(write):
    path = write(FLATFILE + "2,Beta" + ",5" * 14)
    event = read_event(path, earthquake="alpha")
    assert (event.name, event.rake, event.tectonic_type) == ("Alpha", None, "crustal")
    planes_km = np.divide(event.planes, (KM_EAST, KM_NORTH, 1))
    expected_km = [[(-5, 0, 0), (15, 0, 0), (15, 0, 10), (-5, 0, 10)]]
    np.testing.assert_allclose(planes_km, expected_km, atol=0.01)


def test_no_plane_is_fitted_to_a_flatfile_that_has_a_rupture_file(write):
    plane = write(RECTANGLE | {"corner": [0, 0, 0]}, "plane")
    with collect_warnings() as messages:
        assert read_event(write(FLATFILE), rupture=plane).planes[0][0] == (0, 0, 0)
    assert messages == []


SAMPLES = {
    "native": json.dumps(NATIVE | {"planes": [PLANE, RECTANGLE]}, indent=1),
    "event.xml": EVENT_XML,
    "rupture.json": rupture_json(mech="SS", rake=0),
    "fault": FAULT,
    "simple": SIMPLE,
    "complex": COMPLEX,
    "fsp": fsp([[0, 1], [1, 2]], [[1, 1]], rake=-99),
    "flatfile": FLATFILE.replace("ClstD", "Other"),
}


def read_completed(path):
    return read_event(path, magnitude=6.5, tectonic_type="crustal")


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_file_reads_alike_in_utf16_with_crlf_and_gzipped(write, tmp_path, kind):
    data = SAMPLES[kind].replace("\n", "\r\n").encode("utf-16")
    (tmp_path / "other.gz").write_bytes(gzip.compress(data))
    assert read_completed(tmp_path / "other.gz") == read_completed(write(SAMPLES[kind]))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_files_fail_cleanly(tmp_path, kind):
    assert_fails_cleanly(read_completed, SAMPLES[kind].encode(), tmp_path / "mutant")


def test_only_the_interface_flag_of_nga_sub_settles_the_type(write):
    text = (
        "NGAsubEQID,Earthquake_Magnitude,Hypocenter_Longitude_deg,"
        "Hypocenter_Latitude_deg,Hypocenter_Depth_km,Intra_Inter_Flag\n"
        "1,6.5,144,42,50,"
    )
    with collect_warnings() as messages:
        assert read_event(write(text + "0")).tectonic_type == "interface"
        assert (
            read_event(write(text.replace(",50,", ",35,") + "1")).tectonic_type
            == "slab"
        )
    assert any("not an interface earthquake" in message for message in messages)
