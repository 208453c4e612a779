"""The one prediction routine, which serves points, levees and grids."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from geolevee.arrays import Booleans, Floats
from geolevee.kriging.lattice import Cells
from geolevee.kriging.solver import Estimate
from geolevee.kriging.targets import Targets
from geolevee.measures import Measure
from geolevee.models.validity import warn_outside
from geolevee.parallel import Workers
from geolevee.progress import track
from geolevee.shaking.estimates.intensity import IntensityMap
from geolevee.shaking.estimates.prior_columns import prior_columns
from geolevee.shaking.methods.conditioning import Conditioned
from geolevee.shaking.scenario import Ground, Prior, Scenario
from geolevee.source.distances import Distances, rupture_distances
from geolevee.source.event import Event
from geolevee.source.point_source import ExpectedDistances

BLOCK_PLACES = 65_536
# Cells between the nodes of distances, and the misfit allowed in ln(distance + 10 km),
# with which ln shaking falls about one for one.
DISTANCE_STEP, DISTANCE_MISFIT = 5, 2e-4


class Estimates(NamedTuple):
    """Columns by name, and how many places break each limit of the model."""

    columns: dict[str, Floats]
    outside: Counter[str]


@dataclass(frozen=True)
class Predictor:
    """Fields of one scenario, which share their distances and neighbourhoods."""

    scenario: Scenario
    fields: Sequence[Conditioned]
    intensity: IntensityMap | None = None

    @property
    def measures(self) -> list[Measure]:
        return [field.recordings.measure for field in self.fields]

    @cached_property
    def needs_vs30(self) -> bool:
        return any(field.estimator.uses_model for field in self.fields)

    def estimate(
        self, ground: Ground, *, what: str, workers: Workers
    ) -> dict[str, Floats]:
        """Estimates at any number of places, NaN where a place has no Vs30."""
        count = len(ground.lon)
        starts = range(0, max(count, 1), BLOCK_PLACES)
        # Compact blocks have small neighbourhoods, whatever order the places come in.
        order = Targets(ground.lon, ground.lat).order
        blocks = [order[start : start + BLOCK_PLACES] for start in starts]
        results = workers.map(self.estimate_block, map(ground.take, blocks))
        results = track(results, f"Estimating at {what}", len(blocks))
        columns: dict[str, Floats] = defaultdict(lambda: np.full(count, np.nan))
        outside: Counter[str] = Counter()
        for rows, result in zip(blocks, results, strict=True):
            outside.update(result.outside)
            for name, values in result.columns.items():
                columns[name][rows] = values
        for name in (measure.column for measure in self.measures):
            # A block in which no Vs30 is uncertain leaves this column out.
            if (part := columns.get(f"{name}_sigma_vs30")) is not None:
                part[np.isnan(part) & np.isfinite(ground.vs30)] = 0
        self.warn_outside(outside, count, what)
        return dict(columns)

    def estimate_block(self, ground: Ground, cells: Cells | None = None) -> Estimates:
        """`rrup_km`, `rjb_km`, `vs30_below_range` and, for each measure, the median
        with its `_sigma`, `_prior` and `_residual`; and any intensity with its
        `_sigma`. Silent, and safe in threads.

        On a grid, `ground` is that of the wanted `cells`, and precision is single.
        """
        dtype = np.float64 if cells is None else np.float32
        distances = None if cells is None else _distances(self.scenario.event, cells)
        located = self.scenario.locate(ground, dtype, distances)
        columns = {"rrup_km": located.sites.rrup_km, "rjb_km": located.sites.rjb_km}
        if self.needs_vs30:
            columns["vs30_below_range"] = located.vs30_below_range
        known = np.isfinite(ground.vs30) | (not self.needs_vs30)
        targets = (
            Targets(ground.lon[known], ground.lat[known]) if cells is None else cells
        )
        for field, measure in zip(self.fields, self.measures, strict=True):
            prior = located.prior(measure)
            ln_median, variance = _predict(field, targets, prior, known, dtype)
            ln_prior = prior.ln_median + prior.ln_lift
            columns |= {
                measure.column: np.exp(ln_median),
                f"{measure.column}_sigma": np.sqrt(variance),
                f"{measure.column}_prior": np.exp(ln_prior),
                f"{measure.column}_residual": ln_median - ln_prior - field.event_term,
                **prior_columns(field.estimator, prior, measure.column),
            }
        if (intensity := self.intensity) and intensity.field:
            prior = located.prior(intensity.source)
            estimate = _predict(intensity.field, targets, prior, known, dtype)
            columns |= intensity.kriged(located, estimate)
        elif intensity:
            columns |= intensity.converted(located, columns)
        return Estimates(columns, located.count_outside())

    def warn_outside(self, counts: Counter[str], total: int, what: str) -> None:
        model, event = self.scenario.model, self.scenario.event
        warn_outside(model, event, counts, total=total, what=what)


def _distances(event: Event, cells: Cells) -> ExpectedDistances | None:
    """From a lattice, or None where that saves nothing, as for a point source."""
    lattice = cells.lattice(DISTANCE_STEP) if event.planes else None
    if lattice is None:
        return None
    exact = partial(rupture_distances, event, dtype=np.float32)
    nodes = lattice.arrange(np.array(exact(lattice.lon, lattice.lat)))
    found = np.empty((len(nodes), len(cells)), np.float32)
    for run, fields in lattice.strips(nodes):
        np.abs(fields, out=found[:, run])
    smooth = lattice.misfit(nodes) <= DISTANCE_MISFIT * (nodes + 10)
    rows, lon, lat = lattice.touching(~np.logical_and.reduce(smooth))
    found[:, rows] = exact(lon, lat)
    return ExpectedDistances(*[Distances(*found)] * 3)


def _predict(
    field: Conditioned,
    targets: Targets | Cells,
    prior: Prior,
    known: Booleans,
    dtype: DTypeLike,
) -> Estimate:
    """At every place of the `prior`; the `targets` are the `known` ones."""
    if known.all():
        estimate = field.predict(targets, prior)
        return Estimate(*(part.astype(dtype, copy=False) for part in estimate))
    mean, variance = np.full((2, len(known)), np.nan, dtype)
    mean[known], variance[known] = field.predict(targets, prior.take(known))
    return Estimate(mean, variance)
