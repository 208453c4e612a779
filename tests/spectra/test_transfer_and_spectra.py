"""A field of identical single layers, whose every answer has a closed form."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import geolevee as gl
from geolevee.spectra import ratios
from geolevee.spectra.bedrock import fit_bedrock, leave_one_out
from geolevee.spectra.transfer_field import predominant

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")

EXAMPLE = Path(__file__).parents[2] / "data" / "spectra"
PLACES = [(139 + 0.01 * x, 37 + 0.01 * y) for x in range(3) for y in range(3)]
STEP_S, SAMPLES = 0.02, 1000
HZ = np.fft.rfftfreq(SAMPLES, STEP_S)
LINEAR = ("--analysis", "linear", "--min-damping", 0.05, "--jobs", 1)


def layer_transfer(hz):
    """10 m of Vs 200, 18 kN/m³ and 5% damping, on Vs 400 and 2.1 t/m³."""
    velocity = 200 * np.sqrt(np.sqrt(0.99) + 0.1j)
    angle, impedance = 20 * np.pi * hz / velocity, 18 / 9.80665 * velocity / 840
    return 1 / (np.cos(angle) + 1j * impedance * np.sin(angle))


def bedrock_gal(lon=139.0):
    """Flat at 10 cm/s above 1 Hz in the west, and growing eastward."""
    amplitude = 10 * np.exp(30 * (lon - 139)) * (1 - np.exp(-(HZ**4)))
    chirp = np.exp(-2j * np.pi * (6 * HZ + 0.1 * HZ**2))
    return np.fft.irfft(amplitude * chirp) / STEP_S


def write_record(folder, name, lon, lat, *, day=1, scale=1):
    gal = scale * np.fft.irfft(np.fft.rfft(bedrock_gal(lon)) * layer_transfer(HZ))
    header = (
        f"SITE CODE= {name}\n LAT.= {lat}\n LON.= {lon}\n SAMPLING RATE= 50Hz\n"
        f" UNIT  = gal\nINITIAL TIME = 2020 01 {day} 00 00 00\n NS,EW,UD"
    )
    folder.mkdir(exist_ok=True)
    components = np.column_stack([gal, np.roll(gal, 40), gal])
    np.savetxt(
        folder / f"{name}.csv", components, "%.5f", ",", header=header, comments=""
    )


def points(*places):
    return gpd.GeoDataFrame(geometry=shapely.points(places), crs=4326)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    rows = [
        (f"<B{number}>", lon, lat, *layer)
        for number, (lon, lat) in enumerate(PLACES)
        for layer in ((10, "sand", 200), (20, "rock", 400))
    ]
    names = ["boring", "lon", "lat", "bottom_m", "soil", "vs"]
    pd.DataFrame(rows, columns=names).to_csv(folder / "borings.csv", index=False)
    motion = {"time": np.arange(SAMPLES) * STEP_S, "NS (gal)": bedrock_gal()}
    pd.DataFrame(motion).to_csv(folder / "motion.csv", index=False)
    for number, place in enumerate(PLACES):
        write_record(folder / "records", f"S{number}", *place)
    return folder


@pytest.fixture(scope="module")
def transfer(inputs, run_geolevee):
    def run(output, *options, **expected):
        given = (
            "--borings",
            inputs / "borings.csv",
            "--motions",
            inputs / "motion.csv",
        )
        return run_geolevee("transfer", *given, "-o", output, *options, **expected)

    return run


@pytest.fixture(scope="module")
def field(inputs, transfer):
    transfer(inputs / "field", *LINEAR, "--frequencies", "5", "--no-report")
    return inputs / "field"


@pytest.fixture(scope="module")
def fitted(field, inputs):
    return gl.fit_spectra(field, inputs / "records", im="pga,sa0.2")


def test_the_stored_field_is_the_closed_form_between_borings(field):
    (row,) = gl.read_transfer(field).at(points((139.004, 37.013))).iloc
    expected = np.abs(layer_transfer(row.index.to_numpy()))
    np.testing.assert_allclose(row, expected, rtol=0.01)


def test_a_field_that_was_read_can_be_saved(field, tmp_path):
    read, place = gl.read_transfer(field), points((139.004, 37.013))
    assert read.save(tmp_path / "copy") == [tmp_path / "copy/transfer.gpkg"]
    assert gl.read_transfer(tmp_path / "copy").at(place).equals(read.at(place))


def test_logs_that_are_left_out_are_listed(inputs, tmp_path):
    (tmp_path / "broken.xml").write_text("<")
    (tmp_path / "nowhere.csv").write_text("z,vs\n10,200\n20,400")
    result = gl.build_transfer(
        [inputs / "borings.csv", tmp_path],
        inputs / "motion.csv",
        column="nowhere:bottom=z",
        analysis="linear",
        raster=False,
        report=False,
    )
    (file, *_) = [one for one in result.save(tmp_path / "out") if one.suffix == ".gpkg"]
    skipped = gpd.read_file(file, layer="skipped")
    assert list(skipped["boring"]) == ["broken", "nowhere"]
    assert "no position" in skipped["reason"][1]


def test_maps_show_the_resonance(field):
    hz = np.linspace(3, 7, 401)
    with rasterio.open(field / "amplification_5p0hz.tif") as source:
        assert source.descriptions == ("median", "sigma")
        np.testing.assert_allclose(source.read(1), abs(layer_transfer(5)), rtol=0.01)
    with rasterio.open(field / "predominant_frequency.tif") as source:
        peak_hz = hz[np.abs(layer_transfer(hz)).argmax()]
        np.testing.assert_allclose(source.read(1), peak_hz, rtol=0.02)


def test_predominant_is_the_lowest_clear_peak_or_nothing():
    curves = np.log([[1, 1.3, 1, 2, 1, 3, 1], [1, 1.1, 1, 1, 1, 1, 1], range(1, 8)])
    found = predominant(np.arange(7.0), curves)
    np.testing.assert_allclose(found, [[3, np.nan, np.nan], [2, np.nan, np.nan]])


@pytest.mark.parametrize("descent", ["field", "column"])
def test_records_go_down_across_and_up(field, inputs, descent):
    found = gl.fit_spectra(field, inputs / "records", im="pga", descent=descent)
    (row,) = found.at(points((139.015, 37.004))).iloc
    hz = found.transfer.frequency_hz
    surface = row.filter(regex="^fas_.*hz$").to_numpy(float)[hz > 2]
    bedrock = np.exp(found.seismometers.ln_bedrock[0, hz > 2])
    np.testing.assert_allclose(bedrock, 10, rtol=0.01)
    expected = 10 * np.exp(0.45) * np.abs(layer_transfer(hz[hz > 2]))
    np.testing.assert_allclose(surface, expected, rtol=0.01)
    assert set(found.seismometers.descent) == {descent.replace("field", "boring")}


def test_peaks_return_the_records(fitted, inputs):
    recorded = gl.measure_records(inputs / "records", im="pga,sa0.2", jobs=1)
    estimated = fitted.at(points(*PLACES))
    columns = ["pga", "sa_0p2"]
    np.testing.assert_allclose(estimated[columns], recorded[columns], rtol=1e-3)


def test_beyond_the_stations_is_level_and_beyond_the_borings_is_null(fitted):
    sites = points((139.02, 37.01), (139.03, 37.01), (139.2, 37.01)).to_crs(6676)
    sites = sites.set_axis([7, 7, 3]).assign(PGA="theirs")
    with pytest.warns(gl.GeoleveeWarning) as caught:
        found = fitted.at(sites)
    assert (list(found.index), found.crs) == ([7, 7, 3], sites.crs)
    assert list(found["pga"]) == pytest.approx(
        [found["pga"].iloc[0]] * 2 + [np.nan], rel=1e-3, nan_ok=True
    )
    assert list(found["outside_stations"])[1:] == [True, True]
    text = " ".join(str(one.message) for one in caught)
    assert "1 of 3 sites are over 2 km" in text
    assert "outside the seismometers' hull" in text
    assert "pga" in fitted.at(sites.iloc[:0])


def test_one_seismometer_gives_medians_but_no_sigma(field, inputs):
    with pytest.warns(gl.GeoleveeWarning, match="One seismometer"):
        found = gl.fit_spectra(field, inputs / "records" / "S0.csv", bedrock="kriging")
    (row,) = found.at(points(PLACES[4])).iloc
    assert row["pga"] == pytest.approx(found.peaks.recorded[gl.measures.PGA][0], 1e-3)
    assert row.filter(like="_sigma").isna().all()


def test_clustered_seismometers_lower_the_degree():
    random = np.random.default_rng(0)
    even = np.mgrid[0:4, 0:5].reshape(2, -1).T.astype(float)
    clustered = np.repeat([[0.0, 0], [9, 0], [0, 9], [9, 9]], 5, axis=0)
    clustered += random.normal(0, 0.1, (20, 2))
    values = random.normal(size=(20, 2))
    assert fit_bedrock(even, values, method="polynomial").degree == 3
    with pytest.warns(gl.GeoleveeWarning, match="degree 1, not 3"):
        fit_bedrock(clustered, values, method="polynomial")
    mean = fit_bedrock(even, values, method="polynomial", degree=0)
    np.testing.assert_allclose(leave_one_out(mean), (values.sum(0) - values) / 19)


@pytest.mark.parametrize(
    ("second", "message"),
    [({"day": 2}, "2 earthquakes"), (None, "over 20 km from any boring")],
)
def test_records_that_do_not_belong_are_refused(field, tmp_path, second, message):
    write_record(tmp_path, "A", 139, 37 if second else 38)
    if second:
        write_record(tmp_path, "B", 139.01, 37, **second)
    with pytest.raises(gl.InputError, match=message):
        gl.fit_spectra(field, tmp_path)


def test_overstrain_and_a_mismatch_of_level_are_warned_of(inputs, tmp_path):
    strong = pd.read_csv(inputs / "motion.csv") * [1, 20]
    strong.to_csv(tmp_path / "strong.csv", index=False)
    with pytest.warns(gl.GeoleveeWarning, match=r"9 of 9 .* beyond 0\.1%"):
        built = gl.build_transfer(inputs / "borings.csv", tmp_path / "strong.csv")
    assert (built.borings["max_strain_percent"] > 0.1).all()
    with pytest.warns(gl.GeoleveeWarning, match="too soft for this earthquake"):
        gl.fit_spectra(built, inputs / "records" / "S0.csv", im="pga")


@pytest.mark.parametrize(("changed", "reruns"), [((), 5), (("--bedrock-vs", 390), 9)])
def test_an_interrupted_run_resumes_only_with_the_same_inputs(
    transfer, field, tmp_path, monkeypatch, changed, reruns
):
    calls, run_site = [], ratios._run_site

    def interrupt_the_fifth(task):
        calls.append(task)
        if len(calls) == 5:
            raise KeyboardInterrupt
        return run_site(task)

    monkeypatch.setattr(ratios, "_run_site", interrupt_the_fifth)
    options = (*LINEAR, "--no-raster", "--no-report")
    transfer(tmp_path / "out", *options, exit_code=1)
    assert not (tmp_path / "out" / "transfer.gpkg").exists()
    result = transfer(tmp_path / "out", *options, *changed)
    assert len(calls) - 5 == reruns
    assert ("other inputs" if changed else "Resuming: 4 of 9") in result.stderr
    assert not list((tmp_path / "out").glob("*checkpoint*"))
    resumed, whole = (gl.read_transfer(one) for one in (tmp_path / "out", field))
    assert np.array_equal(resumed.kriging.values, whole.kriging.values) != bool(changed)


def test_results_never_replace_an_input(run_geolevee, field, inputs, tmp_path):
    sites = tmp_path / "spectra.gpkg"
    points(*PLACES).to_file(sites)
    before = sites.read_bytes()
    result = run_geolevee(
        *("spectra", "--transfer", field, "--records", inputs / "records"),
        *("--sites", sites, "-o", tmp_path, "--overwrite"),
        exit_code=2,
    )
    assert "is an input" in result.stderr
    assert sites.read_bytes() == before


def test_a_damaged_checkpoint_is_discarded(transfer, tmp_path):
    (tmp_path / ".transfer-checkpoint").write_bytes(b"half a file" * 99)
    assert "damaged" in transfer(tmp_path, *LINEAR, "--no-raster", "--no-report").stderr


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM transfer_functions WHERE fid = 7",
        "DELETE FROM layers WHERE boring_id = 2",
        "UPDATE kriging SET sill = -1",
    ],
)
def test_an_edited_field_is_refused(field, tmp_path, statement):
    path = shutil.copy(field / "transfer.gpkg", tmp_path)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)
    with pytest.raises(gl.InputError, match="edited or damaged"):
        gl.read_transfer(path)


@pytest.mark.parametrize(
    ("count", "scales"),
    [
        (9, [0.01]),
        (9, [0.1]),
        (9, [10]),
        (9, [0.01, 0.01]),
        (9, [0.01, 10]),
        (3, [0.01]),
    ],
)
def test_records_at_the_wrong_scale_are_left_out(field, tmp_path, count, scales):
    for number, place in enumerate(PLACES[:count]):
        scale = scales[number] if number < len(scales) else 1
        write_record(tmp_path / "all", f"S{number}", *place, scale=scale)
    with pytest.warns(gl.GeoleveeWarning, match="Left out S0, .* times .*--keep"):
        found = gl.fit_spectra(field, tmp_path / "all", im="pga")
    sound = sorted((tmp_path / "all").iterdir())[len(scales) :]
    site = points((139.004, 37.013))
    expected = gl.fit_spectra(field, sound, im="pga").at(site)["pga"].item()
    assert found.at(site)["pga"].item() == pytest.approx(expected)


def test_a_record_at_a_wrong_gain_is_warned_of(field, tmp_path):
    for number, place in enumerate(PLACES):
        write_record(tmp_path, f"S{number}", *place, scale=3.8 if number == 4 else 1)
    with pytest.warns(gl.GeoleveeWarning, match=r"but are used: S4 \(3.. times\)\. "):
        gl.fit_spectra(field, tmp_path, im="pga")


def test_two_records_that_disagree_are_warned_of(field, tmp_path):
    write_record(tmp_path, "S0", *PLACES[0], scale=0.01)
    write_record(tmp_path, "S1", *PLACES[1])
    with pytest.warns(gl.GeoleveeWarning, match="S0 is doubtful.*too few"):
        gl.fit_spectra(field, tmp_path, im="pga")


def test_keep_restores_outliers_and_faults_or_says_why_not(
    field, inputs, run_geolevee, tmp_path
):
    folder = shutil.copytree(inputs / "records", tmp_path / "records")
    write_record(folder, "S0", *PLACES[0], scale=0.01)
    write_record(folder, "FAR", 139, 38)
    lines = (folder / "S1.csv").read_text().splitlines()
    lines[-100] = "3000.00000,0.00000,0.00000"
    (folder / "S1.csv").write_text("\n".join(lines))

    def run(*options):
        result = run_geolevee(
            *("spectra", "--transfer", field, "--records", folder, *options, "--json"),
            *("-o", tmp_path / "out", "--overwrite", "--no-report", "--im", "pga"),
        )
        return json.loads(result.stdout)["seismometers"], result.stderr

    count, messages = run()
    assert (count, "S1 (NS is spiked)" in messages) == (7, True)
    count, messages = run("--keep", "S0", "--keep", "S1", "--keep", "FAR")
    assert (count, "--keep cannot change: FAR" in messages) == (9, True)


def test_the_example_runs_through_both_commands(run_geolevee, tmp_path):
    field, output = tmp_path / "field", tmp_path / "spectra"
    run_geolevee(
        *("transfer", "--borings", EXAMPLE / "borings.csv", "--jobs", 1),
        *("--motions", EXAMPLE / "motions.csv", "-o", field, "--frequencies", 2),
    )
    (tmp_path / "sites.csv").write_text("name,lon,lat\nhall,139.01,37.41\n")
    result = run_geolevee(
        *("spectra", "--transfer", field, "--records", EXAMPLE / "records.zip"),
        *("--levees", EXAMPLE / "levee.geojson", "--sites", tmp_path / "sites.csv"),
        *("--im", "pgv,sa0.5", "--bedrock", "kriging", "-o", output, "--json"),
    )
    summary = json.loads(result.stdout)
    assert all(Path(path).is_file() for path in summary["outputs"])
    assert "grid cells lie outside the seismometers' hull" in result.stderr
    for text in (result.stderr, (output / "report.html").read_text("utf-8")):
        assert "not the error of site response itself" in text
    assert result.stderr.count("Warning") == len(summary["warnings"])
    assert (field / "report.html").read_text("utf-8").count("<img") == 5
    assert (output / "report.html").read_text("utf-8").count("<img") == 4

    samples, segments, sites = (
        gpd.read_file(output / "spectra.gpkg", layer=name)
        for name in ("points", "segments", "sites")
    )
    pgv = samples["pgv"].to_numpy()
    np.testing.assert_array_equal(segments["pgv"], np.maximum(pgv[:-1], pgv[1:]))
    assert list(sites["name"]) == ["hall"]
    # The levee crosses the valley, whose deep clay resonates near 2 Hz.
    assert samples["predominant_hz"].min() < 2.5
    assert samples["sa_0p5"].max() > 1.4 * samples["sa_0p5"].min()

    with rasterio.open(output / "spectra_pgv.tif") as source:
        cell = gpd.GeoSeries.from_xy(*zip(source.xy(12, 20)), crs=source.crs)
        mapped = source.read()[:, 12, 20]
    found = gl.fit_spectra(field, EXAMPLE / "records.zip", im="pgv", bedrock="kriging")
    direct = found.at(cell.to_frame("geometry"))[["pgv", "pgv_sigma"]]
    np.testing.assert_allclose(mapped, direct.iloc[0], rtol=1e-5)
    along = found.along(gpd.read_file(EXAMPLE / "levee.geojson"))
    np.testing.assert_allclose(along["pgv"], pgv)


def test_real_borings_make_a_field_in_parallel(real_data, inputs):
    built = gl.build_transfer(
        real_data / "borings" / "fukui_city", inputs / "motion.csv", jobs=2
    )
    table = built.borings
    assert (len(table), table["runs_not_converged"].sum()) == (130, 0)
    # Under the plain lie some 25 m of soil at about 200 m/s: a quarter wave at 2 Hz.
    plain = table[table["bedrock_m"].between(22, 32)]
    assert 1.6 < plain["predominant_hz"].median() < 2.6
