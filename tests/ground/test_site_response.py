from dataclasses import replace

import numpy as np
import pystrata
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geolevee.errors import InputError
from geolevee.ground.site_response import Analysis, SoilColumn, propagate
from geolevee.ground.soils import ELASTIC, IMAZU_FUKUTAKE, TabulatedCurves

STEP_S = 0.02
SOILS = ["sand", "cohesive", "cohesive", "sand", "gravel"]
COLUMN = SoilColumn(
    thickness_m=np.array([2.0, 3, 4, 4, 5]),
    vs=np.array([130.0, 110, 160, 240, 310]),
    density_t_m3=np.array([1.7, 1.5, 1.6, 1.9, 2.0]),
    curves=tuple(IMAZU_FUKUTAKE[soil] for soil in SOILS),
    bedrock_vs=450.0,
    bedrock_density_t_m3=2.1,
    bedrock_damping=0.01,
)


def synthetic_motion(peak_gal, seed=0):
    time_s = np.arange(1024) * STEP_S
    noise = np.random.default_rng(seed).normal(size=len(time_s))
    hz = np.fft.rfftfreq(len(time_s), STEP_S)
    shape = hz**2 / (hz**2 + 0.5) * np.exp(-0.2 * hz) * (hz < hz[-1])
    motion = np.fft.irfft(np.fft.rfft(noise * time_s**2 * np.exp(-time_s)) * shape)
    return motion * peak_gal / np.abs(motion).max()


def run(column, motion, place="outcrop", **options):
    return propagate(column, motion, STEP_S, given=place, analysis=Analysis(**options))


def ratio(response, over="outcrop"):
    return response.spectra["surface"][1:-1] / response.spectra[over][1:-1]


@given(
    depth_m=st.floats(2, 150),
    vs=st.floats(60, 400),
    damping=st.floats(0.01, 0.2),
    slices=st.integers(1, 12),
)
def test_layer_on_half_space_matches_the_closed_form(depth_m, vs, damping, slices):
    each = np.ones(slices)
    column = SoilColumn(
        each * depth_m / slices, each * vs, each * 1.7, (ELASTIC,) * slices, 700.0, 2.2
    )
    response = run(column, synthetic_motion(100), method="linear", min_damping=damping)
    velocity = vs * np.sqrt(np.sqrt(1 - 4 * damping**2) + 2j * damping)
    angle = 2 * np.pi * response.frequency_hz[1:-1] * depth_m / velocity
    impedance = 1.7 * velocity / (2.2 * 700)
    outcrop = 1 / (np.cos(angle) + 1j * impedance * np.sin(angle))
    np.testing.assert_allclose(ratio(response), outcrop, rtol=1e-3, atol=1e-20)
    within = ratio(response, "within")
    np.testing.assert_allclose(within, 1 / np.cos(angle), rtol=1e-3, atol=1e-20)


def test_slow_shaking_strains_a_layer_as_its_weight_would():
    column = SoilColumn(*np.array([[4.0], [200], [1.8]]), (ELASTIC,), 800.0, 2.0)
    motion = 100 * np.sin(2 * np.pi * np.arange(1000) / 500)
    strain = run(column, motion, method="linear").peak_strain
    assert strain == pytest.approx([1.0 * 2 / 200**2], rel=1e-3)


def pystrata_response(method, motion_gal, place):
    site, strain = pystrata.site, np.logspace(-9, -1, 161)
    layers = []
    for row, curves in enumerate(COLUMN.curves):
        modulus, damping = curves.at(np.log(strain))
        soil = site.SoilType(
            "",
            COLUMN.density_t_m3[row] * 9.80665,
            site.NonlinearProperty("", strain, modulus, "mod_reduc"),
            site.NonlinearProperty("", strain, damping.clip(0.02, 0.25), "damping"),
        )
        layers.append(site.Layer(soil, COLUMN.thickness_m[row], COLUMN.vs[row]))
    rock = site.Layer(site.SoilType("", 2.1 * 9.80665, None, 0.01), 0, 450.0)
    profile = site.Profile([*layers, rock])
    places = {
        "outcrop": profile.location("outcrop", index=-1),
        "within": profile.location("within", index=-1),
        "surface": profile.location("within", index=0),
    }
    calculator = {
        "equivalent-linear": pystrata.propagation.EquivalentLinearCalculator,
        "frequency-dependent": pystrata.propagation.FrequencyDependentEqlCalculator,
    }[method](strain_ratio=0.65, max_iterations=40)
    motion = pystrata.motion.TimeSeriesMotion("", "", STEP_S, motion_gal / 980.665)
    calculator(motion, profile, places[place])
    transfer = calculator.calc_accel_tf(places["outcrop"], places["surface"])
    return np.abs(transfer[1:-1]), [layer.strain_max for layer in layers]


