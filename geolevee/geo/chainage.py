"""The owner's chainage along lines, which need not equal their length on the ground.

Japanese posts, for one, are numbered along the river's centre, not along each bank.
Between two vertices the chainage is proportional to distance.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.coordinates import ELLIPSOID
from geolevee.geo.lines import Lines

# Chainages this near are one, rounded two ways.
SAME_M = 1.0
_NOTED_RATIO = 1.25
_REFUSED_RATIO = 2.5
_MOST_OVERLAP = 0.1


class Spans(NamedTuple):
    """Each feature's chainage at its first vertex, and at its last if that is given."""

    start_m: Floats
    end_m: Floats


class Measures(NamedTuple):
    """The chainage is in the lines' M values, which count in this many metres."""

    unit_m: float


def from_measures(lines: Lines, measures: Measures) -> Lines:
    """Lines whose M values are chainage, with any blank ones filled in."""
    chainage_m, blank = lines.chainage_m.copy(), []
    # A shapefile writes a blank as a huge number.
    chainage_m[np.abs(chainage_m) > 1e30] = np.nan
    chainage_m *= measures.unit_m
    for first, last in zip(lines.first, lines.last + 1, strict=True):
        own, along_m = chainage_m[first:last], lines.along_m[first:last]
        known = np.isfinite(own)
        steps = np.diff(own[known])
        if not steps.any():
            blank.append(lines.feature[first] + 1)
        elif steps.min() < 0 < steps.max():
            raise InputError(
                f"The M values of levee feature {lines.feature[first] + 1} rise and "
                "fall, so they are no chainage. Mend them, or leave out --m-values."
            )
        else:
            signed_m = along_m * np.sign(steps.sum())
            rest_m = np.interp(along_m, along_m[known], (own - signed_m)[known])
            own[~known] = (signed_m + rest_m)[~known]
    if blank:
        raise InputError(
            f"Levee feature {name_some(blank)} has no M values, or only one. Give it "
            "some, or leave out --m-values."
        )
    return replace(lines, chainage_m=chainage_m)


def from_spans(lines: Lines, spans: Spans) -> Lines:
    """Spread each feature's span along its parts, which are in order.

    The gaps between parts count where that brings the length nearer to the span.
    """
    owner, count = lines.feature[lines.first], len(spans.start_m)
    gap_m = np.append(0, _distance_m(lines, lines.last[:-1], lines.first[1:]))
    gap_m[np.diff(owner, prepend=-1) != 0] = 0
    drawn_m, gaps_m = (
        np.bincount(owner, one, count) for one in (lines.length_m, gap_m)
    )
    span_m = spans.end_m - spans.start_m
    counts_gaps = np.abs(span_m) > drawn_m + gaps_m / 2
    along_m = lines.along_m + np.cumsum(gap_m * counts_gaps[owner]).repeat(lines.counts)
    along_m -= along_m[lines.first[np.searchsorted(owner, lines.feature)]]
    whole_m = (drawn_m + gaps_m * counts_gaps)[lines.feature]
    scale = np.nan_to_num(span_m[lines.feature] / whole_m, nan=1.0)
    return replace(lines, chainage_m=spans.start_m[lines.feature] + scale * along_m)


def rising(lines: Lines, group: Integers) -> Lines:
    """Each line turned so that its chainage rises; in order of group, then chainage."""
    first_m, last_m = lines.chainage_m[lines.first], lines.chainage_m[lines.last]
    order = np.lexsort((np.minimum(first_m, last_m), group))
    return lines.take(order, (last_m < first_m)[order])


def along_runs(runs: Lines, spans: Spans | None) -> Lines:
    """Give merged runs one rising chainage, and break them where it jumps.

    Without `spans` the chainage is that of M values, which stay with their vertices.
    """
    chainage_m, breaks, turned = runs.chainage_m.copy(), [runs.first], []
    for first, last in zip(runs.first, runs.last + 1, strict=True):
        own, feature = chainage_m[first:last], runs.feature[first:last]
        joints = np.flatnonzero(np.diff(feature)) + 1
        if spans is not None and joints.size:
            along_m = runs.along_m[first:last] - runs.along_m[first]
            if _respan(own, along_m, feature, joints, spans):
                turned.append(feature[0] + 1)
        heading = np.sign(own[np.append(joints, len(own)) - 1] - own[[0, *joints]])
        joined = np.abs(own[joints] - own[joints - 1]) <= SAME_M
        joined &= np.diff(heading) == 0
        own[joints[joined] - 1] = own[joints[joined]]
        breaks.append(first + joints[~joined])
    if (jumps := np.concatenate([runs.first[:0], *breaks[1:]])).size:
        warn(
            f"The chainage jumps at {jumps.size:,} joints between touching pieces "
            f"(feature {name_some(runs.feature[jumps] + 1)}). Check it, and its unit."
        )
    if turned:
        warn(
            f"{len(turned):,} merged levees are drawn towards the piece with the "
            "lowest starting chainage, and were turned round "
            f"(feature {name_some(turned)})."
        )
    counts = np.diff(np.sort(np.concatenate(breaks)), append=len(chainage_m))
    return replace(runs, chainage_m=chainage_m, counts=counts)


