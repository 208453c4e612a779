"""Shear waves travelling vertically through level layers on an elastic half-space.

The complex modulus is G·(√(1 − 4h²) + 2ih), which keeps both the stiffness and the
energy lost in a cycle. Layers are worked in single precision, which is several times
faster and good to about 1e-5.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy import fft

from geolevee.arrays import Complexes, Floats
from geolevee.errors import InputError
from geolevee.ground.soils import Curves
from geolevee.settings.ground import Transfer

Method = Literal["linear", "equivalent-linear", "frequency-dependent"]
# Bedrock as it would move with no soil on it; bedrock under the soil; the surface.
Place = Literal["outcrop", "within", "surface"]

# The strain up to which the Owari-asahi paper trusts an equivalent-linear analysis.
TRUSTED_STRAIN = 1e-3
# Power-law damping has no ceiling, and the complex modulus needs h < 0.5.
MAX_DAMPING = 0.25
# Curves are read within these strains, so a diverging run cannot reach zero stiffness.
_STRAIN_RANGE = (1e-9, 0.1)
# A run still unsettled after these is usually swinging, which half steps cure.
_FULL_STEPS = 20


@dataclass(frozen=True, eq=False)
class SoilColumn:
    """Layers from the surface down, with small-strain velocities."""

    thickness_m: Floats
    vs: Floats
    density_t_m3: Floats
    curves: tuple[Curves, ...]
    bedrock_vs: float
    bedrock_density_t_m3: float
    bedrock_damping: float = 0.0


@dataclass(frozen=True)
class Analysis:
    """How stiffness and damping follow strain.

    The effective strain is `strain_ratio` times the peak at mid-layer; the
    frequency-dependent method scales it by the strain spectrum over that spectrum's
    maximum. Iteration ends when no layer's complex velocity changes by more than
    `tolerance`, as a root mean square over frequency weighted by strain energy.
    """

    method: Method = "frequency-dependent"
    strain_ratio: float = Transfer.strain_ratio
    min_damping: float = Transfer.min_damping
    tolerance: float = 0.001
    max_iterations: int = 100

    def __post_init__(self) -> None:
        if self.method not in get_args(Method):
            known = ", ".join(get_args(Method))
            raise InputError(f"Unknown analysis {self.method!r}; use one of {known}.")
        if not 0 < self.strain_ratio <= 1:
            raise InputError(
                f"The strain ratio is {self.strain_ratio}; give above 0, up to 1."
            )
        if not 0 <= self.min_damping <= MAX_DAMPING:
            raise InputError(
                f"The minimum damping is {self.min_damping}; give a ratio from 0 to "
                f"{MAX_DAMPING}, such as 0.02 for 2%."
            )


@dataclass(frozen=True, eq=False)
class Response:
    """The Fourier transform (cm/s) of the motion at each place, and layer strains."""

    frequency_hz: Floats
    spectra: dict[Place, Complexes]
    peak_strain: Floats
    converged: bool

    def acceleration_gal(self, place: Place) -> Floats:
        """The time history, as long as the padded input."""
        return np.asarray(fft.irfft(self.spectra[place]) * 2 * self.frequency_hz[-1])


class _Waves(NamedTuple):
    """Motion at each place, and strain per unit velocity, to one common scale."""

    motion: dict[Place, Complexes]
    strain: Complexes


def propagate(
    column: SoilColumn,
    acceleration_gal: Floats,
    time_step_s: float,
    *,
    given: Place,
    analysis: Analysis,
) -> Response:
    """The response to a motion known at one place: upward from bedrock, or downward.

    The motion is taken as periodic, so pad it with zeros. Going down undoes the
    damping and so magnifies noise; a run that blows up comes back as not converged.
    """
    count = len(acceleration_gal) + len(acceleration_gal) % 2
    frequency_hz = fft.rfftfreq(count, time_step_s)
    spectrum = fft.rfft(np.asarray(acceleration_gal, dtype=float), count)
    omega = (2 * np.pi * frequency_hz).astype(np.float32)
    velocity_m_s = np.zeros(len(omega), np.complex64)
    velocity_m_s[1:] = spectrum[1:] / (100j * omega[1:])

    with np.errstate(all="ignore"):
        waves, peak_strain, converged = _iterate(
            column, omega, velocity_m_s, given, analysis
        )
        scale = spectrum * time_step_s / waves.motion[given]
        spectra = {place: motion * scale for place, motion in waves.motion.items()}
    finite = all(np.isfinite(values).all() for values in spectra.values())
    return Response(frequency_hz, spectra, peak_strain, converged and finite)


def _iterate(
    column: SoilColumn,
    omega: Floats,
    velocity_m_s: Complexes,
    given: Place,
    analysis: Analysis,
) -> tuple[_Waves, Floats, bool]:
    slowness = _slowness(column, np.zeros((len(column.vs), 1), np.float32), analysis)
    for iteration in range(analysis.max_iterations):
        waves = _waves(column, slowness, omega)
        strain = waves.strain * (velocity_m_s / waves.motion[given])
        history = fft.irfft(strain)
        peak = np.maximum(history.max(axis=1), -history.min(axis=1))
        if analysis.method == "linear" or not peak.any():
            return waves, peak, True
        amplitude = np.abs(strain)
        amplitude /= amplitude.max(axis=1, keepdims=True)
        effective = analysis.strain_ratio * peak[:, None]
        if analysis.method == "frequency-dependent":
            effective = effective * amplitude
        previous, slowness = slowness, _slowness(column, effective, analysis)
        if _change(previous, slowness, amplitude) < analysis.tolerance:
            return waves, peak, True
        if iteration >= _FULL_STEPS:
            slowness = 0.5 * (previous + slowness)
    return waves, peak, False


def _change(previous: Complexes, current: Complexes, weight: Floats) -> float:
    relative = np.abs(current - previous) / np.abs(current) * weight
    squared = np.vecdot(relative, relative) / np.vecdot(weight, weight)
    return float(np.sqrt(squared.max()))


def _slowness(column: SoilColumn, strain: Floats, analysis: Analysis) -> Complexes:
    """1/(complex velocity) of each layer, a row a layer."""
    ln_strain = np.log(np.clip(strain, *_STRAIN_RANGE))
    modulus_ratio, damping = np.empty_like(ln_strain), np.empty_like(ln_strain)
    for curves in set(column.curves):
        rows = [row for row, own in enumerate(column.curves) if own == curves]
        modulus_ratio[rows], damping[rows] = curves.at(ln_strain[rows])
    velocity = np.sqrt(modulus_ratio) * column.vs.astype(np.float32)[:, None]
    return _damped(1 / velocity, np.clip(damping, analysis.min_damping, MAX_DAMPING))


def _damped(slowness: Floats, damping: Floats) -> Complexes:
    """Turn a slowness by half the modulus's phase angle, whose sine is 2h."""
    cosine = np.sqrt(0.5 + np.sqrt(0.25 - damping * damping))
    turned = np.empty(cosine.shape, np.complex64)
    np.multiply(slowness, cosine, out=turned.real)
    np.divide(-slowness * damping, cosine, out=turned.imag)
    return turned


