"""The default method: a Gaussian process on the model's residuals.

The covariance has a nugget, a local structure, and a regional one that is shared
along paths from the source. Its parameters start from what past earthquakes showed
and move as far as this one's stations justify. See docs/methods.md.
"""

from dataclasses import replace

import numpy as np

from geolevee.errors import warn
from geolevee.kriging.covariance import Covariance, Rays, Structure
from geolevee.kriging.posterior_mode import Sample, Spread, fit_posterior_mode
from geolevee.measures import Measure
from geolevee.shaking.methods.conditioning import Estimator, Recordings
from geolevee.shaking.methods.departures import FROM_MMI, departures
from geolevee.shaking.methods.published import (
    FEWEST_FOR_VARIOGRAM,
    LEAST_VARIANCE,
    level_sd,
)
from geolevee.shaking.methods.trend import Trend
from geolevee.source.event import Event

# Pairs are for short periods (PGA) and long ones (PGV). Short-period motion differs
# more between neighbours, above all on stiff ground.
NUGGET = (0.045, 0.042)
NUGGET_POWER = (0.8, 0.2)
LOCAL_SILL, LOCAL_LENGTH_KM = (0.06, 0.07), 4.6
REGIONAL_SILL, REGIONAL_LENGTH_KM = 0.16, 47.0
# The fade is several times the error of an epicentre, which the map must not follow.
RAY_ANGLE_RAD, RAY_FADE_KM = 0.4, 20.0
SPREAD = Spread(common=0.4, variance=0.35, length=0.35)
# With JMA's reports alone, the magnitude is as a rule a first one, and not Mw. The
# map must not lean on the model's level as if it were.
FIRST_REPORTS_LEVEL_SD = 0.5
SHORT_PERIOD_S, LONG_PERIOD_S = 0.2, 1.0


def typical_estimator(recordings: Recordings, event: Event) -> Estimator:
    """The estimator before its covariance has seen this earthquake."""
    measure, prior = recordings.measure, recordings.prior
    alone = bool(recordings.converted.all())
    rays = Rays(event.lon, event.lat, RAY_ANGLE_RAD, RAY_FADE_KM)
    structures = (
        Structure(for_period(LOCAL_SILL, measure), LOCAL_LENGTH_KM, "matern"),
        Structure(REGIONAL_SILL, REGIONAL_LENGTH_KM, "matern", rays),
    )
    return Estimator(
        method="auto",
        covariance=Covariance(for_period(NUGGET, measure), structures),
        level_sd=level_sd(recordings),
        nugget_power=for_period(NUGGET_POWER, measure),
        trend=Trend.around(prior.vs30_in_range, prior.rrup_km),
        departures=departures(
            measure, recordings.kinds, alone=alone, magnitude=event.magnitude
        ),
    )


def fit_auto(
    recordings: Recordings, event: Event, fixed: Covariance | None = None
) -> Estimator:
    everything = recordings.joined()
    typical = typical_estimator(everything, event)
    if not len(recordings) and (everything.kinds != FROM_MMI).any():
        wider = float(np.hypot(typical.level_sd or 0, FIRST_REPORTS_LEVEL_SD))
        typical = replace(typical, level_sd=wider)
    return refined(typical, everything, fixed)


def refined(
    typical: Estimator, recordings: Recordings, fixed: Covariance | None = None
) -> Estimator:
    """With the covariance that the recordings show, or else the one given."""
    if fixed:
        return replace(typical, covariance=fixed, nugget_power=0.0)
    fitted = recordings.take(recordings.in_variogram)
    stays = "so the covariance rests on values typical of past earthquakes"
    label = recordings.measure.label
    if len(fitted) < FEWEST_FOR_VARIOGRAM:
        warn(f"{label}: there are fewer than {FEWEST_FOR_VARIOGRAM} stations, {stays}.")
    elif fitted.residual.var() < LEAST_VARIANCE:
        warn(f"{label}: the stations' residuals do not differ, {stays}.")
        return typical
    design = typical.design(fitted.prior)
    sample = Sample(
        lon=fitted.lon,
        lat=fitted.lat,
        values=fitted.residual,
        drift=design.drift * typical.drift_sd(design)[:, None],
        nugget_factor=typical.nugget_factor(fitted.prior.vs30),
        error_variance=fitted.error_variance + fitted.prior.vs30_variance,
        shared_errors=typical.shared_errors(fitted),
    )
    covariance = fit_posterior_mode(sample, typical.covariance, SPREAD)
    return replace(typical, covariance=covariance)


def for_period(short_and_long: tuple[float, float], measure: Measure) -> float:
    period_s = LONG_PERIOD_S if measure.kind == "pgv" else measure.period_s
    ends = np.log([SHORT_PERIOD_S, LONG_PERIOD_S])
    return float(np.interp(np.log(max(period_s, 0.01)), ends, short_and_long))
