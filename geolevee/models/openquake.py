"""Any model of OpenQuake's hazardlib whose inputs we have."""

import math
from difflib import get_close_matches
from typing import Any

import numpy as np

from geolevee.errors import InputError, warn
from geolevee.measures import Measure
from geolevee.models.base import GroundMotionModel, Limits, Prediction, Sites
from geolevee.source.event import Event
from geolevee.source.shape import rupture_shape
from geolevee.sphere import EARTH_RADIUS_KM, arc_km

_TECTONIC_TYPES = {
    "Active Shallow Crust": ("crustal",),
    "Stable Shallow Crust": ("crustal",),
    "Volcanic": ("crustal",),
    "Geothermal": ("crustal",),
    "Induced": ("crustal",),
    "Subduction Interface": ("interface",),
    "Subduction IntraSlab": ("slab",),
}
_COMPONENTS = {
    "RotD50": "rotd50",
    "RotD100": "rotd100",
    "GMRotI50": "gmroti50",
    "GEOMETRIC_MEAN": "geometric_mean",
    "GREATER_OF_TWO_HORIZONTAL": "larger",
}
_AVERAGE_COMPONENTS = ("HORIZONTAL", "MEDIAN_HORIZONTAL", "RANDOM_HORIZONTAL")
# For models with only a total sigma. Our choice, as for Si and Midorikawa.
_TAU_SHARE = 0.5
_TRIAL_SITE = Sites(
    vs30=np.array([760.0]),
    rrup_km=np.array([100.0]),
    rjb_km=np.array([90.0]),
    rhypo_km=np.array([110.0]),
)


