"""Smooth fields on a block of a grid, from their values at every few cells.

Interpolation is by cubics through the four nearest nodes along each axis. It is
checked at every node, so that the caller can work out the cells of rough places
exactly.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.kriging.targets import Targets
from geolevee.sphere import unwrap_lon

# Rows of cells at once: few enough that their fields stay in the processor's cache.
_STRIP_ROWS = 32
_STENCIL = 4
# A node costs a little more than a scattered target, and interpolating is not free.
_MOST_NODES_A_CELL = 0.4


@dataclass(frozen=True, eq=False)
class Cells:
    """A block of a grid, in any projection; each array is (rows, columns).

    The targets are the `wanted` cells, row by row.
    """

    lon: Floats
    lat: Floats
    wanted: Booleans

    def __len__(self) -> int:
        return int(self.row_starts[-1])

    @cached_property
    def row_starts(self) -> Integers:
        """How many targets come before each row, and then how many there are."""
        return np.append(0, self.wanted.sum(axis=1, dtype=np.int32).cumsum())

    @cached_property
    def scattered(self) -> Targets:
        return Targets(self.lon[self.wanted], self.lat[self.wanted])

    def lattice(self, step: int) -> "Lattice | None":
        """With a node every `step` cells or fewer; None where it would not pay."""
        if step < 2 or min(self.wanted.shape) <= _STENCIL * step:
            return None
        lattice = Lattice(self, step)
        pays = len(lattice.lon) <= _MOST_NODES_A_CELL * len(self)
        return lattice if pays and np.isfinite(lattice.lon).all() else None


class Lattice:
    """`lon` and `lat` are those of the nodes that the wanted cells depend on."""

    def __init__(self, cells: Cells, step: int) -> None:
        self.cells = cells
        self._down, self._across = (_axis(size, step) for size in cells.wanted.shape)
        rows, columns = self._down.nodes, self._across.nodes
        self._used = np.ones((len(rows), len(columns)), bool)
        if len(cells) < cells.wanted.size:
            in_rows = np.logical_or.reduceat(cells.wanted, rows, axis=0)
            in_boxes = np.logical_or.reduceat(in_rows, columns, axis=1)
            # A cell's corners, and the nodes that check those.
            self._used = _widened(in_boxes, _STENCIL)
        self.lon, self.lat = (
            degrees[rows][:, columns][self._used] for degrees in (cells.lon, cells.lat)
        )

    def arrange(self, values: Floats) -> Floats:
        """Fields at `lon` and `lat`, a row each, as (field, node row, node column)."""
        if self._used.all():
            return values.astype(np.float32, copy=False).reshape(-1, *self._used.shape)
        nodes = np.zeros((len(values), *self._used.shape), np.float32)
        nodes[:, self._used] = values
        return nodes

    def misfit(self, nodes: Floats) -> Floats:
        """How far each node is from the cubics through its neighbours, both ways.

        The error between nodes is about a seventh of it where a field is smooth, and
        up to three times it at a crease.
        """
        misfit = np.abs(self._down.check @ nodes)
        misfit += np.abs(nodes @ self._across.check.T)
        return np.asarray(misfit)

    def strips(self, nodes: Floats) -> Iterator[tuple[slice, Floats]]:
        """Runs of the targets, each with its fields as (field, target)."""
        down, starts, wanted = self._down, self.cells.row_starts, self.cells.wanted
        widened = nodes @ self._across.weights.T
        for top in range(0, len(wanted), _STRIP_ROWS):
            bottom = min(top + _STRIP_ROWS, len(wanted))
            if not (count := starts[bottom] - starts[top]):
                continue
            near = slice(down.first[top], down.first[bottom - 1] + _STENCIL)
            fields = down.weights[top:bottom, near] @ widened[:, near]
            fields = fields.reshape(len(nodes), -1)
            if count < fields.shape[1]:
                fields = fields.take(np.flatnonzero(wanted[top:bottom]), axis=1)
            yield slice(starts[top], starts[bottom]), fields

    def beside(self, lon: Floats, lat: Floats) -> Booleans:
        """The node nearest to each point, and the eight around it."""
        lon0, lat0 = self.lon[0], self.lat[0]
        offsets = np.array([unwrap_lon(self.lon, lon0) - lon0, self.lat - lat0], "f4")
        # A squared separation, less a constant, is linear in offsets and their squares.
        powers, ones = np.vstack([offsets, offsets**2]), np.ones(len(lon))
        rows = np.array(
            [2 * (lon0 - unwrap_lon(lon, lon0)), 2 * (lat0 - lat), ones, ones]
        )
        rows[::2] *= np.cos(np.radians(lat)) ** 2
        nearest = np.zeros(len(self.lon), bool)
        nearest[[(row @ powers).argmin() for row in rows.T.astype("f4")]] = True
        return _widened(self.arrange(nearest[None])[0] > 0, 1)

    def touching(self, marked: Booleans) -> tuple[Integers, Floats, Floats]:
        """The targets with a marked node at a corner: their numbers, and places."""
        boxes = marked[:-1] | marked[1:]
        boxes = boxes[:, :-1] | boxes[:, 1:]
        cells = self.cells
        chosen = boxes.take(self._across.box, axis=1)[self._down.box] & cells.wanted
        flat = numbers = np.flatnonzero(chosen)
        if len(flat) and len(cells) < chosen.size:
            numbers = np.flatnonzero(chosen[cells.wanted])
        return numbers, cells.lon.take(flat), cells.lat.take(flat)


class _Axis(NamedTuple):
    """`nodes` are cells. Each cell has the node before it (`box`), the `first` of its
    four, and a row of `weights`. Each node has a row of `check`."""

    nodes: Integers
    box: Integers
    first: Integers
    weights: Floats
    check: Floats


@lru_cache(maxsize=64)
def _axis(size: int, step: int) -> _Axis:
    count = math.ceil((size - 1) / step) + 1
    nodes, cells = np.rint(np.linspace(0, size - 1, count)).astype(int), np.arange(size)
    box = np.minimum(nodes.searchsorted(cells, "right") - 1, count - 2)
    first = (box - 1).clip(0, count - _STENCIL)
    weights = _lagrange(nodes, first[:, None] + np.arange(_STENCIL), cells)
    own = np.arange(count)[:, None]
    others = (own - 2).clip(0, count - _STENCIL - 1) + np.arange(_STENCIL)
    check = _lagrange(nodes, others + (others >= own), nodes)
    np.fill_diagonal(check, -1)
    return _Axis(nodes, box, first, weights, check)


def _lagrange(nodes: Integers, stencils: Integers, at: Integers) -> Floats:
    """A row of weights on all nodes for each place, from a cubic on its stencil."""
    powers = np.arange(_STENCIL)[:, None]
    moments = (nodes[stencils] - at[:, None])[:, None].astype(float) ** powers
    weights = np.zeros((len(at), len(nodes)), np.float32)
    np.put_along_axis(weights, stencils, np.linalg.inv(moments)[..., 0], axis=1)
    return weights


def _widened(marked: Booleans, by: int) -> Booleans:
    marked = marked.copy()
    for view in (marked, marked.T) * by:
        view[1:] |= view[:-1]
        view[:-1] |= view[1:]
    return marked
