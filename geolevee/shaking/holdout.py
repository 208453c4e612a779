"""Stations kept out of a fit, such as those on a levee, to be compared with it."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from geolevee.errors import name_some, warn, warning_once
from geolevee.geo.vs30 import Vs30Lookup
from geolevee.io.stations.merging import also_among
from geolevee.measures import Measure
from geolevee.shaking.fitting import (
    Candidates,
    Settings,
    choose_measures,
    find_candidates,
)
from geolevee.shaking.network import Network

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

    def candidates(self, measure: Measure, settings: Settings) -> Candidates:
        """The held-out stations that can be predicted; none is tested as an outlier."""
        plain = replace(settings, keep=(), reject=(), forearc_variogram=False)
        with warning_once(_PREFIX):
            return find_candidates(self.network, measure, plain)
