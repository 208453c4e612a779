"""Deriving a site table from recordings on levees."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError, warn
from geolevee.measures import Measure
from geolevee.models.site_table import SiteTable
from geolevee.models.site_terms import ROCK_VS30, SS14_VS30_RANGE, ln_seyhan_stewart

MAX_RECORDS = 5000

_TABLE_PGA_G = (0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 2)
# Our assumptions, in ln units. How far soft ground may depart from the general model:
# in level, per unit of ln PGA, and per unit of magnitude.
_PRIOR_SD = np.array([0.3, 0.15, 0.15])
# Scatter that is common to a station, common to an earthquake, and in one record.
_STATION_SD, _EVENT_SD, _RECORD_SD = 0.3, 0.15, 0.35


class SiteResiduals(NamedTuple):
    """One earthquake at the on-levee stations: arrays with an entry a station.

    `residuals` are ln recorded minus ln estimated, where the estimate uses the site
    model `ss14` and none of these stations; NaN where there is no record.
    `rock_pga_g` is from `site_terms.rock_pga_g`. A station keeps its name throughout.
    """

    magnitude: float
    station: Sequence[str]
    vs30: Floats
    rock_pga_g: Floats
    residuals: Mapping[Measure, Floats]


class Departure(NamedTuple):
    """How one measure departs from the general model, in ln units.

    `level` is the fitted departure at the records' mean shaking and magnitude.
    `data_weight` runs from 0 (all general model) to 1 (all data).
    """

    records: int
    mean_residual: float
    level: float
    level_sd: float
    data_weight: float
    per_ln_pga: float
    per_magnitude: float


class SiteFit(NamedTuple):
    """The table; the Vs30 whose general curve it starts from; each measure's fit."""

    table: SiteTable
    typical_vs30: float
    departures: dict[Measure, Departure]


class _Records(NamedTuple):
    event: Floats
    station: Floats
    magnitude: Floats
    vs30: Floats
    ln_pga: Floats


def fit_site_table(
    earthquakes: Sequence[SiteResiduals],
    *,
    vs30_limit: float | None = None,
    by_magnitude: bool = False,
) -> SiteFit:
    """Seyhan and Stewart's curve for the stations' mean Vs30, corrected by the records.

    The correction is a line in ln rock PGA (and magnitude), by Bayesian regression, so
    few records move it little. Records of one station or earthquake count as partly
    the same evidence. Beyond the recorded shaking the correction keeps its end value.
    """
    records, residuals = _gather(earthquakes)
    magnitudes = np.unique([records.magnitude.min(), records.magnitude.max()])
    if by_magnitude and len(magnitudes) < 2:
        raise InputError("A table by magnitude needs earthquakes of two magnitudes.")
    typical_vs30 = np.exp(np.log(records.vs30).mean(keepdims=True))
    ln_nodes = np.log(_TABLE_PGA_G)
    amplification, departures = {}, {}
    for measure, residual in residuals.items():
        known = np.isfinite(residual)
        used = _Records(*(column[known] for column in records))
        # The table has one curve for all its sites, so measure each record against it.
        own = _ln_general(measure, used.vs30, used.ln_pga)
        typical = _ln_general(measure, typical_vs30, used.ln_pga)
        fit = _regress(used, residual[known] + own - typical, by_magnitude=by_magnitude)
        held = ln_nodes.clip(used.ln_pga.min(), used.ln_pga.max()) - used.ln_pga.mean()
        curve = _ln_general(measure, typical_vs30, ln_nodes)
        curve = curve + fit.level + fit.per_ln_pga * held
        offsets = magnitudes - used.magnitude.mean() if by_magnitude else np.zeros(1)
        factors = np.exp(curve + fit.per_magnitude * offsets[:, None])
        amplification[measure.column] = factors.round(4).tolist()
        departures[measure] = fit
    table = SiteTable(
        reference_vs30=ROCK_VS30,
        reference_pga_g=_TABLE_PGA_G,
        amplification=amplification,
        magnitudes=magnitudes.tolist() if by_magnitude else (),
        vs30_limit=vs30_limit,
        recorded_pga_g=(
            np.floor(np.exp(records.ln_pga.min()) * 1e4) / 1e4,
            np.ceil(np.exp(records.ln_pga.max()) * 1e4) / 1e4,
        ),
    )
    return SiteFit(table, float(typical_vs30[0]), departures)


