"""Peaks and response spectra as RotD50 (Boore 2010), and JMA intensity."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from geolevee.arrays import Complexes, Floats

DAMPING = 0.05
_ANGLES_RAD = np.radians(np.arange(180))
_DIRECTIONS = np.column_stack([np.cos(_ANGLES_RAD), np.sin(_ANGLES_RAD)])
# A sampled peak is then at most 1 − cos(π/16), or 1.9%, too low.
_SAMPLES_PER_CYCLE = 16
# Free vibration falls to 1% in this many cycles, before the transform wraps it round.
_RINGING_CYCLES = math.log(100) / (2 * math.pi * DAMPING)
_CHUNK = 1024

_DURATION_S = 0.3
_HIGH_CUT = (1, 0.694, 0.241, 0.0557, 0.009664, 0.00134, 0.000155)


def rotd50(pair: ArrayLike) -> float:
    """The median, over 180 directions, of the peak of a motion of shape (2, samples).

    The farthest point alone gives half of all directions a peak above cos 46° times
    its radius. Points nearer than that cannot move the median, so skipping them is
    exact.
    """
    motion = np.asarray(pair)
    radius_squared = motion[0] ** 2 + motion[1] ** 2
    floor = math.cos(math.radians(46)) ** 2 * radius_squared.max()
    far = motion.take(np.flatnonzero(radius_squared >= floor), axis=1)
    directions = _DIRECTIONS.astype(np.result_type(far, np.float32))
    peaks = np.zeros(len(directions))
    for start in range(0, far.shape[1], _CHUNK):
        along = far[:, start : start + _CHUNK].T @ directions.T
        peaks = np.maximum(peaks, np.abs(along, out=along).max(axis=0))
    peaks.sort()
    return float(peaks[89] + peaks[90]) / 2


def rotd50_spectrum(
    pair: ArrayLike, time_step_s: float, periods_s: Sequence[float]
) -> Floats:
    """RotD50 of 5%-damped pseudo-spectral acceleration, in the unit of `pair`.

    Oscillators are solved in the frequency domain, and their response is interpolated
    to at least 16 samples a cycle.
    """
    motion = np.asarray(pair, dtype=np.float32)
    ringing = math.ceil(_RINGING_CYCLES * max(periods_s, default=0) / time_step_s)
    size = 2 * fft.next_fast_len((motion.shape[1] + ringing + 1) // 2, real=True)
    spectrum = fft.rfft(motion, size, norm="forward")
    frequency_hz = fft.rfftfreq(size, time_step_s).astype(np.float32)
    periods = np.array(periods_s, dtype=np.float32)
    factors = np.ceil(_SAMPLES_PER_CYCLE * np.minimum(time_step_s / periods, 0.5))
    peaks = np.empty(len(periods))
    for factor in np.unique(factors):
        rows = np.flatnonzero(factors == factor)
        # Two periods make four transforms, which SciPy runs for the price of two.
        for batch in np.split(rows, range(2, len(rows), 2)):
            gain = _oscillator(periods[batch, None, None] * frequency_hz)
            responses = fft.irfft(spectrum * gain, size * int(factor), norm="forward")
            peaks[batch] = [rotd50(response) for response in responses]
    return peaks


def velocity(acceleration: ArrayLike, time_step_s: float) -> Floats:
    """The integral from rest along the last axis, by the trapezoidal rule."""
    values = np.asarray(acceleration, dtype=float)
    total = np.cumsum(values, axis=-1) - (values + values[..., :1]) / 2
    return np.asarray(total * time_step_s)


def _oscillator(frequency_ratio: Floats) -> Complexes:
    """1 / (1 - r² + 2iζr), in real arithmetic because complex division is slow."""
    real, imaginary = 1 - frequency_ratio**2, -2 * DAMPING * frequency_ratio
    scale = 1 / (real**2 + imaginary**2)
    gain = np.empty(frequency_ratio.shape, dtype=np.complex64)
    gain.real, gain.imag = real * scale, imaginary * scale
    return gain


# JMA instrumental seismic intensity (JMA Notice No. 4, 1996).


def jma_intensity(components_gal: ArrayLike, time_step_s: float) -> float:
    """Unrounded intensity of unfiltered acceleration of shape (3, samples).

    I = 2 log10(a) + 0.94, where the length of the filtered vector reaches `a` for
    0.3 s in all.
    """
    motion = np.asarray(components_gal, dtype=float)
    count = motion.shape[1]
    spectrum = fft.rfft(motion)
    spectrum[:, 0] = 0
    spectrum[:, 1:] *= _gain(fft.rfftfreq(count, time_step_s)[1:])
    length_gal = np.linalg.norm(fft.irfft(spectrum, count), axis=0)
    rank = math.ceil(round(_DURATION_S / time_step_s, 3))
    level_gal = np.partition(length_gal, -rank)[-rank]
    return 2 * math.log10(level_gal) + 0.94 if level_gal > 0 else math.nan


def _gain(frequency_hz: Floats) -> Floats:
    low_cut = 1 - np.exp(-((frequency_hz / 0.5) ** 3))
    high_cut = np.polynomial.polynomial.polyval((frequency_hz / 10) ** 2, _HIGH_CUT)
    return np.asarray(np.sqrt(low_cut / (frequency_hz * high_cut)))
