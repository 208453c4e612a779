"""Covariance models: a nugget and any number of nested structures.

Separation is the straight line through the globe. It is within 0.01% of the great
circle out to 300 km, and keeps every model here positive definite.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from geolevee.arrays import Floats
from geolevee.sphere import cartesian_km

Shape = Literal["exponential", "spherical", "matern"]


@dataclass(frozen=True)
class Rays:
    """Makes correlation also fall with the angle between points seen from a centre.

    An angle of `angle_rad` counts as one length. The effect fades out within about
    `fade_km` of the centre, where direction has no meaning.
    """

    lon: float
    lat: float
    angle_rad: float
    fade_km: float

    def directions(self, points_km: Floats) -> Floats:
        """Vectors from the centre, shape (3, n): unit length far away, 0 at it."""
        offset_km = points_km - self._centre_km
        squared = np.einsum("ij,ij->j", offset_km, offset_km)
        return np.asarray(offset_km / np.sqrt(squared + self.fade_km**2))

    @cached_property
    def _centre_km(self) -> Floats:
        return cartesian_km([self.lon], [self.lat])


@dataclass(frozen=True)
class Structure:
    """With r = h/length, the covariance is the sill times:

    exponential  exp(−r)
    spherical    1 − 1.5r + 0.5r³ up to r = 1, then 0
    matern       (1 + r)·exp(−r): Matérn 3/2, which has no cusp at a station
    """

    sill: float
    length_km: float
    shape: Shape = "exponential"
    rays: Rays | None = None

    def at(self, lengths: Floats) -> Floats:
        """The covariance at separations counted in lengths."""
        if self.shape == "spherical":
            within = np.minimum(lengths, 1)
            return np.asarray(self.sill * (1 - within) ** 2 * (1 + within / 2))
        covariance = np.exp(-lengths)
        covariance *= self.sill
        if self.shape == "matern":
            covariance *= 1 + lengths
        return np.asarray(covariance)

    def positions(self, points_km: Floats) -> Floats:
        """Coordinates, a row a point, in which separation is counted in lengths."""
        scaled = points_km / self.length_km
        if self.rays is not None:
            turned = self.rays.directions(points_km) / self.rays.angle_rad
            scaled = np.vstack([scaled, turned])
        return scaled.T


@dataclass(frozen=True)
class Covariance:
    """The nugget is scatter between neighbouring sites: in every variance, and in no
    covariance, even at zero separation, so it puts no spike in a map."""

    nugget: float
    structures: tuple[Structure, ...] = ()

    @property
    def sill(self) -> float:
        """The partial sill: all the variance that is spatially correlated."""
        return sum(structure.sill for structure in self.structures)

    @property
    def variance(self) -> float:
        return self.nugget + self.sill

    @property
    def has_cusp(self) -> bool:
        """Whether a kriged field comes to a point at each station."""
        return any(part.shape != "matern" for part in self.structures)

    def between(self, first_km: Floats, second_km: Floats) -> Floats:
        """The matrix of covariances between Earth-centred points of shape (3, n)."""
        total = np.zeros((first_km.shape[1], second_km.shape[1]))
        for part in self.structures if total.size else ():
            total += part.at(cdist(part.positions(first_km), part.positions(second_km)))
        return total

    def semivariance(self, separation_km: ArrayLike) -> Floats:
        """The semivariogram; along a ray, for structures that have rays."""
        lag_km = np.atleast_1d(np.asarray(separation_km, dtype=float))
        shared = sum(part.at(lag_km / part.length_km) for part in self.structures)
        return np.asarray(np.full(lag_km.shape, self.variance) - shared)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Covariance":
        """The inverse of `dataclasses.asdict`."""
        structures = (
            Structure(**part | {"rays": part["rays"] and Rays(**part["rays"])})
            for part in data["structures"]
        )
        return cls(data["nugget"], tuple(structures))
