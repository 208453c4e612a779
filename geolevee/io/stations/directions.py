"""Tables with a column for each direction, such as `最大加速度NS(gal)`."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import replace

from geolevee.errors import name_some, warn
from geolevee.io.stations.columns import KIND, header_measure
from geolevee.io.stations.sensors import is_channel, is_vertical, row_channels
from geolevee.io.tables.choices import COLUMN, choices_for
from geolevee.io.tables.columns import Column, Table, name_key
from geolevee.io.tables.headers import header_keys

_JAPANESE = {"南北": "NS", "東西": "EW", "上下": "UD"}
_DIRECTION = re.compile(
    r"[ _]?((?<![a-z])(?:n-?s|e-?w|u-?d)(?![a-z\d])|南北|東西|上下)(?:動|成分|方向)?",
    re.I,
)
# A bare H is both horizontals combined, and no channel.
_LATER_WORD = re.compile(r"[ _](?!h\b|horizontal\b)([a-z]+[12]?)(?![a-z\d/])", re.I)


def a_row_a_channel(table: Table) -> Table:
    """With a row for each direction, so that channels are judged as in any file.

    A table that also has one value a station, or whose user chose one, is unchanged.
    """
    chosen = {name_key(choice.value) for choice in choices_for(table, KIND, COLUMN)}
    found: dict[str, dict[str, Column]] = defaultdict(dict)
    for column in table.columns:
        header, direction = _split(column.header)
        if header_measure(header):
            is_chosen = chosen & header_keys(column.header)
            if is_chosen or not direction or direction in found[header]:
                return table
            found[header][direction] = column
    names = list(map(str, table.row_numbers))
    if (
        not found
        or any(sum(not is_vertical(d) for d in ours) < 2 for ours in found.values())
        or any(header_measure(c.role) for c in choices_for(table, KIND, COLUMN))
        or any(one.channel for one in row_channels(table, names))
    ):
        return table
    used = [column for columns in found.values() for column in columns.values()]
    warn(
        f"{table.name}: {name_some(column.label for column in used)} are read as "
        "each station's channels."
    )
    directions = dict.fromkeys(one for columns in found.values() for one in columns)
    rows = [(row, one) for row in range(len(table)) for one in directions]
    rest = table.without(used).take([row for row, _ in rows])
    values = [
        [columns[one].texts[row] if one in columns else "" for row, one in rows]
        for columns in found.values()
    ]
    return replace(
        rest,
        headers=[*rest.headers, "channel", *found],
        cells=[*rest.cells, [one for _, one in rows], *values],
    )


def _split(header: str) -> tuple[str, str]:
    """The header without its direction, and that as a channel, such as NS or H1."""
    text = unicodedata.normalize("NFKC", header)
    words = (one for one in _LATER_WORD.finditer(text) if is_channel(one[1]))
    if not (match := _DIRECTION.search(text) or next(words, None)):
        return header, ""
    rest = re.sub(r"\(\s*\)|\[\s*\]", "", text[: match.start()] + text[match.end() :])
    return rest.strip(" _"), _JAPANESE.get(match[1], name_key(match[1]).upper())