def _waves(column: SoilColumn, slowness: Complexes, omega: Floats) -> _Waves:
    """Carry the up- and down-going waves from the free surface to bedrock.

    The up-going wave grows exponentially with depth. That growth is factored out
    going down and its inverse applied coming back, so nothing can overflow.
    """
    bedrock = _damped(
        np.array([1 / column.bedrock_vs]), np.array([column.bedrock_damping])
    )
    below = [*slowness[1:], bedrock]
    density = np.append(column.density_t_m3, column.bedrock_density_t_m3)
    half_density_ratio = (0.5 * density[:-1] / density[1:]).tolist()

    strain = np.empty((len(slowness), len(omega)), np.complex64)
    up, down = np.ones((2, len(omega)), np.complex64)
    decays: list[Complexes] = []
    for row, own in enumerate(slowness):
        half_layer = _decay(own, omega * float(column.thickness_m[row] / 2))
        decays.append(half_layer * half_layer)
        down *= decays[-1]
        np.multiply((up - down) * own, half_layer, out=strain[row])
        down *= decays[-1]
        half_sum = 0.5 * (up + down)
        half_difference = (up - down) * (below[row] * half_density_ratio[row] / own)
        up, down = half_sum + half_difference, half_sum - half_difference

    passed = np.ones(len(omega), np.complex64)
    for row in reversed(range(len(slowness))):
        strain[row] *= passed
        passed *= decays[row]
    return _Waves(
        {"outcrop": 2 * up, "within": up + down, "surface": 2 * passed}, strain
    )


def _decay(slowness: Complexes, omega_distance: Floats) -> Complexes:
    """exp(−i·ω·distance·slowness), from real functions, which NumPy vectorises."""
    size = np.exp(slowness.imag * omega_distance)
    angle = -slowness.real * omega_distance
    decay = np.empty(len(angle), np.complex64)
    np.multiply(size, np.cos(angle), out=decay.real)
    np.multiply(size, np.sin(angle), out=decay.imag)
    return decay
