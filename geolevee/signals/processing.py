"""Baseline removal, tapering and filtering of accelerograms, and smoothed spectra."""

import math
from dataclasses import replace

import numpy as np
from scipy import fft

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.settings.ground import Records
from geolevee.signals.record import Record

LOWEST_CORNER_HZ = 0.005
TAPER_S = 1.0
_POLES = 4


def process(
    record: Record,
    *,
    highpass_hz: float = Records.highpass_hz,
    lowpass_hz: float | None = None,
) -> Record:
    """The record with its mean removed, its ends tapered and a zero-phase filter run.

    The gain is that of a 4-pole Butterworth filter run forward and backward: one half
    at each corner. A `highpass_hz` of 0 switches that filter off. The result is longer
    than the record, by 3 / corner seconds at each end: the filter spreads motion into
    these pads, and without them the velocity would drift.
    """
    check_corners(highpass_hz, lowpass_hz)
    step_s = record.time_step_s
    if max(highpass_hz, lowpass_hz or 0.0) >= 0.5 / step_s:
        raise InputError(
            f"{record.station} holds frequencies up to {0.5 / step_s:g} Hz; "
            "give filter corners below that."
        )
    motion = np.array(record.components_gal, dtype=float)
    motion -= motion.mean(axis=1, keepdims=True)
    _taper(motion, round(TAPER_S / step_s))
    if lowest_hz := highpass_hz or lowpass_hz:
        pad = math.ceil(0.75 * _POLES / lowest_hz / step_s)
        size = fft.next_fast_len(motion.shape[1] + 2 * pad, real=True)
        spectrum = fft.rfft(np.pad(motion, ((0, 0), (pad, 0))), size)
        gain = _gain(fft.rfftfreq(size, step_s), highpass_hz, lowpass_hz)
        motion = fft.irfft(spectrum * gain, size)
    return replace(
        record,
        horizontals_gal=tuple(motion[: len(record.horizontals_gal)]),
        vertical_gal=None if record.vertical_gal is None else motion[-1],
    )


def check_corners(highpass_hz: float, lowpass_hz: float | None) -> None:
    """Refuse corners that no record could be filtered with."""
    if highpass_hz != 0 and not LOWEST_CORNER_HZ <= highpass_hz < math.inf:
        raise InputError(
            f"The high-pass corner is {highpass_hz:g} Hz; give {LOWEST_CORNER_HZ} Hz "
            "or more, or 0 for no filter."
        )
    floor_hz = max(highpass_hz, LOWEST_CORNER_HZ)
    if lowpass_hz is not None and not floor_hz < lowpass_hz < math.inf:
        raise InputError(
            f"The low-pass corner is {lowpass_hz:g} Hz; give more than {floor_hz:g} Hz."
        )


def longest_usable_period_s(highpass_hz: float) -> float:
    """The period beyond which the high-pass filter, not the ground, sets the result."""
    return 1 / (1.25 * highpass_hz) if highpass_hz else math.inf


def is_cut_in_shaking(record: Record) -> bool:
    """Whether a horizontal's first or last second reaches a third of its peak.

    A constant that pads the end is no part of it.
    """
    count = round(TAPER_S / record.time_step_s)
    for gal in record.horizontals_gal:
        size_gal = np.abs(gal - gal.mean())[
            : len(np.trim_zeros(gal - gal[-1], "b")) + 1
        ]
        if max(size_gal[:count].max(), size_gal[-count:].max()) > size_gal.max() / 3:
            return True
    return False


def differentiate(series: Floats, time_step_s: float) -> Floats:
    """By Fourier transform, since differences of samples lose the high frequencies."""
    if len(series) < 2:
        return series
    # Mirrored, so that the ends meet without a step.
    spectrum = fft.rfft(np.concatenate([series, series[::-1]]))
    spectrum *= 2j * np.pi * fft.rfftfreq(2 * len(series), time_step_s)
    return np.asarray(fft.irfft(spectrum)[: len(series)])


def _taper(motion: Floats, count: int) -> None:
    """Fade both ends in place, over `count` samples but at most 5% of the length."""
    count = min(count, motion.shape[1] // 20)
    ramp = np.sin(np.linspace(0, np.pi / 2, count, endpoint=False)) ** 2
    motion[:, :count] *= ramp
    motion[:, motion.shape[1] - count :] *= ramp[::-1]


def _gain(frequency_hz: Floats, highpass_hz: float, lowpass_hz: float | None) -> Floats:
    gain = np.ones_like(frequency_hz)
    if highpass_hz:
        gain -= 1 / (1 + (frequency_hz / highpass_hz) ** (2 * _POLES))
    if lowpass_hz:
        gain /= 1 + (frequency_hz / lowpass_hz) ** (2 * _POLES)
    return gain


# Smoothing of Fourier amplitude spectra with Ohsaki's Parzen window.


def parzen_window(offset_hz: Floats, bandwidth_hz: float) -> Floats:
    """W(f) = 0.75·u·sinc⁴(u·f/2), with u = 280/(151·bandwidth); its area is 1."""
    lag_s = 280 / (151 * bandwidth_hz)
    return np.asarray(0.75 * lag_s * np.sinc(lag_s * offset_hz / 2) ** 4)


def smooth_amplitude(
    amplitude: Floats, step_hz: float, at_hz: Floats, *, bandwidth_hz: float
) -> Floats:
    """The root of the smoothed power at `at_hz`, along the last axis.

    `amplitude` runs from 0 Hz to the Nyquist frequency in steps of `step_hz`, and is
    mirrored at both ends as a real signal's spectrum is. The window is cut at its
    first zero and rescaled, so a flat spectrum stays flat.
    """
    reach = int(151 / 140 * bandwidth_hz / step_hz) + 1
    bins = np.round(at_hz / step_hz).astype(int)[:, None] + np.arange(-reach, reach + 1)
    offset_hz = bins * step_hz - at_hz[:, None]
    weights = parzen_window(offset_hz, bandwidth_hz)
    weights[np.abs(offset_hz) > 151 / 140 * bandwidth_hz] = 0
    last = amplitude.shape[-1] - 1
    mirrored = last - np.abs(bins % (2 * last) - last)
    power = np.vecdot(np.square(amplitude)[..., mirrored], weights)
    return np.asarray(np.sqrt(power / weights.sum(axis=1)))
