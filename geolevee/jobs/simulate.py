"""`simulate`: realisations of a `shake` result, as a table."""

from geolevee.jobs.job import Summary, TableResult, door
from geolevee.settings.damage import Simulate
from geolevee.shaking.results.stored import open_result
from geolevee.shaking.results.stored_history import with_history


class Realisations(TableResult):
    """A row a segment or site, and a column a realisation."""

    _settings: Simulate

    def _summarise(self) -> Summary:
        measure = self._facts
        return Summary(
            f"{self._settings.realisations:,} realisations of {measure.label} in "
            f"{measure.unit} at {len(self):,} places",
            {"im": measure.column, "unit": measure.unit},
        )


def steps(settings: Simulate) -> Realisations:
    stored = with_history(open_result(settings.result, settings.im), settings.history)
    table = stored.realisations(
        realisations=settings.realisations,
        seed=settings.seed,
        nugget_length_m=settings.nugget_length_m,
    )
    return Realisations.of(table, stored.measure)


simulate = door("simulate", Simulate, steps)
