"""The model's variances as columns, so that a layer can be simulated without it.

Each is written only where it plays a part.
"""

import numpy as np
import pandas as pd

from geolevee.arrays import Floats
from geolevee.geo.attributes import numbers_in
from geolevee.shaking.methods.conditioning import Estimator
from geolevee.shaking.scenario import Prior


def prior_columns(estimator: Estimator, prior: Prior, name: str) -> dict[str, Floats]:
    """`<name>_phi`, `<name>_tau` and `<name>_sigma_vs30`, in ln units."""
    columns = {}
    if estimator.scaled_by_phi:
        columns[f"{name}_phi"] = prior.phi
    if estimator.offset_variance is None:
        columns[f"{name}_tau"] = prior.tau
    if estimator.uses_model and (prior.vs30_variance > 0).any():
        columns[f"{name}_sigma_vs30"] = np.sqrt(prior.vs30_variance)
    return columns


def read_prior(layer: pd.DataFrame, name: str) -> Prior:
    """As much of the model as the correlation of errors depends on."""
    return Prior(
        vs30=numbers_in(layer, "vs30"),
        rrup_km=numbers_in(layer, "rrup_km"),
        ln_median=np.log(numbers_in(layer, f"{name}_prior")),
        tau=numbers_in(layer, f"{name}_tau"),
        phi=numbers_in(layer, f"{name}_phi"),
        rupture_variance=np.zeros(len(layer)),
        vs30_variance=np.nan_to_num(numbers_in(layer, f"{name}_sigma_vs30")) ** 2,
        vs30_in_range=np.full(len(layer), np.nan),
        ln_lift=np.zeros(len(layer)),
        extrapolation_variance=np.zeros(len(layer)),
    )
