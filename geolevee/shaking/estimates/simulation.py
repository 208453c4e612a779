"""Realisations of a field, at places whose estimates are already known."""

from collections.abc import Iterator
from numbers import Integral

import numpy as np
import pandas as pd

from geolevee.arrays import Floats
from geolevee.errors import InputError, warn
from geolevee.kriging.simulation import KrigingError, Scatter
from geolevee.kriging.targets import Targets
from geolevee.models.intensity import Scale
from geolevee.progress import track
from geolevee.settings.damage import Draws
from geolevee.shaking.estimates.prior_columns import read_prior
from geolevee.shaking.methods.conditioning import Conditioned
from geolevee.shaking.methods.trend import REFERENCE_VS30
from geolevee.sphere import cartesian_km

# An assumption: stations are too far apart to show it.
MOST_PLACES = 500_000
MOST_REALISATIONS = 1_000_000
MOST_VALUES = 200_000_000
_BATCH = 250
_TINY_VARIANCE = 1e-9


class Simulator:
    """ln shaking about the medians of `places`, with exactly their sigmas.

    The variance has three parts. The nugget and the effect of an uncertain Vs30 are
    shared within `nugget_length_m`. What no station reduces, such as an unknown event
    term, is shared by all places. The rest is correlated as the error of kriging is.
    Every place must have an estimate. With a `scale`, the draws are of that intensity,
    and not of a logarithm; the field then only says how its errors are correlated.
    """

    def __init__(
        self,
        field: Conditioned,
        places: pd.DataFrame,
        lon: Floats,
        lat: Floats,
        *,
        nugget_length_m: float = Draws.nugget_length_m,
        scale: Scale | None = None,
    ) -> None:
        check_length(nugget_length_m, "nugget")
        if len(places) > MOST_PLACES:
            raise InputError(
                f"{len(places):,} places are too many to simulate; the limit is "
                f"{MOST_PLACES:,}. Widen --spacing, or split the levees."
            )
        name, kriging = field.recordings.measure.column, field.kriging
        shown, per_ln = (scale.name, scale.per_ln) if scale else (name, 1.0)
        median = places[shown].to_numpy(float)
        self.ln_median = median if scale else np.log(median)
        self.sigma = places[f"{shown}_sigma"].to_numpy(float)
        self.points_km = cartesian_km(lon, lat)
        # A recording may stand on unknown ground. Any will do: it only parts the sigma.
        unknown = {"vs30": REFERENCE_VS30, f"{name}_phi": 1.0, f"{name}_tau": 0.0}
        design = field.estimator.design(read_prior(places.fillna(unknown), name))
        phi = np.broadcast_to(design.scale, len(places))
        nugget = kriging.covariance.nugget * phi**2
        estimate = kriging.predict(Targets(lon, lat), drift=design.drift, scale=phi)
        self._factors = per_ln * _factors(
            (self.sigma / per_ln) ** 2,
            kriged=np.maximum(estimate.variance - nugget, 0),
            local=nugget + design.own_variance,
            shared=design.shared_variance,
        )
        self._parts: tuple[KrigingError | Scatter, ...] = (
            KrigingError(kriging, self.points_km, drift=design.drift, scale=phi),
            Scatter(self.points_km, nugget_length_m / 1000),
            Scatter(self.points_km, np.inf),
        )

    def batches(self, count: int, generator: np.random.Generator) -> Iterator[Floats]:
        """A few realisations at a time: a row a place, a column a realisation."""
        check_count(count)
        starts = range(0, count, _BATCH)
        for start in track(starts, "Simulating", len(starts)):
            size = min(_BATCH, count - start)
            values = np.repeat(self.ln_median[:, None].astype(np.float32), size, axis=1)
            for part, factor in zip(self._parts, self._factors, strict=True):
                values += factor * part.draw(size, generator)
            yield values


def simulate_places(
    field: Conditioned,
    places: pd.DataFrame,
    lon: Floats,
    lat: Floats,
    *,
    realisations: int,
    seed: int = 0,
    nugget_length_m: float = Draws.nugget_length_m,
) -> Floats:
    """Shaking in the measure's unit, a row a place; NaN where it has no estimate."""
    check_count(realisations)
    if len(places) * realisations > MOST_VALUES:
        raise InputError(
            f"{realisations:,} realisations at {len(places):,} places are over the "
            f"limit of {MOST_VALUES:,} values; draw fewer at a time, with other seeds."
        )
    known = places[field.recordings.measure.column].notna().to_numpy()
    if not known.all():
        warn(f"{(~known).sum():,} places have no estimate, and so no realisations.")
    values = np.full((len(places), realisations), np.nan, np.float32)
    if known.any():
        simulator = Simulator(
            field,
            places[known],
            lon[known],
            lat[known],
            nugget_length_m=nugget_length_m,
        )
        batches = simulator.batches(realisations, np.random.default_rng(seed))
        for start, batch in zip(range(0, realisations, _BATCH), batches, strict=True):
            values[known, start : start + _BATCH] = np.exp(batch)
    return values


def check_count(realisations: int, *, fewest: int = 1) -> None:
    whole = isinstance(realisations, Integral)
    if not (whole and fewest <= realisations <= MOST_REALISATIONS):
        raise InputError(
            f"Cannot draw {realisations} realisations; give a whole number from "
            f"{fewest} to {MOST_REALISATIONS:,}."
        )


def check_length(length_m: float, name: str) -> None:
    if not (length_m == 0 or length_m >= 1):
        raise InputError(
            f"The {name} length is {length_m} m; give 1 or more, in metres, or 0."
        )


def _factors(
    total: Floats, *, kriged: Floats, local: Floats, shared: Floats | float
) -> Floats:
    """What to multiply the kriging error and the two unit fields by.

    Variance beyond the three parts comes from an unknown rupture, or a Vs30 outside the
    model's range, and acts as any regional effect does. With no kriging error to carry
    it, all places share it.
    """
    extra = np.maximum(total - kriged - local - shared, 0)
    carried = np.where(kriged > np.maximum(extra / 100, _TINY_VARIANCE), extra, 0)
    gain = 1 + carried / np.maximum(kriged, _TINY_VARIANCE)
    squares = np.array([gain, local, shared + extra - carried])
    # A segment's sigma is the mean of its ends', which may be under its middle's.
    squares *= total / np.maximum(kriged + local + shared + extra, _TINY_VARIANCE)
    return np.asarray(np.sqrt(squares)[..., None], dtype=np.float32)
