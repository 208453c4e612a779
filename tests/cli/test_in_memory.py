"""Python's door, with objects as a script holds them. The stations are synthetic."""

import geopandas as gpd
import pandas as pd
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
    return gl.shake(**{"report": False} | usual | given, raster=False)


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


def test_sites_keep_a_named_index_when_saved(tmp_path):
    gates = gpd.GeoSeries.from_xy([-120.7], [38.1], crs=4326)
    result = shake(sites=gates.set_axis(pd.Index(["north"], name="gate")), vs30=300)
    assert result.sites.index.tolist() == ["north"]
    result.save(tmp_path)
    assert gl.read_shaking(tmp_path).sites["gate"].tolist() == ["north"]


@pytest.mark.parametrize("is_read", [False, True])
def test_edited_and_replaced_layers_go_on_and_are_saved(tmp_path, is_read):
    right = LEVEES.assign(name="right", geometry=LEVEES.translate(0.01))
    result = shake(levees=pd.concat([LEVEES, right]), levee_id="name", report=True)
    result.save(tmp_path / "first")
    result = gl.read_shaking(tmp_path / "first") if is_read else result
    result.segments["pga"] = 0.25
    result.segments = result.segments.query("levee_id == 'right'")
    result.levees = result.levees.query("levee_id == 'right'")
    result.save(tmp_path / "edited")
    for source in (result, tmp_path / "edited"):
        risk = gl.assess_damage(source, threshold="pga=0.25", realisations=100)
        assert risk.levees["levee_id"].tolist() == ["right"]
        assert risk.segments["p_exceed"].to_numpy() == pytest.approx(0.5)
    styles = gpd.read_file(tmp_path / "edited/shaking.gpkg", layer="layer_styles")
    assert "segments" in styles["f_table_name"].tolist()
    with pytest.raises(gl.InputError, match="Only a GeoDataFrame"):
        result.segments = None


def test_a_result_that_was_read_outlives_a_later_run_in_its_folder(tmp_path):
    shake(vs30=400).save(tmp_path / "out")
    earlier = gl.read_shaking(tmp_path / "out")
    shake(levees=LEVEES.assign(vs30=500)).save(tmp_path / "out", overwrite=True)
    assert set(earlier.segments["vs30"]) == {200}
    with pytest.raises(gl.InputError, match="replaced by another run"):
        earlier.save(tmp_path / "copy")


@pytest.mark.parametrize("name", ["validation", "validation_stations"])
def test_edited_scores_are_saved(tmp_path, name):
    by_station = name.endswith("stations")
    scores = gl.validate(EVENT, STATIONS, PGA, method="model", by_station=by_station)
    scores["river"] = "A"
    scores.save(tmp_path)
    edited = [
        path.stem for path in tmp_path.glob("*.csv") if "river" in pd.read_csv(path)
    ]
    assert edited == [name]


def test_a_site_table_from_memory_is_as_from_its_file(tmp_path):
    soft = synthetic.stations(EVENT, 12).tail(4).assign(vs30=160.0)
    fitted = gl.fit_site_table(
        event=EVENT, stations=STATIONS, on_levee=soft, vs30_limit=250, im="pga"
    )
    (path,) = fitted.save(tmp_path / "table.csv")
    expected = shake(site_model=path, im="pga").points
    assert expected["site_table"].all()
    for table in (fitted, pd.read_csv(path)):
        pd.testing.assert_frame_equal(
            shake(site_model=table, im="pga").points, expected
        )


def test_near_misses_say_what_to_write():
    with pytest.raises(TypeError, match="did you mean start_chainage"):
        shake(start_m=3)
    with pytest.raises(TypeError, match="save"):
        shake(output="out")
    with pytest.raises(TypeError, match="such as event="):
        gl.shake(EVENT)
    with pytest.raises(gl.InputError, match="one GeoDataFrame, not this list"):
        shake(levees=[LEVEES, LEVEES])
    with pytest.raises(gl.InputError, match="one Event, not this dict"):
        shake(event={"magnitude": 7})
