"""Intensities in and out. All but the last tests are on synthetic stations."""

import importlib.util
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Geod
from scipy.stats import norm

import geolevee as gl
from geolevee.kriging.targets import Targets
from geolevee.measures import Measure
from geolevee.models.intensity import JMA, SILENT
from geolevee.shaking.estimates.prior_columns import read_prior
from geolevee.shaking.results.stored import middles, open_result
from tests import synthetic_network as synthetic

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")

TESTS = Path(__file__).parents[1]
EVENT = synthetic.earthquake(6.8, 139.0, 36.0)
LEVEE = gpd.GeoDataFrame(
    geometry=[shapely.LineString([(139.05, 36.0), (139.45, 36.0)])], crs=4326
)


def recorded(count=40, seed=0):
    table = synthetic.stations(EVENT, count, seed=seed)
    return table.assign(pgv=90 * table["pga"])


def reported(count=60, seed=1, shift=0.0):
    """Decimal intensities by Fujimoto and Midorikawa's curve, and a `shift`."""
    table = recorded(count, seed)
    log = np.log10(table["pgv"])
    value = 2.002 + 2.603 * log - 0.213 * log**2 + shift
    table = table.assign(station="J" + table["station"], jma_intensity=value.round(2))
    return table.drop(columns=["pga", "pgv"])


def shake(stations, **options):
    defaults = {"levees": LEVEE, "vs30": 300, "spacing_m": 1000, "raster": False}
    options = defaults | {"report": False} | options
    return gl.shake(event=EVENT, stations=stations, **options)


def said(result, words):
    return any(words in message for message in result.warnings)


def test_a_table_of_intensities_is_accounted_for_once():
    tables = shake(reported(12)).tables
    (table,) = (each for each in tables if each["kind"] == "stations")
    assert {column["use"] for column in table["columns"]} == {"used"}


def test_a_table_of_intensities_gives_every_result(tmp_path):
    case = TESTS / "cases" / "recordings" / "jma-intensity-only"
    sites = synthetic.as_points(synthetic.places([135.1], [35.0], 350))
    inputs = {"event": case / "event.json", "stations": case / "stations.csv"}
    result = gl.shake(**inputs, sites=sites, vs30=350, cell_m=5000)
    result.save(tmp_path / "out")
    assert result.stations[["pga_used", "pgv_used", "jma_used"]].all(axis=None)
    # The station there has 5.4, which is about 30 cm/s.
    assert result.sites["jma"][0] == pytest.approx(5.4, abs=0.25)
    assert result.sites["pgv"][0] == pytest.approx(30, rel=0.3)
    assert "pga_recorded" not in result.sites
    with rasterio.open(tmp_path / "out" / "jma.tif") as raster:
        assert raster.descriptions == ("median", "sigma")
        assert np.nanmean(raster.read(1)) == pytest.approx(5.4, abs=0.4)
    assert '#ffe600" alpha="255" label="5-"' in (tmp_path / "out/jma.qml").read_text()
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "PGA is converted from 12 intensities" in page
    assert "kriged from 12 observed" in page


def test_lengths_in_each_class_are_on_the_ground_whatever_the_chainage():
    ground_m = Geod(ellps="WGS84").geometry_length(LEVEE.geometry[0])
    levee = LEVEE.assign(from_m=0.0, to_m=1.1 * ground_m)
    result = shake(recorded(), levees=levee)
    summary = result._summarise().data
    assert result.segments["to_m"].max() == pytest.approx(1.1 * ground_m)
    assert sum(summary["intensity"]["length_m"].values()) == pytest.approx(ground_m)


def test_peaks_follow_the_instruments_and_the_map_follows_the_intensities():
    plain = shake(recorded()).points
    level, high = (
        shake(pd.concat([recorded(), reported(shift=shift)])).points
        for shift in (0, 0.6)
    )
    # As ordinary stations, they would raise PGV by about 0.4.
    assert abs(np.log(high["pgv"] / plain["pgv"]).mean()) < 0.15
    assert (high["jma"] - level["jma"]).mean() == pytest.approx(0.6, abs=0.1)