@pytest.mark.parametrize(
    ("method", "place", "peak_gal"),
    [
        ("equivalent-linear", "outcrop", 30),
        ("equivalent-linear", "outcrop", 300),
        ("equivalent-linear", "within", 150),
        ("equivalent-linear", "surface", 250),
        ("frequency-dependent", "outcrop", 200),
    ],
)
def test_agrees_with_pystrata_within_two_percent(method, place, peak_gal):
    motion = synthetic_motion(peak_gal)
    transfer, strain = pystrata_response(method, motion, place)
    response = run(COLUMN, motion, place, method=method)
    assert response.converged
    np.testing.assert_allclose(np.abs(ratio(response)), transfer, rtol=0.02)
    np.testing.assert_allclose(response.peak_strain, strain, rtol=0.02)


@pytest.mark.parametrize("base", ["outcrop", "within"])
@pytest.mark.parametrize(
    ("method", "error"),
    [("linear", 1e-5), ("equivalent-linear", 0.01), ("frequency-dependent", 0.01)],
)
def test_down_then_up_returns_the_record(method, error, base):
    record = synthetic_motion(200, seed=3)
    down = run(COLUMN, record, "surface", method=method)
    bedrock = down.acceleration_gal(base)
    up = run(COLUMN, bedrock, base, method=method)
    assert np.abs(bedrock - record).max() > 100
    np.testing.assert_allclose(up.acceleration_gal("surface"), record, atol=200 * error)


def test_strong_shaking_lowers_the_resonance():
    weak, strong = (
        np.abs(ratio(run(COLUMN, synthetic_motion(gal), method="equivalent-linear")))
        for gal in (1, 400)
    )
    assert strong[:80].argmax() < 0.8 * weak[:80].argmax()


def test_running_out_of_iterations_is_reported():
    assert not run(COLUMN, synthetic_motion(300), max_iterations=2).converged


def test_deep_soft_column_is_finite_upward_and_reported_downward():
    deep = replace(COLUMN, thickness_m=COLUMN.thickness_m * 40, vs=COLUMN.vs / 2)
    options = {"method": "linear", "min_damping": 0.25}
    up = run(deep, synthetic_motion(100), **options)
    assert up.converged
    assert np.isfinite(up.acceleration_gal("surface")).all()
    assert not run(deep, synthetic_motion(100), "surface", **options).converged


@pytest.mark.parametrize(
    ("soil", "modulus_ratio", "damping"),
    [("sand", 0.391, 0.1315), ("cohesive", 0.567, 0.0725), ("gravel", 0.312, 0.0949)],
)
def test_imazu_fukutake_at_a_tenth_of_a_percent(soil, modulus_ratio, damping):
    values = IMAZU_FUKUTAKE[soil].at(np.log(1e-3))
    assert values == pytest.approx((modulus_ratio, damping), rel=2e-3)


def test_tabulated_curves_are_linear_in_log_strain_and_level_beyond():
    curves = TabulatedCurves((1e-5, 1e-3), (1.0, 0.5), (0.02, 0.1))
    values = curves.at(np.log([1e-7, 1e-4, 1.0]))
    np.testing.assert_allclose(values, [[1, 0.75, 0.5], [0.02, 0.06, 0.1]])


@pytest.mark.parametrize(
    "options", [{"method": "plastic"}, {"strain_ratio": np.nan}, {"min_damping": 2}]
)
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError):
        Analysis(**options)
