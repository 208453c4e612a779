"""Seismometers that saturated. Peaks show no flat top, so the other stations tell."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from geolevee.arrays import Booleans, Floats
from geolevee.errors import name_some, warn
from geolevee.io.stations.channels import Reading
from geolevee.measures import PGA, PGV
from geolevee.signals.selection import CLIPPED, SURFACE_DEPTH_M
from geolevee.sphere import cartesian_km

# Broadband seismometers and their loggers saturate within this range of velocity.
SATURATION_CM_S = (0.3, 3.0)
# Where PGV is lower or not listed: the low end of that range, at 5 Hz.
SATURATION_G = 0.01
# How far below its neighbours a clipped sensor reads: with no other sign, and with one.
_SHORTFALL, _SHORTFALL_IF_DOUBTED = 2.5, 1.5
# PGV over PGA, in cm/s per g, of motion at 8 Hz; that of an earthquake is seldom less.
_LEAST_RATIO = 20.0
# Sensors of one make saturate at one velocity, to within this many ln units.
_SAME_LIMIT = 0.1
_NEIGHBOURS = 3
# Shaking falls off little within this distance of the strongest station.
_NEAR_FIELD_KM = 20.0


def with_clipping(
    stations: Sequence[Sequence[Reading]],
    names: Sequence[str],
    position: tuple[ArrayLike, ArrayLike],
    file: str,
) -> list[list[Reading]]:
    """Each station's readings, with a fault on those of a clipped seismometer."""
    marked = [list(readings) for readings in stations]
    suspects = [
        (row, sensor, peaks)
        for row, readings in enumerate(stations)
        for sensor in dict.fromkeys(r.sensor for r in readings if r.is_seismometer)
        if _may_saturate(*(peaks := _peaks(r for r in readings if r.sensor == sensor)))
    ]
    if not suspects:
        return marked
    rows, sensors, peaks = zip(*suspects, strict=True)
    pga, pgv = np.transpose(peaks)
    others = np.array([_peaks(r for r in s if not r.is_seismometer) for s in stations])
    places_km = cartesian_km(*(np.asarray(axis, float) for axis in position)).T
    around_g, around_cm_s = (
        np.array([_expected(row, values, places_km) for row in rows])
        for values in others.T
    )
    shortfall = np.where(np.isnan(around_cm_s + pgv), around_g / pga, around_cm_s / pgv)
    clipped = _is_clipped(pga, pgv, shortfall)
    for at in np.flatnonzero(clipped):
        marked[rows[at]] = [
            one.with_fault(CLIPPED) if one.sensor == sensors[at] else one
            for one in marked[rows[at]]
        ]
    alone = np.isnan(others[list(rows)]).all(axis=1) & np.isnan(shortfall) & ~clipped
    if unchecked := [names[rows[at]] for at in np.flatnonzero(alone)]:
        warn(
            f"{file}: {len(unchecked):,} seismometers are used, though they reach a "
            "velocity at which some clip, and the file has no accelerometer to check "
            f"them by ({name_some(unchecked)})."
        )
    return marked


def _peaks(readings: Iterable[Reading]) -> tuple[float, float]:
    """The largest sound horizontal PGA and PGV at the surface, or NaN."""
    level = [r for r in readings if not (r.vertical or r.depth_m > SURFACE_DEPTH_M)]
    pga, pgv = (
        max(
            (p.value for r in level if (p := r.peaks.get(measure)) and not p.fault),
            default=np.nan,
        )
        for measure in (PGA, PGV)
    )
    return pga, pgv


def _may_saturate(pga: float, pgv: float) -> bool:
    low, high = SATURATION_CM_S
    return pgv <= high if pgv >= low else pga >= SATURATION_G


def _expected(row: int, values: Floats, places_km: Floats) -> float:
    """The nearest other stations' median, less its decay away from the strongest."""
    known = np.isfinite(values + places_km[:, 0]) & (np.arange(len(values)) != row)
    if not known.any():
        return np.nan
    here_km, values, places_km = places_km[row], values[known], places_km[known]
    nearest = np.argsort(np.linalg.norm(places_km - here_km, axis=1))[:_NEIGHBOURS]
    offsets_km = np.vstack([here_km, places_km[nearest]]) - places_km[values.argmax()]
    away_km = np.hypot(np.linalg.norm(offsets_km, axis=1), _NEAR_FIELD_KM)
    return float(np.median(values[nearest] * np.minimum(away_km[1:] / away_km[0], 1)))


def _is_clipped(pga: Floats, pgv: Floats, shortfall: Floats) -> Booleans:
    """`shortfall` is what neighbours suggest over what was read; NaN clears none."""
    alike = np.abs(np.log(pgv[:, None] / pgv)) <= _SAME_LIMIT
    pinned = alike.sum(axis=1) >= max(3, len(pgv) / 2)
    too_slow = (pga >= SATURATION_G) & ~(pgv >= _LEAST_RATIO * pga)
    low = ~(shortfall < _SHORTFALL_IF_DOUBTED)
    clipped = (shortfall > _SHORTFALL) | (low & (pinned | too_slow))
    # Where most are clipped, nobody has screened the file.
    if clipped.mean() > 0.5:
        clipped |= low | alike[:, clipped].any(axis=1)
    return np.asarray(clipped)
