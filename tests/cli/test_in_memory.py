"""Python's door, with objects as a script holds them. The stations are synthetic."""

import geopandas as gpd
import pytest
import shapely
import synthetic_network as synthetic

import geolevee as gl
from geolevee.measures import PGA

EVENT = synthetic.earthquake()
STATIONS = synthetic.stations(EVENT, 8)
LEVEES = gpd.GeoDataFrame(
    {"name": ["left"], "vs30": [200]},
    geometry=[shapely.LineString([(-120.7, 38.1), (-120.7, 38.101)])],
    crs=4326,
)


def shake(**given):
    usual = {"event": EVENT, "stations": STATIONS, "levees": LEVEES}
    return gl.shake(**usual | given, raster=False, report=False)


def test_a_named_index_counts_as_fields():
    result = shake(
        stations=STATIONS.set_index("station"),
        levees=LEVEES.set_index(["name", "vs30"]),
        levee_id="name",
        vs30=400,
    )
    assert result.stations["station"].tolist() == STATIONS["station"].tolist()
    assert result.segments.loc[0, ["levee_id", "vs30"]].tolist() == ["left", 200]


def test_a_geoseries_and_a_measure():
    assert "pga" in shake(levees=LEVEES.geometry, vs30=300, im=PGA).segments
    assert gl.validate(EVENT, STATIONS, PGA, method="model")["im"].tolist() == ["pga"]


def test_a_result_that_was_read_is_saved_from_another_folder(tmp_path, monkeypatch):
    shake().save(tmp_path / "first/out")
    shake(levees=LEVEES.assign(vs30=500)).save(tmp_path / "out")
    monkeypatch.chdir(tmp_path / "first")
    read = gl.read_shaking("out")
    monkeypatch.chdir(tmp_path)
    read.save("copy")
    assert set(gl.read_shaking("copy").segments["vs30"]) == {200}


def test_near_misses_say_what_to_write():
    with pytest.raises(TypeError, match="did you mean start_chainage"):
        shake(start_m=3)
    with pytest.raises(TypeError, match="save"):
        shake(output="out")
    with pytest.raises(TypeError, match="such as event="):
        gl.shake(EVENT)
