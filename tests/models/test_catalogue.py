"""Choosing models, their ranges, correlation and components."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest

from geolevee import Event, GeoleveeWarning, InputError
from geolevee.measures import PGA, PGV, Measure
from geolevee.models import validity
from geolevee.models.base import GroundMotionModel, Sites
from geolevee.models.catalogue import choose_model
from geolevee.models.components import ln_component_ratio, parse_component
from geolevee.models.correlation import published_correlation


def event(lon=0, lat=0, depth_km=10, tectonic_type="crustal", magnitude=7):
    return Event(**locals())


@pytest.mark.parametrize(
    ("where", "name"),
    [
        ((138.6, 37.5), "bssa14:japan"),  # Chuetsu-oki
        ((130.2, 33.7), "bssa14:japan"),  # off Fukuoka
        ((129.2, 35.8), "bssa14:global"),  # Gyeongju, Korea
        ((120.8, 23.9), "bssa14:global"),  # Taiwan
        ((13.4, 42.3), "bssa14:italy"),  # L'Aquila
        ((19.5, 41.5), "bssa14:global"),  # Albania
        ((37.0, 37.2), "bssa14:turkey"),  # Pazarcik
        ((29.9, 40.7), "bssa14:turkey"),  # Izmit
        ((103.3, 31.0), "bssa14:china"),  # Wenchuan
        ((84.7, 28.2), "bssa14:global"),  # Nepal
        ((-121.9, 37.0), "bssa14:global"),  # Loma Prieta
        ((144.1, 41.8, 25, "interface"), "parker22:japan_pac"),  # Tokachi-oki
        ((141.3, 36.1, 40, "interface"), "parker22:japan_pac"),  # off Ibaraki
        ((135.6, 33.0, 24, "interface"), "parker22:japan_phi"),  # Nankai
        ((139.2, 35.3, 20, "interface"), "parker22:japan_phi"),  # Kanto
        ((132.7, 34.1, 50, "slab"), "parker22:japan_phi"),  # Geiyo
        ((136.0, 34.0, 380, "slab"), "parker22:japan_pac"),  # deep beneath Kii
        ((-72.9, -36.1, 23, "interface"), "parker22:global"),  # Maule
    ],
)
def test_auto_follows_the_type_and_the_epicentre(where, name):
    assert choose_model("auto", event(*where)).name == name


@pytest.mark.parametrize(
    "name", ["ba08", "bssa14", " BSSA14:Global", "si99", "si99:nied", "zhao06+ss14"]
)
def test_a_name_gives_the_same_model_again_anywhere(name):
    first = choose_model(name, event(138.6, 37.5))
    again = choose_model(first.name, event())
    assert (again.name, again.description) == (first.name, first.description)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("parker22", "this one is crustal; use auto, ba08, zhao06, bssa14, si99"),
        ("bssa14:mars", "bssa14:japan"),
        ("ba08:japan", "Unknown model"),
        ("", "Unknown model"),
        (GroundMotionModel, "an instance"),
    ],
)
def test_wrong_models_are_refused(name, message):
    with pytest.raises(InputError, match=message):
        choose_model(name, event())


def test_sites_outside_the_range_are_counted_and_reported():
    model, far = choose_model("ba08", event()), np.array([10.0, 200, 201, 10])
    vs30 = np.array([100, 179, 180, np.nan])
    sites = Sites(vs30=vs30, rrup_km=far, rjb_km=far, rhypo_km=far)
    counts = validity.count_outside(model, event(), sites)
    assert counts == {"Vs30 below 180 m/s": 2, "Rjb above 200 km": 1}
    expected = "Of 8 levee samples, 2 have Rjb above 200 km; 4 have Vs30 below 180"
    with pytest.warns(GeoleveeWarning, match=expected):
        validity.warn_outside(
            model, event(), counts + counts, total=8, what="levee samples"
        )
    with pytest.warns(GeoleveeWarning, match=r"magnitude is 8.4, .* \(5 to 8\)"):
        validity.warn_event_outside(model, event(magnitude=8.4))
    assert validity.max_distance_km(model, event()) == 200
    assert validity.max_distance_km(GroundMotionModel(), event()) == math.inf


def test_correlation_matches_bakers_values():
    text = (Path(__file__).parent / "reference/loth_baker_2013.csv").read_text("utf-8")
    rows = [map(float, row) for row in csv.reader(text.splitlines()[1:])]
    same_period = [(t, h, rho) for t, other, h, rho in rows if t == other]
    assert len(same_period) >= 20
    for period_s, h_km, rho in same_period:
        nugget, structures = published_correlation(Measure("sa", period_s))
        got = nugget * (h_km == 0) + sum(w * math.exp(-h_km / a) for w, a in structures)
        assert got == pytest.approx(rho, abs=1e-6)
    assert published_correlation(PGV) == published_correlation(Measure("sa", 1))
    with pytest.warns(GeoleveeWarning, match="nearest period"):
        assert published_correlation(Measure("sa", 0.005)) == published_correlation(PGA)


@pytest.mark.parametrize(
    ("source", "target", "measure", "ratio"),
    [
        ("rotd50", "larger", PGA, 1.119),
        ("rotd50", "larger", PGV, 1.133),
        ("geometric_mean", "rotd50", PGA, 1.013),
        ("larger", "rotd50", PGA, 1 / 1.119),
        ("larger", "larger", PGA, 1),
    ],
)
def test_component_ratios_at_the_reference_point(source, target, measure, ratio):
    got = ln_component_ratio(source, target, measure, 5.5, np.array([50.0]))
    assert np.exp(got) == pytest.approx(ratio, abs=6e-4)


def test_an_unpublished_pair_agrees_with_another_route():
    case = Measure("sa", 0.27), 7.2, np.array([0.0, 30, 900])
    other = ln_component_ratio("geometric_mean", "larger", *case)
    other += ln_component_ratio("larger", "rotd100", *case)
    got = ln_component_ratio("geometric_mean", "rotd100", *case)
    np.testing.assert_allclose(got, other, atol=0.005)


@pytest.mark.parametrize(
    ("text", "component"),
    [
        ("RotD50 (NGA-Sub)", "rotd50"),
        ("ROTD_100", "rotd100"),
        ("Average Horizontal (GMRotI50)", "gmroti50"),
        ("geometric mean of the two as-recorded horizontals", "geometric_mean"),
        ("GREATER_OF_TWO_HORIZONTAL", "larger"),
        ("GMRotD100", None),
        ("larger of three components", None),
        ("largest vector sum", "vector"),
        ("horizontal vector", None),
        ("vertical", None),
    ],
)
def test_component_spellings(text, component):
    assert parse_component(text) == component
