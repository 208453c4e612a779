"""Ground-motion models by name."""

from geolevee.errors import InputError
from geolevee.models.ba08 import BooreAtkinson2008
from geolevee.models.base import GroundMotionModel
from geolevee.models.bchydro16 import BcHydro2016
from geolevee.models.bssa14 import Bssa2014
from geolevee.models.openquake import OpenQuakeModel
from geolevee.models.parker22 import Parker2022
from geolevee.models.regions import region_of, subduction_region_of
from geolevee.models.si99 import SiMidorikawa1999
from geolevee.models.site_terms import with_site_model
from geolevee.models.zhao06 import Zhao2006
from geolevee.settings.shaking import MODELS
from geolevee.source.event import Event

MODEL_NAMES = tuple(name for name in MODELS if name != "auto")


def choose_model(model: str | GroundMotionModel, event: Event) -> GroundMotionModel:
    """The model for a name such as `auto`, `zhao06`, `bssa14:global` or `oq:Class`.

    `auto` is `bssa14` for crustal earthquakes and `parker22` for the others. Regional
    terms follow the epicentre unless a region is named, and `+ss14` after a name
    replaces the site term. A model that is not meant for the event's tectonic type
    is an `InputError`.
    """
    if isinstance(model, str):
        model = _by_name(model, event)
    if not isinstance(model, GroundMotionModel):
        raise InputError(
            f"The model is {model!r}; give a name such as 'auto', or an instance of a "
            "subclass of GroundMotionModel."
        )
    if event.tectonic_type not in model.tectonic_types:
        fitting = [
            name
            for name in MODEL_NAMES
            if event.tectonic_type in _by_name(name, event).tectonic_types
        ]
        raise InputError(
            f"The model {model.name} is for {' and '.join(model.tectonic_types)} "
            f"earthquakes, and this one is {event.tectonic_type}; use auto, "
            f"{', '.join(fitting)}, or correct the tectonic type."
        )
    return model


def _by_name(text: str, event: Event) -> GroundMotionModel:
    text = text.strip()
    if text.lower().endswith("+ss14"):
        return with_site_model(_by_name(text.rpartition("+")[0], event), "ss14")
    name, _, option = text.lower().partition(":")
    if name == "auto" and not option:
        name = "bssa14" if event.tectonic_type == "crustal" else "parker22"
    match name, option:
        case "ba08", "":
            return BooreAtkinson2008()
        case "zhao06", "":
            return Zhao2006()
        case "bchydro16", "":
            return BcHydro2016()
        case "bssa14", _:
            return Bssa2014(option or region_of(event))
        case "si99", _:
            return SiMidorikawa1999(option or "paper")
        case "parker22", _:
            return Parker2022(option or subduction_region_of(event))
        case "oq", _:
            return OpenQuakeModel(text.partition(":")[2], event)
    raise InputError(
        f"Unknown model {text!r}; use auto, {', '.join(MODEL_NAMES)}, or oq: and the "
        "class name of an OpenQuake model."
    )
