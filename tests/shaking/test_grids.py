"""Rasters against dense kriging and against estimates at points. All is synthetic."""

from dataclasses import replace
from functools import partialmethod

import geopandas as gpd
import numpy as np
import pytest
import rasterio

import geolevee as gl
from geolevee.geo import grid
from geolevee.kriging.gridded import Finisher
from geolevee.models.site_table import SiteTable
from geolevee.shaking.methods.conditioning import Conditioned
from tests import synthetic_network as synthetic

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")

CRUSTAL = synthetic.earthquake(6.8, 139.0, 36.0)
INTERFACE = synthetic.earthquake(8.0, 140.9, 39.2, "interface")
TABLE = SiteTable(
    reference_vs30=270,
    reference_pga_g=[0.01, 1],
    amplification={"pga": [[1.8, 0.7]]},
    vs30_limit=180,
)
TILE_CELLS = 96
METHODS = ["model", "direct", "residual", "shakemap", "auto"]
CASES = {
    **{method: (CRUSTAL, {"method": method}) for method in METHODS},
    "no nugget": (CRUSTAL, {"method": "residual", "variogram": "0,0.2,8"}),
    "point source": (replace(CRUSTAL, planes=()), {}),
    "Vs30 sigma": (CRUSTAL, {"method": "shakemap", "vs30_sigma": 0.3}),
    "site table": (CRUSTAL, {"model": "zhao06", "site_model": TABLE}),
    "backarc": (INTERFACE, {"model": "bchydro16"}),
    "date line": (synthetic.earthquake(7.0, 179.99, -38.0), {"method": "shakemap"}),
    "intensities": (CRUSTAL, {}),
    "coarse": (CRUSTAL, {"cell_m": 1500}),
}


def write_vs30(path, event):
    """Speckled from peat to rock, with sea and a few small islands in the west."""
    random = np.random.default_rng(0)
    vs30 = np.exp(random.uniform(np.log(70), np.log(1800), (300, 300)))
    vs30[:, :115][random.random((300, 115)) > 0.01] = np.nan
    place = rasterio.Affine(0.002, 0, event.lon - 0.3, 0, -0.002, event.lat + 0.3)
    layout = {"height": 300, "width": 300, "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", **layout, crs=4326, transform=place) as raster:
        raster.write(vs30, 1)
    return path


def network(event, name):
    table = synthetic.stations(event, 60, half_width=0.3)
    if name == "intensities":
        reported = table.index % 2 == 0
        table.loc[reported, "jma_intensity"] = (6.3 + 0.9 * np.log(table.pga)).round(1)
        table.loc[reported, "pga"] = np.nan
    return table.assign(lon=(table.lon + 180) % 360 - 180)


def sample_cells(path):
    """Land cells either side of every seam, and a tenth of the others."""
    with rasterio.open(path) as raster:
        land = np.isfinite(raster.read(1))
        at_seam = ((np.indices(land.shape) + 1) % TILE_CELLS < 2).any(axis=0)
        chosen = np.random.default_rng(0).random(land.shape) < max(
            0.1, 2000 / land.size
        )
        cells = np.nonzero(land & (at_seam | chosen))
        centres = gpd.points_from_xy(*raster.xy(*cells), crs=raster.crs)
    return cells, gpd.GeoDataFrame(geometry=centres)


@pytest.mark.parametrize("name", CASES)
def test_cells_are_as_at_points_and_as_in_dense_kriging(name, tmp_path, monkeypatch):
    event, options = CASES[name]
    inputs = {
        "event": event,
        "stations": network(event, name),
        "vs30": write_vs30(tmp_path / "vs30.tif", event),
        "bounds": [event.lon - 0.2, event.lat - 0.1, event.lon + 0.2, event.lat + 0.2],
        **{"im": "pga", "cell_m": 150, "report": False, "recording_within_m": 0},
        **options,
    }
    interpolated, at_cells = [], Finisher.at_cells
    monkeypatch.setattr(
        Finisher, "at_cells", lambda *parts: interpolated.append(1) or at_cells(*parts)
    )
    monkeypatch.setattr(grid, "TILE_CELLS", TILE_CELLS)
    gl.shake(**inputs).save(out := tmp_path / "out")
    assert bool(interpolated) == (name != "coarse")

    cells, sites = sample_cells(out / "pga.tif")
    scale = "mmi" if name == "date line" else "jma"
    with (
        rasterio.open(out / "pga.tif") as pga,
        rasterio.open(out / f"{scale}.tif") as i,
    ):
        median, *others = np.vstack([pga.read(), i.read()])[:, *cells]
    columns = ["pga_sigma", "pga_residual", scale, f"{scale}_sigma"]
    for tiled in (True, False):
        summed = partialmethod(Conditioned.predict, tiled=tiled)
        monkeypatch.setattr(Conditioned, "predict", summed)
        points = gl.shake(**inputs, sites=sites, raster=False).sites
        np.testing.assert_allclose(np.log(median / points["pga"]), 0, atol=0.005)
        np.testing.assert_allclose(others, points[columns].T, atol=0.005)
