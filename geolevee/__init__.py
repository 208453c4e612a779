"""Earthquake shaking, spectra and damage screening along levees."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

# Names load on first use, so that `geolevee --help` imports no numerical library.
_PUBLIC = {
    "GeoleveeWarning": "errors",
    "InputError": "errors",
    "read_event": "io.earthquakes.reader",
    "read_stations": "io.stations.reader",
    "assess_damage": "jobs.damage",
    "fetch": "jobs.fetch",
    "fit": "jobs.fit",
    "fit_fragility": "jobs.fragility",
    "learn_history": "jobs.history",
    "inspect_table": "jobs.inspect",
    "screen_liquefaction": "jobs.liquefaction",
    "measure_records": "jobs.records",
    "shake": "jobs.shake",
    "read_shaking": "jobs.shaking_result",
    "simulate": "jobs.simulate",
    "fit_site_table": "jobs.site_table",
    "fit_spectra": "jobs.spectra",
    "build_transfer": "jobs.transfer",
    "validate": "jobs.validate",
    "estimate_vs30": "jobs.vs30",
    "GroundMotionModel": "models.base",
    "Prediction": "models.base",
    "Field": "shaking.field",
    "Event": "source.event",
    "read_transfer": "jobs.transfer",
}

if TYPE_CHECKING:
    from geolevee.errors import GeoleveeWarning as GeoleveeWarning
    from geolevee.errors import InputError as InputError
    from geolevee.io.earthquakes.reader import read_event as read_event
    from geolevee.io.stations.reader import read_stations as read_stations
    from geolevee.jobs.damage import assess_damage as assess_damage
    from geolevee.jobs.fetch import fetch as fetch
    from geolevee.jobs.fit import fit as fit
    from geolevee.jobs.fragility import fit_fragility as fit_fragility
    from geolevee.jobs.history import learn_history as learn_history
    from geolevee.jobs.inspect import inspect_table as inspect_table
    from geolevee.jobs.liquefaction import screen_liquefaction as screen_liquefaction
    from geolevee.jobs.records import measure_records as measure_records
    from geolevee.jobs.shake import shake as shake
    from geolevee.jobs.shaking_result import read_shaking as read_shaking
    from geolevee.jobs.simulate import simulate as simulate
    from geolevee.jobs.site_table import fit_site_table as fit_site_table
    from geolevee.jobs.spectra import fit_spectra as fit_spectra
    from geolevee.jobs.transfer import build_transfer as build_transfer
    from geolevee.jobs.transfer import read_transfer as read_transfer
    from geolevee.jobs.validate import validate as validate
    from geolevee.jobs.vs30 import estimate_vs30 as estimate_vs30
    from geolevee.models.base import GroundMotionModel as GroundMotionModel
    from geolevee.models.base import Prediction as Prediction
    from geolevee.shaking.field import Field as Field
    from geolevee.source.event import Event as Event
else:
    __all__ = list(_PUBLIC)

    def __getattr__(name):
        if name not in _PUBLIC:
            raise AttributeError(f"module 'geolevee' has no attribute {name!r}")
        return getattr(import_module(f"geolevee.{_PUBLIC[name]}"), name)

    def __dir__():
        return [*__all__, "__version__"]
