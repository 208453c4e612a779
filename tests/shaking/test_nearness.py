"""Which places belong to a station, against distances on the ellipsoid."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod

from geolevee.geo.levees import sample_levees
from geolevee.shaking.stations.nearness import places_of_stations

GEOD = Geod(ellps="WGS84")


@pytest.mark.parametrize("station", [(138.2, 36.7), (179.9999, -40), (-150, 61)])
def test_points_within_the_distance_belong(station):
    random = np.random.default_rng(0)
    away_m = np.r_[random.uniform(0, 99, 20), random.uniform(101, 400, 20)]
    lon, lat = np.tile(station, (40, 1)).T
    east, north, _ = GEOD.fwd(lon, lat, random.uniform(0, 360, 40), away_m)
    places = gpd.GeoSeries.from_xy(east, north, crs=4326).to_crs(3832)
    pairs = places_of_stations(places, lon[:1], lat[:1])
    assert pairs["place"].tolist() == list(range(20))
    assert pairs["offset_m"].to_numpy() == pytest.approx(away_m[:20], rel=0.005)


def belonging(lines, levee, **options):
    """Lines are in metres from the station."""
    crs = "+proj=aeqd +lon_0=138 +lat_0=37"
    segments = gpd.GeoSeries(shapely.linestrings(lines), crs=crs)
    station = np.array([[138.0], [37.0]])
    return places_of_stations(segments, *station, levee=levee, **options)


def bank(north_m):
    return [[(x, north_m), (x + 20, north_m)] for x in range(-105, 95, 20)]


def test_each_bank_has_one_segment():
    pairs = belonging(bank(30) + bank(-80) + bank(110), np.repeat([*"abc"], 10))
    assert pairs["place"].tolist() == [5, 15]
    assert pairs["along"].tolist() == pytest.approx([0.25, 0.25], abs=0.01)


def test_a_levee_in_short_pieces_has_one_segment_too():
    assert belonging(bank(30), range(10))["place"].tolist() == [5]


def test_the_middle_of_a_long_segment_counts():
    pairs = belonging([[(-3000, 60), (3000, 60)]], ["a"])
    assert pairs["offset_m"].tolist() == pytest.approx([60], abs=0.3)


def test_no_distance_means_no_pairs():
    assert belonging(bank(0), ["a"] * 10, within_m=0).empty


@pytest.mark.parametrize("spacing_m", [7, 50, 900])
def test_samples_find_what_all_their_segments_find(spacing_m):
    random = np.random.default_rng(spacing_m)
    steps = random.normal(60, 90, (12, 40, 2)).cumsum(axis=1)
    lines = shapely.linestrings(random.uniform(-5e3, 5e3, (12, 1, 2)) + steps)
    levees = gpd.GeoDataFrame(geometry=lines, crs=6677)
    samples = sample_levees(levees, spacing_m=spacing_m)
    beside = random.choice(len(samples), 40)
    lon, lat = random.normal([samples.lon[beside], samples.lat[beside]], 0.001)
    segments = samples.segments()
    expected = places_of_stations(segments.geometry, lon, lat, levee=segments.levee_id)
    assert len(expected) > 20
    assert places_of_stations(samples, lon, lat).equals(expected)
    assert places_of_stations(samples, lon[:0], lat[:0]).empty
