"""What every agency gives: a list of earthquakes, and the files of one."""

from collections.abc import Mapping
from typing import NamedTuple

from geolevee.io.earthquakes.fetched import Download


class Listed(NamedTuple):
    id: str
    time: str
    magnitude: float | None
    magnitude_type: str
    intensity: str
    place: str


class Gathered(NamedTuple):
    id: str
    title: str
    version: str
    files: Mapping[str, Download]
