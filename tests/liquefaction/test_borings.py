"""Whole borings under a design PGA. Every log made here is synthetic."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import geolevee as gl
from geolevee.ground.boring import BlowCount, Boring, Layer, Sample, Sounding
from geolevee.liquefaction.resistance import Conditions, resistance_of
from geolevee.liquefaction.soil_defaults import described

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")
TOKYO, OAKLAND = {"lon": 139.8, "lat": 35.7}, {"lon": -122.3, "lat": 37.8}


def log(soil="sand", n=6.0, depth_m=20, name="B", **more):
    tests = tuple(BlowCount(z - 0.15, z + 0.15, n) for z in range(1, depth_m + 1))
    given = {"layers": (Layer(depth_m + 0.15, soil),), "water_depth_m": 1.0, **TOKYO}
    return Boring(name, blow_counts=tests, **given | more)


def sounding(depth_m, qc_mpa=4.0, fs_kpa=20.0, **more):
    values = np.broadcast_arrays(depth_m, qc_mpa, fs_kpa, np.nan)
    return Boring("C", sounding=Sounding(*values), water_depth_m=1.0, **TOKYO | more)


def screen(*borings, **options):
    design = {"pga": 0.3, "magnitude": 7.5, "tectonic_type": "interface"}
    return gl.screen_liquefaction(borings=borings, **design | options)


def random_log(generator):
    bottoms = np.cumsum(generator.uniform(0.3, 7, 6))
    soils = ["sand", "シルト質砂", "silt", "clay", "peat", "gravel", "盛土"]
    layers = tuple(map(Layer, bottoms, generator.choice(soils, 6)))
    depths = np.arange(1, bottoms[-1], generator.choice([1, 1.5, 4]))
    tests = tuple(BlowCount(z, z + 0.3, generator.integers(0, 35)) for z in depths)
    return Boring(
        "R", layers=layers, blow_counts=tests, water_depth_m=generator.uniform(0, 3)
    )


def random_sounding(generator):
    qc_mpa = generator.lognormal(1.5, 0.8, 100)
    return sounding(
        np.arange(1, 101) / 5, qc_mpa, qc_mpa * generator.uniform(2, 40, 100)
    )


@pytest.mark.parametrize(("method", "edition"), [("jra02", 2002), ("jra17", 2017)])
@pytest.mark.parametrize(("kind", "motion"), [("interface", 1), ("crustal", 2)])
def test_a_log_gives_the_fl_of_another_program(request, method, edition, kind, motion):
    rows = pd.read_csv(request.path.with_name("expected") / "jra_fl.csv")
    rows = rows[(rows.edition == edition) & (rows.motion_type == motion)]
    logs = [
        log(
            n=row.n,
            name=str(row.Index),
            water_depth_m=row.water_m,
            samples=(Sample(0, 20, row.fc_pct, row.sigma_kpa / row.depth_m, 0),),
        )
        for row in rows.itertuples()
    ]
    tests = screen(*logs, method=method, tectonic_type=kind).tests
    found = tests.set_index(["boring", "depth_m"]).fs
    keys = list(zip(rows.index.astype(str), rows.depth_m, strict=True))
    assert_allclose(found[keys] * 0.3 / rows.kh.to_numpy(), rows.fl, rtol=0.005)


def test_pl_is_the_integral_of_its_own_slices():
    result = screen(log())
    z = np.arange(0.0005, 20, 0.001)
    fs = result.tests.fs.to_numpy()[np.searchsorted(result.tests.bottom_m, z)]
    expected = np.nansum((1 - fs).clip(0) * (10 - 0.5 * z)) * 0.001
    assert expected > 15
    assert result.borings.pl[0] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("method", ["jra17", "jra02", "bi14"])
def test_pl_and_settlement_never_fall_as_pga_rises(method):
    generator, pga = np.random.default_rng(1), np.geomspace(0.01, 3, 150)
    for number in range(60):
        boring = (random_log if number % 4 else random_sounding)(generator)
        given = Conditions(generator.uniform(5, 9), 1 + number % 2)
        found = resistance_of(boring, method, given)
        pl, settlement_m = found.under(pga)
        assert (np.diff([pl, settlement_m]) >= -1e-12).all()
        assert 0 <= pl[0] <= pl[-1] <= 100
        assert_allclose(found.slices.top_m[1:], found.slices.bottom_m[:-1])


@pytest.mark.parametrize("method", ["jra17", "bi14"])
def test_probabilities_match_brute_force(method):
    generator = np.random.default_rng(2)
    logs = [random_log(generator) for _ in range(10)] + [random_sounding(generator)]
    result = screen(*logs, method=method, pga=0.25, pga_sigma=0.45)
    assert result.borings.p_pl_15.between(0.05, 0.95).sum() >= 3
    shaking = generator.lognormal(0, 0.45, (20_000, 1))
    for row in result.borings.itertuples():
        t = result.tests[result.tests.boring == row.boring].dropna(subset="fs")
        weight = (t.bottom_m - t.top_m) * (10 - (t.top_m + t.bottom_m) / 4)
        pl = (1 - t.fs.to_numpy() / shaking).clip(0) @ weight.to_numpy()
        sampled = (pl > 5).mean(), (pl > 15).mean()
        assert_allclose([row.p_pl_5, row.p_pl_15], sampled, atol=0.012)


def test_pl_reaches_its_levels_at_the_stated_pga():
    first = screen(log()).borings.iloc[0]
    assert (first.p_pl_5, first.p_pl_15) == (1, 1)
    assert screen(log(), pga=first.pga_pl_5).borings.pl[0] == pytest.approx(5)
    weak = screen(log(), pga=first.pga_pl_15 * 0.99).borings.iloc[0]
    assert (weak.p_pl_5, weak.p_pl_15) == (1, 0)


def test_no_water_level_means_no_result_unless_one_is_given():
    logs = log(name="dry", water_depth_m=np.nan), log()
    unaided = screen(*logs).borings
    assert unaided.loc[0, ["pl", "p_pl_5", "settlement_m"]].isna().all()
    assert "--water-depth" in unaided.note[0]
    helped = screen(*logs, water_depth_m=5).borings
    assert "5 m is assumed" in helped.note[0]
    assert 0 < helped.pl[0] < helped.pl[1] == unaided.pl[1]


def test_assumptions_are_named_for_their_boring_alone():
    measured = log(name="measured", samples=(Sample(0, 20, 8, 19),))
    result = screen(log(name="guessed"), measured)
    assert "unit weights are assumed" in result.borings.note[0]
    assert "fines contents are assumed" in result.borings.note[0]
    assert pd.isna(result.borings.note[1])
    assert all("(guessed)" in one for one in result.warnings)


@pytest.mark.parametrize(
    ("soil", "sample", "status"),
    [
        ("clay", {}, "clay_or_plastic"),
        ("粘土質シルト", {}, "clay_or_plastic"),
        ("clay", {"fines_pct": 30}, "assessed"),
        ("clay", {"plasticity_index": 10}, "assessed"),
        ("silt", {}, "assessed"),
        ("sand", {"fines_pct": 40, "plasticity_index": 20}, "clay_or_plastic"),
        ("peat", {"fines_pct": 10}, "peat"),
        ("gravel", {"d50_mm": 12}, "outside_method"),
        ("granite", {}, "rock"),
        ("Loose rock fill", {}, "assessed"),
        ("埋土(岩ズリ)", {}, "assessed"),
    ],
)
def test_which_soils_are_assessed(soil, sample, status):
    result = screen(log(soil, samples=(Sample(0, 20, **sample),)))
    assert set(result.tests.status) == {"above_water", status}
    assert result.tests.fs.notna().any() == (status == "assessed")
    is_passed_over = status in ("peat", "clay_or_plastic")
    assert ("not thereby safe" in str(result.borings.note[0])) == is_passed_over


@pytest.mark.parametrize(
    ("soil", "fines_pct"),
    [
        ("silty fine SAND", 50),
        ("Sand, fine, silty", 50),
        ("Grey SAND (SM) with gravel", 30),
        ("slightly silty fine SAND", 30),
        ("fine to medium sand", 10),
        ("SAND with silty clay lenses", 10),
        ("Fine SAND with silt (SP-SM)", 10),
        ("Poorly graded fine SAND (SP)", 0),
        ("clean fine sand", 0),
        ("coarse SAND with fine gravel", 0),
    ],
)
def test_a_description_earns_no_fines_that_it_denies(soil, fines_pct):
    assert described(soil)[1].fines_pct == fines_pct


def test_rock_and_deep_water_are_named_where_they_give_a_pl_of_0():
    notes = screen(log("granite", depth_m=5), log(water_depth_m=25.5)).borings.note
    assert "rock is taken not to liquefy" in notes[0]
    assert "not an elevation" in notes[1]


def test_jra17_is_said_to_flatter_silt():
    silt = log("silt", n=3)
    newer, other = (screen(silt, method=one).borings for one in ("jra17", "bi14"))
    assert newer.pl[0] < other.pl[0] / 2
    assert "compare with --method bi14" in newer.note[0]
    assert "compare" not in other.note[0]


def test_jra_alone_leaves_out_deep_water():
    deep = log(water_depth_m=11.0)
    assert "below 10 m" in screen(deep).borings.note[0]
    assert screen(deep).borings.pl[0] == 0 < screen(deep, method="bi14").borings.pl[0]


def test_untested_ground_is_named_and_never_counted():
    short, dry = log(depth_m=8), log(depth_m=3, water_depth_m=6.0, name="D")
    borings = screen(short, dry).borings
    assert borings.untested_m[0] == pytest.approx(11.85)
    assert "PL may be higher" in borings.note[0]
    assert np.isnan(borings.pl[1])
    assert "nothing was tested" in borings.note[1]


def test_a_thick_layer_counts_as_its_metres():
    whole = replace(log(), blow_counts=(BlowCount(0, 20, 6),))
    parts = replace(log(), blow_counts=tuple(BlowCount(z, z + 1, 6) for z in range(20)))
    pl = screen(whole, parts).borings.pl
    assert pl[0] == pytest.approx(pl[1])


def test_a_stratum_takes_its_own_test_before_a_nearer_one():
    tests = BlowCount(1.85, 2.15, 30), BlowCount(4.35, 4.65, 3)
    layers = Layer(2.2, "gravel"), Layer(5, "sand")
    found = screen(replace(log(), layers=layers, blow_counts=tests)).tests
    (sand,) = found[found.soil == "sand"].itertuples()
    assert (sand.top_m, sand.bottom_m, sand.depth_m, sand.n_value) == (2.2, 5, 4.5, 3)


def test_gaps_in_a_sounding_are_untested():
    depth_m = np.r_[30:51, 100:201] / 10
    first = screen(sounding(depth_m)).borings.iloc[0]
    assert first.untested_m == pytest.approx(1.95 + 4)
    assert first.assessed_m == pytest.approx(19 - 5.95)


def test_the_method_follows_the_region_and_the_test():
    cone = sounding(np.arange(1, 100) / 5)
    logs = log(), log(name="A", **OAKLAND), cone
    mixed = screen(*logs)
    assert list(mixed.borings.method) == ["jra17", "bi14", "bi14"]
    assert "methods differ" in str(mixed.warnings)
    assert "methods differ" not in str(screen(*logs, method="bi14").warnings)
    forced = screen(*logs, method="jra02").borings
    assert list(forced.method) == ["jra02", "jra02", "bi14"]
    assert "needs blow counts" in forced.note[2]


def test_the_energy_ratio_scales_the_blow_count():
    strong = screen(log(n=10), method="bi14", energy_ratio_percent=72).borings
    assert strong.pl[0] == pytest.approx(screen(log(n=12), method="bi14").borings.pl[0])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tectonic_type": None}, "--tectonic-type"),
        ({"magnitude": None, "method": "bi14"}, "--magnitude"),
        ({"pga": 300}, "0.001 to 3 g"),
        ({"pga": None}, "either a result"),
        ({"within_m": 0}, "--within"),
        ({"precipitation_mm": 900}, "--river-distance"),
    ],
)
def test_bad_settings_name_their_remedy(options, words):
    with pytest.raises(gl.InputError, match=words):
        screen(log(), **options)


def test_the_fukui_logs_each_have_a_result_or_a_reason(real_data):
    borings = screen(real_data / "borings/fukui_city").borings
    assert borings.boring.nunique() == len(borings) == 130
    reasons = borings.note.str.contains("there is no result, since", na=False)
    assert (borings.pl.isna() == reasons).all()
    assert borings.pl.between(0, 100).sum() > 110
