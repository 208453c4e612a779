"""The agencies' files, given by hand."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from synthetic_services import grid, info, jma_message

import geolevee as gl
from geolevee.errors import collect_warnings
from geolevee.io.earthquakes.fetched import Download, write_fetched
from geolevee.io.vs30.reader import open_vs30
from geolevee.source.distances import rupture_distances
from geolevee.source.planes import (
    most_parallel,
    moved,
    plane_from_corner,
    planes_in_outline,
)

CASES = Path(__file__).parents[1] / "cases/recordings"


@pytest.fixture
def write(tmp_path):
    def write(content):
        data = content if isinstance(content, bytes) else json.dumps(content).encode()
        (tmp_path / "file").write_bytes(data)
        return tmp_path / "file"

    return write


def origin(event):
    return event.magnitude, event.lon, event.lat, event.depth_km


@pytest.mark.parametrize("name", ["comcat.geojson", "grid.xml", "quakeml.xml"])
def test_event_formats(name):
    assert origin(gl.read_event(CASES / "event-formats" / name)) == (6.5, 135, 35, 10)


@pytest.mark.parametrize(
    ("name", "stated", "rake", "kind"),
    [
        ("comcat/puebla/detail.json", (7.1, -98.4887, 18.5499, 48), -82.1, "slab"),
        (
            "comcat/napa/detail_2021.json",
            (6.02, -122.3123, 38.2152, 11.12),
            -169,
            "crustal",
        ),
        ("comcat/kumamoto/info.json", (7, 130.7543, 32.7906, 10), None, "crustal"),
        ("comcat/tohoku/info.json", (9.1, 142.373, 38.297, 29), 90, "interface"),
        ("comcat/northridge/info_v3.json", (6.6, -118.546, 34.211, 19), 90, "crustal"),
        ("comcat/loma_prieta/grid_v3.xml", (6.9, -121.88, 37.04, 18), None, "crustal"),
        ("jma/noto_2024_VXSE53.xml", (7.6, 137.2, 37.5, 0), None, "crustal"),
        ("jma/fukushima_2022_VXSE53.xml", (7.3, 141.7, 37.7, 60), None, "slab"),
    ],
)
def test_recorded_files(real_data, name, stated, rake, kind):
    event = gl.read_event(real_data / "services" / name)
    assert origin(event) == pytest.approx(stated, abs=1e-4)
    assert (event.rake, event.tectonic_type) == (rake, kind)


def test_quakeml_agrees_with_obspy(real_data):
    path = real_data / "agency_records/usp000hat0_quakeml.xml"
    (theirs,) = pytest.importorskip("obspy").read_events(str(path))
    place, event = theirs.preferred_origin(), gl.read_event(path)
    size = theirs.preferred_magnitude().mag
    assert origin(event) == (size, place.longitude, place.latitude, place.depth / 1000)
    assert (event.mechanism, event.tectonic_type) == ("reverse", "interface")


def test_a_search_of_several_needs_a_choice(write):
    one = json.loads((CASES / "event-formats/comcat.geojson").read_text())
    other = one | {"id": "xx2", "properties": {"mag": 5, "magType": "mb"}}
    path = write({"features": [one, other]})
    with pytest.raises(gl.InputError, match="2 earthquakes"):
        gl.read_event(path)
    with pytest.warns(gl.GeoleveeWarning, match="5 is mb, not moment magnitude"):
        gl.read_event(path, earthquake="xx2")


@pytest.mark.parametrize(
    ("document", "kind", "inferred"),
    [
        (info({"subduction_slab_x": 0.8, "subduction_crustal": 0.2}), "slab", False),
        (info({"subduction_slab_x": 0.5, "x_interface": 0.5}), "crustal", True),
        (
            info({"x_slab": 1}, strec={"ProbabilitySubductionInterface": 0.9}),
            "interface",
            False,
        ),
    ],
)
def test_shakemaps_type_counts_if_it_is_decisive(write, document, kind, inferred):
    with collect_warnings() as messages:
        assert gl.read_event(write(document)).tectonic_type == kind
    assert any("inferred" in message for message in messages) == inferred


def test_mj_is_named_unless_replaced(write):
    for magnitude in (None, 5.3):
        with collect_warnings() as messages:
            gl.read_event(write(jma_message()), magnitude=magnitude)
        assert any("is Mj" in message for message in messages) == (magnitude is None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"status": "訓練"}, "drill"),
        ({"status": "試験"}, "test"),
        ({"kind": "取消"}, "cancels"),
    ],
)
@pytest.mark.parametrize("read", [gl.read_event, gl.read_stations])
def test_drills_and_cancellations_are_refused(write, read, changes, message):
    with pytest.raises(gl.InputError, match=message):
        read(write(jma_message(**changes)))


def test_what_jma_does_not_know_yet(write):
    with pytest.raises(gl.InputError, match="--magnitude"):
        gl.read_event(write(jma_message(magnitude="NaN")))
    with pytest.raises(gl.InputError, match="no hypocentre"):
        gl.read_event(write(jma_message(place="")))
    with pytest.warns(gl.GeoleveeWarning, match="no depth"):
        assert gl.read_event(write(jma_message(place="+37.1+137.7/"))).depth_km == 10


def test_stations_are_placed_by_code_then_by_name(write):
    listed = {"0110100": "改名", "9999998": "札幌中央区南４条＊", "9999999": "架空"}
    with pytest.warns(gl.GeoleveeWarning, match=r"1 of 3 stations.*架空 \(5-\)"):
        stations = gl.read_stations(write(jma_message(stations=listed, level="5-")))
    assert stations[
        ["station", "name", "lon", "lat", "jma_class"]
    ].to_numpy().tolist() == [
        ["0110100", "改名", 141.33, 43.06, "5-"],
        ["9999998", "札幌中央区南４条", 141.34, 43.05, "5-"],
    ]


def test_notos_stations_are_all_placed(real_data):
    stations = gl.read_stations(real_data / "services/jma/noto_2024_VXSE53.xml")
    assert len(stations) == stations["lon"].count() == 2829
    assert (stations["jma_class"] == "震度５弱以上未入電").sum() == 3


@pytest.mark.parametrize("west", [134.5, 179.5])
def test_a_grid_gives_the_nearest_node_and_land_for_water(write, west):
    lookup = open_vs30(write(grid(west, {(2, 2): 600})))
    lon = (west + np.array([-0.1, 0.9, 0.6, 1.2]) + 180) % 360 - 180
    found = lookup.at(lon, [35.6, 34.7, 35, 35]).vs30
    np.testing.assert_array_equal(found, [200, 234, 223, np.nan])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"SVEL", b"MMI", "no field SVEL"),
        (b"134.5 35.5 200 9\n", b"", "24 rows"),
        (b"134.5 35.5 200", b"135.5 35.5 200", "do not run east"),
        (b"</grid_data>", b"", "cut short"),
    ],
)
def test_a_damaged_grid_is_refused(write, old, new, message):
    with pytest.raises(gl.InputError, match=message):
        open_vs30(write(grid().replace(old, new)))


def test_a_real_grid_gives_back_its_rows(real_data):
    path = real_data / "services/comcat/loma_prieta/grid_v3.xml"
    rows = np.loadtxt(line for line in path.read_text().splitlines() if line[:1] == "-")
    lon, lat, vs30 = rows[rows[:, 10] != 600][:, [0, 1, 10]].T
    np.testing.assert_array_equal(open_vs30(path).at(lon, lat).vs30, vs30)


def test_an_outline_gets_a_plane_that_covers_it():
    path = CASES / "outline-rupture/rupture.json"
    with pytest.warns(gl.GeoleveeWarning, match="a plane was fitted"):
        event = gl.read_event(path)
    shape = shapely.from_geojson(path.read_text())
    lon, lat, _ = shapely.get_coordinates(shape, include_z=True).T
    assert (len(event.planes), event.tectonic_type) == (1, "interface")
    assert rupture_distances(event, lon, lat).rjb_km.max() < 2


@pytest.mark.parametrize("seed", range(8))
def test_a_flat_outline_gives_back_its_plane(seed):
    random = np.random.default_rng(seed)
    attitude = {"strike": random.uniform(0, 360), "dip": random.uniform(10, 85)}
    corner = (random.choice([20, 179.9]), -30, 3)
    border = [(0, 0), (25, 0), (40, 8), (40, 20), (10, 20)]
    ring = [moved(corner, along_km=x, down_km=y, **attitude) for x, y in border]
    expected = plane_from_corner(corner, length_km=40, width_km=20, **attitude)
    (plane,) = planes_in_outline([*ring, ring[0]])
    errors = (np.subtract(plane, expected) + 180) % 360 - 180
    assert (np.abs(errors) < [0.005, 0.005, 0.1]).all()
    strike, dip = attitude.values()
    assert most_parallel([plane], [(strike + 180, 90 - dip), (strike, dip)]) == 1


def test_a_stated_depth_comes_before_a_points_height(write):
    point = {"type": "Point", "coordinates": [135, 35, -4]}
    properties = {"mag": 6, "magtype": "mb", "depth": 4}
    with pytest.warns(gl.GeoleveeWarning, match="is mb, not moment"):
        event = gl.read_event(write({"geometry": point, "properties": properties}))
    assert event.depth_km == 4


def test_a_quakeml_depth_that_may_be_km_is_named(write):
    data = (CASES / "event-formats/quakeml.xml").read_bytes().replace(b"10000", b"10")
    with pytest.warns(gl.GeoleveeWarning, match="0.01 km"):
        gl.read_event(write(data))


def test_an_agencys_unreadable_rupture_leaves_a_point_source(tmp_path):
    files = {
        "detail.json": (CASES / "event-formats/comcat.geojson").read_bytes(),
        "fault.txt": b"135 35 0\n135.1 35 0\n",
    }
    downloads = {name: Download("", data) for name, data in files.items()}
    write_fetched(tmp_path, "usgs:synthetic", "", "", downloads)
    with pytest.warns(gl.GeoleveeWarning, match="fault.txt was left out"):
        assert gl.read_event(tmp_path).planes == ()
