"""Station histories, on synthetic earthquakes whose stations' terms are known."""

import runpy
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from synthetic_network import as_points, earthquake, places, write_inputs

import geolevee as gl
from geolevee.io.earthquakes.facts import origin_time
from geolevee.io.history import read_history
from geolevee.io.records.knet import read_origin
from geolevee.shaking.stations.history_terms import WEIGHT
from geolevee.shaking.validation import scoring

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")

MAIN = replace(earthquake(), time="2020-05-01T03:00:10Z")
AFTERSHOCKS = [
    replace(
        MAIN,
        magnitude=2.8 + n,
        lat=38 + n / 20,
        planes=(),
        rake=None,
        name=f"A{n}",
        time=f"2020-05-0{n + 2}T01:20:00Z",
    )
    for n in range(3)
]
RANDOM = np.random.default_rng(1)
NETWORK = places(
    *RANDOM.uniform(-0.4, 0.4, (2, 30)) + np.array([[-121], [38]]),
    RANDOM.uniform(250, 700, 30),
)
# Three instruments 400 m apart, on a levee that amplifies by e to the 0.8.
ON_LEVEE = places([-120.8] * 3, 38.1 + 0.0036 * np.arange(3), 300.0, "L")
TERM = 0.8
LEVEE = gpd.GeoDataFrame(
    {"vs30": [300.0]},
    geometry=[shapely.LineString([(-120.8, 38.09), (-120.8, 38.12)])],
    crs=4326,
)


def recorded(event, level=0.0, seed=0):
    table = pd.concat([NETWORK, ON_LEVEE], ignore_index=True)
    noise = np.random.default_rng(seed).normal(0, 0.03, len(table))
    factor = np.exp(level + noise + TERM * table["station"].str.startswith("L"))
    for im in ("pga", "pgv"):
        table[im] = gl.fit(event, im=im).at(as_points(table))[im].to_numpy() * factor
    return table


@pytest.fixture(scope="module")
def pairs():
    # The first is 20 times below its model, which `shake` would refuse.
    levels = zip(AFTERSHOCKS, (-3, 0.5, 0), strict=True)
    return [(one, recorded(one, level, n)) for n, (one, level) in enumerate(levels)]


@pytest.fixture(scope="module")
def history(pairs):
    return gl.learn_history(pairs)


@pytest.fixture(scope="module")
def main():
    return recorded(MAIN, 0.2, 9)


def shake(stations, **options):
    return gl.shake(
        event=MAIN, stations=stations, levees=LEVEE, raster=False, **options
    )


@pytest.fixture(scope="module")
def plain(main):
    return shake(main[:30], sites=as_points(ON_LEVEE))


@pytest.fixture(scope="module")
def helped(main, history):
    return shake(main[:30], sites=as_points(ON_LEVEE), history=history)


def test_an_instrument_in_another_unit_is_named(pairs):
    def doubts(factor):
        scaled = [
            (event, rows.assign(pga=rows["pga"] * np.where(rows.index == 3, factor, 1)))
            for event, rows in pairs
        ]
        said = gl.learn_history(scaled, im="pga", outliers=False).warnings
        return [one for one in said if "wrong unit" in one]

    assert not doubts(1)
    for factor in (9.81, 1 / 9.81):
        assert f"suggests: {NETWORK['station'][3]} (×" in doubts(factor)[0]


def test_neighbours_on_one_levee_keep_the_term_that_they_share(plain, helped):
    # Three readings of a term that holds 70% of the variance, shrunk by Bayes's rule.
    expected = WEIGHT * TERM * 0.7 / (0.7 + 0.3 / 3)
    np.testing.assert_allclose(helped.sites["pga_term"], expected, atol=0.05)
    assert list(helped.sites["pga_term_station"]) == ["L0", "L1", "L2"]
    assert (helped.sites["pga_sigma"] < plain.sites["pga_sigma"]).all()
    assert (helped.sites["mmi"] > plain.sites["mmi"] + 0.3).all()
    assert "L0, L1, L2" in repr(helped)


@pytest.mark.parametrize("layer", ["segments", "points"])
def test_only_the_place_at_a_station_changes(plain, helped, layer):
    before, after = getattr(plain, layer), getattr(helped, layer)
    assert after["pgv_term_station"].dropna().tolist() == ["L0", "L1", "L2"]
    term = after["pgv_term"].fillna(0)
    np.testing.assert_allclose(after["pgv"], before["pgv"] * np.exp(term))
    np.testing.assert_allclose(after["pgv_residual"], before["pgv_residual"] + term)


