"""QGIS in Japanese."""

import re
import sys

import pandas as pd
import pytest

KANA = re.compile("[ぁ-ヿ]")


@pytest.fixture(scope="module")
def japanese(new_profile):
    with new_profile().session("ja_JP") as call:
        call("set_variable", "GEOLEVEE_PYTHON", sys.executable)
        yield call


def test_after_an_earthquake(japanese, example, out):
    log = japanese(
        "run_dialog",
        "earthquake",
        EVENT=example / "event.json",
        STATIONS=example / "stations.csv",
        LEVEES=example / "levees.geojson",
        VS30_VALUE=200,
        THRESHOLD="pgv=20",
        SPACING=500,
        NO_RASTER=True,
        OUTPUT=out,
    )
    listed = pd.read_csv(out / "inspection" / "inspection.csv")
    assert japanese("rows", "=stretches", "rank") == [[n] for n in listed["rank"]]
    ending = log.partition("finished")[2]
    assert "確率" in ending
    assert f"1. {listed['levee_name'][0]}" in ending
    warnings = re.findall("^警告: (.*)", log, re.MULTILINE)
    assert warnings
    assert all(map(KANA.search, warnings))
    assert f"警告（{len(warnings)} 件）" in ending
    assert len(set(warnings)) == len(warnings)
    assert japanese("messages")[0]["buttons"][-2:] == ["点検リスト", "印刷レイアウト"]
    assert 'lang="ja"' in (out / "inspection" / "report.html").read_text("utf-8")
    assert "言語モデル" in japanese("algorithms")["earthquake"]["help"]

    # The user's choice wins; and a ranking on its own still names its earthquake.
    japanese("clear")
    given = {"SHAKING": out / "shaking", "THRESHOLD": "pgv=20", "OUTPUT": out / "2"}
    assert "expected on" in japanese("run", "damage", LANGUAGE="en", **given)["log"]
    layout = japanese("print_layout", STRETCHES=japanese("layer_id", "=stretches"))
    assert "点検する区間" in layout["labels"]
    first = listed.iloc[0]
    assert layout["rows"][0][1] == f"{first['levee_name']} ({first['levee_id']})"
    assert any(text.startswith("1989 Loma Prieta\n") for text in layout["labels"])

    japanese("clear")
    error = japanese("run", "damage", **given)["error"]
    assert "「以前の結果を置き換える」" in error
    assert "--overwrite" not in error
    (study := out / "english.toml").write_text('language = "en"\n')
    assert "--language" not in japanese("run", "damage", STUDY=study, **given)["log"]


def test_the_language_may_come_from_the_command_line(new_profile):
    with new_profile().session("--lang ja") as call:
        assert KANA.search(call("algorithms")["earthquake"]["help"])
