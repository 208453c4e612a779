"""Kriging on a grid, from a coarse lattice.

With k the covariances to the stations, s the scale, d the drift, w the weights and
the inverse in blocks A, B and C, the mean is s·wₖ·k + w_d·d, and the stations explain
a variance of s²·kᵀAk + 2s·(Bk)·d + dᵀCd. Only s and d follow the ground from cell to
cell. The `parts` wₖ·k, kᵀAk and Bk are smooth, so they are interpolated.
"""

import numpy as np

from geolevee.arrays import Booleans, Floats
from geolevee.kriging.covariance import Covariance
from geolevee.kriging.lattice import Cells, Lattice
from geolevee.kriging.system import Solution
from geolevee.sphere import cartesian_km

# The widest spacing of nodes, in lengths of the covariance and in cells.
STEP_LENGTHS, LONGEST_STEP = 0.35, 16
# The misfit allowed in the mean and in sigma, which are logarithms. Away from a cusp
# the error is about a third of the misfit, or less.
MISFIT_TOLERANCE = 0.005
# Boxes of the lattice that are summed exactly about a station with a cusp.
_BOXES_A_CUSP = 20
_SAMPLES = 9


def choose_step(cells: Cells, covariance: Covariance, cusps: int) -> int:
    """In cells. More cusps call for closer nodes, so that less is summed exactly."""
    height, width = cells.wanted.shape
    rows, columns = (
        np.linspace(0, size - 2, _SAMPLES, dtype=int) for size in (height, width)
    )
    here = (rows[:, None] * width + columns).ravel()
    trios = np.concatenate([here, here + 1, here + width])
    points_km = cartesian_km(
        *(a.take(trios, mode="clip") for a in (cells.lon, cells.lat))
    )
    step = (len(cells) / (_BOXES_A_CUSP * cusps)) ** 0.25 + 0.5 if cusps else np.inf
    for part in covariance.structures:
        positions = part.positions(points_km).reshape(3, len(here), -1)
        cell_lengths = np.linalg.norm(positions[1:] - positions[0], axis=-1).max()
        step = min(step, STEP_LENGTHS / max(cell_lengths, 1e-12))
    return int(min(step, LONGEST_STEP))


class Finisher:
    """Joins the smooth parts to each cell's own drift and scale."""

    def __init__(
        self, solution: Solution, variance: float, drift: Floats, scale: Floats
    ) -> None:
        terms = slice(len(solution.weights) - len(drift), None)
        self._weights = solution.weights[terms]
        self._block = solution.inverse[terms, terms]
        self._variance, self._drift, self._scale = variance, drift, scale

    def at_cells(self, lattice: Lattice, parts: Floats) -> Floats:
        """The mean and the variance, in single precision."""
        result = np.empty((2, len(lattice.cells)), np.float32)
        matrix = np.vstack([self._weights, -self._block], dtype=np.float32)
        nodes = np.vstack([parts[:1], self._variance - parts[1:2], -2 * parts[2:]])
        for run, fields in lattice.strips(nodes):
            drift = self._drift[:, run].astype(np.float32, copy=False)
            if self._scale.ndim or self._scale != 1:
                scale = self._scale[run] if self._scale.ndim else self._scale
                fields *= scale
                fields[1] *= scale
            # np.dot, since matmul is slow with a single term.
            products = np.dot(matrix, drift)
            products[1:] += fields[2:]
            fields[1] += np.einsum("ij,ij->j", products[1:], drift)
            np.add(fields[0], products[0], out=result[0, run])
            fields[1].clip(0, np.inf, out=result[1, run])
        return result

    def rough(self, lattice: Lattice, parts: Floats, largest_drift: Floats) -> Booleans:
        """The nodes whose misfit could move a mean or a sigma too far."""
        misfit, scale = lattice.misfit(parts), float(self._scale.max())
        spread = parts[2:].reshape(len(self._block), parts[0].size)
        # The variance of simple kriging, which no drift can undercut.
        by_drift = np.dot(np.linalg.inv(self._block), spread) * spread
        least = self._variance - parts[1] + by_drift.sum(axis=0).reshape(parts[1].shape)
        in_variance = scale * misfit[1]
        in_variance += 2 * np.tensordot(largest_drift.astype(np.float32), misfit[2:], 1)
        allowed = 2 * MISFIT_TOLERANCE * np.sqrt(least.clip(0))
        smooth = (scale * misfit[0] <= MISFIT_TOLERANCE) & (in_variance <= allowed)
        return np.asarray(~smooth)