def test_the_report_names_stations_and_terms(helped, tmp_path):
    helped.save(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    section = page.split('id="history"')[1].split("</section>")[0]
    assert "L2" in section
    assert f"{helped.sites['pga_term'][2]:.3g}" in section


def test_a_rounded_position_and_softer_ground_are_reported(main, history):
    with pytest.warns(gl.GeoleveeWarning, match="not matched to it"):
        field = gl.fit(MAIN, main[:30].round({"lon": 2}), "pgv", history=history)
    with pytest.warns(gl.GeoleveeWarning, match="far softer.*L0"):
        field.at(as_points(ON_LEVEE.assign(vs30=90.0)))


@pytest.mark.parametrize("vs30", [300.0, 200.0, 120.0])
def test_too_soft_a_vs30_does_not_hide_strong_shaking_at_an_instrument_on_rock(vs30):
    rock = places([-120.99], [38.0], 760.0, "R")

    def modelled(event):
        table = pd.concat([NETWORK, rock], ignore_index=True)
        return table.assign(pga=gl.fit(event).at(as_points(table))["pga"].to_numpy())

    history = gl.learn_history([(one, modelled(one)) for one in AFTERSHOCKS])
    truth = modelled(MAIN)
    field = gl.fit(MAIN, truth[:30], history=history)
    found = field.at(as_points(rock.assign(vs30=vs30)))["pga"].item()
    assert found == pytest.approx(truth["pga"].iloc[-1], rel=0.08)


def test_a_recording_of_the_main_shock_wins(main, history):
    segments = shake(main[:31], history=history, keep="L0").segments
    assert segments["pga_term_station"].dropna().tolist() == ["L1", "L2"]
    at = segments[segments["pga_station"] == "L0"]
    assert at["pga"].item() == pytest.approx(main["pga"][30])


def test_a_site_term_is_not_counted_twice(main, pairs):
    """Told of very soft ground, the model explains the amplification by itself."""
    soft = as_points(ON_LEVEE.assign(vs30=300 * np.exp(-TERM / 0.84)))
    bare = [(event, table.drop(columns="vs30")) for event, table in pairs]
    for history in (gl.learn_history(pairs), gl.learn_history(bare)):
        field = gl.fit(MAIN, main[:30], "pgv", history=history)
        np.testing.assert_allclose(field.at(soft)["pgv_term"], 0, atol=0.15)


def test_a_site_table_is_not_counted_twice(main, history, tmp_path):
    (tmp_path / "peat.csv").write_text(
        "reference_vs30,vs30_limit,reference_pga_g,pga\n"
        f"300,305,0.01,{np.exp(TERM)}\n300,305,0.4,{np.exp(TERM)}\n"
    )
    stiff = main[main["vs30"] > 305]
    field = gl.fit(MAIN, stiff, site_model=tmp_path / "peat.csv", history=history)
    np.testing.assert_allclose(field.at(as_points(ON_LEVEE))["pga_term"], 0, atol=0.15)


def test_a_stored_result_takes_a_history_once(plain, helped, history, tmp_path):
    history.save(tmp_path / "history.csv")
    options = {"history": tmp_path / "history.csv", "realisations": 100}
    for result in (plain, helped):
        for threshold, name in (("pgv=40", "pgv"), ("mmi=7", "mmi")):
            risk = gl.assess_damage(result, threshold=threshold, **options)
            np.testing.assert_allclose(risk.segments[name], helped.segments[name], 2e-3)
            others = ["pga_max", "mmi"]
            np.testing.assert_allclose(risk.levees[others], helped.levees[others], 0.02)
    draws = gl.simulate(plain, **options).filter(like="pgv_")[-3:]
    medians = np.exp(np.log(draws).mean(axis=1))
    np.testing.assert_allclose(medians, helped.sites["pgv"], rtol=0.15)
    other = history.assign(term=history["term"] + 0.1)
    with pytest.raises(gl.InputError, match="another history"):
        gl.simulate(helped, history=other)


@pytest.mark.parametrize("most_refitted", [0, 150])
def test_validation_never_sees_the_record(main, history, monkeypatch, most_refitted):
    monkeypatch.setattr(scoring, "MOST_STATIONS_REFITTED", most_refitted)
    options = {"method": "auto", "variogram": (0.1, 0.1, 10), "outliers": False}
    options |= {"by_station": True, "history": history}
    stations = main[15:31]
    doubled = stations.assign(pga=stations["pga"] * np.append(np.ones(15), 2))
    one, other = (gl.validate(MAIN, s, "pga", **options) for s in (stations, doubled))
    assert one["predicted"].iloc[-1] == pytest.approx(other["predicted"].iloc[-1])
    without = gl.validate(MAIN, stations, "pga", **options | {"history": None})
    assert abs(one["error_ln"].iloc[-1]) < abs(without["error_ln"].iloc[-1]) / 2


@pytest.mark.parametrize(
    "changes",
    [
        {"magnitude": 7.6, "lat": 38.3, "time": "2020-05-01T03:00:00Z"},
        {"magnitude": 6.9, "lat": 38.05, "time": ""},
        {"magnitude": MAIN.magnitude + 0.3, "lat": 38.05, "time": ""},
        {"time": "2020-05-01T12:00:10Z"},
        # Japan's time read as UTC, with Mj above or below Mw.
        {"magnitude": MAIN.magnitude + 0.3, "time": "2020-05-01T12:00:00Z"},
        {"magnitude": MAIN.magnitude - 0.4, "time": "2020-05-01T12:00:00Z"},
    ],
)
def test_the_earthquake_itself_is_refused(main, changes):
    twin = replace(MAIN, name="Another name", planes=(), **changes)
    history = gl.learn_history([(twin, main)], im="pga")
    with pytest.raises(gl.InputError, match="contains the earthquake"):
        gl.fit(MAIN, main, history=history)


def test_a_like_earthquake_on_another_day_serves(main):
    history = gl.learn_history([(replace(MAIN, time="2020-05-03T03:00:10Z"), main)])
    assert "pga_term" in gl.fit(MAIN, main[:30], history=history).at(
        as_points(ON_LEVEE)
    )


def test_pga_alone_informs_pgv_at_that_place(main, pairs):
    stations = main[:31].assign(pgv=main["pgv"][:30])
    field = gl.fit(MAIN, stations, "pgv", keep="L0")
    sites = field.at(as_points(ON_LEVEE))
    assert sites["pgv_term_source"].tolist() == ["pga", None, None]
    assert 0.3 * TERM < sites["pgv_term"][0] < TERM
    history = gl.learn_history([(e, table.drop(columns="pgv")) for e, table in pairs])
    sites = gl.fit(MAIN, main[:30], "pgv", history=history).at(as_points(ON_LEVEE))
    assert sites["pgv_term"].between(0.2 * TERM, 0.7 * TERM).all()


def test_files_and_flatfiles_give_one_history(pairs, history, tmp_path, run_geolevee):
    flags = [w for e, table in pairs for w in write_inputs(tmp_path / e.name, e, table)]
    run_geolevee("history", *flags, "-o", tmp_path / "history.csv")
    assert read_history(tmp_path / "history.csv").digest == read_history(history).digest
    names = ["name", "magnitude", "lon", "lat", "depth_km", "time"]
    events = pd.DataFrame([{n: getattr(e, n) for n in names} for e, _ in pairs])
    events = events.rename(columns={"name": "event"})
    records = pd.concat(table.assign(event=e.name) for e, table in pairs)
    owned = {n: f"earthquake_{n}" for n in names[2:]}
    whole = gl.learn_history(flatfile=records.merge(events.rename(columns=owned)))
    parts = gl.learn_history(
        flatfile=records[["event", "station", "pga", "pgv"]],
        earthquakes=events,
        stations=pairs[0][1],
    )
    fewer = gl.learn_history(flatfile=records, earthquakes=events[:1], im="pga")
    assert list(fewer["earthquake"].dropna()) == ["A0"]
    assert any("not used: A1, A2" in message for message in fewer.warnings)
    for other in (whole, parts):
        np.testing.assert_allclose(other["term"], history["term"], atol=0.005)
        assert list(other["time"].dropna()) == [e.time for e in AFTERSHOCKS]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.assign(history_format=2), "upgrade"),
        (lambda table: table.dropna(subset="station"), "must keep"),
        (lambda table: table.assign(sigma=-1), "row 1: sigma"),
        (lambda table: pd.concat([table, table[:1]]), "earlier row"),
        (lambda _: NETWORK, "not a history"),
    ],
)
def test_a_damaged_history_is_refused(history, change, message):
    with pytest.raises(gl.InputError, match=message):
        read_history(change(history))


