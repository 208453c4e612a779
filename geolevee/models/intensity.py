"""Seismic intensity scales: their classes, and conversions to and from peak motion."""

import re
import unicodedata
from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geolevee.arrays import Floats
from geolevee.measures import GAL_PER_G, PGA, PGV, Measure

# What JMA writes for a station that sent nothing, and is presumed to be at 5- or more.
SILENT = "震度５弱以上未入電"

_USUAL_DEPTH_KM = 15.0
_LN_10 = float(np.log(10))
_JMA_CLASS = re.compile(r"(?:震度)?(lower|upper)?([0-7])(?:\.0+)?(\D*)")
_JMA_HALVES = {
    **dict.fromkeys(("弱", "lower", "low", "l", "weak"), "-"),
    **dict.fromkeys(("強", "upper", "high", "u", "strong"), "+"),
}


class Setting(NamedTuple):
    """What a conversion depends on, besides the value."""

    magnitude: float
    rrup_km: Floats
    rhypo_km: Floats
    vs30: Floats
    depth_km: float = _USUAL_DEPTH_KM


class Scale(ABC):
    """`edges` are the lowest values of each class but the first.

    PGA is in g and PGV in cm/s, each of the horizontal component in `components`.
    `conversion_sd` is the scatter of the intensity at a given peak, and `per_ln` its
    rough rise with ln of the peak in strong shaking.
    """

    name: ClassVar[str]
    label: ClassVar[str]
    classes: ClassVar[tuple[str, ...]]
    edges: ClassVar[tuple[float, ...]]
    colours: ClassVar[tuple[str, ...]]
    limits: ClassVar[tuple[float, float]]
    components: ClassVar[dict[Measure, str]]
    conversion_sd: ClassVar[float]
    per_ln: ClassVar[float]

    @abstractmethod
    def ln_peak(self, measure: Measure, intensity: Floats, at: Setting) -> Floats:
        """ln PGA or PGV, which rises with the intensity."""

    @abstractmethod
    def intensity(self, measure: Measure, ln_peak: Floats, at: Setting) -> Floats:
        """The inverse of `ln_peak`, which is not held within `limits`."""

    @property
    def tops(self) -> list[float]:
        """For styles, which put a value equal to a break in the class below it."""
        return [edge - 1e-7 for edge in self.edges]

    def class_of(self, intensity: ArrayLike) -> NDArray[np.object_]:
        """None where the intensity is NaN.

        >>> JMA.class_of([4.49, 4.5, 6.7]).tolist()
        ['4', '5-', '7']
        """
        values = np.asarray(intensity, dtype=float)
        names = np.array([*self.classes, None], dtype=object)
        at = np.searchsorted(self.edges, values, side="right")
        return np.asarray(names[np.where(np.isnan(values), -1, at)])


class _Jma(Scale):
    """PGV is from Fujimoto and Midorikawa (2005), with a term of our own, and PGA is
    our regression on JMA's bulletin: see docs/intensity.md. The colours are JMA's; it
    has none for 0."""

    name, label = "jma", "JMA intensity"
    classes = ("0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7")
    edges = (0.5, 1.5, 2.5, 3.5, 4.5, 5.0, 5.5, 6.0, 6.5)
    colours = (
        *("#ffffff", "#f2f2ff", "#00aaff", "#0041ff", "#fae696"),
        *("#ffe600", "#ff9900", "#ff2800", "#a50021", "#b40068"),
    )
    limits = (-3.0, 7.5)
    conversion_sd, per_ln = 0.35, 0.9
    components: ClassVar = {PGA: "geometric_mean", PGV: "larger"}

    _LINE, _CURVE, _SWITCH = (2.165, 2.262), (2.002, 2.603, -0.213), 4.0
    # By the scale's definition, two units are a factor of ten in acceleration.
    _LN_PGA_PER_UNIT = _LN_10 / 2

    def ln_peak(self, measure: Measure, intensity: Floats, at: Setting) -> Floats:
        if measure == PGA:
            return self._ln_pga_at_zero(at) + self._LN_PGA_PER_UNIT * intensity
        (start, slope), (c, b, a) = self._LINE, self._CURVE
        curve = (np.sqrt(b**2 - 4 * a * (c - intensity)) - b) / (2 * a)
        line = (intensity - start) / slope
        log = np.where(intensity < self._SWITCH, line, curve)
        return _LN_10 * log + self._ln_long_periods(at)

    def intensity(self, measure: Measure, ln_peak: Floats, at: Setting) -> Floats:
        if measure == PGA:
            return (ln_peak - self._ln_pga_at_zero(at)) / self._LN_PGA_PER_UNIT
        (start, slope), (c, b, a) = self._LINE, self._CURVE
        log = (ln_peak - self._ln_long_periods(at)) / _LN_10
        curve = c + b * log + a * log**2
        # The published branches step down by 0.03 where they meet; this one is level.
        line = np.minimum(start + slope * log, self._SWITCH)
        return np.where(curve >= self._SWITCH, curve, line)

    @staticmethod
    def _ln_pga_at_zero(at: Setting) -> Floats:
        """Near a small earthquake, above a deep one, and on stiff ground, the motion is
        sharper: it has more PGA for its intensity."""
        small = 6.0 - min(max(at.magnitude, 3.5), 6.0)
        ln_distance = np.log(at.rhypo_km.clip(10, 300) / 50)
        ln_vs30 = np.nan_to_num(np.log(at.vs30.clip(150, 800) / 350))
        by_distance = (0.132 * small - 0.287) * ln_distance
        ln_depth = np.log(min(max(at.depth_km, 5), 60) / _USUAL_DEPTH_KM)
        level = 0.284 * small + 0.183 * min(max(6.5 - at.magnitude, 0), 1) * ln_depth
        return np.asarray(-7.031 + level + by_distance + 0.293 * ln_vs30)

    @staticmethod
    def _ln_long_periods(at: Setting) -> Floats:
        """Much of a great earthquake's PGV is in waves too long for the scale."""
        great = min(max(at.magnitude, 6.8), 9.1) - 6.8
        return np.asarray(great * (0.12 + 0.11 * np.log(at.rrup_km.clip(55, 300) / 55)))