def test_a_record_does_not_count_again_by_its_intensity():
    table = recorded()
    plain = shake(table, intensity="none").points
    assert "jma" not in plain
    twins = table[["lon", "lat", "vs30"]].assign(
        lat=table["lat"] + 0.004, jma_class="7"
    )
    for stations in (table.assign(jma_intensity=6.6, mmi=3), pd.concat([table, twins])):
        pd.testing.assert_frame_equal(shake(stations).points[plain.columns], plain)


def test_the_bulletins_pga_stands_as_it_is_and_gives_pgv():
    table = recorded().drop(columns="pgv")
    both = shake(table.assign(jma_intensity=reported(40, 0)["jma_intensity"]))
    assert both.points["pga"].tolist() == shake(table).points["pga"].tolist()
    assert set(both.stations["pgv_kind"]) == {"jma_and_pga"}


def test_the_intensity_of_a_doubtful_record_is_not_used():
    table = recorded().assign(jma_intensity=5.1, pga_note="", pgv_note="")
    table.loc[0, ["pga", "pgv", "pga_withheld", "pga_note"]] = [
        None,
        None,
        1,
        "clipped",
    ]
    first = shake(table).stations.iloc[0]
    assert not first[["pga_used", "pgv_used", "jma_used"]].any()


def test_other_methods_leave_intensities_out_or_refuse():
    plain = shake(recorded(), method="residual")
    mixed = shake(pd.concat([recorded(), reported()]), method="residual")
    assert mixed.points["pgv"].tolist() == plain.points["pgv"].tolist()
    assert said(mixed, "60 intensities are left out")
    for options in ({"method": "shakemap"}, {"im": "sa1.0"}):
        with pytest.raises(
            gl.InputError, match="only PGA and PGV, and only by --method"
        ):
            shake(reported(), **options)


def test_validation_scores_only_recordings():
    stations = pd.concat([recorded(20), reported(20)])
    options = {"im": "pga", "method": "auto"}
    assert gl.validate(EVENT, stations, **options, folds=2)["stations"].tolist() == [20]
    with pytest.raises(gl.InputError, match="--holdout"):
        gl.validate(EVENT, reported(20), **options)
    scores = gl.validate(EVENT, reported(20), **options, holdout=recorded(20))
    assert scores["stations"].tolist() == [20]


def test_validating_intensities_alone_says_why_it_cannot():
    stations = reported(12)
    stations.loc[0, "lon"] += 9  # one too far away is not the cause
    with pytest.raises(gl.InputError, match="give recordings by --holdout"):
        gl.validate(EVENT, stations, "pga")


def test_silent_stations_are_named_and_never_taken_as_weak():
    table = reported().drop(columns="vs30")
    quiet = synthetic.places([139.2], [36.02], np.nan, "Q").assign(jma_class=SILENT)
    levee = LEVEE.assign(vs30=300)
    plain, result = (
        shake(one, vs30=None, levees=levee)
        for one in (table, pd.concat([table, quiet]))
    )
    assert result.points["pgv"].tolist() == plain.points["pgv"].tolist()
    assert said(result, "Q0 (18 km from the rupture)")
    assert set(result.stations["vs30_source"]) == {"assumed"}
    assert said(gl.assess_damage(result, threshold="pgv=40"), "5- or more there: Q0")


def test_felt_reports_alone_give_mmi_and_peaks():
    table = reported().drop(columns="jma_intensity")
    weak, strong = (
        shake(table.assign(mmi=mmi), intensity="mmi").points for mmi in (5.0, 7.0)
    )
    assert (strong["mmi_class"] == "VII").mean() > 0.7
    # Two units are 4.3 times the PGV, but part of a level is put down to the reports.
    assert (strong["pgv"] / weak["pgv"]).between(1.5, 4.3).all()


