"""What a method has fitted, and the field that follows once it meets the recordings."""

from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geolevee.arrays import Booleans, Floats
from geolevee.kriging.covariance import Covariance
from geolevee.kriging.lattice import Cells
from geolevee.kriging.shared_error import SharedError
from geolevee.kriging.solver import Estimate, Kriging
from geolevee.kriging.targets import Targets
from geolevee.measures import Measure
from geolevee.shaking.methods.departures import CONVERTED, Departure
from geolevee.shaking.methods.trend import Trend
from geolevee.shaking.scenario import Prior

# The nugget grows with Vs30 between these, in m/s.
NUGGET_VS30_RANGE = (150.0, 800.0)


@dataclass(frozen=True)
class Recordings:
    """One measure at the usable stations, in the model's horizontal component.

    `in_variogram` marks the stations that a covariance may be fitted to. `kind`
    names those that depart from plain recordings. `reports` are converted intensities,
    which only the method auto uses; they stay whole when rows are taken, so they help
    in every fold of a validation, and are never scored.
    """

    measure: Measure
    lon: Floats
    lat: Floats
    ln_value: Floats
    error_variance: Floats
    in_variogram: Booleans
    prior: Prior
    kind: NDArray[np.object_] | None = None
    reports: "Recordings | None" = None

    def __len__(self) -> int:
        return len(self.ln_value)

    @property
    def residual(self) -> Floats:
        """The total residual: ln recorded − ln model median."""
        return self.ln_value - self.prior.ln_median

    def take(self, rows: Booleans) -> "Recordings":
        arrays = self.lon, self.lat, self.ln_value, self.error_variance
        lon, lat, ln_value, error_variance = (values[rows] for values in arrays)
        return replace(
            self,
            lon=lon,
            lat=lat,
            ln_value=ln_value,
            error_variance=error_variance,
            in_variogram=self.in_variogram[rows],
            prior=self.prior.take(rows),
            kind=None if self.kind is None else self.kind[rows],
        )

    @property
    def kinds(self) -> NDArray[np.object_]:
        return np.full(len(self), "", object) if self.kind is None else self.kind

    @property
    def converted(self) -> Booleans:
        """Which values were converted from an intensity."""
        return np.isin(self.kinds, CONVERTED)

    @property
    def kind_column(self) -> list[str | None]:
        """For a layer, in which a plain recording has none."""
        return [kind or None for kind in self.kinds]

    def joined(self) -> "Recordings":
        """The recordings and then the reports, as one set of rows."""
        if (reports := self.reports) is None:
            return self
        names = ("lon", "lat", "ln_value", "error_variance", "in_variogram")
        arrays: dict[str, Any] = {
            name: np.append(getattr(self, name), getattr(reports, name))
            for name in names
        }
        return Recordings(
            self.measure,
            **arrays,
            prior=Prior(*map(np.append, self.prior, reports.prior)),
            kind=np.append(self.kinds, reports.kinds),
        )


class Design(NamedTuple):
    """What kriging needs to know of some places, besides where they are.

    `own_variance` is independent from place to place and adds to the nugget;
    `shared_variance` is not, and no station reduces it.
    """

    base: Floats
    drift: Floats
    scale: Floats | float
    own_variance: Floats | float
    shared_variance: Floats | float


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """ln shaking = ln model median + `offset` + a kriged field.

    `direct` leaves the model out, and `model` the kriging. An `offset_variance` of
    None is the model's τ². `level_sd` gives the field an unknown constant with that
    prior standard deviation; `free_level` gives it one with no prior. With
    `scaled_by_phi` the covariance is a correlation, times the model's within-event
    standard deviation. The nugget is that of the softest ground, times Vs30 to
    `nugget_power` on stiffer ground. `departures` are by the kind of observation.
    """

    method: str
    covariance: Covariance
    offset: float = 0.0
    offset_variance: float | None = 0.0
    level_sd: float | None = None
    free_level: bool = False
    scaled_by_phi: bool = False
    nugget_power: float = 0.0
    trend: Trend | None = None
    departures: dict[str, Departure] = field(default_factory=dict)

    @property
    def uses_model(self) -> bool:
        return self.method != "direct"

    @property
    def has_level(self) -> bool:
        return self.free_level or self.level_sd is not None

    def design(self, prior: Prior) -> Design:
        count = len(prior.vs30)
        drift: Floats = np.ones((int(self.has_level), count), prior.vs30.dtype)
        known = self.offset_variance
        shared_variance = prior.tau**2 if known is None else known
        if self.trend:
            terms, unaccounted = self.trend.at(prior.vs30, prior.rrup_km)
            drift, shared_variance = np.vstack([drift, terms]), unaccounted
        return Design(
            base=prior.ln_median + self.offset if self.uses_model else np.zeros(count),
            drift=drift,
            scale=prior.phi if self.scaled_by_phi else 1.0,
            own_variance=self._own_variance(prior),
            shared_variance=shared_variance,
        )

    def drift_sd(self, design: Design) -> Floats:
        """The prior standard deviation of each of the design's drift terms."""
        sd = np.ones(len(design.drift))
        if self.has_level:
            sd[0] = self.level_sd or np.inf
        return sd

    def shared_errors(self, recordings: Recordings) -> tuple[SharedError, ...]:
        return tuple(
            departure.among(members, recordings.prior)
            for kind, departure in self.departures.items()
            if (members := recordings.kinds == kind).any()
        )

    def nugget_factor(self, vs30: Floats) -> Floats:
        ratio = vs30.clip(*NUGGET_VS30_RANGE) / NUGGET_VS30_RANGE[0]
        return np.asarray(ratio**self.nugget_power)

    def _own_variance(self, prior: Prior) -> Floats | float:
        if not self.uses_model:
            return 0.0
        if not self.nugget_power:
            return prior.vs30_variance
        stiffer = self.covariance.nugget * (self.nugget_factor(prior.vs30) - 1)
        return prior.vs30_variance + stiffer

    def to_dict(self) -> dict[str, Any]:
        """Values that JSON can hold."""
        return {k: v for k, v in asdict(self).items() if v or k != "departures"}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Estimator":
        trend = data["trend"] and Trend(
            **{k: tuple(v) for k, v in data["trend"].items()}
        )
        covariance = Covariance.from_dict(data["covariance"])
        stored = data.get("departures", {})
        data = data | {"departures": {k: Departure(**v) for k, v in stored.items()}}
        values = {part.name: data[part.name] for part in fields(cls)}
        return replace(cls(**values), covariance=covariance, trend=trend)


