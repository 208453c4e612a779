"""The agencies' own event and rupture files."""

import numpy as np
import pandas as pd
import pytest

from geolevee import GeoleveeWarning, InputError, read_event
from geolevee.source.distances import rupture_distances
from geolevee.source.planes import separation_km
from geolevee.source.shape import rupture_shape

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")


@pytest.fixture
def find(real_data):
    return lambda name: next(real_data.glob(f"formats/*/{name}"))


def rrup_km(event, stations):
    return rupture_distances(event, stations["lon"], stations["lat"]).rrup_km


# Magnitude, longitude, latitude, depth, rake, type and number of planes.
STATED = {
    "kobe_JMA.xml": (6.9, 135.21, 34.359, 16, 172, "crustal", 1),
    "kobe_multiPlanes.xml": (6.9, 134.93118, 34.53248, 10, 172, "crustal", 2),
    "kumamoto_singlePlane.xml": (7, 130.89425, 32.85448, 7.25, -150, "crustal", 1),
    "turkey2023_complexFault.xml": (7.8, 37.0189, 37.2199, 10, -1, "crustal", 15),
    "elmayor_event.xml": (7.2, -115.2872, 32.2587, 10, None, "crustal", 0),
    "napa_event.xml": (6, -122.3123, 38.2152, 11.1, None, "crustal", 0),
    "northridge_event.xml": (6.7, -118.5357, 34.213, 18, 90, "crustal", 0),
    "kobe_rupture.json": (6.9, 135.018, 34.583, 21.9, None, "crustal", 2),
    "ridgecrest_rupture.json": (7.1, -117.6048, 35.7665, 17, None, "crustal", 34),
    "turkey2023_rupture.json": (7.8, 37.0189, 37.2199, 10, None, "crustal", 17),
    "USGSPino2018.fsp": (7.16, -97.85, 16.45, 25, 91, "interface", 1),
    "s2003TOKACH01KOKE.fsp": (8.21, 144.0785, 41.7797, 25, 90, "interface", 1),
    "s2003TOKACHkoke.fsp": (8.21, 144.078, 41.78, 25, 90, "interface", 1),
    "s2004NIIGAT01ASAN.fsp": (6.62, 138.839, 37.307, 10.6, 88.407301, "crustal", 1),
    "s2007NIIGAT01CIRE.fsp": (6.6, 138.61, 37.54, 8.9, None, "crustal", 1),
    "ngasub_tokachi_rows.csv": (8.29, 144.0786, 41.7796, 25.0101, 90, "interface", 1),
    "*prieta_rows.csv": (6.93, -121.8829, 37.0407, 17.48, 140, "crustal", 1),
    "*damping_0p5.csv": (6.93, -121.8829, 37.0407, 17.48, 140, "crustal", 1),
}


@pytest.mark.parametrize("name", STATED)
def test_files_give_what_they_state(find, name):
    event = read_event(find(name))
    origin = event.magnitude, event.lon, event.lat, event.depth_km, event.rake
    read = *origin, event.tectonic_type, len(event.planes)
    assert read == pytest.approx(STATED[name])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cascadia.json", "--magnitude"),
        ("ngawest2_horz_test_file.csv", r"10 earthquakes.*9 \(Borrego\)"),
        ("kobe_stationlist.json", "stations"),
    ],
)
def test_files_that_need_more_say_what(find, name, message):
    with pytest.raises(InputError, match=message):
        read_event(find(name))


def test_those_files_read_once_completed(find):
    iburi = read_event(find("iburi*"))
    assert iburi.tectonic_type == "crustal"
    assert (iburi.depth_km, iburi.rake, iburi.planes) == (35, None, ())
    cascadia = read_event(find("cascadia*"), magnitude=9, tectonic_type="interface")
    assert len(cascadia.planes) == 18
    assert cascadia.planes[0][3] == (-123.829, 40.347, 24.01755)
    helena = read_event(find("*horz_test_file.csv"), earthquake="1")
    assert (helena.magnitude, helena.lat, helena.planes) == (6, 46.61, ())


def test_el_mayors_mistyped_corner_is_passed_over(find, tmp_path):
    with pytest.warns(GeoleveeWarning, match="12.4 km apart.* 32.2746 was used"):
        published = read_event(find("elmayor_event.xml"), rupture=find("elmayor_wei*"))
    text = find("elmayor_wei*").read_text().replace("3241 32.386570", "3241 32.2746")
    (tmp_path / "fault").write_text(text)
    el_mayor = read_event(find("elmayor_event.xml"), rupture=tmp_path / "fault")
    assert len(el_mayor.planes) == 14
    assert published.planes == el_mayor.planes


def test_izmit_is_the_same_as_text_and_as_json(find):
    event = read_event(find("izmit.json"))
    assert (event.magnitude, len(event.planes)) == (7.4, 9)
    assert read_event(find("Barka*"), magnitude=7.4).planes == event.planes


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("napa_boat_fault.txt", "2014-napa"),
        ("kobe_rupture.json", "1995-kobe"),
        ("kobe_multiPlanes.xml", "1995-kobe"),
        ("kumamoto_singlePlane.xml", "2016-kumamoto"),
        ("turkey2023_rupture.json", "2023-turkey-pazarcik"),
    ],
)
def test_corners_are_those_of_the_native_event(real_data, find, name, folder):
    native = real_data / "events" / folder / "event.json"
    event = read_event(native, rupture=find(name))
    np.testing.assert_allclose(event.planes, read_event(native).planes, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "folder", "tolerance_km"),
    [
        ("*prieta_rows.csv", "1989-loma-prieta", 0.3),
        ("northridge_fault.txt", "1994-northridge", 1.0),
        ("ngasub_tokachi_rows.csv", "2003-tokachi-oki", 1.0),
        ("s2003TOKACH01KOKE.fsp", "2003-tokachi-oki", 1.0),
        ("s2003TOKACHkoke.fsp", "2003-tokachi-oki", 1.0),
    ],
)
def test_rrup_agrees_with_the_published_column(
    real_data, find, name, folder, tolerance_km
):
    native = real_data / "events" / folder / "event.json"
    stations = pd.read_csv(native.with_name("stations.csv"))
    error_km = rrup_km(read_event(native, rupture=find(name)), stations) - stations.rrup
    assert np.sqrt(np.mean(error_km**2)) < tolerance_km


@pytest.mark.parametrize(
    ("name", "dip", "width_km", "top_km"),
    [
        ("USGSPino2018.fsp", 12, 51, 19.69),
        ("s2003TOKACH01KOKE.fsp", 20, 100, 23.3),
        ("s2004NIIGAT01ASAN.fsp", 47, 18, 1.1),
    ],
)
def test_subfaults_add_up_to_the_plane_in_the_header(find, name, dip, width_km, top_km):
    shape = rupture_shape(read_event(find(name)))
    assert shape[:3] == pytest.approx((dip, width_km, top_km), rel=0.02)


def test_chuetsu_oki_loses_four_columns_without_slip(find):
    with pytest.warns(GeoleveeWarning, match=f"{4 * 17} of 357 subfaults"):
        start, end, *_ = read_event(find("s2007*")).planes[0]
    assert separation_km(start, end) == pytest.approx(17 * 1.75, abs=0.1)


def test_another_earthquakes_rupture_is_refused(find):
    for name in ("northridge_fault.txt", "iburi_point_rupture.json"):
        with pytest.raises(InputError, match="one earthquake"):
            read_event(find("napa_event.xml"), rupture=find(name))
