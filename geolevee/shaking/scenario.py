"""An earthquake with its model: the shaking expected before any recording is seen."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import DTypeLike

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.errors import InputError
from geolevee.geo.volcanic_front import is_backarc, is_beyond_front
from geolevee.geo.vs30 import Vs30Lookup, Vs30Values
from geolevee.io.vs30.points import own_vs30
from geolevee.measures import Measure
from geolevee.models.base import GroundMotionModel, Sites
from geolevee.models.site_table import SiteTable
from geolevee.models.validity import checked_prediction, count_outside, within_range
from geolevee.source.event import Event
from geolevee.source.point_source import ExpectedDistances, expected_distances

# Of ln shaking against ln Vs30, outside a model's range. An assumption: at 150 m/s,
# Seyhan and Stewart's slope for PGA runs from -0.6 in weak shaking to +0.5 in strong.
UNKNOWN_SLOPE_SD = 0.5

_BACKARC_WORDS = {
    **dict.fromkeys(["1", "1.0", "true", "yes", "backarc", "背弧"], 1.0),
    **dict.fromkeys(["0", "0.0", "false", "no", "forearc", "前弧"], 0.0),
    "": np.nan,
}


class Ground(NamedTuple):
    """Places and what is known of them. NaN means unknown; `backarc` is 0 or 1."""

    lon: Floats
    lat: Floats
    vs30: Floats
    vs30_sigma: Floats
    backarc: Floats

    def take(self, rows: slice | Booleans | Integers) -> "Ground":
        return Ground(*(values[rows] for values in self))


class Prior(NamedTuple):
    """The model at some places, with the ln variance that each unknown adds.

    Outside the model's range of Vs30, `ln_lift` raises `ln_median` to its value at the
    end of the range, if that is higher. It and `extrapolation_variance` belong to
    estimates, not to stations: lifting a soft station's model would lower its residual,
    and with it the estimates all round.
    """

    vs30: Floats
    rrup_km: Floats
    ln_median: Floats
    tau: Floats
    phi: Floats
    rupture_variance: Floats
    vs30_variance: Floats
    vs30_in_range: Floats
    ln_lift: Floats
    extrapolation_variance: Floats

    def take(self, rows: slice | Booleans) -> "Prior":
        return Prior(*(values[rows] for values in self))


@dataclass(frozen=True)
class Scenario:
    """`front` is a volcanic front or backarc polygon, in degrees. `site_table` is the
    one within `model`, if any, and `peat` an area where it applies."""

    event: Event
    model: GroundMotionModel
    front: shapely.Geometry | None = None
    peat: shapely.Geometry | None = None
    site_table: SiteTable | None = None

    @property
    def marks_backarc(self) -> bool:
        """Whether results say which side of the arc each place is on."""
        return self.front is not None or self.model.uses_backarc

    def locate(
        self,
        ground: Ground,
        dtype: DTypeLike = np.float64,
        distances: ExpectedDistances | None = None,
    ) -> "Located":
        """Work out once what every measure needs to know of these places."""
        lon, lat = ground.lon, ground.lat
        distances = distances or expected_distances(self.event, lon, lat, dtype=dtype)
        peat = None if self.peat is None else shapely.intersects_xy(self.peat, lon, lat)
        sites = Sites(
            vs30=ground.vs30.astype(dtype, copy=False),
            **distances.median._asdict(),
            backarc=self.is_backarc(ground),
            peat=peat,
        )
        return Located(self, ground, sites, distances)

    def is_backarc(self, ground: Ground) -> Booleans:
        """A place's own mark comes before the front."""
        marked = np.asarray(ground.backarc == 1)
        if self.front is None:
            return marked
        behind = is_backarc(self.front, self.event, ground.lon, ground.lat)
        return np.where(np.isnan(ground.backarc), behind, marked)


