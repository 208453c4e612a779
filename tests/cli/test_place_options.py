import geopandas as gpd
import pytest
import shapely

from geolevee import InputError
from geolevee.jobs.inputs import load_levees, load_sites, load_vs30
from geolevee.settings.inputs import Places, Vs30Sources


def test_nothing_given():
    assert load_levees(Places()) is None
    assert load_sites(Places()) is None
    assert load_vs30(Vs30Sources()).sources == ()


@pytest.mark.parametrize("start", ["1000", "kp"])
def test_levee_options(tmp_path, start):
    path = tmp_path / "levees.shp"
    pieces = shapely.linestrings([[(0, 0), (0, 100)], [(0, 100), (0, 250)]])
    gpd.GeoDataFrame(
        {"river": "A", "kp": [1000] * 2}, geometry=pieces, crs=6677
    ).to_file(path)
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="--levees-crs"):
        load_levees(Places(levees=path))
    typed = {"levees_crs": "6677", "spacing_m": "100", "start_chainage": start}
    samples = load_levees(
        Places(levees=path, levee_id="river", merge=True, reverse=True, **typed)
    )
    assert samples.chainage_m == pytest.approx([1000, 1100, 1200, 1250], abs=0.1)
    assert samples.points().geometry.y.round().tolist() == [250, 150, 50, 0]


def test_sites_and_vs30(tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text("lon,lat\n139.5,36\n", encoding="ascii")
    sites = load_sites(Places(sites=path)).geometry
    assert (sites.x[0], sites.y[0]) == (139.5, 36)
    assert load_vs30(Vs30Sources(vs30="150")).at(sites.x, sites.y).vs30.tolist() == [
        150
    ]
