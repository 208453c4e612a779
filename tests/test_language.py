"""The catalogues are whole, and a run in Japanese shows no English but stores it."""

import base64
import html
import json
import re
import warnings
import zipfile
from contextlib import closing
from pathlib import Path
from sqlite3 import connect

import geopandas as gpd
import lxml.html
import openpyxl
import pandas as pd
import pytest
import shapely
from matplotlib import font_manager
from matplotlib.figure import Figure
from messages import package_messages
from replay_server import Replay
from synthetic_services import jma_message, serve_jma
from update_catalogues import CATALOGUES, carried, read

import geolevee as gl
from geolevee.errors import name_some
from geolevee.io.example import example_path
from geolevee.language import catalogue, current_language, speaking, tr, translated
from geolevee.parallel import Workers
from geolevee.report import figures, shaking_tables

# Markup, a placeholder, a format and one of our own headings.
NAMES = ["</b>{0}%s", "Note"]
ENGLISH = re.compile(r"(?<![\w./-])[A-Za-z][a-z]*,? [a-z]{2,}(?![\w.=-]*[_.=]\w)\b")
COMMANDS_AND_CITATIONS = re.compile(r"geolevee \w+|--[\w-]+ \w*|et al|\w+ and [A-Z]\w+")
EVERY_CATALOGUE = pytest.mark.parametrize(
    "path", CATALOGUES, ids=lambda path: path.parts[-3]
)


@EVERY_CATALOGUE
def test_every_message_is_translated(path):
    known, wanted = read(path), CATALOGUES[path]()
    lacking = sorted(message for message in wanted if not known.get(message))
    assert lacking == [], "run `make translations`, and translate these"
    assert sorted(known.keys() - wanted) == [], "run `make translations`"


@EVERY_CATALOGUE
def test_placeholders_and_markup_agree(path):
    def fixed(text):
        return set(re.findall(r"\{\w+|</?\w+[^<>]*>|--[a-z][a-z0-9-]*[a-z0-9]", text))

    differing = [
        message
        for message, words in read(path).items()
        if words and fixed(message) != fixed(words)
    ]
    assert differing == []


def test_the_package_reads_its_catalogue_as_babel_does():
    path = Path(gl.__file__).parent / "locale/ja.po"
    assert catalogue("ja") == {key: one for key, one in read(path).items() if one}


def test_a_new_warning_and_a_new_caption_are_found(tmp_path):
    (tmp_path / "a.py").write_text(
        "def check(rows, few):\n"
        '    warn(f\'{len(rows):,} gates are {"shut" if few else "open"}. Look.\')\n'
        '    axes.plot(rows, label="gates")\n'
    )
    (tmp_path / "a.html").write_text('{{ figure(image, "Gates by age.") }}')
    assert package_messages(tmp_path) - package_messages(tmp_path / "none") == {
        "{count:g} gates are shut.",
        "{count:g} gates are open.",
        "Look.",
        "gates",
        "Gates by age.",
    }


def test_a_translation_follows_a_renamed_placeholder():
    assert carried("{b} of {c:g}", {"{a} of {b:g}": "{b}の{a:t}"}) == "{c}の{b:t}"


def test_each_sentence_is_found_again_from_its_english():
    """No message is taken for another, which would show the wrong warning."""

    def filled(text):
        return re.sub(r"\{(\w+)(:\w+)?\}", lambda one: values[one[1]], text)

    wrong = []
    with speaking("ja"):
        for message, words in catalogue("ja").items():
            names = re.findall(r"\{(\w+)", message)
            values = {name: str(101 + at) for at, name in enumerate(names)}
            values["measure"] = "SA(1.0)"
            if message.endswith(".") and translated(filled(message)) != filled(words):
                wrong.append(message)
    assert wrong == []


def test_joined_messages_are_translated_and_names_are_not():
    names = name_some(["St. Note", "{count}", "100%", "Levee"], most=3)
    english = f"Who knows. PGA: 4 rejected as outliers: {names}. Check its unit."
    with speaking("ja"):
        assert translated(english) == (
            "Who knows. PGA: 4 点を外れ値として除外しました: "
            "St. Note, {count}, 100% ほか 1 件。単位を確認してください。"
        )
        assert translated("0.5 g") == "0.5 g（490 gal）"
    assert translated(english) == english


def test_a_message_holds_an_inner_one_and_not_the_next():
    scheme = "3 random folds (seed 0), all refitted"
    note = "fill of unnamed material is treated as sand"
    with speaking("ja"):
        assert translated(f"PGA (g): 83 stations scored, 0 not; {scheme}") == (
            f"PGA (g): 評価した観測点 83、対象外 0。{translated(scheme)}"
        )
        assert translated(f"{note}; {note}") == "; ".join([translated(note)] * 2)


