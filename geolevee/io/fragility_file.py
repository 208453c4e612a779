"""The fragility file: a few lines of TOML, described in docs/damage.md."""

import itertools
import math
import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from geolevee.errors import InputError, name_some
from geolevee.io.tables.columns import name_key
from geolevee.io.tables.units import ACCELERATION_G, SPEED_CM_S, unit_key
from geolevee.io.text import read_text
from geolevee.measures import parse_measure
from geolevee.models.components import COMPONENTS, parse_component
from geolevee.models.fragility import Curves, Fragility

FILE_NAME = "fragility.toml"
FORMAT = 1
MOST_LEVELS = 10

_REQUIRED = ("im", "unit", "segment_m", "levels", "curves")
_OPTIONAL = ("format", "source", "component", "group", "capacity_length_m")
_RANGE = "shaking_range"


def read_fragility(path: str | os.PathLike[str]) -> Fragility:
    """From the file, or the folder that holds it. Medians become g or cm/s."""
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    text = read_text(file)
    try:
        return _parse(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{file} is not TOML: {error}.") from error
    except InputError as error:
        raise InputError(f"{file}: {error}") from error


def write_fragility(
    fragility: Fragility, path: Path, *, remarks: Mapping[str, Sequence[str]]
) -> None:
    """`remarks` are lines of comment to follow each group's curves."""
    import tomli_w

    head = {
        "format": FORMAT,
        "source": fragility.source,
        "im": fragility.measure.column,
        "unit": fragility.measure.unit,
        "component": fragility.component,
        "segment_m": fragility.segment_m,
        "capacity_length_m": fragility.capacity_length_m,
        "group": fragility.group,
        "levels": fragility.levels,
    }
    lines = [tomli_w.dumps({k: v for k, v in head.items() if v is not None})]
    for group, curves in fragility.curves.items():
        lines.append("\n[[curves]]\n")
        lines.append(tomli_w.dumps({"group": group}) if fragility.group else "")
        lines.append(_array_line("medians", curves.medians))
        lines.append(f"dispersion = {curves.dispersion:.4g}\n")
        if group in fragility.shaking_ranges:
            lines.append(_array_line(_RANGE, fragility.shaking_ranges[group]))
        lines += [f"# {' '.join(line.split())}\n" for line in remarks[group]]
    path.write_text("".join(lines), encoding="utf-8")


def check_levels(levels: Sequence[str]) -> None:
    """Levels name fields, so they must differ in more than case or punctuation."""
    keys = {name_key(level) for level in levels} - {""}
    if not 0 < len(keys) == len(levels) <= MOST_LEVELS:
        raise InputError(
            f"The levels are {name_some(map(repr, levels), most=12)}; give 1 to "
            f"{MOST_LEVELS} distinct names, from the least damage to the worst."
        )


def _array_line(key: str, values: Sequence[float]) -> str:
    return f"{key} = [{', '.join(f'{value:.5g}' for value in values)}]\n"


def _parse(entries: dict[str, Any]) -> Fragility:
    if (version := entries.get("format", FORMAT)) not in range(1, FORMAT + 1):
        raise InputError(f"it has format {version!r}; upgrade geolevee to read it.")
    _check_keys(entries, _REQUIRED, _OPTIONAL)
    measure = parse_measure(entries["im"])
    units = SPEED_CM_S if measure.kind == "pgv" else ACCELERATION_G
    if (unit := unit_key(str(entries["unit"]))) not in units:
        raise InputError(f"unit is {unit!r}; use one of {', '.join(units)}.")
    levels = tuple(str(level) for level in _list(entries, "levels"))
    check_levels(levels)
    group = str(entries.get("group", "")) or None
    curves, ranges = {}, {}
    for table in _list(entries, "curves"):
        _check_keys(
            table, ["medians", "dispersion"] + ["group"] * bool(group), [_RANGE]
        )
        if (name := str(table.get("group", "")).strip()) in curves:
            raise InputError("two [[curves]] are for one group; keep one of them.")
        curves[name] = _curves(table, len(levels), units[unit])
        if _RANGE in table:
            ranges[name] = _range(table, units[unit])
    length_m = entries.get("capacity_length_m")
    if length_m not in (None, 0, math.inf):
        _positive(length_m, "capacity_length_m")
    return Fragility(
        measure=measure,
        levels=levels,
        curves=curves,
        shaking_ranges=ranges,
        segment_m=_positive(entries["segment_m"], "segment_m"),
        group=group,
        component=_component(entries.get("component")),
        capacity_length_m=length_m,
        source=str(entries.get("source", "")),
    )


def _curves(table: dict[str, Any], count: int, factor: float) -> Curves:
    medians = [_positive(median, "a median") for median in _list(table, "medians")]
    if len(medians) != count or any(a >= b for a, b in itertools.pairwise(medians)):
        raise InputError(
            f"medians is {medians}; give one for each of the {count} levels, each "
            "above the one before."
        )
    if isinstance(table["dispersion"], list):
        raise InputError("give one dispersion for all levels, or the curves cross.")
    dispersion = _positive(table["dispersion"], "dispersion")
    return Curves(tuple(median * factor for median in medians), dispersion)


def _range(table: dict[str, Any], factor: float) -> tuple[float, float]:
    ends = [_positive(end, _RANGE) for end in _list(table, _RANGE)]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(f"{_RANGE} is {ends}; give the weakest, then the strongest.")
    return ends[0] * factor, ends[1] * factor


def _check_keys(table: Any, required: Sequence[str], optional: Sequence[str]) -> None:
    if not isinstance(table, dict):
        raise InputError("start each set of curves with the line [[curves]].")
    if unknown := [key for key in table if key not in (*required, *optional)]:
        raise InputError(
            f"the key {unknown[0]!r} is unknown or misplaced; the keys there are "
            f"{', '.join([*required, *optional])}."
        )
    if missing := [key for key in required if key not in table]:
        raise InputError(f"{missing[0]} is missing; add it.")


def _list(table: dict[str, Any], key: str) -> list[Any]:
    values = table[key] if isinstance(table[key], list) else [table[key]]
    if not values:
        raise InputError(f"{key} is empty; give at least one.")
    return values


def _positive(value: Any, name: str) -> float:
    if type(value) not in (int, float) or not 0 < value < math.inf:
        raise InputError(f"{name} is {value!r}; give a number above 0.")
    return float(value)


def _component(text: Any) -> str | None:
    component = None if text is None else parse_component(str(text))
    if text is not None and component is None:
        raise InputError(f"component is {text!r}; use one of {', '.join(COMPONENTS)}.")
    return component
