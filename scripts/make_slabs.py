"""Write geolevee/source/slab2.npz, a coarse copy of Slab2's depths.

    python scripts/make_slabs.py FOLDER

FOLDER holds the `*_slab2_dep_*.grd` files of Hayes et al. (2018), Science 362, 58-61,
which are in the US public domain. Every 0.1° is kept, in whole km.
"""

import sys
from pathlib import Path

import numpy as np
import rasterio

from geolevee.source.slabs import NO_SLAB, NODES_A_DEGREE

# Continents go down there, so no plate interface lies above.
CONTINENTAL = ("him", "hin", "pam")


def coarse(path):
    """Depths with rows from the south, and the south-west node's two indices."""
    with rasterio.open(path) as raster:
        depth_km = -raster.read(1)[::-1]
        west, south = raster.xy(raster.height - 1, 0)
        step = round(1 / NODES_A_DEGREE / raster.res[0])
    corner = np.array([south, west]) * NODES_A_DEGREE
    assert np.allclose(corner, corner.round(), atol=1e-3), path
    depth_km = depth_km[::step, ::step].round().clip(0)
    return np.nan_to_num(depth_km, nan=NO_SLAB).astype(np.int16), corner.round()


def main(folder):
    arrays = {}
    for path in sorted(folder.glob("*_slab2_dep_*.grd")):
        if (name := path.name[:3]) not in CONTINENTAL:
            depth_km, corner = coarse(path)
            arrays |= {name: depth_km, f"{name}_corner": corner.astype(int)}
    target = Path(__file__).parents[1] / "geolevee/source/slab2.npz"
    np.savez_compressed(target, **arrays)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