class _Worden(NamedTuple):
    """Intercepts and slopes in log₁₀ of three lines, from the weakest shaking up; then
    a constant, and slopes in log₁₀ of distance and in magnitude."""

    lines: tuple[tuple[float, float], ...]
    correction: tuple[float, float, float]
    ln_unit: float


class _Mmi(Scale):
    """Worden et al. (2012) with its terms in magnitude and distance, and the line
    below II, as ShakeMap has them. The colours are ShakeMap's."""

    name, label = "mmi", "MMI"
    classes = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X")
    edges = (1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5, 8.5, 9.5)
    colours = (
        *("#ffffff", "#bfccff", "#a0e6ff", "#80ffff", "#7aff93"),
        *("#ffff00", "#ffc800", "#ff9100", "#ff0000", "#c80000"),
    )
    limits = (1.0, 10.0)
    conversion_sd, per_ln = 0.65, 1.4
    components: ClassVar = {PGA: "larger", PGV: "larger"}

    _COEFFICIENTS: ClassVar = {
        PGA: _Worden(
            ((1.71, 2.08), (1.78, 1.55), (-1.60, 3.70)),
            (-0.91, 1.02, -0.17),
            float(np.log(GAL_PER_G)),
        ),
        PGV: _Worden(((4.62, 2.17), (3.78, 1.47), (2.89, 3.16)), (0.90, 0, -0.18), 0),
    }

    def ln_peak(self, measure: Measure, intensity: Floats, at: Setting) -> Floats:
        row = self._COEFFICIENTS[measure]
        plain = intensity - self._correction(row, at)
        weak, middle, strong = ((plain - start) / slope for start, slope in row.lines)
        log = np.minimum(np.maximum(weak, middle), strong)
        return np.asarray(_LN_10 * log - row.ln_unit)

    def intensity(self, measure: Measure, ln_peak: Floats, at: Setting) -> Floats:
        row = self._COEFFICIENTS[measure]
        log = (ln_peak + row.ln_unit) / _LN_10
        weak, middle, strong = (start + slope * log for start, slope in row.lines)
        plain = np.maximum(np.minimum(weak, middle), strong)
        return np.asarray(plain + self._correction(row, at))

    @staticmethod
    def _correction(row: _Worden, at: Setting) -> Floats:
        constant, by_distance, by_magnitude = row.correction
        level = constant + by_magnitude * min(max(at.magnitude, 3.0), 7.3)
        return np.asarray(level + by_distance * np.log10(at.rrup_km.clip(10, 300)))


JMA, MMI = _Jma(), _Mmi()
SCALES: dict[str, Scale] = {scale.name: scale for scale in (JMA, MMI)}

# The lowest and highest value of each class. Until 1996, 5 and 6 were not halved.
# Class 7 has no top, but few records pass 7.0.
JMA_SPANS = {
    **{
        name: (low, high)
        for name, low, high in zip(
            JMA.classes, (-0.5, *JMA.edges), (*JMA.edges, 7.0), strict=True
        )
    },
    "5": (4.5, 5.5),
    "6": (5.5, 6.5),
}


def match_jma_class(text: str) -> str | None:
    """A key of `JMA_SPANS`, `SILENT`, or None.

    >>> [match_jma_class(text) for text in ("５弱", "震度6強", "5 Lower", "4.0", "4.5")]
    ['5-', '6+', '5-', '4', None]
    """
    plain = re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", text)).lower()
    if "未入電" in plain or "5弱以上" in plain:
        return SILENT
    if not (match := _JMA_CLASS.fullmatch(re.sub("[−‐–—ー]", "-", plain))):
        return None
    half = (match[1] or "") + match[3]
    name = match[2] + _JMA_HALVES.get(half, half)
    return name if name in JMA_SPANS else None


def ln_pgv_from_jma_and_pga(intensity: Floats, pga_g: Floats) -> Floats:
    """RotD50 PGV in cm/s, fitted to 723 records of five earthquakes."""
    return np.asarray(-3.66 + 1.21 * intensity - 0.29 * np.log(pga_g))
