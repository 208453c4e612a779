"""`--column` and `--unit`, put before every reader of a run."""

from collections.abc import Iterator
from contextlib import contextmanager

from geolevee.io.stations.columns import is_station_role
from geolevee.io.tables.choices import check_used, choosing, parse_choices
from geolevee.io.tables.readings import Reading, collect_readings
from geolevee.settings.declaration import Settings, several


@contextmanager
def reading_tables(settings: Settings) -> Iterator[list[Reading]]:
    """Collect the block's readings, and refuse a choice that none of them took."""
    choices = parse_choices(
        *(several(getattr(settings, name, ())) for name in ("column", "unit"))
    )
    if several(getattr(settings, "stations", None)):
        # Where there are stations, their roles need no prefix, and are theirs alone.
        choices = [c for c in choices if c.table or not is_station_role(c.role)]
    with choosing(choices), collect_readings() as readings:
        yield readings
    check_used(choices, [(reading.kind, reading.table) for reading in readings])
