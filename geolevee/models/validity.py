"""Counting and reporting what lies outside a model's range."""

import math
from collections import Counter

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError, warn
from geolevee.measures import Measure
from geolevee.models.base import GroundMotionModel, Prediction, Sites
from geolevee.source.event import Event

_EVENT_QUANTITIES = {"magnitude": "magnitude", "depth_km": "depth in km"}


def checked_prediction(
    model: GroundMotionModel, event: Event, sites: Sites, measure: Measure
) -> Prediction:
    """The model's answer as three arrays, refused unless sound at every known site."""
    parts = model.predict(event, sites, measure)
    try:
        ln_median, tau, phi = (np.broadcast_to(p, sites.vs30.shape) for p in parts)
        sound = np.isfinite(ln_median + tau + phi) & (tau >= 0) & (phi > 0)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The model {model.name} must return Prediction(ln_median, tau, phi), each "
            "one number or an array with a number for every site."
        ) from error
    if not sound.all():
        for row in np.flatnonzero(~sound & np.isfinite(sites.vs30 + sites.rrup_km))[:1]:
            raise InputError(
                f"The model {model.name} gives ln {measure.label} "
                f"{ln_median[row]:.3g}, tau {tau[row]:.3g} and phi {phi[row]:.3g} at "
                f"Rrup {sites.rrup_km[row]:.3g} km and Vs30 {sites.vs30[row]:.0f} m/s. "
                "All must be finite, with tau 0 or more and phi above 0."
            )
    return Prediction(ln_median, tau, phi)


def within_range(model: GroundMotionModel, event: Event, vs30: Floats) -> Floats:
    """Each Vs30, or the nearer end of the model's range, if it states one."""
    limits = model.limits(event).get("vs30")
    return vs30 if limits is None else vs30.clip(*limits)


def count_outside(model: GroundMotionModel, event: Event, sites: Sites) -> Counter[str]:
    """How many sites break each of the model's limits. Counts of tiles add up."""
    broken = model.outside(event, sites).items()
    return +Counter({phrase: int(np.count_nonzero(mask)) for phrase, mask in broken})


def warn_outside(
    model: GroundMotionModel,
    event: Event,
    counts: Counter[str],
    *,
    total: int,
    what: str,
) -> None:
    """One warning for `counts` among `total` of `what`, such as 'levee samples'."""
    parts = [f"{count:,} have {phrase}" for phrase, count in sorted((+counts).items())]
    if parts:
        held = (
            " Outside its range of Vs30, estimates that use it are no lower than at "
            "the end of the range, and their sigma is widened."
        ) * any(phrase.startswith("Vs30") for phrase in +counts)
        warn(
            f"Of {total:,} {what}, {'; '.join(parts)}. That is outside the range of "
            f"{model.name} for this {event.tectonic_type} earthquake, so the model's "
            f"values there are less sure than its sigma says.{held}"
        )


def warn_event_outside(model: GroundMotionModel, event: Event) -> None:
    """Warn if the earthquake itself is outside the model's range."""
    for name, (low, high) in model.limits(event).items():
        value = getattr(event, name, None)
        if value is not None and not low <= value <= high:
            warn(
                f"The earthquake's {_EVENT_QUANTITIES.get(name, name)} is {value:g}, "
                f"outside the range of {model.name} ({low:g} to {high:g})."
            )


def max_distance_km(model: GroundMotionModel, event: Event) -> float:
    """The farthest distance the model is meant for; infinite if it states none."""
    limits = model.limits(event)
    names = limits.keys() & {"rrup_km", "rjb_km", "rhypo_km"}
    return float(min((limits[name][1] for name in names), default=math.inf))
