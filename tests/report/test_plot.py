"""What the figures draw, against the layers. Made-up inputs are synthetic."""

import base64
import io
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image
from pyproj import Geod
from scipy.spatial.distance import pdist

import geolevee as gl
from geolevee import plot
from geolevee.io.example import example_path
from geolevee.io.output.styles import STRONG, class_colours
from geolevee.report import samples
from geolevee.report.figures import embed, figure_style
from geolevee.shaking.field import unpack
from geolevee.sphere import cartesian_km

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")


def fit(**options):
    event = gl.read_event(example_path("event.json"))
    stations = gl.read_stations(example_path("stations.csv"))
    return gl.fit(event, stations, vs30=example_path("vs30.tif"), **options)


def along(field):
    levees = gpd.read_file(example_path("levees.geojson")).to_crs(3310)
    return field.along(levees, levee_id="name", spacing_m=200)


def new_axes():
    return Figure().add_subplot()


def drawn(axes, name):
    (artist,) = (a for a in axes.get_children() if name in (a.get_label(), a.get_gid()))
    return artist


def colour_of(axes, value):
    """The colour that the map's own key gives to a value."""
    breaks = [float(text.get_text()) for text in axes.child_axes[0].get_yticklabels()]
    return class_colours(STRONG, len(breaks) + 1)[np.searchsorted(breaks, value)]


@pytest.fixture(scope="module")
def field():
    return fit()


@pytest.fixture(scope="module")
def points(field):
    return along(field)


def test_a_profile_shows_the_estimates_beside_a_run_of_direct_kriging(field, points):
    axes = plot.profile(field, points.sample(frac=1, random_state=1), ax=new_axes())
    rows = points.levee_id == points.levee_id[points.pga.idxmax()]
    levee, direct = points[rows], along(fit(method="direct"))[rows]
    assert drawn(axes, "auto").get_xydata() == pytest.approx(
        np.c_[levee.chainage_m / 1000, levee.pga]
    )
    assert drawn(axes, "direct kriging").get_ydata() == pytest.approx(
        direct.pga.to_numpy(), rel=0.002
    )
    band = drawn(axes, "90% interval").get_paths()[0].vertices[:, 1]
    factor = np.exp(1.64485 * levee.pga_sigma)
    expected = (levee.pga / factor).min(), (levee.pga * factor).max()
    assert (band.min(), band.max()) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("against", ["rrup_km", "vs30"])
def test_residuals_are_those_of_the_station_layer(field, points, against):
    axes = plot.residuals(field, points, against=against, ax=new_axes())
    used = field.stations.query("pga_used")[[against, "pga_residual"]]
    assert drawn(axes, "station").get_xydata() == pytest.approx(used.to_numpy())
    assert drawn(axes, "levees and sites").get_x() == points[against].min()


def test_the_semivariogram_of_a_fixed_covariance_is_kwaks_equation():
    field = fit(method="residual", variogram=(0.068, 0.161, 9.44))
    axes = plot.semivariogram(field, ax=new_axes())
    lag_km, expected = drawn(axes, "expected of the same pairs").get_data()
    curve = 0.068 + 0.161 * (1 - np.exp(-lag_km / 9.44))
    assert expected == pytest.approx(curve, abs=0.002)
    stations = field.stations
    near = pdist(cartesian_km(stations.lon, stations.lat).T) < 53 / 15
    halves = pdist(stations[["pga_residual"]], "sqeuclidean")[near] / 2
    assert axes.collections[0].get_offsets()[0, 1] == pytest.approx(halves.mean())


def test_the_semivariogram_of_auto_agrees_with_its_solver(field):
    """The solver's inverse holds the covariance that the estimates really use."""
    conditioned, stations = unpack(field)[1].conditioned, field.stations
    count = len(stations)
    matrix = np.linalg.inv(conditioned.kriging.solution.inverse[:count, :count])
    first, second = np.triu_indices(count, 1)
    halves = (matrix[first, first] + matrix[second, second]) / 2 - matrix[first, second]
    bins = (pdist(cartesian_km(stations.lon, stations.lat).T) / 53 * 15).astype(int)
    line = drawn(plot.semivariogram(field, ax=new_axes()), "expected of the same pairs")
    expected = [halves[bins == number].mean() for number in range(15)]
    assert line.get_ydata() == pytest.approx(expected, rel=1e-4)


