import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from geolevee.errors import GeoleveeWarning, InputError
from geolevee.source.planes import (
    centre,
    in_plane_km,
    plane_from_corner,
    planes_below_trace,
    planes_between,
    planes_in_outline,
)

# Along WGS84's equator, and along a meridian beside it.
DEGREE_EAST_KM, DEGREE_NORTH_KM = 111.3195, 110.5743
RING = [(0, 0, 1), (0, 1, 1), (0, 2, 2), (1, 2, 9), (1, 1, 9), (1, 0, 9)]


def test_a_plane_dips_to_the_right_of_its_strike():
    plane = plane_from_corner((0, 0, 2), strike=0, dip=30, length_km=10, width_km=8)
    north, east = 10 / DEGREE_NORTH_KM, 8 * math.sqrt(0.75) / DEGREE_EAST_KM
    expected = [(0, 0, 2), (0, north, 2), (east, north, 6), (east, 0, 6)]
    np.testing.assert_allclose(plane, expected, atol=1e-6)


@given(
    lon=st.floats(-180, 180),
    lat=st.floats(-60, 60),
    strike=st.floats(0, 360),
    dip=st.floats(5, 90),
)
def test_a_plane_has_the_size_asked_for(lon, lat, strike, dip):
    plane = plane_from_corner(
        (lon, lat, 1), strike=strike, dip=dip, length_km=20, width_km=10
    )
    measured = in_plane_km(np.array(plane), strike=strike, dip=dip)
    expected = [[0, 20, 20, 0], [0, 0, 10, 10], [0, 0, 0, 0]]
    np.testing.assert_allclose(measured, expected, atol=0.06)


@pytest.mark.parametrize(
    "wrong", [{"dip": 0}, {"dip": 110}, {"length_km": 40_000}, {"width_km": -1}]
)
def test_impossible_planes_are_refused(wrong):
    shape = {"strike": 0, "dip": 45, "length_km": 40, "width_km": 10}
    with pytest.raises(InputError, match="A plane"):
        plane_from_corner((0, 0, 0), **shape | wrong)


def test_a_buried_fault_lies_down_dip_of_its_trace():
    (plane,) = planes_below_trace(
        [(0, 0, 0), (0.1, 0, 0)], dip=45, top_km=2, bottom_km=10
    )
    top, bottom = -2 / DEGREE_NORTH_KM, -10 / DEGREE_NORTH_KM
    expected = [(0, top, 2), (0.1, top, 2), (0.1, bottom, 10), (0, bottom, 10)]
    np.testing.assert_allclose(plane, expected, atol=1e-6)


@pytest.mark.parametrize("start", range(6))
@pytest.mark.parametrize("closed", [True, False])
def test_an_outline_may_start_anywhere(start, closed):
    ring = RING[start:] + RING[:start]
    assert planes_in_outline(ring + ring[:1] * closed) == [
        ((0, 0, 1), (0, 1, 1), (1, 1, 9), (1, 0, 9)),
        ((0, 1, 1), (0, 2, 2), (1, 2, 9), (1, 1, 9)),
    ]


@pytest.mark.parametrize(
    "ring",
    [
        [(0, 0, 0), (0, 1, 0), (0, 3, 0), (0, 2, 0), (1, 0, 9), (1, 3, 9)],
        [(0, 0, 0), (0, 1, 0), (1, 1, 0), (1, 0, 0)],
        [(0, 0, 0), (0, 1, 0)],
        [],
    ],
)
def test_outlines_without_matching_edges_are_refused(ring):
    with pytest.raises(InputError, match="not a top edge and a deeper bottom"):
        planes_in_outline(ring)


@pytest.mark.parametrize("mistyped", [0, -1])
def test_the_mistyped_end_of_an_outline_is_passed_over(mistyped):
    ring = [*RING, RING[0]]
    ring[mistyped] = (0.2, 0.3, 1)
    with pytest.warns(GeoleveeWarning, match="does not close"):
        assert planes_in_outline(ring) == planes_in_outline(RING)


def test_a_bent_fault_may_have_edges_of_unequal_counts():
    top = [(0, 0, 0), (0, 0.2, 0), (0, 0.5, 0), (0.5, 0.5, 0)]
    bottom = [(0.5, 0.5, 15), (0, 0.5, 15), (0, 0, 15)]
    with pytest.warns(GeoleveeWarning, match="4 vertices along its top and 3"):
        planes = planes_in_outline([*top, *bottom, top[0]])
    for a, b, c, d in np.array(planes):
        np.testing.assert_allclose([d - a, c - b], [(0, 0, 15)] * 2, atol=1e-3)


def test_edges_are_joined_by_their_lengths_across_the_date_line():
    top = [(179.9, 0, 0), (179.95, 0, 0), (-179.9, 0, 0)]
    first, second = planes_between([top, [(-179.9, 0.1, 9), (179.9, 0.1, 9)]])
    np.testing.assert_allclose(first[2], (179.95, 0.1, 9))
    np.testing.assert_allclose(second[2], (180.1, 0.1, 9))


def test_the_centre_of_a_plane_across_the_date_line():
    plane = (179.9, 0, 0), (-179.9, 0, 0), (-179.9, 0, 10), (179.9, 0, 10)
    lon, lat, depth_km = centre([plane])
    assert Geod(ellps="WGS84").inv(lon, lat, 180, 0)[2] < 1
    assert depth_km == 5
