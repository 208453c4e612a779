"""Each layer's top and bottom, from whichever depth columns a table has."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.ground.velocity import MAX_DEPTH_M, MAX_GAP_M
from geolevee.io.tables.cells import may_hold_numbers
from geolevee.io.tables.headers import GROUND, read_heading
from geolevee.io.tables.reader import Table
from geolevee.io.tables.roles import END, Reading, Role
from geolevee.io.tables.units import LENGTH_M
from geolevee.io.tables.uses import NO_VALUE, Use
from geolevee.language import phrase


def _length(name: str, *aliases: str, weak: tuple[str, ...] = ()) -> Role:
    return Role(
        name,
        aliases,
        weak,
        # `from` and `to` may hold names.
        accepts=lambda c: c.header.lower() not in ("from", "to") or may_hold_numbers(c),
        units=LENGTH_M,
        unit="m",
        family=("depth", "深度", "深さ", "length"),
        doubts=[END._replace(alone=False)] if name in ("top", "depth") else [],
    )


DEPTH = _length(
    "depth", "depth", "深度", "深さ", weak=("depth range", "depth interval", "深度範囲")
)
DEPTH_ROLES = (
    _length(
        "top",
        *("top", "top depth", "depth top", "depth to top", "from", "depth from"),
        *("from depth", "start depth", "depth start", "layer top", "top of layer"),
        *("upper depth", "上端深度", "上端", "上限深度", "上面深度"),
        *("自深度", "深度自"),
    ),
    _length(
        "bottom",
        *("bottom", "bottom depth", "depth bottom", "depth to bottom", "base", "to"),
        *("depth to", "to depth", "base depth", "depth base", "depth to base"),
        *("layer bottom", "layer base", "bottom of layer", "base of layer"),
        *("lower depth", "下端深度", "下端", "下限深度", "下面深度"),
        *("至深度", "深度至"),
        # It may be that of the whole hole.
        weak=("end depth", "depth end", "終了深度"),
    ),
    _length("thickness", "thickness", "layer thickness", "thick", "thk", "層厚"),
    DEPTH,
    _length(
        "test_depth",
        *("test depth", "spt depth", "sample depth", "試験深度", "測定深度"),
        *("開始深度", "貫入深度", "採取深度", "試料深度"),
    ),
)
_RANGED = ("depth", "test_depth")
# SPT is seldom made at wider intervals than 10 ft.
_WIDEST_TESTS_M = 3.1
_ROUNDING_M = 0.11


class Span(NamedTuple):
    """A row's layer."""

    row: int
    top_m: float
    bottom_m: float


