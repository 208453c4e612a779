import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geolevee.errors import InputError
from geolevee.ground.boring import BlowCount, Boring, Layer
from geolevee.ground.spt import SptSettings
from geolevee.ground.velocity import VelocityProfile, join_intervals
from geolevee.ground.vs30 import boring_vs30, fit_extrapolation, published_extrapolation


def profile(*layers):
    return VelocityProfile(*np.array(layers, dtype=float).T)


def estimate(measured=None, spt_depth_m=0):
    spt = {
        "layers": (Layer(40, "sand"),),
        "blow_counts": (BlowCount(0, spt_depth_m, 8),),
    }
    boring = Boring("B", measured=measured, **(spt if spt_depth_m else {}))
    return boring_vs30(
        boring, published_extrapolation("boore11"), SptSettings("road-bridge")
    )


def test_vs30_is_depth_over_travel_time():
    assert profile((10, 100), (50, 400)).average_vs(30) == pytest.approx(200)
    assert math.isnan(profile((29, 100)).average_vs(30))


@given(st.lists(st.tuples(st.floats(0.1, 20), st.floats(50, 2000)), min_size=1))
def test_splitting_layers_leaves_the_average_alone(layers):
    thickness_m, vs = np.array(layers).T
    whole = VelocityProfile(thickness_m.cumsum(), vs)
    halved = VelocityProfile(np.repeat(thickness_m / 2, 2).cumsum(), np.repeat(vs, 2))
    depth_m = whole.depth_m * 0.7
    assert halved.average_vs(depth_m) == pytest.approx(whole.average_vs(depth_m))


def test_short_gaps_are_bridged_and_long_ones_end_the_log():
    joined, notes = join_intervals([(1, 4, 100), (4, 9, 200), (20, 30, 900)], name="B")
    assert (joined.bottom_m.tolist(), joined.vs.tolist()) == ([4, 9], [100, 200])
    assert len(notes) == 2


@pytest.mark.parametrize(
    "intervals", [[(0, 5, 0.2)], [(0, 5, 100), (3, 8, 200)], [(5, 2, 100)]]
)
def test_impossible_logs_are_refused(intervals):
    with pytest.raises(InputError, match="B: the Vs layer"):
        join_intervals(intervals, name="B")


@pytest.mark.parametrize(
    ("name", "depth_m", "vs", "expected"),
    [
        ("boore04", 10.9, 120, 152.0),
        ("boore11", 10, 120, 200.1),
        ("boore04", 20, 200, 223.0),
        ("boore11", 20.5, 200, 239.5),
    ],
)
def test_published_extrapolations(name, depth_m, vs, expected):
    found = published_extrapolation(name).apply(profile((depth_m, vs)))
    assert found.vs30 == pytest.approx(expected, abs=0.05)
    assert found.depth_m == int(depth_m)


def test_the_fit_agrees_with_refitting_without_each_profile():
    vs = np.exp(np.random.default_rng(1).normal(5.5, 0.4, (20, 3)))
    deep = [VelocityProfile(np.array([5.0, 10, 30]), row) for row in vs]
    design = np.c_[
        np.ones(20), np.log10(2 / (1 / vs[:, :2]).sum(1)), np.log10(vs[:, 1])
    ]
    target = np.log10(30 / ([5, 5, 20] / vs).sum(1))
    errors = [
        design[row] @ np.linalg.lstsq(design[keep], target[keep])[0] - target[row]
        for row, keep in enumerate(~np.eye(20, dtype=bool))
    ]
    terms = fit_extrapolation(deep + deep).terms[10]
    coefficients = [terms.constant, terms.average, terms.bottom]
    assert coefficients == pytest.approx(np.linalg.lstsq(design, target)[0])
    assert terms.sigma_log10 == pytest.approx(np.sqrt(np.mean(np.square(errors))))
    with pytest.raises(InputError, match="there are 14"):
        fit_extrapolation(deep[:14])


def test_the_steps_come_in_order_and_lose_certainty():
    steps = [
        estimate(profile((30, 250)), spt_depth_m=30),
        estimate(profile((10, 120)), spt_depth_m=9),
        estimate(spt_depth_m=30),
        estimate(spt_depth_m=9),
    ]
    assert [step.source for step in steps] == [
        "measured",
        "extrapolated:boore11",
        "spt:road-bridge",
        "spt:road-bridge+boore11",
    ]
    assert [step.vs30 for step in steps[:3]] == pytest.approx(
        [250, 200.1, 160], abs=0.05
    )
    from_10_m = 0.084 * math.log(10)
    assert [step.sigma for step in steps] == pytest.approx(
        [0.1, math.hypot(0.1, from_10_m), 0.37, math.hypot(0.37, from_10_m)]
    )


def test_no_value_comes_with_the_reason():
    assert estimate().notes == ("it has no usable Vs or SPT",)
    shallow = estimate(spt_depth_m=3)
    assert math.isnan(shallow.vs30)
    assert shallow.notes == ("the SPT log does not reach 5 m, which boore11 needs",)
