"""How each kind of observation departs from the field that it informs.

A value converted from an intensity is wrong by an amount that a whole earthquake, or
a district, has in common. Taken for independent errors, those would average away, and
the map would follow them. See docs/intensity.md for the figures' origins.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from geolevee.arrays import Booleans
from geolevee.kriging.covariance import Structure
from geolevee.kriging.shared_error import SharedError
from geolevee.measures import PGA, PGV, Measure
from geolevee.shaking.scenario import Prior

# The kinds. A plain recording has none.
FROM_JMA, FROM_JMA_AND_PGA, FROM_MMI = "jma", "jma_and_pga", "mmi"
CONVERTED = (FROM_JMA, FROM_JMA_AND_PGA, FROM_MMI)
# The PGA of an intensity meter, among the recordings of another network.
METER = "meter"
# A recorded peak, in a field of intensities.
FROM_PEAK = "peak"
# Of the variance that an unknown Vs30 brings, so much is common to a whole network.
_LEVEL_SHARE = 0.5
# What the level of a peak from JMA's scale gains in doubt, from magnitude 6 down to 5.
_SMALL_LEVEL_SD = 0.25


@dataclass(frozen=True)
class Departure:
    """Standard deviations in ln units: of a level, of slopes in ln distance and in
    ln Vs30, of a smooth field, and of each station's own error."""

    level_sd: float
    distance_sd: float
    vs30_sd: float
    field_sd: float
    own_sd: float
    length_km: float = 20.0

    def among(self, members: Booleans, prior: Prior) -> SharedError:
        """Slopes turn about the members' centre, so that the level stays theirs.

        The ground of a district is alike, so an unknown Vs30 errs alike there too.
        """
        unknown = float(prior.vs30_variance[members].mean())
        level_sd = np.sqrt(self.level_sd**2 + _LEVEL_SHARE * unknown)
        axes = np.log([prior.rrup_km + 10, prior.vs30])
        axes -= axes[:, members].mean(axis=1, keepdims=True)
        sd = np.array([[level_sd], [self.distance_sd], [self.vs30_sd]])
        terms = sd * np.vstack([np.ones(len(members)), axes])
        structure = Structure(self.field_sd**2 + unknown, self.length_km, "matern")
        return SharedError(members, structure, terms)


_OF_PGA = {
    FROM_JMA: Departure(0.3, 0.15, 0.4, 0.27, 0.2),
    FROM_MMI: Departure(0.5, 0.3, 0.4, 0.4, 0.6),
    METER: Departure(0.2, 0.15, 0.4, 0.08, 0.0),
}
_OF_PGV = {
    FROM_JMA: Departure(0.3, 0.15, 0.4, 0.19, 0.1),
    FROM_JMA_AND_PGA: Departure(0.2, 0.15, 0.4, 0.13, 0.13),
    FROM_MMI: Departure(0.5, 0.3, 0.4, 0.4, 0.6),
}
# With no recording, whatever is put down to the conversion is left to the model, which
# is the worse guide. A station's own error stays in the nugget, and so in sigma.
_JMA_ALONE = {
    PGA: Departure(0.25, 0.1, 0.05, 0.15, 0.0),
    PGV: Departure(0.17, 0.04, 0.03, 0.13, 0.0),
}
# By scale. The stations' own error is the intensities', which the peaks lack.
PEAK_FROM_INTENSITY = {
    "jma": Departure(0.2, 0.15, 0.4, 0.19, 0.1),
    "mmi": Departure(0.4, 0.3, 0.4, 0.3, 0.3),
}


def departures(
    measure: Measure, kinds: Iterable[str], *, alone: bool, magnitude: float = 6.0
) -> dict[str, Departure]:
    """Of the kinds present, in PGA or in PGV; `alone` if nothing recorded it."""
    known, present = _OF_PGA if measure == PGA else _OF_PGV, set(kinds)
    if alone and measure in _JMA_ALONE:
        jma, small = _JMA_ALONE[measure], min(max(6.0 - magnitude, 0), 1)
        level_sd = float(np.hypot(jma.level_sd, _SMALL_LEVEL_SD * small))
        known = known | {FROM_JMA: replace(jma, level_sd=level_sd)}
    return {kind: known[kind] for kind in known if kind in present}