def test_an_earthquake_counts_once(pairs):
    with pytest.raises(gl.InputError, match="same earthquake"):
        gl.learn_history([pairs[0], pairs[0]])


@pytest.mark.parametrize(
    "text", ["2004/10/23 17:56:00 JST", "2004-10-23T08:56Z", "20041023085600"]
)
def test_origin_times(text):
    assert origin_time(text) == "2004-10-23T08:56:00Z"


def test_knet_csv_headers_give_the_earthquake():
    facts = read_origin(
        "#K-NET CSV\r\n#Event\r\n#OriginTime,Latitude,Longitude,Depth(km),Magnitude\r\n"
        "#2018/01/24 19:51:00,41.0,142.5,30,6.2\r\n#Station\r\n"
    )
    assert (facts.hypocentre, facts.time) == ((142.5, 41, 30), "2018-01-24T10:51:00Z")


def test_knet_headers_give_the_earthquake(real_data):
    folder = real_data / "waveforms/knet_20180124_aomori"
    history = read_history(gl.learn_history(records=folder))
    _, *facts = history.earthquakes.iloc[0]
    assert facts == [142.5, 41.0, "2018-01-24T10:51:00Z", 6.2]
    assert "AOM001" in set(history.terms["station"])


def test_three_aftershocks_at_ridgecrest(real_data):
    script = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/history.py"))
    rows = pd.concat(map(script["scored"], script["ridgecrest"](real_data)))
    rows = rows[rows["records"] == 3]
    for im, least in (("pga", 0.35), ("pgv", 0.18)):
        figures = script["figures"](rows[rows["im"] == im])
        assert figures["gain"] > least
        assert 0.86 < figures["coverage_90"] < 0.94
