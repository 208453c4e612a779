"""A recording on a levee is a fact, from `shake` to the inspection list."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import synthetic_network as synthetic
from scipy.stats import norm

import geolevee as gl
from geolevee import plot
from geolevee.shaking.estimates import predictor

CASE = Path(__file__).parents[1] / "cases/levees/through-station-70026.geojson"
EVENT = synthetic.earthquake()
LON, LAT = -120.7, 38.1
DEGREES_PER_M = 1 / 111_000


def through(lon, lat, **fields):
    """Levees of 1 km from south to north, with the place at 520 m."""
    ends = [np.c_[lon, np.add(lat, m * DEGREES_PER_M)] for m in (-520, 480)]
    lines = shapely.linestrings(np.stack(ends, axis=1))
    return gpd.GeoDataFrame(fields, geometry=lines, crs=4326)


def network(pga=0.3, **own):
    """Synthetic stations, of which the last reads about twice what the rest predict."""
    gauge = {"station": "GAUGE", "lon": LON, "lat": LAT, "vs30": 300, "pga": pga} | own
    table = synthetic.stations(EVENT, 30)
    return pd.concat([table, pd.DataFrame([gauge])], ignore_index=True)


@pytest.fixture(scope="module")
def field():
    return gl.fit(EVENT, network())


@pytest.fixture
def shake(tmp_path, run_geolevee):
    def run(stations, *options, levees=None, report=False):
        levees = through(LON, LAT, vs30=[300]) if levees is None else levees
        levees.to_file(tmp_path / "levees.gpkg")
        run_geolevee(
            *("shake", *synthetic.write_inputs(tmp_path, EVENT, stations), *options),
            *("--levees", tmp_path / "levees.gpkg", "--no-raster"),
            *("-o", tmp_path / "out", "--overwrite", *["--no-report"] * (not report)),
        )
        return tmp_path / "out"

    return run


def layer(result, name="segments"):
    return gpd.read_file(result / "shaking.gpkg", layer=name)


def test_one_segment_takes_the_recording_and_no_other_changes(shake):
    plain = layer(shake(network(), "--recording-within", 0))
    result = shake(network())
    segments = layer(result)
    assert "pga_station" not in plain
    pd.testing.assert_frame_equal(segments[plain.columns].drop(10), plain.drop(10))
    shown = segments.loc[10, ["pga_station", "pga", "pga_sigma", "pga_estimated"]]
    assert shown.tolist() == ["GAUGE", 0.3, 0, plain["pga"][10]]
    assert segments["pga_station"].count() == 1
    level = np.log(segments["pga"] / segments["pga_prior"]) - segments["pga_residual"]
    assert np.ptp(level) < 1e-9
    assert layer(result, "levees")["pga_max"].item() == 0.3


def test_the_shaking_report_lists_it(shake):
    page = (shake(network(), report=True) / "report.html").read_text("utf-8")
    assert '<td>levee 1, 500 to 550 m</td><td class="short">GAUGE</td>' in page
    assert "<strong>0.3 g</strong> (recorded)" in page


def test_a_recording_does_not_hide_the_stretch_around_it(field):
    points = field.along(through(LON, LAT, vs30=[300]))
    found = plot.most_shaken(field, points)[["from_m", "to_m"]].round()
    assert found.to_numpy().tolist() == [[500, 500], [0, 1000]]


def test_damage_and_simulate_use_it(shake, run_geolevee, tmp_path):
    result, risk = shake(network()), tmp_path / "risk"
    said = run_geolevee("damage", result, "--threshold", "pga=0.29", "-o", risk)
    first = pd.read_csv(risk / "inspection.csv").iloc[0]
    expected = {"from_m": 500, "to_m": 550, "p_mean": 1, "recorded": 0.3}
    assert first[list(expected)].to_dict() == expected
    for text in (said.stdout, (risk / "report.html").read_text("utf-8")):
        assert "station GAUGE, 0 m off, recorded 0.3 g" in text
    run_geolevee("simulate", result, "--realisations", 20, "-o", tmp_path / "draws.csv")
    draws = pd.read_csv(tmp_path / "draws.csv").filter(like="pga_").to_numpy()
    assert draws[10] == pytest.approx(0.3, rel=1e-4)
    assert np.log(draws[11]).std() > 0.1


def test_curves_take_the_converted_value_and_a_threshold_either(shake, tmp_path):
    result = shake(network(component="larger"))
    converted = layer(result, "stations")["pga_converted"].iloc[-1]
    assert layer(result)["pga"][10] == pytest.approx(converted)
    assert converted < 0.29
    first = gl.assess_damage(result, threshold="pga=0.29").stretches.iloc[0]
    assert first["p_mean"] == 1
    assert f"recorded 0.3 g ({converted:.3g} as rotd50)" in first["note"]
    (tmp_path / "curves.toml").write_text(
        'format = 1\nim = "pga"\nunit = "g"\nsegment_m = 50\nlevels = ["slight"]\n'
        "[[curves]]\nmedians = [0.4]\ndispersion = 0.5\n"
    )
    segments = gl.assess_damage(result, fragility=tmp_path / "curves.toml").segments
    expected = norm.cdf(np.log(converted / 0.4) / 0.5)
    assert segments["p_exceed"][10] == pytest.approx(expected)


@pytest.mark.parametrize("method", ["auto", "shakemap"])
def test_a_recording_needs_no_vs30_under_the_levee(shake, method):
    levees = through([LON, LON + 0.1], [LAT, LAT], vs30=[np.nan, 300])
    result = shake(network(), "--method", method, levees=levees)
    risk = gl.assess_damage(result, threshold="pga=0.29")
    assert risk.stretches.loc[0, ["station", "p_exceed"]].tolist() == ["GAUGE", 1]
    assert risk.levees["damaged_low_m"][0] == 50


def test_a_segment_shows_it_however_far_its_ends_are(shake):
    result = shake(network(), "--spacing", 2000)
    assert layer(result)["pga"].tolist() == [0.3]
    assert "pga_station" not in layer(result, "points")
    assert layer(result, "levees")["pga_max"].item() == 0.3


def test_a_users_fields_do_not_pass_for_a_recording(shake):
    own = {"pga_station": ["X"], "pga_station_m": [1.0], "pga_recorded": [9.0]}
    result = shake(network(), levees=through(LON + 0.1, LAT, vs30=[300], **own))
    assert gl.assess_damage(result, threshold="pga=1.5").stretches.empty


def test_a_rejected_high_recording_is_named(shake, run_geolevee, tmp_path):
    levees = through(LON + 0.005, LAT, vs30=[300])
    result = shake(network(0.9), "--reject", "GAUGE", levees=levees)
    risk = tmp_path / "risk"
    said = run_geolevee("damage", result, "--threshold", "pga=0.5", "-o", risk)
    for text in (said.stderr, (risk / "report.html").read_text("utf-8")):
        assert "Station GAUGE recorded 0.9 g, 438 m from levee 1 at 500 to 550" in text
        assert "on the reject list" in text


@pytest.mark.parametrize("note", ["PGA is clipped", "振り切れ"])
def test_so_is_a_clipped_one_with_no_value(shake, note):
    result = shake(network(np.nan, pga_note=note))
    with pytest.warns(gl.GeoleveeWarning, match=f"GAUGE has no usable value.*{note}"):
        gl.assess_damage(result, threshold="pga=0.5")


def test_a_low_recording_does_not_clear_a_segment_in_silence(shake):
    result = shake(network(0.1), levees=through(LON + 0.001, LAT, vs30=[300]))
    said = gl.assess_damage(result, threshold="pga=0.12").warnings
    assert any("500 to 550 m (station GAUGE, 88 m off" in one for one in said)
    for threshold in ("pga=0.05", "pga=1.5"):
        said = gl.assess_damage(result, threshold=threshold).warnings
        assert not any("low recording" in one for one in said)


@pytest.mark.parametrize(("pga", "east"), [(0.01, 0), (0.9, 0.05)])
def test_a_rejected_low_or_far_recording_is_not(shake, recwarn, pga, east):
    levees = through(LON + east, LAT, vs30=[300])
    result = shake(network(pga), "--reject", "GAUGE", levees=levees)
    assert "pga_station" not in gl.assess_damage(result, threshold="pga=0.5").segments
    assert not any("Station GAUGE" in str(each.message) for each in recwarn)


def test_the_softest_ground_is_flagged(shake, run_geolevee, tmp_path):
    levees = through([LON + 0.01, LON + 0.02], [LAT, LAT], vs30=[100, 300])
    result, risk = shake(network(), levees=levees), tmp_path / "risk"
    run_geolevee("damage", result, "--threshold", "pga=0.05", "-o", risk)
    listed = pd.read_csv(risk / "inspection.csv")
    soft = listed["levee_id"] == 1
    assert 0 < soft.sum() < len(listed)
    assert listed["soft_m"].tolist() == (listed["length_m"] * soft).tolist()
    assert listed["note"].notna().tolist() == soft.tolist()
    assert "m: least sure" in (risk / "report.html").read_text("utf-8")
    with pytest.warns(gl.GeoleveeWarning, match="1,000 m of it is not on the"):
        gl.assess_damage(result, threshold="pga=1.9")


def test_along_and_simulate_use_it_at_one_point(field):
    levee = through(LON, LAT, vs30=[300])
    points, plain = field.along(levee), field.along(levee, recording_within_m=0)
    assert points["chainage_m"][points["pga"] != plain["pga"]].tolist() == [500]
    assert points["pga_station_m"][10] == pytest.approx(20, abs=0.2)
    assert field.simulate(points, 5)[10] == pytest.approx(0.3, rel=1e-5)


def test_a_site_shows_the_recording_and_keeps_its_estimate(field):
    lat = LAT + np.array([0, 90, 110]) * DEGREES_PER_M
    sites = synthetic.as_points(synthetic.places([LON] * 3, lat, 300)).set_axis([7] * 3)
    shown = field.at(sites)
    assert shown["pga_recorded"].fillna(0).tolist() == [0.3, 0.3, 0]
    plain = field.at(sites, recording_within_m=0)
    pd.testing.assert_frame_equal(shown[plain.columns], plain)


@pytest.mark.parametrize(("sigma", "shown"), [(0.05, True), (0.8, False)])
def test_a_recording_keeps_its_own_error_unless_the_estimate_is_surer(sigma, shown):
    field = gl.fit(EVENT, network(pga_sigma=sigma))
    point = field.along(through(LON, LAT, vs30=[300])).iloc[10]
    assert ("pga_station" in point) == shown
    assert (point["pga_sigma"] == pytest.approx(sigma)) == shown


def test_the_model_alone_takes_no_recording():
    field = gl.fit(EVENT, network(), method="model")
    assert "pga_station" not in field.along(through(LON, LAT, vs30=[300]))


@pytest.mark.parametrize("within_m", [-1, np.nan, 1e5])
def test_a_senseless_distance_is_refused(field, within_m):
    with pytest.raises(gl.InputError, match="--recording-within"):
        field.along(through(LON, LAT, vs30=[300]), recording_within_m=within_m)


def test_blocks_with_no_uncertain_vs30_have_a_sigma_of_zero(field, monkeypatch):
    table = synthetic.places(np.linspace(-121, -120, 12), LAT, 300.0)
    sites = synthetic.as_points(table.assign(vs30_sigma=[0.3] + [np.nan] * 11))
    whole = field.at(sites)["pga_sigma_vs30"]
    monkeypatch.setattr(predictor, "BLOCK_PLACES", 4)
    assert field.at(sites)["pga_sigma_vs30"].tolist() == [whole[0]] + [0] * 11


def assess_real(run_geolevee, event, levees, folder):
    run_geolevee(
        *("shake", "--event", event / "event.json", "--im", "pga", "-o", folder),
        *("--stations", event / "stations.csv", "--levees", levees),
        *("--no-raster", "--no-report", "--vs30", 350),
    )
    return gl.assess_damage(folder, threshold="pga=0.5", realisations=100)


def test_the_levee_through_station_70026(real_data, run_geolevee, tmp_path):
    event = real_data / "events/2007-chuetsu-oki"
    first = assess_real(run_geolevee, event, CASE, tmp_path / "out").stretches.iloc[0]
    assert first[["rank", "station", "p_mean"]].tolist() == [1, "70026", 1]
    assert first["recorded"] == pytest.approx(0.565, abs=0.001)
    assert first["from_m"] <= 999 <= first["to_m"]


def test_every_real_recording_over_half_a_g(real_data, run_geolevee, tmp_path):
    highest, count = [], 0
    for event in sorted((real_data / "events").iterdir()):
        strong = pd.read_csv(event / "stations.csv", dtype={"station": str})
        strong = strong[strong["pga"] > 0.5].reset_index()
        if strong.empty:
            continue
        fields = {"levee_id": strong["station"], "vs30": strong.get("vs30", 350)}
        path, result = tmp_path / f"{event.name}.gpkg", tmp_path / event.name
        through(strong["lon"], strong["lat"], **fields).to_file(path)
        segments = assess_real(run_geolevee, event, path, result).segments
        used = layer(result, "stations").query("pga_used")["station"]
        by_levee = segments.groupby("levee_id")["p_exceed"].max()
        highest += by_levee[by_levee.index.isin(used)].tolist()
        count += len(strong)
    assert count == 138
    assert len(highest) == count
    assert min(highest) >= 0.9