@dataclass(frozen=True)
class Located:
    """Places as the model sees them."""

    scenario: Scenario
    ground: Ground
    sites: Sites
    distances: ExpectedDistances

    @cached_property
    def supported_vs30(self) -> Floats:
        """Vs30 held within the model's range. A site table speaks for its own sites."""
        scenario, sites = self.scenario, self.sites
        held = within_range(scenario.model, scenario.event, sites.vs30)
        if scenario.site_table is None:
            return held
        return np.where(scenario.site_table.applies(sites), sites.vs30, held)

    @property
    def vs30_below_range(self) -> Floats:
        """In m/s below the softest ground that the model is valid for, or else 0."""
        return np.asarray(np.maximum(self.supported_vs30 - self.sites.vs30, 0))

    def prior(self, measure: Measure) -> Prior:
        scenario, sites = self.scenario, self.sites
        own = checked_prediction(scenario.model, scenario.event, sites, measure)
        parts = (
            *own,
            self._rupture_variance(measure),
            self._vs30_variance(measure),
            within_range(scenario.model, scenario.event, sites.vs30),
            self._ln_lift(own.ln_median, measure),
            self._extrapolation_variance,
        )
        ln_median, *others = (np.broadcast_to(p, sites.vs30.shape) for p in parts)
        # A user's model may ignore Vs30, but no estimate stands on unknown ground.
        ln_median = np.where(np.isnan(sites.vs30), np.nan, ln_median)
        return Prior(sites.vs30, sites.rrup_km, ln_median, *others)

    def count_outside(self) -> Counter[str]:
        """How many places break each limit of the model, or lie past the front."""
        scenario = self.scenario
        counts = count_outside(scenario.model, scenario.event, self.sites)
        if scenario.front is not None and scenario.model.uses_backarc:
            beyond = is_beyond_front(scenario.front, self.ground.lon, self.ground.lat)
            counts["a position past the end of the volcanic front"] = int(beyond.sum())
        return counts

    def _ln_lift(self, ln_median: Floats, measure: Measure) -> Floats:
        """Extrapolated, a nonlinear term makes the softest ground look the safest."""
        if not (self._extrapolation_variance > 0).any():
            return np.zeros_like(self.sites.vs30)
        event, model = self.scenario.event, self.scenario.model
        at_the_end = replace(self.sites, vs30=self.supported_vs30)
        floor = checked_prediction(model, event, at_the_end, measure).ln_median
        return np.asarray(np.maximum(floor - ln_median, 0))

    @cached_property
    def _extrapolation_variance(self) -> Floats:
        ln_beyond = np.log(self.sites.vs30 / self.supported_vs30)
        return np.asarray((UNKNOWN_SLOPE_SD * ln_beyond) ** 2)

    def _rupture_variance(self, measure: Measure) -> Floats | float:
        if self.scenario.event.planes:
            return 0.0
        near = replace(self.sites, **self.distances.near._asdict())
        far = replace(self.sites, **self.distances.far._asdict())
        return self._variance_between(near, far, measure)

    def _vs30_variance(self, measure: Measure) -> Floats | float:
        if not (self.ground.vs30_sigma > 0).any():
            return 0.0
        factor = np.exp(np.nan_to_num(self.ground.vs30_sigma))
        softer = replace(self.sites, vs30=self.sites.vs30 / factor)
        stiffer = replace(self.sites, vs30=self.sites.vs30 * factor)
        return self._variance_between(softer, stiffer, measure)

    def _variance_between(self, low: Sites, high: Sites, measure: Measure) -> Floats:
        """From the model one standard deviation either side of an uncertain input."""
        event, model = self.scenario.event, self.scenario.model
        first, second = (
            checked_prediction(model, event, s, measure) for s in (low, high)
        )
        return np.asarray(((first.ln_median - second.ln_median) / 2) ** 2)


def look_up_ground(
    lon: Floats,
    lat: Floats,
    fields: pd.DataFrame,
    vs30: Vs30Lookup,
    *,
    what: str,
    rows: Integers | slice = slice(None),
) -> tuple[Ground, Vs30Values]:
    """The features' own `fields` come first; `rows` gives each place's feature."""
    own, own_sigma = own_vs30(fields, name=f"The {what}")
    values = vs30.at(lon, lat, own=own[rows], own_sigma=own_sigma[rows])
    backarc = _own_backarc(fields, what)[rows]
    return Ground(lon, lat, values.vs30, values.sigma, backarc), values


def _own_backarc(fields: pd.DataFrame, what: str) -> Floats:
    names = [name for name in fields if str(name).strip().lower() == "backarc"]
    if not names:
        return np.full(len(fields), np.nan)
    words = fields[names[0]].astype("string").fillna("").str.strip().str.lower()
    for word in words[~words.isin(_BACKARC_WORDS)].head(1):
        raise InputError(
            f"The field {names[0]} of the {what} holds {word!r}; use 1 for the "
            "backarc and 0 for the forearc, or leave it blank."
        )
    return np.asarray(words.map(_BACKARC_WORDS), dtype=float)
