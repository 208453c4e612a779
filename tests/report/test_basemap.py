import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

from geolevee.report.basemap import CREDIT, land_within, towns_within
from geolevee.report.map_frame import Frame


@pytest.mark.parametrize(
    ("lon", "lat", "is_land"),
    [
        (138.73, 35.36, True),  # Mount Fuji
        (139.85, 35.5, False),  # Tokyo Bay
        (-121.5, 38.58, True),  # Sacramento
        (-122.0, 36.8, False),  # Monterey Bay
        (-178.0, 67.5, True),  # Chukotka, from each side of the date line
        (182.0, 67.5, True),
        (179.3, -16.55, True),  # Vanua Levu
        (0.0, -16.5, False),  # the Atlantic, at its latitude
        (51.0, 42.0, False),  # the Caspian
    ],
)
def test_known_places_are_land_or_sea(lon, lat, is_land):
    land = land_within((lon - 3, lon + 3, lat - 3, lat + 3), 0.001)
    assert shapely.contains_xy(np.array(land, object), lon, lat).any() == is_land


def test_towns_come_largest_first_with_japanese_forms_of_their_names():
    towns = towns_within((139.5, 140, 35.3, 35.8))
    assert towns["name"].head(2).tolist() == ["Tokyo", "Yokohama"]
    assert towns["name_ja"].head(2).tolist() == ["東京", "横浜市"]


@pytest.mark.parametrize(
    ("frame", "names", "has_coast"),
    [
        (Frame(138.6, 139.6, 37.5, 38.3), {"Niigata"}, True),
        (Frame(139.0, 139.1, 37.88, 37.96), set(), False),
        (Frame(-30, -29, 10, 11), set(), True),
    ],
)
def test_a_static_map_has_towns_credit_and_from_afar_a_coast(frame, names, has_coast):
    axes = Figure().subplots()
    frame.dress(axes)
    axes.figure.draw_without_rendering()
    assert {CREDIT, *names} <= {text.get_text() for text in axes.texts}
    assert any(one.get_gid() == "coast" for one in axes.patches) == has_coast
