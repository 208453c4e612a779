from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from shapely import LineString, MultiLineString

from geolevee import GeoleveeWarning, InputError
from geolevee.io.levees import sample_layer as sample_levees

GEOD = Geod(ellps="WGS84")
# Near its centre, this projection's metres are ground metres.
GROUND = "+proj=aeqd +lon_0=139 +lat_0=36 +datum=WGS84"
BEND = LineString([(0, 0), (130, 0), (130, 90)])


def layer(*geometries, crs=GROUND, **fields):
    return gpd.GeoDataFrame(geometry=list(geometries), crs=crs).assign(**fields)


def xy(frame):
    return shapely.get_coordinates(frame.geometry)


def near(expected):
    return pytest.approx(np.array(expected, float), abs=1e-3)


@st.composite
def wandering_lines(draw):
    generator = np.random.default_rng(draw(st.integers(0, 10**6)))
    steps = generator.normal(scale=0.002, size=(draw(st.integers(3, 20)), 2))
    start = draw(st.sampled_from([(139, 36), (-122, 38), (180, -17), (20, 80)]))
    lon, lat = (start + steps.cumsum(axis=0)).T
    return LineString(np.column_stack([(lon + 180) % 360 - 180, lat]))


def test_samples_and_segments_follow_a_bend():
    samples = sample_levees(layer(BEND), spacing_m=100)
    assert samples.chainage_m == near([0, 100, 200, 220])
    assert xy(samples.points()) == near([(0, 0), (100, 0), (130, 70), (130, 90)])
    segments = samples.segments()
    assert xy(segments.iloc[[1]]) == near([(100, 0), (130, 0), (130, 70)])
    assert segments[["from_m", "to_m"]].to_numpy() == near(
        [(0, 100), (100, 200), (200, 220)]
    )
    assert segments.levee_id.tolist() == ["1"] * 3
    assert segments.crs == samples.points().crs == samples.levees.crs == GROUND


@given(wandering_lines(), st.floats(20, 900), st.floats(-5000, 5000))
def test_chainage_is_geodesic_length(line, spacing_m, start_m):
    samples = sample_levees(layer(line, crs=4326), spacing_m=spacing_m, start_m=start_m)
    chainage_m, segments = samples.chainage_m, samples.segments()
    assert chainage_m[[0, -1]] == near([start_m, start_m + GEOD.geometry_length(line)])
    inner = chainage_m[1:-1] / spacing_m
    assert inner == pytest.approx(inner.round())
    assert 0 < np.diff(chainage_m).min() <= np.diff(chainage_m).max() < spacing_m + 0.03
    assert list(map(GEOD.geometry_length, segments.geometry)) == near(
        np.diff(chainage_m)
    )
    assert (segments.bounds.maxx - segments.bounds.minx).max() < 1


@given(wandering_lines(), st.randoms(use_true_random=False))
def test_cut_and_shuffled_pieces_merge_into_the_line(line, random):
    vertices = list(line.coords)
    pieces = [LineString(pair) for pair in pairwise(vertices)]
    shortest = min(pieces, key=GEOD.geometry_length)
    pieces[pieces.index(shortest)] = shortest.reverse()
    random.shuffle(pieces)
    merged = sample_levees(
        layer(*pieces, crs=4326, river="A"), spacing_m=70, levee_id="river", merge=True
    )
    whole = sample_levees(layer(line, crs=4326), spacing_m=70)
    assert merged.levees.levee_id.tolist() == ["A"]
    assert merged.chainage_m == near(whole.chainage_m)
    assert merged.lat == pytest.approx(whole.lat, abs=1e-8)


@pytest.mark.parametrize(
    ("start", "crs"),
    [
        *[((139.7, 35.7), crs) for crs in (3857, 6677, 4301, 30169, 32654, 4979)],
        *[((-122.0, 37.5), crs) for crs in (2227, 3310, 4267)],
    ],
)
def test_one_answer_in_any_crs(start, crs):
    line = layer(LineString(np.add(start, [(0, 0), (0.2, 0.05), (0.2, 0.2)])), crs=4326)
    expected = sample_levees(line, spacing_m=500)
    samples = sample_levees(line.to_crs(crs), spacing_m=500)
    assert samples.chainage_m == pytest.approx(expected.chainage_m, abs=0.01)
    assert (
        GEOD.inv(samples.lon, samples.lat, expected.lon, expected.lat)[2].max() < 0.01
    )
    assert xy(samples.points().to_crs(4326)) == pytest.approx(
        xy(expected.points()), abs=1e-7
    )


@pytest.mark.parametrize("end", [-179.99, 180.01])
def test_date_line(end):
    line = layer(LineString([(179.99, -17), (end, -17)]), crs=4326)
    samples = sample_levees(line, spacing_m=50)
    assert samples.levees.length_m[0] == pytest.approx(2130, abs=0.5)
    assert 179.98 < np.abs(samples.lon).min() <= np.abs(samples.lon).max() <= 180
    assert samples.segments().bounds.eval("maxx - minx").max() < 0.001