def test_the_histogram_shares_out_every_sample(field, points):
    stations, levees = plot.vs30_histogram(field, points, ax=new_axes()).patches
    shares, edges, _ = levees.get_data()
    assert shares[:8].sum() == pytest.approx(100 * (points.vs30 < edges[8]).mean())
    assert stations.get_data().values.sum() == pytest.approx(100)
    assert f"median {field.stations.vs30.median():.0f} m/s" in stations.get_label()


def test_the_difference_map_is_red_where_direct_kriging_gives_less(field, points):
    levee = points[points.levee_id.str.startswith("Salsipuedes")]
    ratio = levee.pga / along(fit(method="direct")).pga[levee.index]
    assert ratio.min() > 1.05
    axes = plot.difference_map(field, levee, ax=new_axes())
    pieces = [line for line in axes.lines[2:12] if len(line.get_xdata())]
    colours = [bytes.fromhex(line.get_color()[1:]) for line in pieces]
    assert colours
    assert all(red > blue for red, _, blue in colours)


@pytest.mark.parametrize("crs", [None, "EPSG:4326"])
def test_a_map_across_the_date_line(tmp_path, crs):
    event = gl.Event(
        magnitude=6.5, lon=179.95, lat=-30, depth_km=10, tectonic_type="crustal"
    )
    lon = [179.7, 179.9, -179.8, -179.6]
    stations = pd.DataFrame({"station": list("ABCD"), "lon": lon, "lat": -30.1})
    field = gl.fit(event, stations.assign(pga=[0.1, 0.3, 0.1, 0.05]), vs30=300)
    line = shapely.LineString([(179.8, -30.2), (-179.8, -30.2)])
    points = field.along(gpd.GeoDataFrame(geometry=[line], crs=4326), spacing_m=500)
    raster = field.to_geotiff(tmp_path / "pga.tif", cell_m=1000, crs=crs)
    axes = plot.shaking_map(field, points, raster=raster, ax=new_axes())
    west, east, south, north = axes.images[0].get_extent()
    assert 179 < west < 179.7 < 180.4 < east < 181
    assert drawn(axes, "Station").get_xdata() == pytest.approx(np.mod(lon, 360))
    assert np.nanmax(np.diff(drawn(axes, "levees").get_xdata())) < 0.01
    assert axes.xaxis.get_major_formatter()(180.5) == "179.5°W"

    image = axes.images[0].get_array()
    probes = gpd.GeoSeries.from_xy([179.75, 179.95, 180.35], [-30.1] * 3, crs=4326)
    with rasterio.open(raster) as grid:
        cells = probes.to_crs(grid.crs).get_coordinates().to_numpy(copy=True)
        if crs:
            cells[:, 0] = (cells[:, 0] - grid.bounds.left) % 360 + grid.bounds.left
        values = [value for (value,) in grid.sample(cells, 1)]
    rows = ((north - probes.y) / (north - south) * image.shape[0]).astype(int)
    columns = ((probes.x - west) / (east - west) * image.shape[1]).astype(int)
    shown = [to_hex(pixel / 255) for pixel in image[rows, columns]]
    assert shown == [colour_of(axes, value) for value in values]
    assert len(set(shown)) == 3

    degrees = np.ptp(drawn(axes, "scale").get_xdata()) * (east - west)
    km = Geod(ellps="WGS84").inv(0, -30.1, degrees, -30.1)[2] / 1000
    assert float(axes.texts[0].get_text().split()[0]) == pytest.approx(km, rel=0.01)


def test_stations_and_sites_take_the_colour_of_their_value(field, points):
    sites = field.at(points.iloc[::60][["geometry"]])
    axes = plot.shaking_map(field, sites=sites, ax=new_axes())
    for layer, marker in ((field.stations, "^"), (sites.to_crs(4326), "o")):
        colours = {
            round(x, 6): line.get_markerfacecolor()
            for line in axes.lines
            if line.get_marker() == marker and not line.get_gid()
            for x in line.get_xdata()
        }
        shown = layer[layer.geometry.x.round(6).isin(list(colours))]
        shown = shown[~shown.geometry.x.duplicated(keep=False)]
        assert len(shown) > 5
        expected = [colour_of(axes, value) for value in shown.pga]
        assert [colours[x] for x in shown.geometry.x.round(6)] == expected


