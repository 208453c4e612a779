"""Grids from a lattice, against closed forms and dense kriging. All is synthetic."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geolevee.kriging import gridded
from geolevee.kriging.covariance import Covariance, Rays, Structure
from geolevee.kriging.lattice import Cells
from geolevee.kriging.solver import Kriging

ROWS, COLUMNS = np.indices((120, 141))
WANTED = {
    "all": ROWS >= 0,
    "coast": ROWS + 9 * np.sin(COLUMNS / 7) > 60,
    "islands": np.sin(ROWS / 9) * np.sin(COLUMNS / 11) > 0.3,
    "corner": (ROWS > 80) & (COLUMNS < 50),
    "few": (ROWS % 50 == 3) & (COLUMNS % 50 == 3),
}


def degrees(rows, columns, centre, cell_km):
    """Of a grid that is turned from north, as a projected one is."""
    east, south = (columns - 70) * cell_km / 111, (rows - 60) * cell_km / 111
    lat = centre[1] - south + 0.1 * east
    lon = centre[0] + (east + 0.1 * south) / np.cos(np.radians(lat))
    return (lon + 180) % 360 - 180, lat


def departures(kriging, cells, **own):
    fast, dense = (kriging.predict(cells, tiled=t, **own) for t in (True, False))
    errors = fast.mean - dense.mean, fast.variance**0.5 - dense.variance**0.5
    return np.abs(errors).max(axis=1), fast.mean.dtype == np.float32


@pytest.mark.parametrize("name", ["all", "coast", "corner"])
@pytest.mark.parametrize("step", [2, 7])
def test_a_cubic_is_reproduced_and_a_crease_is_found(name, step):
    wanted = WANTED[name]
    lattice = Cells(COLUMNS / 100, ROWS / 100, wanted).lattice(step)

    def fields(x, y):
        return np.array([x**3 * y - y**3 + x * y**2, np.abs(x - 0.205)])

    nodes = lattice.arrange(fields(lattice.lon, lattice.lat))
    found = np.hstack([values for _, values in lattice.strips(nodes)])
    errors = np.abs(found - fields(COLUMNS[wanted] / 100, ROWS[wanted] / 100))
    smooth, creased = (lattice.touching(m > 1e-5) for m in lattice.misfit(nodes))
    assert errors[0].max() < 1e-5
    assert not len(smooth[0])
    assert np.delete(errors[1], creased[0]).max() < 1e-5 < errors[1].max()
    np.testing.assert_array_equal(creased[1], COLUMNS[wanted][creased[0]] / 100)


@given(
    seed=st.integers(0, 10_000),
    centre=st.sampled_from([(138.5, 37.5), (179.99, -17.0), (-150.0, 70.0)]),
    cell_km=st.sampled_from([0.01, 0.1, 0.25, 2.0]),
    count=st.sampled_from([2, 12, 60]),
    nugget=st.sampled_from([0.0, 0.005, 0.07]),
    shape=st.sampled_from(["exponential", "spherical", "matern"]),
    length_km=st.sampled_from([0.5, 6.0, 80.0]),
    with_rays=st.booleans(),
    wanted=st.sampled_from(list(WANTED)),
)
def test_any_grid_gives_the_all_station_answer(
    seed, centre, cell_km, count, nugget, shape, length_km, with_rays, wanted
):
    random = np.random.default_rng(seed)
    places = random.uniform(-30, 170, (2, count))
    # Close neighbours that disagree make the roughest field.
    places[:, 1] = places[:, 0] + random.normal(0, 0.5, 2)
    cells = Cells(*degrees(ROWS, COLUMNS, centre, cell_km), WANTED[wanted])
    regional = Structure(0.1, 50, "matern", Rays(*centre, 0.2, 20.0))
    structures = (Structure(0.16, length_km, shape), *[regional] * with_rays)

    def own(size):
        drift = [np.ones(size), random.uniform(-1, 1, size)]
        return {"drift": np.array(drift), "scale": random.uniform(0.5, 1.2, size)}

    kriging = Kriging(
        *degrees(*places, centre, cell_km),
        random.normal(0, 0.5, count),
        # A smooth field with no nugget cannot pass through independent values.
        Covariance(max(nugget, 0.005 * (shape == "matern")), structures),
        drift_sd=[np.inf, 0.3],
        **own(count),
    )
    assert departures(kriging, cells, **own(len(cells)))[0].max() < 0.005


@pytest.mark.parametrize("shape", ["exponential", "matern"])
def test_the_check_mends_a_lattice_that_is_too_coarse(shape, monkeypatch):
    random, centre = np.random.default_rng(0), (138.5, 37.5)
    stations = degrees(*random.uniform(0, 130, (2, 6)), centre, 0.1)
    covariance = Covariance(0.01, (Structure(0.3, 0.5, shape),))
    kriging = Kriging(*stations, random.normal(size=6), covariance)
    cells = Cells(*degrees(ROWS, COLUMNS, centre, 0.1), WANTED["all"])
    monkeypatch.setattr(gridded, "STEP_LENGTHS", 3.0)
    errors, interpolated = departures(kriging, cells)
    assert interpolated
    assert errors.max() < 0.005
    monkeypatch.setattr(
        gridded.Finisher, "rough", lambda _, __, parts, ___: parts[0] > 99
    )
    monkeypatch.setattr(Covariance, "has_cusp", False)
    assert departures(kriging, cells)[0].max() > 0.02


@pytest.mark.parametrize(
    ("cell_km", "wanted", "pays"),
    [(0.1, "all", True), (0.1, "coast", True), (0.1, "few", False), (2, "all", False)],
)
def test_a_lattice_is_used_only_where_it_pays(cell_km, wanted, pays):
    covariance = Covariance(0.05, (Structure(0.2, 5, "matern"),))
    kriging = Kriging([138.5], [37.5], [1.0], covariance)
    cells = Cells(*degrees(ROWS, COLUMNS, (138.5, 37.5), cell_km), WANTED[wanted])
    assert departures(kriging, cells)[1] == pays


@pytest.mark.parametrize("centre", [(138.5, 37.5), (179.99, -17.0), (-150.0, 70.0)])
def test_the_cells_about_a_station_are_found(centre):
    cells = Cells(*degrees(ROWS, COLUMNS, centre, 0.02), WANTED["all"])
    lattice = cells.lattice(5)
    station = degrees(np.array([33.4]), np.array([99.7]), centre, 0.02)
    found = lattice.touching(lattice.beside(*station))[0]
    cells_away = np.maximum(abs(ROWS - 33.4), abs(COLUMNS - 99.7)).ravel()
    assert cells_away[found].max() < 13
    assert np.delete(cells_away, found).min() > 7


@pytest.mark.parametrize("shape", [(1, 1), (1, 141), (120, 1), (2, 141), (66, 141)])
def test_a_sliver_at_a_grids_edge(shape):
    kriging = Kriging([138.5], [37.5], [1.0], Covariance(0.05, (Structure(0.2, 9),)))
    lon, lat = degrees(*np.indices(shape), (138.5, 37.5), 0.05)
    assert departures(kriging, Cells(lon, lat, np.ones(shape, bool)))[0].max() < 0.005
