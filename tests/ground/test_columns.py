import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geolevee.errors import GeoleveeWarning
from geolevee.ground.boring import BlowCount, Boring, Layer
from geolevee.ground.columns import ColumnSettings, logged_ground, soil_column
from geolevee.ground.soils import IMAZU_FUKUTAKE, TabulatedCurves
from geolevee.ground.spt import SptSettings
from geolevee.ground.velocity import VelocityProfile
from geolevee.spectra.boring_columns import boring_columns

ROAD = ColumnSettings(SptSettings("road-bridge"))


def boring(n_values, soil="clay", name="B", lon=139.0, layers=None):
    tests = tuple(BlowCount(top, top + 1, n) for top, n in enumerate(n_values))
    layers = layers or (Layer(len(n_values), soil),)
    return Boring(name, lon=lon, lat=37.0, layers=layers, blow_counts=tests)


@pytest.mark.parametrize(
    ("n_values", "depth_m", "reaches"),
    [
        ([8] * 6 + [60] * 2, 6, True),
        ([8] * 6 + [60], 7, False),
        ([8, 60, 60, 60, 8, 8, 55, 70], 6, True),
        ([8, 8, 40, 60, 45, 70, 35, 50, 9], 3, True),
        ([8, 40, 40, 40, 40, 40, 40], 7, False),
        ([80] * 3, 0, True),
    ],
)
def test_bedrock_is_the_first_thick_layer_of_fifty_blows(n_values, depth_m, reaches):
    ground = logged_ground(boring(n_values), ROAD)
    assert (ground.depth_m, ground.reaches_bedrock) == (depth_m, reaches)


def test_a_log_that_ends_in_rock_has_reached_bedrock():
    layers = (Layer(3, "clay"), Layer(20, "凝灰岩"))
    ground = logged_ground(boring([5, 5, 5, 20], layers=layers), ROAD)
    assert (ground.depth_m, ground.reaches_bedrock) == (5, True)


def test_soil_class_sets_velocity_density_and_curves():
    layers = (Layer(1, "シルト"), Layer(2, "細砂"))
    ground = logged_ground(boring([1, 8], layers=layers), ROAD)
    column = soil_column(ground.sublayers, ROAD)
    assert column.vs == pytest.approx([100, 160])
    assert column.density_t_m3 * 9.80665 == pytest.approx([14, 17.6])
    assert column.curves == (IMAZU_FUKUTAKE["cohesive"], IMAZU_FUKUTAKE["sand"])


def test_peat_is_noted_unless_it_has_its_own_curves():
    peat = TabulatedCurves((1e-6, 1e-2), (1.0, 0.5), (0.03, 0.1))
    own = ColumnSettings(curves={"peat": peat}, density_t_m3={"peat": 1.1})
    log = boring([2], "泥炭")
    assert any("--curves" in note for note in logged_ground(log, ROAD).notes)
    ground = logged_ground(log, own)
    assert not any("--curves" in note for note in ground.notes)
    column = soil_column(ground.sublayers, own)
    assert (set(column.curves), set(column.density_t_m3)) == ({peat}, {1.1})


@given(st.lists(st.tuples(st.integers(1, 90), st.floats(50, 390)), min_size=1))
def test_sublayers_keep_the_measured_travel_time(layers):
    thickness_dm, vs = np.array(layers[:20]).T
    measured = VelocityProfile(np.cumsum(thickness_dm) / 10, vs)
    column = soil_column(logged_ground(Boring("B", measured=measured), ROAD)[0], ROAD)
    travel_s = column.thickness_m / column.vs
    assert travel_s.sum() == pytest.approx((thickness_dm / 10 / vs).sum())
    assert 0 < travel_s.min() <= travel_s.max() <= 1.0001 / 80


BORINGS = [
    boring([3] * 5, name="short"),
    boring([3, 3, 60, 60], name="hill", lon=139.001),
    boring([8] * 12 + [60, 60], "sand", name="deep", lon=139.005),
    boring([3] * 5, name="remote", lon=139.1),
]


def test_a_short_log_borrows_from_the_nearest_boring_with_deeper_bedrock():
    with pytest.warns(GeoleveeWarning) as caught:
        short, hill, _, remote = boring_columns(BORINGS, ROAD, short="borrow")
    assert (short.bedrock, short.donor) == ("borrowed", "deep")
    assert short.sublayers[-1] == (12, "sand", pytest.approx(160))
    assert (hill.bedrock, remote.bedrock) == ("logged", "assumed")
    assert sum("stop short" in str(one.message) for one in caught) == 2


def test_unusable_and_repeated_borings_are_left_out_by_name():
    others = [
        Boring("blank", lon=139, lat=37),
        boring([60] * 3, name="lost", lon=np.nan),
    ]
    with pytest.warns(GeoleveeWarning) as caught:
        kept = boring_columns([*BORINGS, BORINGS[1], *others], ROAD, short="drop")
    assert [one.boring.name for one in kept] == ["hill", "deep"]
    named = [str(one.message).split(": ")[-1] for one in caught[:4]]
    assert named == ["short, remote.", "hill.", "blank.", "lost."]
