"""The reports in Chromium, which can reach nothing but this computer."""

import json
import os
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import lognorm, norm

from geolevee.io.output.styles import PROBABILITY, class_colours
from geolevee.measures import parse_measures
from geolevee.report import interactive, page
from geolevee.report.shaking_map import shaking_map

MAP = "document.getElementById('zoomable').map"
ONLY_MAP = """{% extends "base.html" %}{% from "macros.html" import zoomable %}
{% block content %}{{ zoomable(map) }}{% endblock %}"""


class Browser:
    def __init__(self, driver):
        self.driver, self.run = driver, driver.execute_script

    def open(self, path):
        self.requests()
        self.driver.get(path.as_uri())

    def find(self, selector):
        return self.driver.find_elements("css selector", selector)

    def wait(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        return WebDriverWait(self.driver, 30, 0.05).until(lambda _: condition())

    def requests(self):
        """Those since the last call, whether or not they were answered."""
        log = self.driver.get_log("performance")
        events = [json.loads(entry["message"])["message"] for entry in log]
        sent = [one for one in events if one["method"] == "Network.requestWillBeSent"]
        urls = [one["params"]["request"]["url"] for one in sent]
        return [url for url in urls if not url.startswith(("data:", "chrome"))]

    def click_at(self, point):
        from selenium.webdriver import ActionChains

        view = f"[{point.y}, {point.x}], 17, {{animate: false}}"
        self.run(f"{MAP}.closePopup().setView({view}).getContainer().scrollIntoView()")
        ActionChains(self.driver, 0).click(self.find(".canvas")[0]).perform()
        return self.popup()

    def popup(self):
        self.wait(lambda: self.find(".leaflet-popup dd"))
        texts = self.run(
            "return [...document.querySelectorAll('.leaflet-popup dl > *')]"
            ".map((one) => one.textContent)"
        )
        return dict(zip(texts[::2], texts[1::2], strict=True))

    def choose(self, text):
        next(one for one in self.find("option") if one.text == text).click()


@pytest.fixture(scope="module")
def browser():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not program or not driver:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("no browser; install Debian's packages chromium and chromium-driver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program
    for argument in (
        *("--headless=new", "--disable-gpu", "--window-size=1100,900"),
        *("--disable-background-networking", "--disable-component-update"),
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ):
        options.add_argument(argument)
    logs = {"performance": "ALL", "browser": "SEVERE"}
    options.set_capability("goog:loggingPrefs", logs)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield Browser(chromium)


def layer(path, name):
    return gpd.read_file(path, layer=name).to_crs(4326)


def middle(row):
    return row.geometry.interpolate(0.5, normalized=True)


def ends(text):
    return [float(end.replace(",", "")) for end in text.split(" to ")]


@pytest.mark.parametrize("folder", ["out", "risk"])
def test_a_report_asks_for_nothing_and_names_stay_text(browser, results, folder):
    path = results / folder / "report.html"
    browser.open(path)
    first = layer(results / "out/shaking.gpkg", "segments").iloc[3]
    assert browser.click_at(middle(first))["Levee"].startswith("</script><b>")
    browser.choose("PGV (cm/s)")
    browser.find("#zoomable button")[0].click()
    browser.wait(lambda: browser.find(".town"))
    assert not browser.find("b")
    assert browser.requests() == [path.as_uri()]
    assert not browser.driver.get_log("browser")
    assert "Redistribution and use" in path.read_text("utf-8")


def test_a_click_shows_the_geopackages_values(browser, results):
    browser.open(results / "out/report.html")
    path = results / "out/shaking.gpkg"
    segments = layer(path, "segments")
    for _, row in segments.iloc[[44, 45]].iterrows():
        shown = browser.click_at(middle(row))
        assert ends(shown["Chainage (m)"]) == [round(row.from_m), round(row.to_m)]
        assert float(shown["PGA (g)"]) == pytest.approx(row.pga, rel=0.005)
        interval = lognorm(row.pgv_sigma, scale=row.pgv).interval(0.9)
        assert ends(shown["90% interval of PGV (cm/s)"]) == pytest.approx(
            interval, 0.005
        )
        interval = norm(row.mmi, row.mmi_sigma).interval(0.9)
        assert ends(shown["90% interval of MMI"]) == pytest.approx(interval, abs=0.051)
        assert shown["MMI class"] == row.mmi_class
    assert browser.click_at(middle(segments.iloc[-1]))["PGA (g)"] == "No estimate"
    site = layer(path, "sites").iloc[0]
    shown = browser.click_at(site.geometry)
    assert (shown["Site"], shown["PGA (g)"]) == ("1 (<b>Gate)", f"{site.pga:.3g}")
    browser.open(results / "out/report.html")
    browser.find("#sites tr[data-place]")[0].click()
    assert browser.popup()["Site"] == "1 (<b>Gate)"


def test_a_row_flies_to_its_stretch(browser, results):
    browser.open(results / "risk/report.html")
    stretch = layer(results / "risk/damage.gpkg", "stretches").iloc[4]
    browser.find("tr[data-place]")[4].click()
    shown = browser.popup()
    assert shown["Inspection rank"] == "5"
    start, end = ends(shown["Chainage (m)"])
    assert stretch.from_m - 0.5 <= start < end <= stretch.to_m + 0.5
    lat, lon = map(float, shown["Latitude, longitude"].split(","))
    assert stretch.geometry.distance(shapely.Point(lon, lat)) < 3e-5
    assert browser.run(f"return {MAP}.getBounds().contains([{lat}, {lon}])")
    assert browser.run(f"return {MAP}.getZoom()") >= 14


def test_a_segment_is_painted_in_the_colour_of_its_probability(browser, results):
    browser.open(results / "risk/report.html")
    row = layer(results / "risk/damage.gpkg", "segments").iloc[10]
    shown = browser.click_at(middle(row))
    assert shown["Probability for a segment"] == f"{row.p_exceed:.3f}"
    pixel = browser.run(
        f"""const at = {MAP}.project([{middle(row).y}, {middle(row).x}]);
        const {{ _tiles }} = Object.values({MAP}._layers).find((one) => one._tiles);
        const tile = _tiles[`${{at.x >> 8}}:${{at.y >> 8}}:17`].el.getContext('2d');
        return [...tile.getImageData(at.x & 255, at.y & 255, 1, 1).data];"""
    )
    number = sum(row.p_exceed > one for one in (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9))
    assert "#" + bytes(pixel[:3]).hex() == class_colours(PROBABILITY, 8)[number]


@pytest.mark.parametrize(
    ("command", "on", "off"),
    [
        ("Emulation.setEmulatedMedia", {"media": "print"}, {"media": ""}),
        ("Emulation.setScriptExecutionDisabled", {"value": True}, {"value": False}),
    ],
)
def test_on_paper_and_without_scripts_a_static_map_stands_in(
    browser, results, command, on, off
):
    def shown():
        parts = ("#zoomable", ".still img", "tbody tr")
        return [browser.find(part)[0].is_displayed() for part in parts]

    browser.open(results / "risk/report.html")
    assert shown() == [True, False, True]
    browser.driver.execute_cdp_cmd(command, on)
    try:
        browser.open(results / "risk/report.html")
        assert shown() == [False, True, True]
    finally:
        browser.driver.execute_cdp_cmd(command, off)


def write_synthetic_map(path, count, lon, lat, measures="pga"):
    """Levees of up to 1,000 segments, running east, with random values."""
    number, generator = np.arange(count), np.random.default_rng(0)
    x, y = lon + number % 1000 * 5e-4, lat + number // 1000 * 5e-3
    corners = np.array([[x, y], [x + 5e-4, y]]).transpose(2, 0, 1)
    corners[..., 0] = (corners[..., 0] + 180) % 360 - 180
    columns = {"levee_id": (number // 1000).astype(str), "from_m": number * 50.0}
    columns |= {"to_m": (number + 1) * 50.0, "vs30": generator.uniform(150, 500, count)}
    measures, stations = parse_measures(measures), ["station", "lon", "lat", "note"]
    for name in (one.column for one in measures):
        columns[name], columns[f"{name}_sigma"] = generator.uniform(
            0.1, 0.7, (2, count)
        )
        stations += [name, f"{name}_used"]
    segments = gpd.GeoDataFrame(
        columns, geometry=shapely.linestrings(corners), crs=4326
    )
    nothing = gpd.GeoDataFrame(pd.DataFrame(columns=stations), geometry=[], crs=4326)
    layers = {"segments": segments, "stations": nothing, "rupture": nothing}
    template = page._environment().from_string(ONLY_MAP)
    page.write_page(path, template, title="", map=shaking_map(layers, measures, None))
    return segments


def test_100000_segments_across_the_date_line_are_small_and_answer(browser, tmp_path):
    path = tmp_path / "map.html"
    segments = write_synthetic_map(path, 100_000, 179.8, -17, "pga,pgv,sa0.3,sa1.0")
    # benchmarks/report_size.py weighs whole reports.
    assert path.stat().st_size < 11e6
    browser.open(path)
    row = segments.iloc[98_765]
    shown = browser.click_at(shapely.Point(middle(row).x + 360, middle(row).y))
    assert shown["Chainage (m)"] == "4,938,250 to 4,938,300"
    assert shown["SA(1 s) (g)"] == f"{row.sa_1p0:.3g}"
    assert shown["Latitude, longitude"].startswith("-16.5100")
    assert ", -179.817" in shown["Latitude, longitude"]


def test_tiles_are_asked_for_only_once_chosen(browser, tmp_path, monkeypatch):
    asked = []

    class Absent(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with ThreadingHTTPServer(("127.0.0.1", 0), Absent) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        host = f"http://127.0.0.1:{server.server_port}/"
        local = [
            t._replace(url=host + t.url.split("/", 3)[3]) for t in interactive.TILES
        ]
        monkeypatch.setattr(interactive, "TILES", local)
        write_synthetic_map(tmp_path / "map.html", 3, 139.0, 37.9)
        browser.open(tmp_path / "map.html")
        assert not any("USGS" in one.text for one in browser.find("option"))
        assert not asked
        browser.choose("GSI pale map (online)")
        browser.wait(lambda: "could not be loaded" in browser.find(".notice")[0].text)
        x = int((139 + 180) / 360 * 2**15)
        y = int((1 - np.arcsinh(np.tan(np.radians(37.9))) / np.pi) * 2**14)
        browser.wait(lambda: f"/xyz/pale/15/{x}/{y}.png" in asked)
        assert "地理院タイル" in browser.find(".leaflet-control-attribution")[0].text
        browser.choose("Coast and towns (offline)")
        assert not browser.find("img.leaflet-tile")
        browser.driver.get_log("browser")
        server.shutdown()
