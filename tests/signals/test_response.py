import gzip
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from synthetic_records import STEP_S, burst

from geolevee import measure_records
from geolevee.io.records.reader import read_records
from geolevee.signals.response import rotd50, rotd50_spectrum, velocity


def rotd50_by_definition(pair):
    angles = np.radians(np.arange(180))[:, None]
    rotated = np.cos(angles) * pair[0] + np.sin(angles) * pair[1]
    return np.median(np.abs(rotated).max(axis=1))


@given(st.integers(0, 10**6), st.integers(1, 3000), st.floats(0, 1))
def test_skipping_near_points_is_exact(seed, count, roundness):
    generator = np.random.default_rng(seed)
    mixing = generator.normal(size=(2, 2)) * [1, roundness]
    pair = mixing @ generator.uniform(-1, 1, (2, count))
    assert rotd50(pair) == pytest.approx(rotd50_by_definition(pair), rel=1e-12)


def test_motion_on_a_line_and_on_a_circle():
    phase = np.linspace(0, 2 * np.pi, 3601)
    assert rotd50([np.cos(phase), 0 * phase]) == pytest.approx(0.5**0.5)
    assert rotd50([np.cos(phase), np.sin(phase)]) == pytest.approx(1)


def test_resonance_amplifies_by_one_over_twice_the_damping():
    phase = 2 * np.pi * np.arange(6000) * STEP_S / 0.5
    peaks = rotd50_spectrum([np.cos(phase), np.sin(phase)], STEP_S, [0.5])
    assert peaks == pytest.approx([10], rel=1e-3)


@pytest.mark.parametrize("samples_a_cycle", [4, 6, 10, 12, 16])
def test_a_peak_between_samples_is_under_two_percent_low(samples_a_cycle):
    period_s = samples_a_cycle * STEP_S
    wave = np.cos(2 * np.pi * (np.arange(6000) + 0.5) / samples_a_cycle + np.pi / 2)
    (peak,) = rotd50_spectrum([wave, 0 * wave], STEP_S, [period_s])
    assert peak == pytest.approx(10 * 0.5**0.5, rel=0.02)


def test_spectrum_matches_time_stepping_even_after_the_record_ends():
    pair = np.array([burst(frequency_hz=1, seconds=4), burst(seconds=4, phase=1)])
    padded = np.pad(pair, ((0, 0), (0, 1000)))
    time_s = np.arange(padded.shape[1]) * STEP_S
    periods_s, expected = [8, 0.03, 0.4, 1, 3], []
    for omega in 2 * np.pi / np.array(periods_s):
        system = ([omega**2], [1, 0.1 * omega, omega**2])
        responses = [signal.lsim(system, gal, time_s)[1] for gal in padded]
        expected.append(rotd50_by_definition(responses))
    assert rotd50_spectrum(pair, STEP_S, periods_s) == pytest.approx(expected, rel=0.01)


def test_velocity_of_a_cosine_is_a_sine():
    time_s = np.arange(500) * STEP_S
    assert velocity(np.cos(time_s), STEP_S) == pytest.approx(np.sin(time_s), abs=1e-4)


@pytest.mark.filterwarnings("ignore::geolevee.errors.GeoleveeWarning")
def test_spectrum_is_within_two_percent_of_peers(real_data):
    folder = real_data / "waveforms" / "peer"
    packed = (folder / "peer_nga_west2.json.gz").read_bytes()
    published = json.loads(gzip.decompress(packed))[0]
    spectrum = next(one for one in published["spectra"] if one["damping"] == 0.05)
    pairs = zip(published["period"], spectrum["rotd50"], strict=True)
    expected_g = {period: value for period, value in pairs if 0.05 <= period <= 5}
    assert len(expected_g) == 80

    (record,) = read_records(folder).records
    raw_gal = rotd50_spectrum(record.horizontals_gal, 0.005, list(expected_g))
    assert raw_gal / 980.665 == pytest.approx(list(expected_g.values()), rel=0.02)

    table = measure_records(folder, im=[f"sa{period}" for period in expected_g])
    with_defaults_g = table.filter(like="sa_").iloc[0].tolist()
    assert with_defaults_g == pytest.approx(list(expected_g.values()), rel=0.02)
