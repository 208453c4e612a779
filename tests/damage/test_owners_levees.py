"""From levees as their owners hold them to the inspection list."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from geolevee.damage.joining import covered, worst_levels
from geolevee.damage.probit import OrderedProbit
from geolevee.damage.reaches import whole_segments
from geolevee.io.example import example_path
from geolevee.io.levees import sample_layer
from geolevee.io.survey import read_survey

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")


def shake(run_geolevee, levees, folder, *options):
    return run_geolevee(
        *("shake", "--event", example_path("event.json"), "--im", "pgv"),
        *("--levees", levees, "--vs30", 200, "--no-raster", "--no-report"),
        *("-o", folder, *options),
    ).output


def test_lists_name_levees_and_keep_their_ids(run_geolevee, levees, tmp_path):
    levees[:2].assign(name=["甲川", None]).to_file(tmp_path / "levees.gpkg")
    shake(run_geolevee, tmp_path / "levees.gpkg", tmp_path / "out", "--spacing", 500)
    printed = run_geolevee(
        *("damage", tmp_path / "out", "--threshold", "pgv=1", "--reach", 100_000),
        *("--realisations", 100, "-o", tmp_path / "damage"),
    ).output
    assert "甲川 (1), 0 to" in printed
    assert "甲川 (1)" in (tmp_path / "damage/report.html").read_text("utf-8")
    listed = pd.read_csv(tmp_path / "damage/inspection.csv", dtype=str)
    layers = [listed] + [
        gpd.read_file(file, layer=name)
        for file in tmp_path.glob("*/*.gpkg")
        for name in ("segments", "levees")
    ]
    assert len(layers) == 5
    for layer in layers:
        assert dict(layer[["levee_id", "levee_name"]].values) == {"1": "甲川", "2": "2"}


def test_places_go_by_post_and_lengths_by_the_ground(run_geolevee, tmp_path):
    # Posts every 0.2 km of river stand 0.0027°, or 299.6 m, apart on the outer bank.
    rows = [f"例川,左岸,{12 + n / 5},{36.9 + 0.0027 * n},-121.7\n" for n in range(11)]
    posts = tmp_path / "posts.csv"
    posts.write_text("河川名,左右岸,距離標,緯度,経度\n" + "".join(rows), "cp932")
    shake(run_geolevee, posts, tmp_path / "out")
    run_geolevee(
        *("damage", tmp_path / "out", "--threshold", "pgv=0.01", "--reach", 1000),
        *("--realisations", 100, "--no-report", "-o", tmp_path / "damage"),
    )
    listed = pd.read_csv(tmp_path / "damage/inspection.csv").sort_values("from_m")
    assert listed[["from_m", "to_m"]].values.tolist() == [[12e3, 13e3], [13e3, 14e3]]
    assert listed.from_lat.tolist() == [36.9, 36.9135]
    for name in ("length_m", "expected_m"):
        assert listed[name].tolist() == pytest.approx([1498.2] * 2, abs=0.2)


def test_surveys_join_by_chainage_or_by_ground():
    line = gpd.GeoSeries.from_wkt(["LINESTRING (0 0, 300 0)"], crs=6677)
    levee = gpd.GeoDataFrame({"from_m": [1000], "to_m": [1400]}, geometry=line)
    segments = sample_layer(levee, spacing_m=100).segments()
    row = {"levee_id": ["1"], "from_m": [1140], "to_m": [1240], "damage": [1]}
    drawn = gpd.GeoSeries.from_wkt(["LINESTRING (105 0, 180 0)"], crs=6677)
    for source in (pd.DataFrame(row), gpd.GeoDataFrame(geometry=drawn)):
        survey = read_survey(source)
        assert worst_levels(survey, np.ones(1, int), segments, 9).tolist() == [
            0,
            1,
            1,
            0,
        ]
        assert covered(survey, segments, 9).tolist() == [False, True, False, False]


def test_short_pieces_do_not_make_the_levee_look_stronger():
    """Spots of damage fall at random, so that 50 m has a known curve."""
    generator, count = np.random.default_rng(0), 4000
    ln_pgv = generator.normal(np.log(40), 0.5, count)
    rate = -np.log(1 - ndtr((ln_pgv - np.log(50)) / 0.6))
    spots_m = np.arange(count).repeat(generator.poisson(rate)) * 50.0
    spots_m += generator.uniform(0, 50, len(spots_m))
    ends_m = np.union1d(
        np.arange(count + 1) * 50, generator.uniform(0, 50 * count, count)
    )
    pieces = pd.DataFrame({"levee_id": "A", "from_m": ends_m[:-1], "to_m": ends_m[1:]})
    level = np.histogram(spots_m, ends_m)[0].clip(max=1)
    x = ln_pgv[(ends_m[:-1] // 50).astype(int)]

    def median(x, level):
        probit = OrderedProbit(x, 0 * x, level.astype(int), ("1",))
        return probit.medians(probit.fit())[0]

    groups, used = np.full(len(x), ""), np.ones(len(x), bool)
    counted = whole_segments(pieces, 50, groups, level, used)
    whole = np.isfinite(counted)
    assert whole.sum() == count
    assert median(x[whole], counted[whole]) == pytest.approx(50, rel=0.04)
    assert median(x, level) > 70
