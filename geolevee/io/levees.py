"""Levees as their owners hold them, made ready for sampling."""

from typing import Any

from geolevee.geo.attributes import own_fields
from geolevee.geo.levees import LeveeSamples, sample_levees
from geolevee.io.tables.columns import Table, is_named

_NAMES = (
    *("levee_name", "堤防名", "name", "名称", "segment_name", "system_name"),
    *("河川名", "river_name", "river", "W05_004"),
)


def sample_layer(levees: Any, **options: Any) -> LeveeSamples:
    """As `sample_levees`, with what the layer's own fields say."""
    table = Table.from_frame(own_fields(levees), name="The levees")
    named = (c for alias in _NAMES for c in table.columns if is_named(c.header, alias))
    names = next((column.texts for column in named if any(column.texts)), None)
    return sample_levees(levees, names=names, **options)
