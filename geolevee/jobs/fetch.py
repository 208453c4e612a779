"""`fetch`: an earthquake's files from its agency, or a list of recent earthquakes."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from geolevee.errors import InputError
from geolevee.io.earthquakes.fetched import MANIFEST, NAMES, Fetched
from geolevee.io.output.csv_table import write_csv
from geolevee.io.services.agencies import RECENT, fetch_earthquake
from geolevee.io.services.listing import Listed
from geolevee.jobs.job import Destination, Result, Summary, door
from geolevee.jobs.study import FILE_NAME, FORMAT
from geolevee.language import phrase
from geolevee.settings.fetching import Fetch
from geolevee.settings.inputs import is_event_id

_LIST = "earthquakes.csv"


@dataclass(eq=False, repr=False)
class FetchResult(Result):
    """`event` can go to `shake`. After a listing, `earthquakes` has a row for each."""

    _fetched: Fetched | None = None
    earthquakes: pd.DataFrame | None = None
    _destination = Destination(owned=[*NAMES, MANIFEST, FILE_NAME, _LIST])

    @property
    def event(self) -> Path | None:
        return self._fetched.manifest if self._fetched else None

    def _write(self, staged: Path, _output: Path) -> None:
        if self._fetched is None:
            write_csv(self.earthquakes, staged / _LIST)
            return
        self._fetched.copy_into(staged)
        (staged / FILE_NAME).write_text(
            "# For shake --study. The earthquake brings its stations and rupture.\n"
            f'format = {FORMAT}\nevent = "{MANIFEST}"\n',
            encoding="utf-8",
        )

    def _summarise(self) -> Summary:
        if (found := self._fetched) is None:
            return _listing(self.earthquakes)
        return Summary(
            f"{found.id}: {found.title}\n{found.version}\nKept in {found.folder}",
            {
                "id": found.id,
                "title": found.title,
                "version": found.version,
                "files": dict(found.files),
            },
        )


def _listing(earthquakes: pd.DataFrame) -> Summary:
    lines = [
        f"{one.id}  {one.time}  {one.magnitude_type or 'M'} "
        f"{'unknown' if pd.isna(one.magnitude) else f'{one.magnitude:.1f}'}  "
        f"intensity {one.intensity or '-':<3}  {one.place}"
        for one in earthquakes.itertuples()
    ]
    text = "\n".join(lines) or phrase("No recent earthquake is listed.")
    return Summary(text, {"earthquakes": earthquakes.to_dict("records")})


def steps(settings: Fetch) -> FetchResult:
    event_id = settings.event_id
    if settings.list is not None and event_id is None:
        rows = RECENT[settings.list]()
        return FetchResult(earthquakes=pd.DataFrame(rows, columns=Listed._fields))
    if settings.list is not None or not is_event_id(event_id):
        raise InputError(
            "Give either an id with its agency, such as usgs:us7000abcd or jma:latest, "
            "or --list jma or --list usgs."
        )
    return FetchResult(fetch_earthquake(str(event_id)))


fetch = door("fetch", Fetch, steps)