class OpenQuakeModel(GroundMotionModel):
    """The hazardlib class of this name, checked against what `event` can supply."""

    def __init__(self, class_name: str, event: Event) -> None:
        self.name = f"oq:{class_name}"
        self.description = f"{class_name}, from OpenQuake"
        self._gsim, self._event = _load(class_name), event
        self._needs = sorted(
            {*self._gsim.REQUIRES_RUPTURE_PARAMETERS, *self._gsim.REQUIRES_DISTANCES}
            | {*self._gsim.REQUIRES_SITES_PARAMETERS}
        )
        self._context(event, _TRIAL_SITE)
        self.uses_backarc = "backarc" in self._needs
        self.component = self._component()
        region = self._gsim.DEFINED_FOR_TECTONIC_REGION_TYPE
        self.tectonic_types = _TECTONIC_TYPES.get(
            getattr(region, "value", region), self.tectonic_types
        )
        parts = set(self._gsim.DEFINED_FOR_STANDARD_DEVIATION_TYPES)
        self._splits_sigma = {"Inter event", "Intra event"} <= parts
        self._warn_of_assumptions()

    def predict(self, event: Event, sites: Sites, measure: Measure) -> Prediction:
        from openquake.hazardlib import imt

        kinds = {t.__name__ for t in self._gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
        if measure.kind.upper() not in kinds:
            raise InputError(f"The model {self.name} has no {measure.label}.")
        name = f"SA({measure.period_s})" if measure.kind == "sa" else measure.label
        known = np.isfinite(sites.vs30) & np.isfinite(sites.rrup_km)
        context = self._context(event, sites)[known.ravel()]
        results = np.zeros((4, 1, len(context)))
        try:
            if len(context):
                self._gsim.compute(context, [imt.from_string(name)], *results)
        except Exception as error:  # hazardlib's models refuse input in many ways
            raise InputError(
                f"The model {self.name} could not compute {measure.label} "
                f"({type(error).__name__}: {error}). Choose another measure or model."
            ) from error
        values = np.full((4, *known.shape), np.nan, np.result_type(sites.rrup_km))
        values[:, known] = results[:, 0]
        ln_median, sigma, tau, phi = values
        if not self._splits_sigma:
            tau, phi = _TAU_SHARE * sigma, math.sqrt(1 - _TAU_SHARE**2) * sigma
        if not (phi[known] > 0).all():
            raise InputError(
                f"The model {self.name} gives no standard deviation for "
                f"{measure.label}, and kriging needs one. Choose another model."
            )
        return Prediction(ln_median, tau, phi)

    def supports(self, measure: Measure) -> bool:
        try:
            self.predict(self._event, _TRIAL_SITE, measure)
        except InputError:
            return False
        return True

    def limits(self, event: Event) -> Limits:  # noqa: ARG002
        """hazardlib states none. This is the softest ground of most of our own."""
        return {"vs30": (150, math.inf)}

    def _context(self, event: Event, sites: Sites) -> Any:
        """The record array that hazardlib's models read."""
        inputs = _event_inputs(event) | _site_inputs(event, sites)
        if missing := [name for name in self._needs if name not in inputs]:
            raise InputError(
                f"The model {self.name} needs {', '.join(missing)}, which this run "
                "does not have. Rupture planes supply dip, ztor and width, and the "
                "event its rake; for any other input, choose another model."
            )
        # Models read more than they declare, so they get all that there is.
        columns = [np.ravel(column) for column in np.broadcast_arrays(*inputs.values())]
        return np.rec.fromarrays(columns, names=list(inputs))  # type: ignore[call-overload]

    def _component(self) -> str:
        component = self._gsim.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT
        name = getattr(component, "name", str(component))
        if name in _AVERAGE_COMPONENTS:
            warn(f"The {name} component of {self.name} is taken as the geometric mean.")
            return "geometric_mean"
        if name not in _COMPONENTS:
            raise InputError(
                f"The model {self.name} predicts the component {name}, to which "
                "horizontal recordings cannot be converted. Choose another model."
            )
        return _COMPONENTS[name]

    def _warn_of_assumptions(self) -> None:
        notes = ["its range of validity is not checked, but for Vs30 below 150 m/s"]
        if "vs30" not in self._needs:
            notes.append("it ignores Vs30, so soft ground needs the site model ss14")
        if "vs30measured" in self._needs:
            notes.append("every Vs30 is taken as inferred, not measured")
        if not self._splits_sigma:
            notes.append("it has only a total sigma, of which half is taken as tau")
        warn(f"The model {self.name} is OpenQuake's: {'; '.join(notes)}.")


def _load(class_name: str) -> Any:
    try:
        from openquake.hazardlib.gsim import get_available_gsims
    except ImportError as error:
        raise InputError(
            f"The model oq:{class_name} needs OpenQuake, which could not be imported "
            f'({error}). In the source folder, run: pip install ".[openquake]"'
        ) from error
    classes = get_available_gsims()
    if class_name not in classes:
        alike = ", ".join(get_close_matches(class_name, classes)) or "BooreEtAl2014"
        raise InputError(
            f"OpenQuake has no model {class_name!r}; give a class such as {alike}."
        )
    try:
        return classes[class_name]()
    except Exception as error:  # hazardlib's models refuse input in many ways
        raise InputError(
            f"The model oq:{class_name} cannot be built without settings of its own "
            f"({type(error).__name__}: {error}). Choose another model."
        ) from error


def _event_inputs(event: Event) -> dict[str, Any]:
    inputs = {
        "mag": event.magnitude,
        "hypo_lon": event.lon,
        "hypo_lat": event.lat,
        "hypo_depth": event.depth_km,
    }
    if event.rake is not None:
        inputs["rake"] = event.rake
    if event.planes:
        shape = rupture_shape(event)
        inputs |= {"dip": shape.dip, "ztor": shape.top_km, "width": shape.width_km}
    return inputs


def _site_inputs(event: Event, sites: Sites) -> dict[str, Any]:
    rhypo_km = sites.rhypo_km.astype(float)
    squared = (rhypo_km**2 - event.depth_km**2) / (1 - event.depth_km / EARTH_RADIUS_KM)
    return {
        "sids": np.arange(rhypo_km.size).reshape(rhypo_km.shape),
        "vs30": sites.vs30.astype(float),
        "vs30measured": False,
        "backarc": False if sites.backarc is None else sites.backarc,
        "rrup": sites.rrup_km.astype(float),
        "rjb": sites.rjb_km.astype(float),
        "rhypo": rhypo_km,
        "repi": arc_km(np.sqrt(np.maximum(squared, 0))),
    }
