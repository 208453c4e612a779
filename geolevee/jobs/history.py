"""`history`: from other earthquakes to a term for each station."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from geolevee.errors import InputError, holding_warnings, name_some, warn
from geolevee.geo.vs30 import Vs30Lookup
from geolevee.io.earthquakes.facts import located
from geolevee.io.earthquakes.reader import read_untyped
from geolevee.io.history_sources import knet_earthquakes, read_flatfile
from geolevee.io.stations.merging import measures_in
from geolevee.io.tables.readings import collect_readings
from geolevee.jobs import inputs
from geolevee.jobs.earthquake import check_messages, gathered, stations_of_each
from geolevee.jobs.job import Summary, TableResult, door
from geolevee.measures import PGV, Measure, parse_measure, parse_measures
from geolevee.parallel import one_blas_thread
from geolevee.preparation.station_table import station_table
from geolevee.progress import track
from geolevee.settings.declaration import identity, several
from geolevee.settings.ground import Records
from geolevee.settings.history import LearnHistory
from geolevee.settings.inputs import EVENT_OVERRIDES
from geolevee.settings.shaking import Observed
from geolevee.shaking.model_choice import build_scenario
from geolevee.shaking.network_fit import FitChoices, choose_measures
from geolevee.shaking.stations.history import Learner
from geolevee.shaking.stations.history_terms import WEAK_SHAKING
from geolevee.shaking.stations.network import Network
from geolevee.source.event import Event

_MOST_NOTES = 20
_Earthquakes = Iterator[tuple[Event, Any]]


class HistoryTable(TableResult):
    """A row for each station and measure, then one for each earthquake.

    It can go to `shake`, `fit`, `validate`, `assess_damage` and `simulate` as their
    `history`.
    """

    def _summarise(self) -> Summary:
        terms, count = self._facts.terms, len(self._facts.earthquakes)
        lines, measures = [f"The history holds {count:,} earthquakes."], {}
        for name, rows in terms.groupby("im", sort=False):
            measures[name] = {"stations": len(rows), "sigma": rows["sigma"].median()}
            lines.append(
                f"{parse_measure(name).label}: {len(rows):,} stations have a term, "
                f"with a median sigma of {rows['sigma'].median():.2f}."
            )
            if derived := int((rows["records"] == 0).sum()):
                lines.append(f"  {derived:,} of these follow from PGA alone.")
        return Summary("\n".join(lines), {"earthquakes": count, "measures": measures})


def steps(settings: LearnHistory) -> HistoryTable:
    """Give `pairs` as `[(event, stations), ...]`, each a path or an object in memory.

    A `term` is the station's ln amplification in weak shaking, over ground with a Vs30
    of 760 m/s.
    """
    choices = FitChoices(
        max_distance_km=settings.max_distance_km,
        outliers=settings.outliers,
        keep=several(settings.keep),
        reject=several(settings.reject),
        checks_level=False,
    )
    learner, vs30 = Learner(choices), inputs.load_vs30(settings)
    notes: dict[str, list[str]] = {}
    seen: dict[object, str] = {}
    for event, sources in _earthquakes(settings):
        name = event.name or f"M {event.magnitude:g} at {event.lon:g}, {event.lat:g}"
        with located(name), _noting(notes, name), one_blas_thread():
            # A flatfile's columns are accounted for once, not kept for each earthquake.
            is_part = bool(seen) and hasattr(sources, "columns")
            with collect_readings(alone=is_part):
                network = _network(settings, event, sources, vs30)
            _refuse_repeat(seen, network, name)
            learner.add(network, _measures(settings, network), name)
    _report(notes)
    history = learner.history(derives_pgv=PGV in parse_measures(settings.im or [PGV]))
    warn(WEAK_SHAKING)
    table = HistoryTable.of(history.to_frame(), history)
    given = [one for pair in _pairs(settings) for part in pair for one in several(part)]
    table._inputs = [one for one in map(identity, given) if isinstance(one, Path)]
    return table


def _earthquakes(settings: LearnHistory) -> _Earthquakes:
    """Each with its stations, which are yet to be read."""
    events, stations = several(settings.event), several(settings.stations)
    flatfile, pairs = settings.flatfile, _pairs(settings)
    if not (events or pairs or settings.records or flatfile is not None):
        raise InputError(
            "No earthquake is given. Give --event and --stations for each, or a "
            "--flatfile, or --records."
        )
    if flatfile is not None:
        if events or len(stations) > 1:
            raise InputError(
                "With --flatfile, give no --event, and at most one --stations: the "
                "table of the stations' positions."
            )
        places, encoding = next(iter(stations), None), settings.stations_encoding
        yield from read_flatfile(
            flatfile, settings.earthquakes, places, encoding=encoding
        )
    elif settings.earthquakes is not None:
        raise InputError(
            "--earthquakes describes those of a --flatfile; give that too."
        )
    elif len(tables := stations_of_each(events, stations)) == len(events):
        pairs += zip(events, tables, strict=True)
    else:
        raise InputError(
            f"There are {len(events)} --event and {len(stations)} --stations. Give "
            "each --event one --stations, in the same order."
        )
    for event, sources in track(pairs, "Learning from earthquakes", len(pairs)):
        yield _read_pair(settings, event, sources)
    if settings.records:
        yield from _from_records(settings)


def _pairs(settings: LearnHistory) -> list[tuple[Any, Any]]:
    pairs = list(settings.pairs)
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise InputError("Give the earthquakes as a list of (event, stations) pairs.")
    return pairs


def _read_pair(settings: LearnHistory, event: Any, sources: Any) -> tuple[Event, Any]:
    """The recordings set the level and the decay, so the doubts that `shake` has about
    a magnitude, a rupture or a tectonic type do not arise."""
    # Stations need no Vs30 here. With any stand-in, none is fetched or asked for.
    given = gathered(Observed(event=event, stations=sources, vs30=settings.vs30 or 1))
    if not given.stations:
        raise InputError(f"The earthquake {event} has no stations; give --stations.")
    if not isinstance(read := given.event, Event):
        assert read is not None
        with holding_warnings():
            unset = dict.fromkeys(EVENT_OVERRIDES)
            read, inference = read_untyped(
                read, earthquake=settings.earthquake, **unset
            )
        kind = inference.types[0] if inference else read.tectonic_type
        read = replace(read, tectonic_type=kind, name=read.name or Path(event).name)
    check_messages(read, given.stations)
    return read, given.stations


def _from_records(settings: LearnHistory) -> _Earthquakes:
    records = Records(settings.records, im=settings.im or Records.im)
    table = station_table(records, several_earthquakes=True)
    events = knet_earthquakes(several(settings.records))
    if unknown := sorted(set(table["earthquake"]) - set(events)):
        raise InputError(
            f"No K-NET or KiK-net header gives the hypocentre of {name_some(unknown)}. "
            "Tabulate such records with geolevee records, and give --event and "
            "--stations."
        )
    for label, rows in table.groupby("earthquake"):
        yield events[str(label)], rows


def _network(
    settings: LearnHistory, event: Event, sources: Any, vs30: Vs30Lookup
) -> Network:
    stations = inputs.load_stations(settings, sources)
    # An aftershock is expected to lie outside the model's range.
    with holding_warnings():
        scenario = build_scenario(event, model=settings.model)
    # A component that all stations share is part of the level, and so does not matter.
    event = replace(event, component=event.component or scenario.model.component)
    return Network.locate(stations, replace(scenario, event=event), vs30)


def _refuse_repeat(seen: dict[object, str], network: Network, name: str) -> None:
    """With no origin time, only equal recordings show that two earthquakes are one."""
    event = network.located.scenario.event
    values = network.table.select_dtypes("float").to_numpy().tobytes()
    key = event.lon, event.lat, event.magnitude, event.time or hash(values)
    if key in seen:
        raise InputError(f"This is the same earthquake as {seen[key]}; keep one.")
    seen[key] = name


def _measures(settings: LearnHistory, network: Network) -> list[Measure]:
    """An earthquake need not have every measure."""
    if settings.im is None:
        return choose_measures(network, None, "auto")
    table, wanted = network.table, parse_measures(settings.im)
    held = [one for one in measures_in(table) if table[one.column].notna().any()]
    held = held or choose_measures(network, None, "auto")
    for measure in set(wanted) - set(held):
        warn(f"No station has {measure.label}.")
    return [measure for measure in wanted if measure in held]


@contextmanager
def _noting(notes: dict[str, list[str]], name: str) -> Iterator[None]:
    with holding_warnings() as messages:
        yield
    for message in dict.fromkeys(messages):
        notes.setdefault(message, []).append(name)


def _report(notes: dict[str, list[str]]) -> None:
    """Hundreds of earthquakes would bury the warnings that concern many of them."""
    ranked = sorted(notes.items(), key=lambda note: -len(note[1]))
    for message, names in ranked[:_MOST_NOTES]:
        warn(f"For {name_some(names, most=3)}: {message}")
    if rest := ranked[_MOST_NOTES:]:
        names = list(dict.fromkeys(name for _, names in rest for name in names))
        warn(
            f"There are {len(rest):,} more warnings, for {name_some(names)}. To see "
            "them, learn from fewer earthquakes at a time."
        )


learn_history = door("learn_history", LearnHistory, steps)