def test_the_language_reaches_worker_threads_and_ends_with_the_block():
    with speaking("ja"):
        assert set(Workers(2).map(lambda _: tr("Levee"), range(4))) == {"堤防"}
    assert current_language() == "en"


def test_japanese_keeps_its_width_with_no_japanese_font(monkeypatch):
    fonts = [one for one in font_manager.fontManager.ttflist if "DejaVu" in one.name]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", fonts)
    monkeypatch.setattr(figures, "_japanese_fonts", list)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with figures.figure_style():
            figure = Figure(dpi=72)
            text = figure.text(0, 0.5, "信濃川左岸" * 2, size=20)
        (drawn,) = figure_texts(figures.embed(figure))
        with figures.figure_style():
            assert text.get_window_extent().width > 0.95 * 10 * 20
    assert drawn == "信濃川左岸" * 2


def figure_texts(page):
    images = re.findall(r'svg\+xml;base64,([^"]*)', page)
    svg = "".join(base64.b64decode(one).decode() for one in images)
    return [html.unescape(one) for one in re.findall(r">([^<]+)</text>", svg)]


def page_texts(path):
    page = path.read_text("utf-8")
    root = lxml.html.fromstring(page)
    texts = root.xpath("//text()[not(parent::script or parent::style)] | //@alt")
    for data in root.xpath("//script[@id='map-data']/text()"):
        words = json.dumps(json.loads(data) | {"towns": []}, ensure_ascii=False)
        texts += re.findall(r'"([^"]*)"', words)
    return [*texts, *figure_texts(page)]


def english_in(texts):
    plain = (COMMANDS_AND_CITATIONS.sub("", text) for text in texts)
    return sorted({text for text in plain if ENGLISH.search(text)})


def styles_of(path):
    with closing(connect(path)) as database:
        return "".join(
            qml for (qml,) in database.execute("SELECT styleQML FROM layer_styles")
        )


@pytest.fixture(scope="module")
def japanese(tmp_path_factory, run_geolevee):
    """The example's commands in Japanese: their folder, and what each printed."""
    folder = tmp_path_factory.mktemp("ja")
    survey = example_path("damage/synthetic_survey.csv")
    commands = [
        ["demo", folder / "out"],
        ["damage", folder / "out", "--threshold", "pga=0.4", "-o", folder / "risk"],
        ["liquefaction", folder / "out", "--borings", example_path("liquefaction")],
        ["fragility", folder / "out", "--survey", survey, "-o", folder / "curves"],
    ]
    commands[2] += ["-o", folder / "liquefaction"]
    return folder, [run_geolevee(*one, "--language", "ja").output for one in commands]


def test_the_example_leaves_no_english(japanese):
    folder, printed = japanese
    texts = [line for output in printed for line in output.splitlines()]
    for report in folder.glob("*/report.html"):
        texts += page_texts(report)
        assert "言語モデルによる翻訳" in report.read_text("utf-8")
    for book in folder.glob("*/inspection.xlsx"):
        for sheet in openpyxl.load_workbook(book):
            texts += [str(cell) for row in sheet.values for cell in row]
    for layers in folder.glob("*/*.gpkg"):
        texts += re.findall(r'(?:label|<alias [^>]*name)="([^"]*)"', styles_of(layers))
    names = [*gpd.read_file(example_path("levees.geojson"))["name"]]
    names += [*gl.read_stations(example_path("stations.csv"))["station"]]
    given = re.compile("|".join(map(re.escape, sorted(names, key=len, reverse=True))))
    assert len(texts) > 2000
    assert english_in(given.sub("", text) for text in texts) == []


def test_the_first_hour_in_japan_leaves_no_english(run_geolevee, tmp_path, monkeypatch):
    line = shapely.LineString([(137.86, 37.04), (137.87, 37.04)])
    levees, out, risk = tmp_path / "levees.gpkg", tmp_path / "out", tmp_path / "risk"
    gpd.GeoDataFrame({"name": ["左岸"]}, geometry=[line], crs=4326).to_file(levees)
    agency = Replay()
    serve_jma(agency, jma_message())
    monkeypatch.setenv("GEOLEVEE_JMA_URL", agency.url)
    monkeypatch.setenv("GEOLEVEE_CACHE", str(tmp_path / "cache"))
    shake = ["shake", "--event", "jma:latest", "--levees", levees, "--vs30", 200]
    commands = [
        ["fetch", "--list", "jma"],
        [*shake, "--no-raster", "-o", out],
        ["damage", out, "--threshold", "jma=5-", "-o", risk],
        ["inspect", example_path("stations.csv"), "--rows", 0],
    ]
    try:
        printed = [run_geolevee(*one, "--language", "ja").output for one in commands]
    finally:
        agency.stop()
    texts = "".join(printed).splitlines()
    texts += [*page_texts(out / "report.html"), *page_texts(risk / "report.html")]
    assert english_in(text.replace("lon, lat", "") for text in texts) == []
    lone_words = re.compile(r"[A ]intensity|assumed|Role|VXSE\d+ of")
    assert list(filter(lone_words.search, texts)) == []
    assert "震度 5弱以上（4.5 以上）" in printed[2]
    # Translated, the key of this setting would read as "reverse fault".
    assert "reverse" in texts


