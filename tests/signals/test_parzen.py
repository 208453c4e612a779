import numpy as np
import pytest

from geolevee.signals.processing import parzen_window, smooth_amplitude


def test_window_has_unit_area_and_the_stated_bandwidth():
    offset_hz = np.linspace(-20, 20, 40001)
    window = parzen_window(offset_hz, 0.4)
    assert np.trapezoid(window, offset_hz) == pytest.approx(1, abs=1e-5)
    assert 1 / np.trapezoid(window**2, offset_hz) == pytest.approx(0.4, rel=1e-5)


def test_flat_spectra_stay_flat_to_both_ends():
    flat = np.outer([2, 3], np.ones(501))
    smoothed = smooth_amplitude(flat, 0.05, np.array([0, 0.13, 25]), bandwidth_hz=0.4)
    np.testing.assert_allclose(smoothed, [[2] * 3, [3] * 3])


def test_a_line_spreads_its_power_as_far_as_the_first_zero():
    line = np.zeros(1001)
    line[500] = 10
    at_hz = np.array([5, 5.2, 4.8, 5.44])
    power = smooth_amplitude(line, 0.01, at_hz, bandwidth_hz=0.4) ** 2
    assert power[0] == pytest.approx(100 * 0.01 * 3.47682 / 0.99706, rel=1e-4)
    assert power[1] == pytest.approx(power[2])
    assert power[3] == 0


def test_low_frequencies_see_the_negative_half_of_the_spectrum():
    signal = np.random.default_rng(0).normal(size=1000)
    hz, whole = np.fft.fftfreq(1000, 0.02), np.abs(np.fft.fft(signal))
    weights = parzen_window(hz - 0.1, 0.4) * (np.abs(hz - 0.1) < 0.43143)
    smoothed = smooth_amplitude(whole[:501], 0.05, np.array([0.1]), bandwidth_hz=0.4)
    assert smoothed**2 == pytest.approx([np.average(whole**2, weights=weights)])
