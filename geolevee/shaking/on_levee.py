"""How recordings on levees depart from what the regional stations predict there."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from geolevee.errors import InputError
from geolevee.geo.vs30 import Vs30Lookup
from geolevee.models.site_fit import SiteResiduals
from geolevee.models.site_terms import rock_pga_g
from geolevee.shaking.fitting import Settings, fit_network
from geolevee.shaking.holdout import Holdout
from geolevee.shaking.network import Network
from geolevee.shaking.validation import predict_recordings


def site_residuals(
    network: Network,
    on_levee: pd.DataFrame,
    settings: Settings,
    *,
    im: str | Iterable[str] | None,
    vs30: Vs30Lookup,
) -> SiteResiduals:
    """ln recorded − ln estimated, from a network whose model has the site term ss14."""
    if settings.method == "direct":
        raise InputError("The method direct has no site term to correct; use another.")
    holdout = Holdout(on_levee, network, vs30)
    if holdout.repeated.all():
        raise InputError("There is no regional station besides those on the levees.")
    left_out = {*network.names[holdout.repeated]}
    regional = replace(
        settings,
        reject={*settings.reject} | left_out,
        keep={*settings.keep} - left_out,
    )
    residuals = {}
    for measure in holdout.measures(im):
        field = fit_network(network, measure, regional).conditioned
        candidates = holdout.candidates(measure, settings)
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
