import geopandas as gpd
import pytest
import shapely

import geolevee as gl
from geolevee.io.example import example_path


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """Folders `out` and `risk`, for synthetic levees: one named like markup, one too
    soft for the model and beside a station, and one with no Vs30."""
    folder = tmp_path_factory.mktemp("results")
    stations = gl.read_stations(example_path("stations.csv"))
    at = stations.geometry[stations["pga"].idxmax()]
    lines = [
        [(-121.80, 36.88), (-121.79, 36.90), (-121.76, 36.90)],
        [(at.x - 0.004, at.y), (at.x + 0.02, at.y)],
        [(-121.70, 36.85), (-121.69, 36.85)],
    ]
    fields = {"name": ["</script><b>", "Soft", "Bare"], "vs30": [250, 120, None]}
    shapes = [shapely.LineString(line) for line in lines]
    shaking = gl.shake(
        event=example_path("event.json"),
        stations=example_path("stations.csv"),
        levees=gpd.GeoDataFrame(fields, geometry=shapes, crs=4326).to_crs(32610),
        sites=gpd.GeoDataFrame(
            {"name": ["<b>Gate"], "vs30": [300]},
            geometry=[shapely.Point(-121.73, 36.87)],
            crs=4326,
        ),
        method="shakemap",
    )
    shaking.save(folder / "out")
    gl.assess_damage(shaking, threshold="pgv=40").save(folder / "risk")
    return folder
