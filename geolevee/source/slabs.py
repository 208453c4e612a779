"""The depth to the top of subducting plates.

From Slab2 (Hayes et al. 2018; US public domain), every 0.1°: see scripts/make_slabs.py.
"""

import math
from functools import cache
from importlib.resources import files

import numpy as np

from geolevee.arrays import Integers
from geolevee.sphere import EARTH_RADIUS_KM

NODES_A_DEGREE = 10
NO_SLAB = -1
# A slab ends at its trench, and an epicentre may be misplaced beyond that.
REACH_KM = 30.0

_NODE_KM = math.radians(EARTH_RADIUS_KM) / NODES_A_DEGREE


def slab_tops_km(lon: float, lat: float) -> list[float]:
    """The depth of each slab beneath a place, or at its edge if that is near."""
    tops = []
    for depth_km, (south, west) in _slabs():
        rows, columns = (np.arange(size) for size in depth_km.shape)
        north_km = (rows + south - lat * NODES_A_DEGREE) * _NODE_KM
        east = ((columns + west) / NODES_A_DEGREE - lon + 180) % 360 - 180
        east_km = east * NODES_A_DEGREE * _NODE_KM * math.cos(math.radians(lat))
        rows, columns = np.abs(north_km) <= REACH_KM, np.abs(east_km) <= REACH_KM
        near = depth_km[np.ix_(rows, columns)]
        away_km = np.hypot(north_km[rows, None], east_km[columns])
        if (known := (near != NO_SLAB) & (away_km <= REACH_KM)).any():
            tops.append(float(near[known][away_km[known].argmin()]))
    return tops


@cache
def _slabs() -> list[tuple[Integers, Integers]]:
    with files(__package__).joinpath("slab2.npz").open("rb") as file:
        arrays = dict(np.load(file))
    names = [name for name in arrays if "_" not in name]
    return [(arrays[name], arrays[f"{name}_corner"]) for name in names]
