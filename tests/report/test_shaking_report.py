"""The page against the GeoPackage of the same run. Made-up inputs are synthetic."""

import base64
import hashlib
import json
import re
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from lxml import etree, html

from geolevee.io.example import example_path
from geolevee.io.output.geopackage import read_metadata
from geolevee.report import comparisons, samples, shaking

NAME = "<script>信濃川</script> $x$"
EVENT, STATIONS = example_path("event.json"), example_path("stations.csv")


class Page:
    def __init__(self, folder):
        self.folder, self.root = folder, html.parse(folder / "report.html").getroot()

    def has(self, section):
        return bool(self.root.xpath(f"//*[@id='{section}']"))

    def text(self, section):
        return " ".join(self.root.get_element_by_id(section).text_content().split())

    def table(self, section, number=0):
        table = self.root.get_element_by_id(section).findall(".//table")[number]
        head, *rows = (
            [" ".join(cell.text_content().split()) for cell in row]
            for row in table.iter("tr")
        )
        return pd.DataFrame(rows, columns=head)

    def labels(self, section):
        """All the text within the section's figures."""
        sources = self.root.get_element_by_id(section).xpath(".//img/@src")
        svgs = (etree.fromstring(base64.b64decode(s.split(",")[1])) for s in sources)
        return [text.text for svg in svgs for text in svg.iter("{*}text")]

    def layer(self, name):
        return gpd.read_file(self.folder / "shaking.gpkg", layer=name)


def numbers(cells):
    return cells.str.replace(",", "").astype(float).to_numpy()


def write_levees(folder):
    """The second levee, nearest to the rupture, has no Vs30 of its own."""
    lines = [[(-121.85, 36.85), (-121.72, 36.93)], [(-121.9, 37.1), (-121.89, 37.1)]]
    fields = {"levee_id": [NAME, "7"], "vs30": [180, None]}
    levees = gpd.GeoDataFrame(fields, geometry=shapely.linestrings(lines), crs=4326)
    levees.to_file(folder / "levees.geojson")
    return folder / "levees.geojson"


