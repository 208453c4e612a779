"""Held-out predictions, against fits that never had the station."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import synthetic_network as synthetic

import geolevee as gl
from geolevee.errors import collect_warnings
from geolevee.kriging.solver import Estimate
from geolevee.shaking.network_fit import METHODS
from geolevee.shaking.validation import scoring

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")

EVENT = synthetic.earthquake()
VARIOGRAM = (0.06, 0.1, 10.0)


@pytest.fixture(scope="module")
def stations():
    return synthetic.stations(EVENT, 36).assign(fold=np.arange(36) % 3)


def test_scores_worked_by_hand():
    estimate = Estimate(np.log([2, 1, 4, np.nan]), np.array([0.16, 0.18, 1, np.nan]))
    score = scoring.score(np.log([1, 2, 2, 9]), estimate)
    # ln 2 is 0.693, and the intervals reach 0.658, 0.698 and 1.645.
    expected = (3, np.log(2) / 3, np.log(2), 2 / 3, 2 / 3, np.sqrt(7 / 3))
    assert score == pytest.approx(expected)


def test_one_station_has_no_spread_and_none_has_no_score():
    one = scoring.score(np.zeros(1), Estimate(np.ones(1), np.ones(1)))
    none = scoring.score(np.zeros(1), Estimate(np.full(1, np.nan), np.ones(1)))
    assert one.bias_ln == 1
    assert np.isnan([one.error_sd, none.rmse_ln]).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_fold_gets_what_a_fit_without_it_gives(stations, method):
    found = gl.validate(EVENT, stations, method=method, folds="fold", by_station=True)
    unseen = stations["fold"] == 1
    field = gl.fit(EVENT, stations[~unseen], method=method)
    expected = field.at(synthetic.as_points(stations[unseen].drop(columns="pga")))
    np.testing.assert_allclose(found["predicted"][unseen], expected["pga"], rtol=1e-6)
    np.testing.assert_allclose(found["sigma"][unseen], expected["pga_sigma"], rtol=1e-6)
    assert found["fold"].tolist() == stations["fold"].tolist()


def test_a_dead_channel_is_scored_and_does_not_sway_its_own_prediction(stations):
    dead = stations.assign(pga=stations["pga"].mask(stations.index == 4, 1e-4))
    before, after = (
        gl.validate(EVENT, table, method="auto", folds="fold", by_station=True)
        for table in (stations, dead)
    )
    assert after["predicted"][4] == pytest.approx(before["predicted"][4], rel=1e-12)
    assert after["error_ln"][4] > 5
    others = np.log(after["predicted"] / before["predicted"])
    assert 0 < others.abs().max() < 0.3


@pytest.mark.parametrize("method", ["shakemap", "direct", "model"])
@pytest.mark.parametrize("planes", [EVENT.planes, ()])
def test_fitting_once_is_exact_with_nothing_to_refit(
    stations, monkeypatch, method, planes
):
    event = replace(EVENT, planes=planes)
    table = stations[:12].assign(pga_sigma=np.linspace(0, 0.3, 12), vs30_sigma=0.2)
    variogram = VARIOGRAM if method == "direct" else None
    options = {"method": method, "variogram": variogram, "by_station": True}
    refitted = gl.validate(event, table, **options)
    monkeypatch.setattr(scoring, "MOST_STATIONS_REFITTED", 5)
    once = gl.validate(event, table, **options)
    np.testing.assert_allclose(once["predicted"], refitted["predicted"], rtol=1e-6)
    np.testing.assert_allclose(once["sigma"], refitted["sigma"], rtol=0.01)


def test_a_large_network_is_fitted_once_and_still_scores_its_outlier():
    table = synthetic.stations(EVENT, 200)
    table.loc[7, "pga"] /= 1000
    found = gl.validate(EVENT, table, method="auto", by_station=True)
    assert found["error_ln"][7] == pytest.approx(np.log(1000), abs=0.8)
    # The noise is 0.25, which no honest prediction can beat.
    assert 0.23 < np.sqrt(np.mean(found["error_ln"].drop(7) ** 2)) < 0.31
    assert "fitted once" in gl.validate(EVENT, table, method="model")["scheme"][0]


def test_a_blank_fold_is_neither_fitted_nor_scored(stations):
    blank = stations.assign(fold=stations["fold"].mask(stations.index < 5))
    with pytest.warns(gl.GeoleveeWarning, match="5 usable stations have a blank fold"):
        found = gl.validate(EVENT, blank, method="residual", folds="FOLD")
    expected = gl.validate(EVENT, stations[5:], method="residual", folds="fold")
    assert found["rmse_ln"][0] == expected["rmse_ln"][0]
    assert found.loc[0, ["stations", "not_scored"]].tolist() == [31, 5]


def test_random_folds_are_even_and_seeded(stations):
    first, again, other = (
        gl.validate(EVENT, stations, method="model", folds=5, seed=s, by_station=True)
        for s in (1, 1, 2)
    )
    pd.testing.assert_frame_equal(first, again)
    assert sorted(first["fold"].value_counts()) == [7, 7, 7, 7, 8]
    assert (first["fold"] != other["fold"]).any()


def test_all_rows_share_their_stations_and_recorded_values(stations):
    table = stations.copy()
    table.loc[0, "vs30"] = np.nan
    table.loc[1, ["lon", "pga"]] = EVENT.lon + 3, 0.002
    options = {"model": "ba08,bssa14", "method": ["direct", "model"], "folds": 3}
    with pytest.warns(gl.GeoleveeWarning, match="2 stations suit only some"):
        found = gl.validate(EVENT, table, by_station=True, **options)
    recorded = found.pivot_table("recorded", "station", ["model", "method"])
    assert recorded.shape == (34, 4)
    for _, values in recorded.loc[table["station"][2:]].items():
        np.testing.assert_allclose(values, table["pga"][2:])


def test_a_held_out_station_is_taken_out_of_the_fit(stations):
    holdout = stations[:3].assign(station=["S0", "S1", "renamed"])
    holdout.loc[1, "lon"] += 0.004
    with pytest.warns(gl.GeoleveeWarning, match="left out of the fit: S0, S1, S2"):
        found = gl.validate(EVENT, stations, holdout=holdout)
    expected = gl.validate(EVENT, stations[3:], holdout=holdout)
    pd.testing.assert_frame_equal(found, expected)


def test_a_name_shared_by_distant_stations_is_no_repeat(stations):
    holdout = stations[30:].assign(station=stations["station"][:6].to_numpy())
    found = gl.validate(EVENT, stations[:30], method="model", holdout=holdout)
    assert found.loc[0, ["fitted_to", "stations"]].tolist() == [30, 6]


def test_a_warning_comes_once_for_all_folds_and_methods(stations):
    with (
        collect_warnings() as stored,
        pytest.warns(gl.GeoleveeWarning, match="no variogram") as given,
    ):
        gl.validate(EVENT, stations[:10], method="residual,direct", folds=3)
    assert len(given) == len(stored) == 1


def test_a_variogram_passes_over_the_method_that_has_none(stations):
    with pytest.warns(gl.GeoleveeWarning, match="does not apply to model"):
        found = gl.validate(EVENT, stations, variogram=VARIOGRAM, folds=2)
    assert found["method"].tolist() == list(METHODS)


def test_two_stations_are_enough(stations):
    assert gl.validate(EVENT, stations[:2])["rmse_ln"].between(0, 3).all()


def test_a_fold_may_not_hold_the_whole_forearc(stations):
    table = stations.assign(backarc=stations["fold"] > 0)
    with pytest.raises(gl.InputError, match="forearc"):
        gl.validate(EVENT, table, method="auto", folds="fold", forearc_variogram=True)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (0, {}, "nothing to validate"),
        (1, {}, "two folds or more"),
        (9, {"folds": 10}, "10 folds need as many stations"),
        (9, {"folds": 1}, "whole number from 2"),
        (9, {"folds": 2.5}, "whole number from 2"),
        (9, {"folds": "cv"}, "no column 'cv'"),
        (9, {"method": "auto,best"}, "Unknown method 'best'"),
        (9, {"method": []}, "is empty"),
        (9, {"method": "model", "variogram": VARIOGRAM}, "does no kriging"),
        (9, {"folds": 2, "holdout": pd.DataFrame()}, "not both"),
    ],
)
def test_bad_choices_are_refused(stations, rows, options, message):
    with pytest.raises(gl.InputError, match=message):
        gl.validate(EVENT, stations[:rows], **options)


def test_a_holdout_of_every_station_is_refused(stations):
    with pytest.raises(gl.InputError, match="0 stations are left to fit"):
        gl.validate(EVENT, stations, holdout=stations)


def test_tottori_scores_as_an_independent_implementation_does(real_data):
    folder = real_data / "events" / "2000-tottori"
    event = gl.read_event(folder / "event.json")
    table = gl.read_stations(folder / "stations.csv")
    found = gl.validate(event, table, method="shakemap,model", folds="cv_fold")
    assert set(found["stations"]) == {235}
    expected = [0.4283, 0.4902, 0.3736, 0.4922]
    np.testing.assert_allclose(found["rmse_ln"], expected, atol=5e-4)