@dataclass(frozen=True)
class Depths:
    """A table's depth columns in m; None where it has no such column."""

    table: Table
    top_m: Floats | None
    bottom_m: Floats | None
    thickness_m: Floats | None
    depth_m: Floats | None
    test_depth_m: Floats | None

    @classmethod
    def from_reading(cls, reading: Reading) -> "Depths":
        """A range in one cell is a top and a bottom; beside those, its middle."""
        found: dict[str, Floats] = {}
        uses = {r.name: use for r in DEPTH_ROLES if (use := reading.uses.get(r.name))}
        for name, use in uses.items():
            first, last = use.ends() if name in _RANGED else (use, use)
            if first is last:
                found[name] = _downward(use)
                continue
            top_m, bottom_m = _downward(first), _downward(last)
            if "top" in found or "bottom" in found:
                found[name] = (top_m + bottom_m) / 2
                continue
            for row in np.flatnonzero(~(bottom_m > top_m) & (top_m >= 0))[:1].tolist():
                raise InputError(
                    f"{reading.table.where(row)}: {use.column.header} is "
                    f"{use.column.texts[row]!r}. Give every row a range, from its top "
                    "to its bottom."
                )
            found |= {"top": top_m, "bottom": bottom_m}
        reading.understood |= found
        return cls(reading.table, *(found.get(role.name) for role in DEPTH_ROLES))

    def has_rival_bottoms(self, groups: list[list[int]]) -> bool:
        """Whether a depth beside a bottom is neither in its layer nor the hole's."""
        if self.depth_m is None or self.bottom_m is None:
            return False
        is_inside = is_total = True
        for rows in groups:
            depth_m, bottom_m = self.depth_m[rows], self.bottom_m[rows]
            is_outside = (depth_m > bottom_m + _ROUNDING_M) | (
                depth_m < np.append(0.0, bottom_m[:-1]) - _ROUNDING_M
            )
            is_inside &= not is_outside.any()
            is_total &= len(set(depth_m[depth_m >= 0])) <= 1
        return not (is_inside or is_total)

    def of_tests(self, rows: list[int], *, if_close: bool) -> Floats | None:
        """One boring's depths, if they are of its tests and not of its layers.

        A plain depth is that of a test where the thickness is centred on it, or,
        with `if_close`, where the rows are as close as tests are.
        """
        is_layered = self.top_m is not None or self.bottom_m is not None
        if self.test_depth_m is not None:
            return None if is_layered else self.test_depth_m[rows]
        if self.depth_m is None or is_layered or len(rows) < 3:
            return None
        depth_m = self.depth_m[rows]
        steps_m = np.diff(depth_m)
        if self.thickness_m is None:
            is_close = steps_m.min() > 0 and np.median(steps_m) <= _WIDEST_TESTS_M
            return depth_m if if_close and is_close else None
        stated_m = self.thickness_m[rows]
        is_centred, is_bottom = (
            np.allclose(stated, implied, rtol=0, atol=_ROUNDING_M)
            for stated, implied in (
                (stated_m[1:-1], (steps_m[1:] + steps_m[:-1]) / 2),
                (stated_m, np.append(depth_m[0], steps_m)),
            )
        )
        return depth_m if is_centred and depth_m[0] and not is_bottom else None

    def around_tests(self, rows: list[int], depth_m: Floats) -> list[Span]:
        """Each test stands for the ground halfway to the next."""
        steps_m = np.diff(depth_m, prepend=-1.0)
        for at in np.flatnonzero(~(steps_m > 0)).tolist():
            raise InputError(
                f"{self.table.where(rows[at])}: the test is at {depth_m[at]:g} m. Give "
                "every test its depth, from the top down, and each boring a name."
            )
        bottom_m = (
            depth_m + np.append(steps_m[1:], steps_m[-1] if len(rows) > 1 else 1) / 2
        )
        return list(map(Span, rows, [0.0, *bottom_m.tolist()], bottom_m.tolist()))

    def tested(self, spans: list[Span]) -> list[Span]:
        """Where in each layer its test was made: all of it, unless the table says."""
        if self.test_depth_m is None:
            return spans
        tests = []
        for span in spans:
            depth_m = float(self.test_depth_m[span.row])
            if depth_m < span.top_m or depth_m > span.bottom_m:
                raise InputError(
                    f"{self.table.where(span.row)}: the test at {depth_m:g} m is not "
                    f"in its layer, {span.top_m:g} to {span.bottom_m:g} m; correct one."
                )
            tests.append(Span(span.row, depth_m, depth_m) if depth_m >= 0 else span)
        return tests

    def spans(self, rows: list[int], values: Floats) -> tuple[list[Span], list[str]]:
        """One boring's layers that have a thickness, and notes on how they were read.

        `values` holds the Vs and N of each of these rows.
        """
        top_m, bottom_m, thickness_m, depth_m = (
            None if column is None else column[rows]
            for column in (self.top_m, self.bottom_m, self.thickness_m, self.depth_m)
        )
        notes = []
        if depth_m is not None and bottom_m is None:
            if top_m is not None:
                bottom_m = depth_m
            elif thickness_m is None:
                self._check_depth_is_bottom(rows, depth_m, values)
                bottom_m = depth_m
                notes.append(
                    phrase("its depth column is read as the bottom of each layer")
                )
            elif depth_m[0] == 0 and thickness_m[0] > 0:
                top_m = depth_m
            else:
                bottom_m = depth_m
        top_m, bottom_m = _complete(top_m, bottom_m, thickness_m)
        if not bottom_m[-1] > top_m[-1]:
            notes.append(
                phrase(
                    "the last layer has no thickness and is left out; give a "
                    "half-space a bottom to use it"
                )
            )
            bottom_m = np.append(bottom_m[:-1], top_m[-1])
        spans = list(map(Span, rows, top_m.tolist(), bottom_m.tolist()))
        self._check_order(spans)
        return [span for span in spans if span.bottom_m > span.top_m], notes

    def _check_depth_is_bottom(
        self, rows: list[int], depth_m: Floats, values: Floats
    ) -> None:
        """A first row at 0 m may only repeat the first layer, as for plotting."""
        if len(rows) < 2:
            return
        could_be_top = depth_m[0] == 0 and not np.array_equal(
            values[0], values[1], equal_nan=True
        )
        starts_deep = len(rows) > 5 and depth_m[0] > max(
            MAX_GAP_M, 5 * np.diff(depth_m).max()
        )
        if could_be_top or starts_deep:
            raise InputError(
                f"{self.table.where(rows[0])}: the first depth is {depth_m[0]:g} m, so "
                "the depths may not be the bottoms of layers. Name the column top, "
                "bottom or test_depth."
            )

    def _check_order(self, spans: list[Span]) -> None:
        above_m = 0.0
        for row, top_m, bottom_m in spans:
            if not above_m - _ROUNDING_M <= top_m <= bottom_m or bottom_m < above_m:
                raise InputError(
                    f"{self.table.where(row)}: the layer from {top_m:g} to "
                    f"{bottom_m:g} m does not follow one that ends at {above_m:g} m. "
                    "Give every layer its depth, from the top down, and every boring "
                    "its own name."
                )
            stated_m = np.nan if self.thickness_m is None else self.thickness_m[row]
            if bottom_m > top_m and abs(bottom_m - top_m - stated_m) > _ROUNDING_M:
                raise InputError(
                    f"{self.table.where(row)}: the thickness is {stated_m:g} m but the "
                    f"depths are {top_m:g} and {bottom_m:g} m; correct one."
                )
            above_m = bottom_m


def _downward(use: Use) -> Floats:
    """Depths may all be negative. So may elevations, so the header must say which."""
    values, column = use.numbers(), use.column
    is_depth = read_heading(column.header).level == GROUND or re.search(
        "depth|深", column.header, re.I
    )
    if is_depth and not ((values > 0) | np.isin(values, NO_VALUE)).any():
        values = np.abs(values)
    for row in np.flatnonzero((values < 0) | (values > MAX_DEPTH_M)).tolist():
        raise InputError(
            f"{column.table.where(row)}: {column.header} is {column.texts[row]!r}; "
            f"give 0 to {MAX_DEPTH_M:,.0f} m, counted downward."
        )
    return values


def _complete(
    top_m: Floats | None, bottom_m: Floats | None, thickness_m: Floats | None
) -> tuple[Floats, Floats]:
    if bottom_m is None and top_m is not None:
        below_m = np.append(top_m[1:], np.nan)
        return top_m, below_m if thickness_m is None else top_m + thickness_m
    if bottom_m is None:
        bottom_m = np.cumsum(thickness_m if thickness_m is not None else [])
    return np.append(0.0, bottom_m[:-1]) if top_m is None else top_m, bottom_m
