"""Stations kept out of a fit, such as those on a levee, to be compared with it."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from geolevee.errors import InputError, name_some, warn, warning_once
from geolevee.geo.vs30 import Vs30Lookup
from geolevee.io.stations.merging import also_among
from geolevee.measures import Measure
from geolevee.models.site_fit import SiteResiduals
from geolevee.models.site_terms import rock_pga_g
from geolevee.shaking.network_fit import (
    Candidates,
    FitChoices,
    choose_measures,
    find_candidates,
    fit_network,
)
from geolevee.shaking.stations.network import Network
from geolevee.shaking.validation.scoring import predict_recordings

_PREFIX = "Held-out stations: "


class Holdout:
    """Held-out stations, and the stations of `network` that must then be left out."""

    def __init__(
        self, stations: pd.DataFrame, network: Network, vs30: Vs30Lookup
    ) -> None:
        self._seen = network
        with warning_once(_PREFIX):
            self.network = Network.locate(stations, network.located.scenario, vs30)
        self.repeated = also_among(network.table, self.network.table)
        if self.repeated.any():
            warn(
                f"{self.repeated.sum():,} stations are among the held-out ones too, by "
                "name or place, and are left out of the fit: "
                f"{name_some(network.names[self.repeated])}."
            )

    def measures(self, names: str | Iterable[str] | None) -> list[Measure]:
        """Those named, or else PGA and PGV where both sets of stations have them."""
        ours, theirs = (choose_measures(n, names) for n in (self.network, self._seen))
        shared = [measure for measure in theirs if measure in ours]
        for measure in sorted({*ours, *theirs} - {*shared}):
            warn(f"{measure.label} is left out, since one set of stations lacks it.")
        return shared or ours

    def candidates(self, measure: Measure, choices: FitChoices) -> Candidates:
        """The held-out stations that can be predicted; none is tested as an outlier."""
        plain = replace(choices, keep=(), reject=(), forearc_variogram=False)
        with warning_once(_PREFIX):
            return find_candidates(self.network, measure, plain)


def site_residuals(
    network: Network,
    on_levee: pd.DataFrame,
    choices: FitChoices,
    *,
    im: str | Iterable[str] | None,
    vs30: Vs30Lookup,
) -> SiteResiduals:
    """ln recorded − ln estimated, from a network whose model has the site term ss14."""
    if choices.method == "direct":
        raise InputError("The method direct has no site term to correct; use another.")
    holdout = Holdout(on_levee, network, vs30)
    if holdout.repeated.all():
        raise InputError("There is no regional station besides those on the levees.")
    left_out = {*network.names[holdout.repeated]}
    regional = replace(
        choices,
        reject={*choices.reject} | left_out,
        keep={*choices.keep} - left_out,
    )
    residuals = {}
    for measure in holdout.measures(im):
        field = fit_network(network, measure, regional).conditioned
        candidates = holdout.candidates(measure, choices)
        usable = candidates.recordings.take(candidates.usable)
        residuals[measure] = np.full(len(candidates.usable), np.nan)
        residuals[measure][candidates.usable] = (
            usable.ln_value - predict_recordings(field, usable).mean
        )
    scenario, sites = network.located.scenario, holdout.network.located.sites
    return SiteResiduals(
        magnitude=scenario.event.magnitude,
        station=holdout.network.names.tolist(),
        vs30=sites.vs30,
        rock_pga_g=rock_pga_g(scenario.model, scenario.event, sites),
        residuals=residuals,
    )