def test_english_would_be_noticed():
    texts = ["堤防 It is unknown.", "geolevee shake の警告", "San Jose"]
    assert english_in(texts) == texts[:1]


def test_pga_is_also_in_gal(japanese):
    folder, printed = japanese
    highest = gl.read_shaking(folder / "out").levees["pga_max"].max()
    g, gal = re.search(r"([\d.]+) g（([\d,]+) gal）", printed[0]).groups()
    assert float(g) == pytest.approx(highest, rel=0.005)
    assert float(gal.replace(",", "")) == pytest.approx(981 * highest, rel=0.005)
    headings, first, *_ = openpyxl.load_workbook(
        folder / "risk/inspection.xlsx"
    ).active.values
    row = dict(zip(headings, first, strict=True))
    assert row["最大加速度の最大値 (gal)"] == pytest.approx(
        980.665 * row["最大加速度の最大値 (g)"]
    )


def test_what_programs_read_is_the_same_in_both_languages(japanese, run_geolevee):
    folder, _ = japanese
    command = ["damage", folder / "out", "--threshold", "pga=0.4", "--no-report"]
    command += ["-o", folder / "both", "--overwrite", "--json", "--language"]
    found = []
    for language in ("en", "ja"):
        data = json.loads(run_geolevee(*command, language).stdout)
        with closing(connect(folder / "both/damage.gpkg")) as database:
            stored = [one for one in database.iterdump() if "shaking" in one]
        files = [folder / "both" / name for name in ("inspection.csv", "study.toml")]
        found.append((data, stored, [one.read_bytes() for one in files]))
    shown = found[1][0].pop("translated")
    assert found[0][1]
    assert found[0] == found[1]
    assert english_in(shown["warnings"]) == []
    assert "期待値" in shown["text"]


def test_a_result_saves_in_its_own_language_and_names_stay_text(tmp_path):
    lines = [[(-121.8, lat), (-121.79, lat)] for lat in (36.88, 36.9)]
    levees = gpd.GeoDataFrame(
        {"name": NAMES}, geometry=list(map(shapely.LineString, lines)), crs=4326
    )
    event = example_path("event.json")
    shaking = gl.shake(
        event=event, levees=levees, levee_id="name", vs30=250, im="pgv", raster=False
    )
    risk = gl.assess_damage(shaking, threshold="pgv=10", language="ja")
    assert current_language() == "en"
    assert "期待値" in repr(risk)
    risk.save(tmp_path)

    page = (tmp_path / "report.html").read_text("utf-8")
    assert set(NAMES) <= set(lxml.html.fromstring(page).xpath("//td/text()"))
    assert set(NAMES) <= set(figure_texts(page))
    assert any("with no station" in one for one in shaking.warnings)
    assert "観測点がないため" in page
    with zipfile.ZipFile(tmp_path / "inspection.kmz") as kmz:
        assert "&lt;/b&gt;{0}%s、距離標" in kmz.read("doc.kml").decode()


def test_a_common_error_is_in_japanese(run_geolevee, tmp_path):
    command = ["damage", tmp_path, "--threshold", "pga=300", "-o", tmp_path / "risk"]
    printed = run_geolevee(*command, "--language", "ja", exit_code=2).output
    assert english_in([printed]) == []


@pytest.mark.parametrize(("levee", "shown"), [("3", "堤防 3"), ("sand", "sand")])
def test_a_numbered_levee_is_named_in_japanese_and_a_name_is_kept(levee, shown):
    segment = pd.Series({"levee_id": levee, "from_m": 0, "to_m": 50})
    with speaking("ja"):
        where = translated(shaking_tables._where("segments", 0, segment))
        peak = translated(shaking_tables.place_of({"Levee": levee, "Peak at (m)": 50}))
    assert where == f"{shown}、距離標 0〜50 m"
    assert peak.startswith(shown)
    assert " at" not in peak
