"""Expected peaks from a Fourier amplitude spectrum and a duration.

The peak factor is that of Cartwright and Longuet-Higgins (1956), and an oscillator's
duration that of Boore and Joyner (1984): pyRVT's `BooreJoyner1984`, which the tests
compare with. pyRVT itself compiles for seconds on import and integrates one peak a
call, so here the same equations run on all sites at once.
"""

from collections.abc import Sequence

import numpy as np

from geolevee.arrays import Floats
from geolevee.measures import GAL_PER_G, Measure
from geolevee.signals.response import DAMPING

# The integrand is smooth and below 1e-10 by the last node for any real record.
_NODE_STEP = 0.125
_NODES = np.arange(_NODE_STEP / 2, 6.0, _NODE_STEP)


def significant_duration_s(components: Sequence[Floats], time_step_s: float) -> float:
    """The time in which the components' summed energy goes from 5% to 75%."""
    energy = np.cumsum(np.square(components, dtype=float).sum(axis=0))
    start, end = np.searchsorted(energy, np.array([0.05, 0.75]) * energy[-1])
    return float(max(end - start, 1) * time_step_s)


def power_weights(frequency_hz: Floats, measure: Measure) -> Floats:
    """What each squared acceleration amplitude adds to the measure's zeroth moment."""
    if measure.kind == "pgv":
        gain = (2 * np.pi * frequency_hz) ** -2.0
    else:
        # PGA has a period of 0, which is a gain of 1.
        ratio = frequency_hz * measure.period_s
        gain = GAL_PER_G**-2 / ((1 - ratio**2) ** 2 + (2 * DAMPING * ratio) ** 2)
    step_hz = np.diff(frequency_hz)
    # The trapezoidal rule, doubled for the negative frequencies.
    return np.asarray(gain * (np.append(step_hz, 0) + np.append(0, step_hz)))


def expected_peak(
    frequency_hz: Floats, amplitude_cm_s: Floats, duration_s: float, measure: Measure
) -> Floats:
    """The measure, in its own unit, for each row of acceleration Fourier amplitudes."""
    omega_powers = (2 * np.pi * frequency_hz[:, None]) ** np.array([0, 2, 4])
    weights = power_weights(frequency_hz, measure)[:, None] * omega_powers
    m0, m2, m4 = (np.square(amplitude_cm_s) @ weights).T
    crossings_per_extremum = m2 / np.sqrt(m0 * m4)
    extrema = np.maximum(2.0, np.sqrt(m4 / m2) * duration_s / np.pi)
    ln_below = np.log1p(-crossings_per_extremum[:, None] * np.exp(-(_NODES**2)))
    exceeded = -np.expm1(extrema[:, None] * ln_below)
    peak_factor = np.sqrt(2) * _NODE_STEP * exceeded.sum(axis=1)

    periods = measure.period_s / duration_s
    ringing = periods / (1 + periods**3 / 3) / (2 * np.pi * DAMPING)
    return np.asarray(peak_factor * np.sqrt(m0 / (duration_s * (1 + ringing))))
