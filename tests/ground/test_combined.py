"""Synthetic logs with both Vs and N. In sand, road-bridge makes N = 8 into 160 m/s."""

import math
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geolevee import estimate_vs30
from geolevee.errors import GeoleveeWarning
from geolevee.ground.boring import BlowCount, Boring, Layer
from geolevee.ground.columns import ColumnSettings, logged_ground
from geolevee.ground.spt import SptSettings
from geolevee.ground.velocity import intervals_below, join_intervals
from geolevee.ground.vs30 import boring_vs30, published_extrapolation
from geolevee.io.borings.reader import read_borings
from geolevee.io.example import example_path
from geolevee.io.output.geopackage import read_layer

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.errors.GeoleveeWarning")

CASE = Path(__file__).parents[1] / "cases/levees/short-vs-log/borings.csv"
SPT = SptSettings("road-bridge")


def table(metres_of_vs, metres_of_n):
    rows = [
        f"B,{m},sand,{8 if m in metres_of_n else ''},{320 if m in metres_of_vs else ''}"
        for m in range(1, 36)
    ]
    return "\n".join(["boring,bottom_m,soil,n_value,vs", *rows])


def xml(metres_of_vs, metres_of_n):
    def element(tag, **children):
        inner = "".join(f"<{tag}_{k}>{v}</{tag}_{k}>" for k, v in children.items())
        return f"<{tag}>{inner}</{tag}>"

    core = element("岩石土区分", 下端深度=35, 岩石土名="砂")
    for m in metres_of_vs:
        core += element("S波試験", 上端深度=m - 1, 下端深度=m, 速度=320)
    for m in metres_of_n:
        core += element("標準貫入試験", 開始深度=m - 0.5, 合計打撃回数=8, 合計貫入量=30)
    return f'<ボーリング情報 DTD_version="3.00">{core}</ボーリング情報>'


def vs30_of(boring):
    return boring_vs30(boring, published_extrapolation("boore11"), SPT)


def sand(intervals, n_values):
    measured, _ = join_intervals(intervals, name="B")
    return Boring(
        "B",
        layers=(Layer(40, "sand"),),
        blow_counts=tuple(BlowCount(*one) for one in n_values),
        measured=measured,
        vs_below_gap=intervals_below(measured, intervals, name="B")[0],
    )


@pytest.mark.parametrize("form", [table, xml])
@pytest.mark.parametrize(
    ("metres_of_vs", "metres_of_n", "note"),
    [
        (range(1, 7), range(1, 36), "continued downward"),
        (range(1, 7), range(7, 36), "continued downward"),
        (range(1, 7), range(12, 36), "continued downward"),
        (range(9, 36), range(1, 9), "fill a gap"),
        (range(9, 15), range(1, 36), "continued downward"),
        ([*range(1, 5), *range(15, 36)], range(5, 15), "fill a gap"),
    ],
)
def test_n_serves_wherever_vs_is_missing(
    tmp_path, form, metres_of_vs, metres_of_n, note
):
    (tmp_path / "log").write_text(form(metres_of_vs, metres_of_n), encoding="utf-8")
    (boring,) = read_borings(tmp_path).borings
    measured_m = sum(m <= 30 for m in metres_of_vs)
    measured_s, inferred_s = measured_m / 320, (30 - measured_m) / 160
    total_s = measured_s + inferred_s
    found = vs30_of(boring)
    assert found.vs30 == pytest.approx(30 / total_s)
    assert found.sigma == pytest.approx(
        (0.1 * measured_s + 0.37 * inferred_s) / total_s
    )
    assert found.source == "measured+spt:road-bridge"
    ground = logged_ground(boring, ColumnSettings(SPT))
    assert (ground.depth_m, ground.vs_source) == (35, "measured+road-bridge")
    assert note in str(found.notes)
    assert note in str(ground.notes)


@given(st.floats(0, 28), st.floats(0.1, 30))
def test_a_measurement_that_agrees_with_n_only_narrows_sigma(top_m, thickness_m):
    found = vs30_of(sand([(top_m, top_m + thickness_m, 160)], [(0, 40, 8)]))
    assert found.vs30 == pytest.approx(160)
    assert 0.1 <= found.sigma < 0.37


def test_a_continued_log_that_is_still_short_is_extrapolated():
    found = vs30_of(sand([(0, 4, 160)], [(4, 9, 8)]))
    assert (found.source, found.depth_m) == ("measured+spt:road-bridge+boore11", 10)
    from_10_m = 0.084 * math.log(10)
    assert found.sigma == pytest.approx(math.hypot(0.04 + 0.6 * 0.37, from_10_m))


def test_ground_that_neither_log_covers_ends_the_profile():
    found = vs30_of(sand([(0, 6, 200), (25, 40, 300)], [(15, 40, 8)]))
    assert (found.source, found.depth_m) == ("extrapolated:boore11", 6)
    assert "too far below the Vs log" in found.notes[0]


def test_a_stiff_crust_is_not_bedrock_if_n_is_low_beneath_it():
    boring = sand([(0, 3, 450)], [(3, 20, 8), (20, 40, 60)])
    ground = logged_ground(boring, ColumnSettings(SPT))
    assert (ground.depth_m, ground.reaches_bedrock) == (20, True)


def test_blow_counts_under_measured_bedrock_are_no_source():
    boring = sand([(0, 10, 150), (10, 20, 600)], [(0, 40, 60)])
    ground = logged_ground(boring, ColumnSettings(SPT))
    assert (ground.depth_m, ground.vs_source, ground.notes) == (10, "measured", ())


def test_six_metres_of_vs_do_not_hide_the_soft_clay_from_vs30():
    with pytest.warns(GeoleveeWarning, match="continued downward"):
        points = estimate_vs30(CASE)
    assert points["vs30"].tolist() == pytest.approx([165, 165], abs=2)


def test_six_metres_of_vs_do_not_hide_the_soft_clay_from_transfer(
    tmp_path, run_geolevee
):
    motions = example_path("event.json").parent / "spectra" / "motions.csv"
    # A field needs six borings.
    logs = pd.read_csv(CASE)
    copies = [logs.assign(lat=logs["lat"] + 0.01 * step) for step in range(3)]
    pd.concat(copies).to_csv(tmp_path / "logs.csv", index=False)
    inputs = ["--borings", tmp_path / "logs.csv", "--motions", motions]
    run = run_geolevee("transfer", *inputs, "--no-report", "--jobs", 1, "-o", tmp_path)
    assert "continued downward" in run.output
    borings = read_layer(tmp_path / "transfer.gpkg", "borings")
    assert borings["bedrock_m"].tolist() == [30] * 6
    assert borings["predominant_hz"].tolist() == pytest.approx([1.2] * 6, abs=0.15)


def test_tests_that_end_with_the_vs_log_do_not_continue_it():
    boring = replace(sand([(0, 20, 200)], [(0, 19.45, 8)]), layers=(Layer(25, "rock"),))
    ground = logged_ground(boring, ColumnSettings(SPT))
    assert (ground.depth_m, ground.reaches_bedrock, ground.notes) == (20, False, ())
