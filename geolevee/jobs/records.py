"""`records`: from accelerograms to a station table."""

from geolevee.jobs.job import Destination, Summary, TableResult, door
from geolevee.preparation.station_table import station_table
from geolevee.settings.ground import Records


class StationTable(TableResult):
    """A row a record. It can go to `shake` as its stations."""

    _destination = Destination(suffixes=[".csv", ".txt"])

    def _summarise(self) -> Summary:
        failures, noted = self.attrs["failures"], int((self["notes"] != "").sum())
        return Summary(
            f"{len(self):,} record(s): {noted:,} with notes, "
            f"{len(failures):,} file(s) left out.",
            {
                "records": len(self),
                "records_with_notes": noted,
                "earthquakes": self["earthquake"].value_counts().to_dict(),
                "failures": failures,
            },
        )


def steps(settings: Records) -> StationTable:
    """Columns are `station`, `lon`, `lat`, each measure, `jma_intensity`, `component`,
    `earthquake`, `start_time` and `notes`, which says why a value is NaN. Those of
    borehole sensors are named `borehole_pga` and so on, lest they be read as surface
    motion. `attrs["failures"]` lists the files left out, each with its reason.
    """
    return StationTable.of(station_table(settings))


measure_records = door("measure_records", Records, steps)
