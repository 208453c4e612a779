"""Whether the figures of a boring or a segment can be taken as they stand."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geolevee.arrays import Booleans
from geolevee.liquefaction.indices import PL_LEVELS

FIGURES = ["pl", "p_pl_5", "p_pl_15", "settlement_m"]


def statuses(
    layer: pd.DataFrame, is_blind: Booleans, is_partial: Booleans, inspect_above: float
) -> NDArray[np.str_]:
    """Unseen ground can only add to PL, so only a low PL is in doubt."""
    is_low = (layer["pl"] <= PL_LEVELS[0]) & (layer["p_pl_5"] < inspect_above)
    cases = [layer["pl"].isna(), is_blind, is_partial & is_low]
    return np.select(cases, ["unknown", "not_assessed", "partial"], "screened")


def as_shown(layer: Any) -> Any:
    """Without the low figures that would look safe, and are not known to be."""
    is_screened = layer["status"] == "screened"
    return layer.assign(**{one: layer[one].where(is_screened) for one in FIGURES})