def test_stretches_are_separate_peaks(field, points):
    pga = [0.5, 0.95, 1, 0.89, 0.85, 0.5, 0.7, 0.66, np.nan, 0.6, 0.3, 0.31, 0.1]
    levee = points.iloc[: len(pga)].assign(pga=pga, chainage_m=range(len(pga)))
    table = plot.most_shaken(field, levee)[["from_m", "peak_m", "to_m", "pga"]]
    assert table.to_numpy().tolist() == [[1, 2, 2, 1], [6, 6, 7, 0.7], [9, 9, 9, 0.6]]


def test_thinning_keeps_peaks_gaps_and_the_ends_of_lines():
    values = np.random.default_rng(0).uniform(1, 2, 50_000)
    values[[123, 20_002, 30_003]] = 9, 0.1, np.nan
    rows = samples.thin_profile(values)
    assert {0, 123, 20_002, 30_003, 49_999} <= set(rows)
    assert len(rows) < 1.1 * samples.MOST_PROFILE_SAMPLES
    chainage_m = np.r_[0:20_002, 20_001:30_000, 0:19_999]
    points = gpd.GeoDataFrame(
        {"levee_id": np.repeat(["a", "b"], [30_001, 19_999]), "chainage_m": chainage_m},
        geometry=shapely.points(np.linspace(138, 139, 50_000), 37),
        crs=4326,
    )
    trace = samples.trace_levees(points)
    assert list(trace.rows[~trace.joined]) == [20_001, 30_000, 49_999]
    assert np.nanmax(trace.highest(pd.Series(values))[trace.joined]) == 9
    assert len(trace.rows) < samples.MOST_MAP_SAMPLES + 7


def test_a_crowded_map_shrinks_in_a_page_and_keeps_its_colours(field, points):
    lon, lat = (
        np.random.default_rng(0).uniform([-122.3, 36.8], [-121.6, 37.5], (3000, 2)).T
    )
    sites = field.at(gpd.GeoSeries.from_xy(lon, lat, crs=4326), vs30=300)
    sizes, pixels = [], []
    for few_colours in (False, True):
        figure = plot.shaking_map(field, points, sites=sites, ax=new_axes()).figure
        image = embed(figure, few_colours=few_colours)
        svg = base64.b64decode(re.search('base64,([^"]+)', image)[1]).decode()
        png = base64.b64decode(max(re.findall('base64,([^"]+)', svg), key=len))
        sizes.append(len(png))
        pixels.append(np.asarray(Image.open(io.BytesIO(png)).convert("RGBA"), float))
    assert sizes[1] < sizes[0] / 2
    opaque = pixels[0][..., 3] == 255
    assert np.abs(pixels[1] - pixels[0])[opaque].mean() < 8


def test_a_name_stays_text_on_the_users_own_axes(field, points):
    name = "信濃川 $x^$"
    axes = plot.profile(field, points.head(9).assign(levee_id=name), ax=new_axes())
    (title,) = (text for text in axes.findobj(Text) if text.get_text() == name)
    assert not title.get_parse_math()
    with figure_style():
        assert title.get_fontfamily() == Text().get_fontfamily()


def test_without_axes_a_pyplot_figure_is_made(field):
    axes = plot.residual_map(field)
    assert axes.figure is pyplot.gcf()
    assert axes.child_axes[0].get_ylabel() == "PGA residual (ln)"
    pyplot.close(axes.figure)


def test_what_cannot_be_drawn_is_refused(field, points, tmp_path):
    other = fit(im="pgv", method="direct")
    raster = other.to_geotiff(tmp_path / "pgv.tif", cell_m=10_000)
    for call, message in (
        (lambda: plot.profile(other, points), "has no pgv"),
        (lambda: plot.profile(field, points, "Nile"), "'Nile' is not among"),
        (lambda: plot.difference_map(other, along(other)), "nothing to compare"),
        (lambda: plot.residuals(field, against="depth"), "'rrup_km' or 'vs30'"),
        (lambda: plot.shaking_map(points), "not a GeoDataFrame"),
        (lambda: plot.shaking_map(field, raster=raster), "holds PGV, not PGA"),
    ):
        with pytest.raises(gl.InputError, match=message):
            call()