def test_a_recording_on_a_levee_brings_its_own_intensity():
    on_levee = synthetic.places([139.05], [36.0], 300, "L").assign(pga=0.6, pgv=100.0)
    first = shake(pd.concat([recorded(), on_levee])).points.iloc[0]
    assert first["jma"] == pytest.approx(6.45, abs=0.05)
    result = shake(pd.concat([recorded(), on_levee.assign(jma_intensity=6.1)]))
    assert result.points.loc[0, ["jma", "jma_sigma", "jma_class"]].tolist() == [
        6.1,
        0,
        "6+",
    ]
    assert gl.assess_damage(result, threshold="jma=6+").segments["p_exceed"][0] == 1


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("intensities") / "out"
    table = reported()
    classes = table.assign(jma_class=JMA.class_of(table.pop("jma_intensity")))
    with warnings.catch_warnings(action="ignore"):
        shake(pd.concat([recorded(20), classes])).save(folder)
    return folder


def test_a_saved_result_is_conditioned_as_it_was_fitted(saved):
    stored = open_result(saved, "pgv")
    points = stored.layer("points")
    found = stored.field.predict(Targets(*middles(points)), read_prior(points, "pgv"))
    np.testing.assert_allclose(np.exp(found.mean), points["pgv"], rtol=1e-6)
    np.testing.assert_allclose(np.sqrt(found.variance), points["pgv_sigma"], rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "value"),
    [("jma=5-", 4.5), ("5弱", 4.5), ("jma=５強", 5), ("jma=4.5", 4.5), ("jma=4", 3.5)],
)
def test_a_threshold_of_intensity(saved, text, value):
    risk = gl.assess_damage(saved, threshold=text, realisations=100)
    expected = norm.cdf((risk.segments["jma"] - value) / risk.segments["jma_sigma"])
    np.testing.assert_allclose(risk.segments["p_exceed"], expected)


def test_draws_of_intensity_have_its_median_and_sigma(saved, tmp_path):
    stored = open_result(saved, Measure("jma"))
    simulator = stored.simulator(stored.segments, nugget_length_m=100)
    draws = np.hstack([*simulator.batches(4000, np.random.default_rng(0))])
    np.testing.assert_allclose(draws.mean(axis=1), stored.segments["jma"], atol=0.03)
    np.testing.assert_allclose(
        draws.std(axis=1), stored.segments["jma_sigma"], rtol=0.05
    )
    gl.assess_damage(saved, threshold="jma=5+").save(tmp_path / "risk")
    assert "JMA intensity 5+ or more" in (tmp_path / "risk/report.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [("jma=5", "5-, 5"), ("jma=45", "classes"), ("mmi=7", "--intensity mmi")],
)
def test_doubtful_thresholds_are_refused(saved, text, message):
    with pytest.raises(gl.InputError, match=message):
        gl.assess_damage(saved, threshold=text)


def test_mmi_is_converted_from_pgv_where_nobody_felt_it():
    result = shake(recorded(), intensity="mmi")
    assert result.levees["mmi"][0] == result.points["mmi"].max()
    assert (result.points["mmi_sigma"] > 0.65).all()
    segments = gl.assess_damage(result, threshold="mmi=7").segments
    expected = norm.cdf((segments["mmi"] - 6.5) / segments["mmi_sigma"])
    np.testing.assert_allclose(segments["p_exceed"], expected)


@pytest.fixture(scope="module")
def scoring():
    path = TESTS.parent / "benchmarks" / "intensities.py"
    spec = importlib.util.spec_from_file_location("benchmark", path)
    benchmark = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(benchmark)
    return benchmark


def test_classes_alone_predict_aftershocks(scoring, real_data):
    means = pd.DataFrame(scoring.aftershocks(real_data)).groupby("case")
    assert means["rms"].mean()["classes, unseen"] <= 0.54
    assert means["coverage_90"].mean().filter(like="classes").between(0.85, 0.95).all()


def test_classes_alone_predict_the_five_earthquakes(scoring, real_data):
    means = pd.DataFrame(scoring.classes(real_data, ["classes"])).groupby("im")
    assert (means["rms"].mean() <= [0.54, 0.46]).all()
    assert means["coverage_90"].mean().between(0.85, 0.95).all()