def _respan(
    own: Floats, along_m: Floats, feature: Integers, joints: Integers, spans: Spans
) -> bool:
    """Point each piece's chainage the way that the pieces follow each other.

    A piece with no stated end ends where the next begins. True if a run with no
    stated ends, whose direction was therefore taken from its drawing, runs backward.
    """
    firsts = np.append(0, joints)
    start_m, end_m = (one[feature[firsts]] for one in spans)
    if np.ptp(start_m) == 0:  # every piece bears the figures of the whole levee
        scale = np.nan_to_num((end_m[0] - start_m[0]) / along_m[-1], nan=1.0)
        own[:] = start_m[0] + scale * along_m
        return False
    low_m = np.minimum.reduceat(own, firsts)
    backward = np.sign(np.diff(low_m)).sum() < 0
    step = -1 if backward else 1
    pieces = [piece[::step] for piece in np.split(own, joints)][::step]
    following_m = np.append(low_m[::step][1:], np.nan)
    for piece, next_m, is_open in zip(
        pieces, following_m, np.isnan(end_m)[::step], strict=True
    ):
        if piece[0] > piece[-1]:
            piece[:] = piece[0] + piece[-1] - piece
        if is_open and 0.5 < (next_m - piece[0]) / (piece[-1] - piece[0]) < 2:
            _end_at(piece, next_m)
    return bool(backward and np.isnan(end_m).any())


def _end_at(chainage_m: Floats, end_m: float) -> None:
    chainage_m[:] = np.interp(chainage_m, chainage_m[[0, -1]], [chainage_m[0], end_m])


def chain(lines: Lines, group: Integers, is_open: Booleans) -> tuple[Lines, Integers]:
    """Gather a group's lines into levees with gaps; the longest levee comes first.

    The lines are as `rising` leaves them. A line continues the nearest levee whose
    chainage it does not repeat. An end that `is_open` was only measured, so it gives
    way a little to the next line's stated start.
    """
    chainage_m = lines.chainage_m.copy()
    low_m, high_m = chainage_m[lines.first], chainage_m[lines.last]
    give_m = (high_m - low_m) * np.where(is_open, _MOST_OVERLAP, 0)
    give_m = np.minimum(np.maximum(give_m, SAME_M), (high_m - low_m) / 2)
    levees: list[list[int]] = []
    for rows in np.split(np.arange(len(group)), np.flatnonzero(np.diff(group)) + 1):
        own: list[list[int]] = []
        for line in rows.tolist():
            tails = np.array([levee[-1] for levee in own], int)
            free = np.flatnonzero(high_m[tails] - give_m[tails] <= low_m[line])
            if not free.size:
                own.append([line])
                continue
            heads = np.full(len(free), lines.first[line])
            best = free[_distance_m(lines, lines.last[tails[free]], heads).argmin()]
            own[best].append(line)
            if high_m[tail := tails[best]] > low_m[line]:
                _end_at(
                    chainage_m[lines.first[tail] : lines.last[tail] + 1], low_m[line]
                )
        levees += sorted(own, key=lambda levee: -lines.length_m[levee].sum())
    order = np.array([line for levee in levees for line in levee])
    line_levee = np.repeat(np.arange(len(levees)), [len(levee) for levee in levees])
    return replace(lines, chainage_m=chainage_m).take(order), line_levee


def check_against_ground(lines: Lines, line_levee: Integers, ids: list[str]) -> None:
    """A wrong unit or direction shows as chainage that the ground cannot hold."""
    low_m, high_m = lines.chainage_m[lines.first], lines.chainage_m[lines.last]
    span_m, ground_m = (
        np.bincount(line_levee, one, len(ids))
        for one in (high_m - low_m, lines.length_m)
    )
    drawn = np.flatnonzero(ground_m)
    ratio = np.exp(np.abs(np.log(span_m[drawn].clip(1e-9) / ground_m[drawn])))

    def examples(rows: Integers) -> str:
        texts = (
            f"{ids[row]} covers {span_m[row]:,.1f} m of chainage in "
            f"{ground_m[row]:,.0f} m on the ground"
            for row in rows
        )
        return name_some(texts, most=3)

    wrong = drawn[ratio > _REFUSED_RATIO]
    if ground_m[wrong].sum() > ground_m.sum() / 2 or not span_m[drawn].all():
        raise InputError(
            f"The chainage does not fit the levees: {examples(wrong)}. Check its unit "
            "(--unit), or measure along the lines with --start-chainage 0."
        )
    if (odd := drawn[ratio > _NOTED_RATIO]).size:
        warn(
            f"The chainage of {odd.size:,} levees is far from their length: "
            f"{examples(odd)}. Places are named by chainage, and lengths measured."
        )
    gap_m = _distance_m(lines, lines.last[:-1], lines.first[1:])
    turned_m = np.minimum(
        _distance_m(lines, lines.first[:-1], lines.first[1:]),
        _distance_m(lines, lines.last[:-1], lines.last[1:]),
    )
    turned_m = np.minimum(
        turned_m, _distance_m(lines, lines.first[:-1], lines.last[1:])
    )
    room_m = np.maximum(low_m[1:] - high_m[:-1], turned_m)
    against = (np.diff(line_levee) == 0) & (gap_m > 2 * room_m + 100)
    if against.any():
        names = dict.fromkeys(ids[row] for row in line_levee[1:][against])
        warn(
            f"Across a gap in {name_some(names)}, the chainage carries on from the "
            "wrong end of a piece. Check which way each is drawn; --reverse turns all."
        )


def _distance_m(lines: Lines, one: Integers, other: Integers) -> Floats:
    lon, lat = lines.lon, lines.lat
    return np.asarray(ELLIPSOID.inv(lon[one], lat[one], lon[other], lat[other])[2])