@pytest.fixture
def shake(run_geolevee, tmp_path):
    def run(*options, stations=None, event=EVENT):
        if stations is not None:
            stations.to_csv(tmp_path / "stations.csv", index=False)
            options = (*options, "--stations", tmp_path / "stations.csv")
        out = tmp_path / "out"
        result = run_geolevee("shake", "--event", event, "-o", out, "--json", *options)
        page = Page(out)
        page.result = result
        return page

    return run


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are built but not rendered, which takes most of the time."""
    monkeypatch.setattr(shaking, "embed", lambda *_, **__: "")


@pytest.fixture(scope="module")
def page(run_geolevee, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    stations = pd.read_csv(STATIONS, dtype={"station": str})
    stations.loc[:2, "station"] = ["<b>dead</b>", "blank", "listed"]
    stations.loc[0, ["pga", "pgv"]] /= 200
    stations.loc[1, ["pga", "pgv"]] = np.nan
    stations.to_csv(folder / "stations.csv", index=False)
    run_geolevee(
        *("shake", "--event", EVENT, "--stations", folder / "stations.csv"),
        *("--levees", write_levees(folder), "--vs30", example_path("vs30.tif")),
        *("--cell", 1000, "--reject", "listed", "-o", folder / "out"),
    )
    return Page(folder / "out")


def test_the_headline_is_the_geopackages_highest_sample(page):
    points, stations = page.layer("points"), page.layer("stations")
    for (_, row), name in zip(
        page.table("headline").iterrows(), ("pga", "pgv"), strict=True
    ):
        peak, used = points.loc[points[name].idxmax()], stations[f"{name}_used"]
        ends = peak[name] * np.exp(np.array([-1.645, 1.645]) * peak[f"{name}_sigma"])
        assert row["Highest estimate"] == f"{peak[name]:.3g}"
        shown = [float(end) for end in row["90% interval"].split(" to ")]
        assert shown == pytest.approx(ends, rel=0.005)
        assert row["Where"].endswith(f"{peak.levee_id} at {peak.chainage_m:,.0f} m")
        assert int(row["Stations in use"]) == used.sum() == len(stations) - 3
    assert f"is {points.pga.max():.3g} g" in page.text("headline")


def test_each_stretch_stays_within_a_tenth_of_its_peak(page):
    points, table = page.layer("points"), page.table("stretches")
    assert set(table["Levee"]) == {NAME, "7"}
    columns = (numbers(table[name]) for name in ("From (m)", "To (m)", "PGA (g)"))
    for levee, start, end, shown in zip(table["Levee"], *columns, strict=True):
        along = points[points.levee_id == levee]
        inside = along.chainage_m.between(start - 0.5, end + 0.5)
        beside = along.chainage_m.between(start - 51, end + 51) & ~inside
        peak = along.pga[inside].max()
        assert shown == pytest.approx(peak, rel=0.005)
        assert along.pga[inside].min() >= 0.9 * peak
        assert (along.pga[beside] < 0.9 * peak).all()


def test_the_page_is_offline_and_names_stay_text(page):
    outside = "//*[@src][not(starts-with(@src,'data:'))] | //a[not(@href='#warnings')]"
    assert not page.root.xpath(f"//link | //b | {outside}")
    assert not any(NAME in script for script in page.root.xpath("//script/text()"))
    assert {NAME, "levee 7", "direct kriging"} <= set(page.labels("profiles"))
    assert {"PGA (g)", "PGV (cm/s)", "Rupture"} <= set(page.labels("map"))
    for section in page.root.xpath("//section[figure]"):
        assert section.xpath("figure[last()]/figcaption")


def test_every_station_left_out_has_its_reason(page):
    notes = page.layer("stations").set_index("station")["note"]
    decisions = page.table("outliers")
    assert list(decisions["Station"]) == ["<b>dead</b>"] * 2 + ["listed"] * 2
    assert all(row.Reason in notes[row.Station] for row in decisions.itertuples())
    assert set(decisions["Used"]) == {"no"}
    assert set(page.table("unused")["Stations"]) == {"blank"}


def test_station_counts_match_the_layer(page):
    used = page.layer("stations").query("pga_used")
    limits = {"rrup_km": (20, 50), "vs30": (180, 360), "pga": (0.1, 0.5)}
    expected = [
        count.sum()
        for name, (low, high) in limits.items()
        for count in (
            used[name] < low,
            used[name].between(low, high),
            used[name] > high,
        )
    ]
    shown = page.root.xpath("//*[@id='counts']//strong/text()")
    assert [int(count) for count in shown] == expected


def test_warnings_parameters_and_checksums_are_the_runs(page):
    metadata = read_metadata(page.folder / "shaking.gpkg", kind="shaking")
    assert page.root.xpath("//*[@id='warnings']//li/text()") == metadata["warnings"]
    fitted, pga = page.table("fitted").iloc[0], metadata["measures"]["pga"]
    assert fitted["Event term (ln)"] == f"{pga['event_term']:.3g}"
    assert fitted["Nugget"] == f"{pga['covariance']['nugget']:.3g}"
    assert metadata["component"] in page.text("fitted")
    assert hashlib.sha256(EVENT.read_bytes()).hexdigest() in page.text("checksums")


def test_the_model_is_cross_validated_as_by_hand(page):
    """The method `model` predicts a fold by the mean residual of the others."""
    residual = page.layer("stations").query("pga_used")["pga_residual"].to_numpy()
    folds = comparisons.random_folds(len(residual), 5)
    errors = np.array([residual[folds != fold].mean() for fold in folds]) - residual
    scores = (
        page.table("validation").set_index("Method")["RMS error (ln)"].astype(float)
    )
    assert len(scores) == 5
    assert scores["model"] == pytest.approx(np.sqrt(np.mean(errors**2)), abs=6e-4)
    ours = float(page.table("headline")["RMS error (ln)"][0])
    assert ours == scores["auto (this run)"] < scores["model"]


@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize(
    ("count", "method"),
    [(0, "auto"), (1, "auto"), (5, "shakemap"), (12, "model"), (20, "direct")],
)
def test_few_stations_null_estimates_and_no_grid(shake, tmp_path, count, method):
    stations = pd.read_csv(STATIONS).head(count) if count else None
    options = ("--levees", write_levees(tmp_path), "--method", method, "--im", "pga")
    page = shake(*options, "--no-raster", stations=stations)
    headline, missing_km = page.text("headline"), page.layer("levees").length_m[1] / 1e3
    assert f"is {page.layer('points').pga.max():.3g} g" in headline
    assert (f"{missing_km:.3g} km has no estimate" in headline) == (method != "direct")
    assert ("this is the model alone" in headline) == (count == 0)
    assert page.has("differences") == (count > 0 and method != "direct")
    assert page.has("semivariogram") == (count >= 3)
    assert (f"{method} (this run)" in page.text("validation")) == (count >= 10)
    assert "failed" not in page.text("validation")
    # Direct kriging lacks the stations for a variogram, which only the page says.
    assert ("no variogram" in page.text("validation")) == (0 < count < 15)
    assert "variogram" not in page.result.stderr + str(page.result.stdout)
    assert "Cross-validating" not in page.result.stderr


@pytest.mark.usefixtures("undrawn")
def test_a_failed_comparison_is_stated_and_the_run_stands(shake, monkeypatch):
    def fail(*_):
        raise np.linalg.LinAlgError("singular")

    monkeypatch.setattr(comparisons, "cross_validate", fail)
    page = shake("--no-raster", "--im", "pga", stations=pd.read_csv(STATIONS))
    assert "PGA by auto failed, and is left out: singular" in page.text("validation")
    assert "no levees or sites" in page.text("headline")


@pytest.mark.usefixtures("undrawn")
def test_sites_only_with_a_point_source_and_many_measures(shake, tmp_path):
    event = json.loads(EVENT.read_text("utf-8")) | {"planes": []}
    (tmp_path / "event.json").write_text(json.dumps(event))
    sites = {"name": ["far", NAME, "wet"], "lon": [-122.4, -121.9, -122], "lat": 37.1}
    pd.DataFrame(sites | {"vs30": [300, 300, None]}).to_csv(
        tmp_path / "sites.csv", index=False
    )
    stations = pd.read_csv(STATIONS).head(20)
    stations = stations[["station", "lon", "lat", "vs30", "pga", "pgv"]].assign(
        sa_0p1=stations.pga * 1.5, sa_0p3=stations.pga * 2, sa_1p0=stations.pga
    )
    page = shake(
        *("--sites", tmp_path / "sites.csv", "--no-raster", "--method", "residual"),
        *("--im", "pga,pgv,sa0.1,sa0.3,sa1.0"),
        stations=stations,
        event=tmp_path / "event.json",
    )
    layer, overview = page.layer("sites"), page.table("headline")
    assert list(page.table("sites")["Site"]) == [f"2 ({NAME})", "1 (far)"]
    highest = layer[["pga", "pgv", "sa_0p1", "sa_0p3", "sa_1p0"]].max()
    assert numbers(overview["Highest estimate"]) == pytest.approx(highest, rel=0.005)
    others = page.table("validation", -1).iloc[0]
    assert others["residual"] == overview["RMS error (ln)"].iloc[-1]
    for words in ("no estimate at 1 of", "rupture is unknown", "first 4 of the 5"):
        assert words in page.text("headline")


@pytest.mark.usefixtures("undrawn")
def test_thinning_is_stated_and_keeps_the_peak(shake, tmp_path, monkeypatch):
    monkeypatch.setattr(samples, "MOST_MAP_SAMPLES", 100)
    monkeypatch.setattr(comparisons, "MOST_DIRECT_STATIONS", 20)
    monkeypatch.setattr(comparisons, "most_validated", lambda _: 30)
    options = ("--levees", write_levees(tmp_path), "--spacing", 10, "--im", "pga")
    page = shake(*options, "--no-raster", stations=pd.read_csv(STATIONS))
    points = page.layer("points")
    for words in (f"of the {len(points):,} levee samples", "profile", "20 stations"):
        assert words in page.text("thinned")
    assert "PGA at 30 stations" in page.text("validation")
    assert f"is {points.pga.max():.3g} g" in page.text("headline")


def test_no_report_loads_no_drawing_library(tmp_path):
    words = ["shake", "--event", str(EVENT), "--vs30", "300", "--cell", "5000"]
    words += ["--no-report", "-o", str(tmp_path)]
    script = (
        "import sys; from geolevee.cli.main import main;"
        "main(sys.argv[1:], standalone_mode=False);"
        "sys.exit('matplotlib' in sys.modules or 'jinja2' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, *words], check=True)
    assert (tmp_path / "pga.tif").exists()
    assert not (tmp_path / "report.html").exists()


@pytest.mark.usefixtures("undrawn")
def test_a_station_kept_in_doubt_is_among_the_outlier_decisions(shake):
    stations = pd.read_csv(STATIONS, dtype={"station": str}).head(30)
    stations.loc[0, ["station", "pga"]] = "weak", stations.pga[0] / 200
    page = shake("--no-raster", "--im", "pga", "--keep", "weak", stations=stations)
    assert page.table("outliers")[["Station", "Used"]].to_numpy().tolist() == [
        ["weak", "yes"]
    ]
    assert "None." in page.text("unused")
    assert "does not count rejected outliers" in page.text("headline")


def test_sentences_are_apart_and_positions_begin_with_latitude(results):
    page = Page(results / "out")
    prose = [one.text_content() for one in page.root.iter("p")]
    assert [text for text in prose if re.search(r"\w\.[A-Z]", text)] == []
    assert page.table("sites")["Latitude, longitude"][0] == "36.8700, -121.7300"
    assert "(lat, lon)37." in page.text("fitted")
