"""Let the recordings choose among the tectonic types that an earthquake may have."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from geolevee.arrays import Floats
from geolevee.errors import holding_warnings, warn
from geolevee.geo.vs30 import ConstantVs30, Vs30Lookup
from geolevee.io.earthquakes.reader import likeliest
from geolevee.measures import PGA, PGV, Measure
from geolevee.shaking.methods.conditioning import Recordings
from geolevee.shaking.methods.departures import departures
from geolevee.shaking.methods.trend import REFERENCE_VS30
from geolevee.shaking.model_choice import build_scenario
from geolevee.shaking.scenario import Ground, Scenario
from geolevee.shaking.stations.intensities import with_stand_ins
from geolevee.shaking.stations.network import Network
from geolevee.source.distances import rupture_distances
from geolevee.source.event import Event
from geolevee.source.tectonics import Inference

# The odds that the recordings must give, to overrule the likelier place.
OVERRULING_ODDS = 10.0
FEWEST_STATIONS = 5
# Stations are pooled in rings of epicentral distance, since neighbours err alike. A
# ring's median departs from even the right model by about so much, in ln units.
_RINGS_KM = (0, 25, 50, 100, 150, 200, 300)
_RING_SD = 0.3
_SHOWN_KM = np.array([10.0, 100.0])


class _Ring(NamedTuple):
    residual: float
    variance: float
    shared_sd: float


def choose_type(
    event: Event, inference: Inference, stations: pd.DataFrame | None, vs30: Vs30Lookup
) -> Event:
    """`event` with one of the two inferred types. The other's effect is reported."""
    with holding_warnings():
        scenarios = [
            build_scenario(replace(event, tectonic_type=kind))
            for kind in inference.types
        ]
        ln_odds = _ln_odds(scenarios, stations, vs30)
    if ln_odds is None:
        chosen = likeliest(event, inference)
        verdict = "There are too few stations to check it."
    else:
        needed = 0 if inference.is_open else np.log(OVERRULING_ODDS)
        scenarios = scenarios[::-1] if -ln_odds > needed else scenarios
        chosen, favoured = scenarios[0].event, inference.types[int(ln_odds < 0)]
        odds = np.exp(min(abs(ln_odds), 10))
        shown = "over 100" if odds > 100 else f"{odds:.0f}"
        weak = "" if favoured == chosen.tectonic_type else ", too little to overrule it"
        verdict = (
            f"The recordings favour {favoured}, by {shown} to 1{weak}."
            if odds >= 2
            else "The recordings fit both alike."
        )
        warn(
            f"No tectonic type is stated; {chosen.tectonic_type} was chosen. It may be "
            f"{' or '.join(inference.types)}, because {inference.reason}."
        )
    if event.rake is None and "interface" in inference.types:
        verdict += " Only a thrust can be on the interface, so --rake may settle it."
    other = scenarios[1].event.tectonic_type
    caveat = "" if ln_odds is None else ", before the recordings correct it"
    near, far = np.exp(_ln_pgv(scenarios[1]) - _ln_pgv(scenarios[0]))
    warn(
        f"The type {chosen.tectonic_type} is in doubt. {verdict} With --tectonic-type "
        f"{other}, the default model's PGV would be {near:.2g} times as high "
        f"{_SHOWN_KM[0]:g} km from the epicentre, and {far:.2g} times at "
        f"{_SHOWN_KM[1]:g} km{caveat}."
    )
    return chosen


def _ln_odds(
    scenarios: list[Scenario], stations: pd.DataFrame | None, vs30: Vs30Lookup
) -> float | None:
    """For the first scenario against the second; None with too few stations.

    PGA and PGV share their errors, so their evidence is averaged, not added.
    """
    if stations is None:
        return None
    vs30 = Vs30Lookup((*vs30.sources, ConstantVs30(REFERENCE_VS30)))
    networks = [Network.locate(stations, scenario, vs30) for scenario in scenarios]
    found = []
    for measure in (PGA, PGV):
        first, second = (_rings(network, measure) for network in networks)
        if first and second:
            found.append(_ln_likelihood(first) - _ln_likelihood(second))
    return float(np.mean(found)) if found else None


def _rings(network: Network, measure: Measure) -> list[_Ring]:
    recordings = with_stand_ins(network, network.recordings(measure))
    point = replace(network.located.scenario.event, planes=())
    distance_km = rupture_distances(point, recordings.lon, recordings.lat).rjb_km
    known = np.isfinite(recordings.residual) & (distance_km < _RINGS_KM[-1])
    converted = known & recordings.converted
    recorded = known & ~converted & (network.doubts(measure) == "")
    used = recorded if recorded.sum() >= FEWEST_STATIONS else recorded | converted
    if used.sum() < FEWEST_STATIONS:
        return []
    ring = np.digitize(distance_km, _RINGS_KM)
    return [_ring(recordings.take(used & (ring == n))) for n in np.unique(ring[used])]


def _ring(members: Recordings) -> _Ring:
    prior, alone = members.prior, bool(members.converted.all())
    kinds = departures(members.measure, members.kinds, alone=alone).values()
    own = np.mean(prior.phi**2 + members.error_variance) / len(members)
    level_sd = max((kind.level_sd for kind in kinds), default=0)
    return _Ring(
        float(np.median(members.residual)),
        float(_RING_SD**2 + own + prior.rupture_variance.mean()),
        float(np.hypot(prior.tau.mean(), level_sd)),
    )


def _ln_likelihood(rings: list[_Ring]) -> float:
    from scipy.stats import multivariate_normal

    residual, variance, shared_sd = np.transpose(rings)
    covariance = np.diag(variance) + np.outer(shared_sd, shared_sd)
    return float(multivariate_normal(cov=covariance).logpdf(residual))


def _ln_pgv(scenario: Scenario) -> Floats:
    """Due north or south of the epicentre, on middling forearc ground."""
    event, ones = scenario.event, np.ones(len(_SHOWN_KM))
    lat = event.lat - np.copysign(_SHOWN_KM / 111.2, event.lat)
    ground = Ground(event.lon * ones, lat, REFERENCE_VS30 * ones, 0 * ones, 0 * ones)
    return scenario.locate(ground).prior(PGV).ln_median