def _ln_general(measure: Measure, vs30: Floats, ln_rock_pga: Floats) -> Floats:
    """SS14 as estimates have it: outside its range, no lower than at the end."""
    own = ln_seyhan_stewart(measure, vs30, ln_rock_pga)
    floor = ln_seyhan_stewart(measure, vs30.clip(*SS14_VS30_RANGE), ln_rock_pga)
    return np.asarray(np.maximum(own, floor))


def _gather(
    earthquakes: Sequence[SiteResiduals],
) -> tuple[_Records, dict[Measure, Floats]]:
    """The usable records of all earthquakes, end to end."""
    counts = [len(each.station) for each in earthquakes]
    measures = list(dict.fromkeys(m for each in earthquakes for m in each.residuals))
    if not measures or not 0 < sum(counts) <= MAX_RECORDS:
        raise InputError(
            f"A site table is fitted to between 1 and {MAX_RECORDS:,} on-levee "
            f"records, and there are {sum(counts) if measures else 0:,}."
        )
    vs30 = np.concatenate([each.vs30 for each in earthquakes], dtype=float)
    pga_g = np.concatenate([each.rock_pga_g for each in earthquakes], dtype=float)
    names = [name for each in earthquakes for name in each.station]
    values = np.hstack(
        [
            [each.residuals.get(m, np.full(count, np.nan)) for m in measures]
            for each, count in zip(earthquakes, counts, strict=True)
        ]
    )
    usable = (vs30 > 0) & (pga_g > 0) & np.isfinite(values).any(axis=0)
    if not usable.all():
        warn(
            f"{(~usable).sum():,} of {len(usable):,} on-levee records lack a Vs30 or "
            "a value, and were left out of the site table."
        )
    residuals = dict(zip(measures, values[:, usable], strict=True))
    if empty := [m.label for m in measures if not np.isfinite(residuals[m]).any()]:
        raise InputError(
            f"No on-levee record has both a Vs30 and {', '.join(empty)}; "
            "supply them, or leave that measure out."
        )
    records = _Records(
        event=np.repeat(np.arange(len(counts), dtype=float), counts)[usable],
        station=np.unique(names, return_inverse=True)[1].astype(float)[usable],
        magnitude=np.repeat([each.magnitude for each in earthquakes], counts)[usable],
        vs30=vs30[usable],
        ln_pga=np.log(pga_g[usable]),
    )
    return records, residuals


def _regress(records: _Records, residual: Floats, *, by_magnitude: bool) -> Departure:
    design = np.column_stack(
        [
            np.ones(len(residual)),
            records.ln_pga - records.ln_pga.mean(),
            (records.magnitude - records.magnitude.mean()) * by_magnitude,
        ]
    )
    noise = _RECORD_SD**2 * np.eye(len(residual))
    noise[np.equal.outer(records.station, records.station)] += _STATION_SD**2
    noise[np.equal.outer(records.event, records.event)] += _EVENT_SD**2
    weighted = np.linalg.solve(noise, design).T
    covariance = np.linalg.inv(weighted @ design + np.diag(_PRIOR_SD**-2))
    level, per_ln_pga, per_magnitude = (covariance @ weighted @ residual).tolist()
    return Departure(
        records=len(residual),
        mean_residual=float(residual.mean()),
        level=level,
        level_sd=float(np.sqrt(covariance[0, 0])),
        data_weight=float(1 - covariance[0, 0] / _PRIOR_SD[0] ** 2),
        per_ln_pga=per_ln_pga,
        per_magnitude=per_magnitude,
    )