@dataclass(frozen=True)
class Conditioned:
    """An estimator and the recordings that it is conditioned on."""

    estimator: Estimator
    recordings: Recordings

    @cached_property
    def observations(self) -> Recordings:
        """The recordings, and any reports that the method uses."""
        is_auto = self.estimator.method == "auto"
        return self.recordings.joined() if is_auto else self.recordings

    @cached_property
    def kriging(self) -> Kriging:
        estimator, recordings = self.estimator, self.observations
        if estimator.method == "model":
            recordings = recordings.take(np.zeros(len(recordings), bool))
        design = estimator.design(recordings.prior)
        return Kriging(
            recordings.lon,
            recordings.lat,
            recordings.ln_value - design.base,
            estimator.covariance,
            drift=design.drift,
            drift_sd=estimator.drift_sd(design),
            scale=design.scale,
            error_variance=recordings.error_variance + design.own_variance,
            shared_errors=estimator.shared_errors(recordings),
        )

    @cached_property
    def event_term(self) -> float:
        """How far the whole earthquake lies above its model, in ln units."""
        estimator = self.estimator
        if estimator.uses_model and estimator.has_level:
            return estimator.offset + float(self.kriging.coefficients[0])
        return estimator.offset

    def predict(
        self, targets: Targets | Cells, prior: Prior, *, tiled: bool = True
    ) -> Estimate:
        """ln shaking and its variance, where the model is known."""
        design = self.estimator.design(prior)
        kriged = self.kriging.predict(
            targets, drift=design.drift, scale=design.scale, tiled=tiled
        )
        return self._completed(kriged, design, prior)

    def leave_one_out(self) -> Estimate:
        """What `predict` gives at each station from the others, with this estimator."""
        recordings = self.recordings
        design = self.estimator.design(recordings.prior)
        mean, variance = (
            part[: len(recordings)] for part in self.kriging.leave_one_out()
        )
        variance -= recordings.error_variance + design.own_variance
        return self._completed(Estimate(mean, variance), design, recordings.prior)

    def _completed(self, kriged: Estimate, design: Design, prior: Prior) -> Estimate:
        mean, variance = kriged
        if self.estimator.uses_model and prior.rupture_variance.any():
            unexplained = self._unexplained_share(variance / design.scale**2)
            variance += prior.rupture_variance * unexplained
        if self.estimator.uses_model:
            mean += prior.ln_lift
            variance += prior.extrapolation_variance
        mean += design.base
        variance += design.own_variance + design.shared_variance
        return Estimate(mean, variance)

    def _unexplained_share(self, variance: Floats) -> Floats:
        """Stations reveal an unknown rupture as they do any other regional effect."""
        covariance = self.estimator.covariance
        if covariance.sill == 0:
            return np.ones_like(variance)
        # Squared, since a rupture's effect is smoother than the field as a whole.
        share = (variance - covariance.nugget) / covariance.sill
        return np.asarray(share.clip(0, 1) ** 2)