@pytest.mark.parametrize(
    "text",
    [
        "LINESTRING Z (0 0 0, 100 0 900)",
        "LINESTRING M (0 0 5, 100 0 7000)",
        "LINESTRING (0 0, 0 0, 50 0, 50 0, 100 0, 100 0)",
        "GEOMETRYCOLLECTION (POINT (9 9), MULTILINESTRING ((5 5, 5 5), (0 0, 100 0)))",
    ],
)
def test_only_horizontal_length_counts(text):
    samples = sample_levees(layer(shapely.from_wkt(text)), spacing_m=50)
    assert samples.chainage_m == near([0, 50, 100])
    assert xy(samples.points()) == near([(0, 0), (50, 0), (100, 0)])


def test_no_segment_crosses_a_gap():
    parts = MultiLineString([[(0, 0), (70, 0)], [(500, 0), (560, 0)]])
    samples = sample_levees(layer(parts, BEND), spacing_m=50)
    assert samples.chainage_m[:6] == near([0, 50, 70, 70, 100, 130])
    assert samples.segment_start[:5].tolist() == [0, 1, 3, 4, 6]
    assert samples.segments().length[:4].to_numpy() == near([50, 20, 30, 30])
    backward = sample_levees(layer(parts, BEND), spacing_m=50, reverse=True)
    assert xy(backward.points())[:6, 0] == near([560, 510, 500, 70, 30, 0])
    assert backward.levee_row.tolist() == [0] * 6 + [1] * 6


def test_a_polygon_is_its_boundary():
    ring = shapely.box(0, 0, 100, 100).difference(shapely.box(10, 10, 20, 20))
    samples = sample_levees(layer(ring), spacing_m=50)
    assert samples.levees.length_m[0] == near(440)
    assert samples.segments().length.sum() == near(440)


def test_skipped_features_keep_their_rows():
    nothing = [None, LineString(), LineString([(1, 1), (1, 1)]), shapely.Point(0, 0)]
    levees = layer(*nothing, BEND, height=[1, 2, 3, 4, 5]).set_axis([9, 9, 3, 2, 1])
    with pytest.warns(GeoleveeWarning, match="4 of 5 levee features .* 1, 2, 3, 4"):
        samples = sample_levees(levees, spacing_m=100)
    assert samples.levees.length_m.to_numpy() == near([0, 0, 0, 0, 220])
    assert samples.attributes.height[samples.levee_row].tolist() == [5] * 4


def test_starting_chainage_from_a_field():
    levees = layer(BEND, BEND, KP=[1230.0, -50.0])
    with pytest.warns(GeoleveeWarning, match="read in metres, not km"):
        samples = sample_levees(levees, spacing_m=100, start_m="kp")
    assert samples.chainage_m == near([1230, 1300, 1400, 1450, -50, 0, 100, 170])


def test_ids_are_unique_text():
    levees = layer(*[BEND] * 5, name=["A", "A", "A#2", None, "0012"])
    with pytest.warns(GeoleveeWarning) as caught:
        samples = sample_levees(levees, spacing_m=100, levee_id="NAME")
    assert samples.levees.levee_id.tolist() == ["A", "A#3", "A#2", "feature 4", "0012"]
    assert "--merge" in str(caught[-1].message)


def test_a_levee_id_field_is_the_default():
    samples = sample_levees(layer(BEND, levee_id=[1906001310.0]), spacing_m=100)
    assert samples.levees.levee_id.tolist() == ["1906001310"]
    assert samples.attributes.shape == (1, 0)


def test_merged_river_reads_from_its_mouth():
    # Drawn downstream. The long tributary meets the trunk at a right angle.
    levees = layer(
        LineString([(300, 900), (300, 0)]),
        LineString([(300, 0), (0, 0)]),
        LineString([(1000, 0), (300.3, 0)]),
        LineString([(0, 0), (-50, 0)]),
        None,
        river=["A", "A", "A", "B", "C"],
        vs30=[150, 160, 170, 180, 190],
    )
    before = levees.copy()
    with pytest.warns(GeoleveeWarning) as caught:
        samples = sample_levees(
            levees, spacing_m=200, levee_id="river", merge=True, reverse=True
        )
    assert samples.levees.levee_id.tolist() == ["A", "A#2", "B", "C"]
    assert samples.levees.length_m.to_numpy() == near([1000, 900, 50, 0])
    trunk = samples.levee_row == 0
    assert xy(samples.points())[trunk, 0] == near(samples.chainage_m[trunk])
    own = samples.features.vs30[samples.feature_row[trunk]]
    assert own.tolist() == [160] * 3 + [170] * 5
    assert samples.chainage_m[trunk] == near(
        [0, 200, 300.3, 300.3, 400, 600, 800, 1000]
    )
    assert samples.attributes.vs30.fillna(0).tolist() == [0, 150, 180, 190]
    assert "pieces differ: vs30" in str(caught[-1].message)
    pd.testing.assert_frame_equal(levees, before)


