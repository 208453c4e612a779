import numpy as np
import pytest
from scipy import signal
from synthetic_records import STEP_S, burst

from geolevee.signals.sensors import find_faults


def shaking(seed, *, step_s=STEP_S):
    """Synthetic: filtered noise that rises quickly and dies away, peaking at 1."""
    random = np.random.default_rng(seed)
    time_s = np.arange(0, 40, step_s)
    band = signal.butter(2, (0.3, random.uniform(1, 20)), "band", fs=1 / step_s)
    rise = np.maximum(time_s - 5, 0) / random.uniform(0.3, 4)
    motion = signal.lfilter(*band, random.normal(size=len(time_s)))
    motion *= rise * np.exp(-rise) + 1e-4
    return motion / np.abs(motion).max()


@pytest.mark.parametrize("counts", [5, 50, 500, 1e6])
@pytest.mark.parametrize("step_s", [0.005, 0.02])
def test_sound_motion_has_no_fault_however_coarsely_rounded(counts, step_s):
    for seed in range(50):
        gal = np.round(counts * shaking(seed, step_s=step_s)) + 300
        assert find_faults(gal, step_s) == (), seed


@pytest.mark.parametrize("hz", [0.2, 1, 2, 3, 10, 12.5, 25, 30])
def test_a_steady_wave_is_not_clipped(hz):
    gal = np.round(100 * np.sin(2 * np.pi * hz * STEP_S * np.arange(3000)), 3)
    assert find_faults(gal, STEP_S) == ()


@pytest.mark.parametrize("limits", [(-0.4, 0.4), (-0.3, 2), (-2, 0.3)])
def test_clipping_is_found_on_either_side(limits):
    for seed in range(20):
        gal = 500 * shaking(seed).clip(*limits) + 12
        assert find_faults(gal, STEP_S) == ("clipped",), seed


def test_a_limit_blurred_by_noise_is_found():
    gal = burst().clip(-40, 40) + np.random.default_rng(0).normal(0, 0.5, 1200)
    assert find_faults(gal, STEP_S) == ("clipped",)


@pytest.mark.parametrize(("limit", "noise"), [(0.5, 0.01), (0.3, 0.02)])
def test_noise_on_the_plateaus_of_an_irregular_record(limit, noise):
    found = 0
    for seed in range(40):
        gal = shaking(seed).clip(-limit, limit)
        gal += np.random.default_rng(seed).normal(0, noise * limit, len(gal))
        found += "clipped" in find_faults(gal, STEP_S)
    assert found >= 35


@pytest.mark.parametrize("shape", [[3], [-3, 3], [3] * 30, [2, -3, 4, -3, 2] * 3])
@pytest.mark.parametrize("at", [0, 100, 3000, 3960])
def test_spikes_and_bursts_are_found_anywhere(shape, at):
    gal = shaking(1)
    gal[at : at + len(shape)] += shape
    assert "spiked" in find_faults(gal, STEP_S)
