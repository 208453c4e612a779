"""From `shake` results and damage surveys to fragility curves with intervals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.arrays import Floats
from geolevee.damage.confidence import (
    count_blocks,
    limits,
    plausible_parameters,
    square_blocks,
    warn_if_loose,
    warn_of_long_runs,
    watching_shared_error,
)
from geolevee.damage.joining import Observed, observe
from geolevee.damage.probit import OrderedProbit
from geolevee.errors import InputError, warn
from geolevee.io.fragility_file import check_levels
from geolevee.io.survey import grade, read_survey
from geolevee.io.table_choices import check_choices
from geolevee.models.fragility import Fragility
from geolevee.settings.damage import FitFragility
from geolevee.settings.declaration import identity, several
from geolevee.shaking.estimates.simulation import check_length
from geolevee.shaking.results.stored import IN_MEMORY, Stored, middles, open_result

MOST_GROUPS = 30
_REALISATIONS = 500


class GroupFit(NamedTuple):
    """One group's data, its parameters, and draws that show how sure they are."""

    probit: OrderedProbit
    parameters: Floats
    draws: Floats


@dataclass(frozen=True, eq=False)
class FragilityFit:
    """`fragility` can go to `assess_damage`. `segments` shows how the survey joined."""

    fragility: Fragility
    segments: gpd.GeoDataFrame
    groups: dict[str, GroupFit]
    settings: dict[str, Any]
    shaking_warnings: list[str]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each group and level, with 90% intervals from `low` to `high`."""
        tables = []
        for group, (probit, parameters, draws) in self.groups.items():
            columns: dict[str, Any] = {"group": group} if self.fragility.group else {}
            columns |= {
                "level": probit.names,
                "segments": len(probit.level),
                "reached": [(probit.level > k).sum() for k in range(len(probit.names))],
            }
            for name, of in [
                ("median", probit.medians),
                ("dispersion", probit.dispersion),
            ]:
                low, high = limits(of(draws))
                columns |= {
                    name: of(parameters),
                    f"{name}_low": low,
                    f"{name}_high": high,
                }
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables, ignore_index=True)


def fit_curves(given: FitFragility) -> FragilityFit:
    """Fit lognormal curves to the damage that one or more earthquakes did."""
    check_length(given.nugget_length_m, "nugget")
    if not (0 < given.max_offset_m < np.inf and 1 <= given.block_m < np.inf):
        raise InputError("Give --max-offset above 0 and --block from 1, in metres.")
    stored, levels = _open_alike(several(given.results), given.im), given.levels
    reading = {"crs": given.survey_crs, "encoding": given.survey_encoding}
    found = [
        read_survey(one, damage_field=given.damage_field, **reading)
        for one in several(given.surveys)
    ]
    seen = [read_survey(one, **reading) for one in several(given.surveyed)]
    check_choices()
    if len(found) != len(stored) or len(seen) not in (0, 1, len(stored)):
        raise InputError(
            f"For {len(stored)} results, give as many --survey files, in the same "
            "order, and --surveyed once or as many times."
        )
    if isinstance(levels, str):
        levels = [name.strip() for name in levels.split(",")]
    names, ranks = grade([survey.damage() for survey in found], levels)
    if not names:
        raise InputError("The survey has no damage, so no curve can be fitted.")
    check_levels(names)
    events = [
        observe(*event, group=given.group, max_offset_m=given.max_offset_m)
        for event in zip(stored, found, ranks, cycle(seen or [None]), strict=False)
    ]
    kept = ("max_offset_m", "block_m", "exact_shaking", "nugget_length_m", "seed")
    settings = {name: getattr(given, name) for name in kept}
    crs = events[0].layer.crs
    segments = pd.concat([e.layer.to_crs(crs) for e in events], ignore_index=True)
    groups = _fit_groups(events, segments, names, settings)
    segments["used"] &= segments["group"].isin(groups)
    fragility = Fragility(
        measure=stored[0].measure,
        levels=names,
        curves={
            name: fit.probit.curves(fit.parameters) for name, fit in groups.items()
        },
        shaking_ranges={name: fit.probit.shaking_range for name, fit in groups.items()},
        segment_m=stored[0].spacing_m,
        group=given.group,
        component=stored[0].metadata["component"],
        source=f"Fitted to {', '.join(Path(one.table.name).name for one in found)}"
        + (", taking the shaking as exact" if given.exact_shaking else ""),
    )
    earlier = dict.fromkeys(w for one in stored for w in one.metadata["warnings"])
    return FragilityFit(fragility, segments, groups, settings, list(earlier))


def _open_alike(results: Sequence[Any], im: str | None) -> list[Stored]:
    first = open_result(results[0], im)
    stored = [first, *(open_result(path, first.measure) for path in results[1:])]
    if len(
        {identity(one.name if one.name != IN_MEMORY else one.layers) for one in stored}
    ) < len(stored):
        raise InputError("A result is given twice, which would count it twice.")
    for other in stored[1:]:
        if other.spacing_m != first.spacing_m:
            raise InputError(
                f"{first.name} has segments of {first.spacing_m:g} m and {other.name} "
                f"of {other.spacing_m:g} m; run geolevee shake with one --spacing."
            )
        if other.metadata["component"] != first.metadata["component"]:
            warn(
                f"{first.name} is the {first.metadata['component']} component and "
                f"{other.name} the {other.metadata['component']}; they are pooled "
                "without conversion."
            )
    return stored


def _fit_groups(
    events: Sequence[Observed],
    segments: gpd.GeoDataFrame,
    names: tuple[str, ...],
    settings: dict[str, Any],
) -> dict[str, GroupFit]:
    used, column = (
        segments.dropna(subset="counted_level"),
        events[0].stored.measure.column,
    )
    members = used.groupby("group").indices
    block = square_blocks(*middles(used), settings["block_m"])
    if len(members) > MOST_GROUPS:
        raise InputError(
            f"--group has {len(members):,} values, and the limit is {MOST_GROUPS}; "
            "give a field of classes."
        )
    generator = np.random.default_rng(settings["seed"])
    fits, failures = {}, []
    for group, rows in members.items():
        data = used.iloc[rows]
        probit = OrderedProbit(
            np.log(data[column].to_numpy()),
            data[f"{column}_sigma"].to_numpy() * (not settings["exact_shaking"]),
            data["counted_level"].to_numpy(int),
            names,
        )
        label = f"Group {group!r}: " if group else ""
        try:
            parameters = probit.fit()
            count_blocks(probit, block[rows])
        except InputError as error:
            failures.append(f"{label}{error}")
            continue
        shaking = _realisations(events, group, settings, generator)
        shaking = watching_shared_error(probit, shaking, label)
        draws = plausible_parameters(
            probit, parameters, block[rows], shaking, generator
        )
        fits[group] = GroupFit(probit, parameters, draws)
        warn_if_loose(*fits[group], label)
        surveyed = segments[segments["used"] & (segments["group"] == group)]
        warn_of_long_runs(surveyed, settings["block_m"], label)
    if not fits:
        raise InputError(" ".join(failures))
    for failure in failures:
        warn(f"{failure} That group has no curves.")
    return fits


def _realisations(
    events: Sequence[Observed],
    group: str,
    settings: dict[str, Any],
    generator: np.random.Generator,
) -> Iterator[Floats]:
    """Of ln shaking at a group's segments; earthquakes are independent."""
    if settings["exact_shaking"]:
        warn(
            "The shaking is taken as exact, so the curves absorb its error, and their "
            "intervals leave out the part of it that neighbouring blocks share."
        )
        return
    streams = []
    for stored, layer in events:
        places = stored.segments[
            layer["counted_level"].notna() & (layer["group"] == group)
        ]
        if len(places):
            length_m = settings["nugget_length_m"]
            simulator = stored.simulator(places, nugget_length_m=length_m)
            streams.append(simulator.batches(_REALISATIONS, generator))
    yield from map(np.vstack, zip(*streams, strict=True))