def test_pieces_of_a_ring_merge_into_one():
    corners = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]
    sides = [LineString(corners[at : at + 2]) for at in (0, 2, 1, 3)]
    samples = sample_levees(layer(*sides, levee_id="R"), spacing_m=100, merge=True)
    assert xy(samples.points()) == near(corners)


def test_merging_against_the_starting_chainages_is_reported():
    pieces = LineString([(0, 0), (100, 0)]), LineString([(100, 0), (200, 0)])
    levees = layer(*pieces, levee_id="A", start=[100, 0])
    with pytest.warns(GeoleveeWarning) as caught:
        samples = sample_levees(levees, spacing_m=50, merge=True, start_m="start")
    assert any("lowest starting chainage" in str(one.message) for one in caught)
    assert xy(samples.points())[:, 0] == near(200 - samples.chainage_m)


@pytest.mark.parametrize(
    ("levees", "options", "message"),
    [
        (layer(BEND), {"spacing_m": 0}, "spacing is 0"),
        (layer(BEND), {"spacing_m": np.nan}, "spacing is nan"),
        (layer(BEND), {"start_m": np.inf}, "starting chainage is inf"),
        (layer(BEND), {"merge": True}, "--levee-id"),
        (layer(BEND, a=[1]), {"levee_id": "b"}, "fields are: 'a'"),
        (layer(BEND, a=["weir"]), {"start_m": "a"}, "row 1: a is 'weir'"),
        (layer(BEND, a=[None]), {"start_m": "a"}, "feature 1: the starting chainage"),
        (layer(BEND, crs=None), {}, "no CRS"),
        (layer(shapely.Point(0, 0)), {}, "--sites"),
        (layer(), {}, "None of the 0"),
        (
            layer(LineString([(0, 0), (2e6, 0)])),
            {"spacing_m": 0.1},
            "20,000,001 samples; the limit is 10,000,000",
        ),
    ],
)
def test_refusals(levees, options, message):
    with pytest.raises(InputError, match=message):
        sample_levees(levees, **{"spacing_m": 50} | options)


@pytest.mark.parametrize(
    ("field", "value", "start_m"),
    [
        ("start_km", 12.4, 12400),
        ("Start (ft)", 1000, 304.8),
        ("KP", 12.4, 12400),
        ("a", "2k+300", 2300),
        ("begin_sta_ft", "12+50", 381),
    ],
)
def test_a_starting_chainage_is_read_in_its_unit(field, value, start_m):
    samples = sample_levees(
        layer(BEND, **{field: [value]}), spacing_m=100, start_m=field
    )
    assert samples.chainage_m[[0, -1]] == near([start_m, start_m + 220])


@pytest.mark.parametrize(
    ("field", "value"),
    [("距離標", 120), ("start", 12.4), ("a", "12+50"), ("BEG_STA", 1250)],
)
def test_the_unit_of_a_starting_chainage_is_not_guessed(field, value):
    with pytest.raises(InputError, match="--unit levees:start"):
        sample_levees(layer(BEND, **{field: [value]}), spacing_m=100, start_m=field)


@pytest.mark.filterwarnings("ignore:A merged levee as a whole")
@given(st.integers(0, 10**6), st.booleans())
def test_every_merged_segment_has_the_fields_of_its_own_piece(seed, reverse):
    generator = np.random.default_rng(seed)
    ends_m = np.append(0, generator.uniform(1, 90, 8).cumsum())
    fields = {
        "vs30": generator.choice([150, np.nan], 8),
        "soil": generator.choice(["sand", "peat"], 8),
    }
    # The pieces stop 0.2 m short of each other, as digitised ones do.
    pieces = [LineString([(a, 0), (b - 0.2, 0)]) for a, b in pairwise(ends_m)]
    both = [*pieces, *shapely.transform(pieces, lambda at: at + np.array([0, 10]))]
    levees = layer(*both, levee_id=np.repeat(["A", "B"], 8)).assign(
        **{name: np.tile(values, 2) for name, values in fields.items()}
    )
    shuffled = levees.sample(frac=1, random_state=seed)
    samples = sample_levees(shuffled, spacing_m=50, merge=True, reverse=reverse)
    segments, start = samples.segments(), samples.segment_start
    west_m, east_m = segments.bounds[["minx", "maxx"]].to_numpy().T
    for sample in (start, start + 1):
        own = samples.features.iloc[samples.feature_row[sample]]
        for x_m in (west_m + 0.21, east_m - 0.21):
            piece = np.searchsorted(ends_m, x_m) - 1
            long = east_m - west_m > 0.5
            for name, values in fields.items():
                np.testing.assert_equal(own[name].to_numpy()[long], values[piece][long])
    held_m = (segments.to_m - segments.from_m).groupby(segments.levee_id).sum()
    assert held_m.to_numpy() == near([ends_m[-1] - 0.2] * 2)
    assert segments.length.to_numpy() == near(segments.to_m - segments.from_m)
    assert samples.levees.geom_type.tolist() == ["LineString"] * 2
