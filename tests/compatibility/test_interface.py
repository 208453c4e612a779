"""Pins the public names, arguments and flags. Lines of interface.txt never go."""

import dataclasses
import inspect
from pathlib import Path

import geolevee as gl
from geolevee import plot
from geolevee.cli.main import main
from geolevee.damage.assessment import Assessment
from geolevee.damage.fitting import FragilityFit
from geolevee.jobs.job import Result
from geolevee.jobs.shaking_result import ShakingResult
from geolevee.models.base import Sites
from geolevee.spectra.estimate import SpectraField
from geolevee.spectra.transfer_field import TransferField

# What the manual shows of the classes that users receive but never import.
RETURNED = {
    Assessment: ["segments", "reaches", "levees", "stretches", "total"],
    ShakingResult: ["points", "segments", "levees", "sites", "stations", "metadata"],
    Result: ["save", "warnings"],
    FragilityFit: ["fragility", "segments", "table"],
    Sites: ["vs30", "rrup_km", "rjb_km", "rhypo_km", "backarc"],
    SpectraField: ["at", "along"],
    TransferField: ["at", "borings", "frequency_hz"],
}


def members(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    names = {*vars(kind), *(field.name for field in fields)}
    return {name: getattr(kind, name, None) for name in names if name[0] != "_"}


def describe(name, value):
    yield name
    if inspect.isfunction(value):
        for place, each in enumerate(inspect.signature(value).parameters.values()):
            position = "" if each.kind > each.POSITIONAL_OR_KEYWORD else f"{place}: "
            optional = "" if each.default is each.empty else "="
            yield f"{name}({position}{each.name}{optional})"
    elif inspect.isclass(value):
        for member, inner in members(value).items():
            yield from describe(f"{name}.{member}", inner)


def interface():
    for module in (gl, plot):
        for name in module.__all__:
            yield from describe(f"{module.__name__}.{name}", getattr(module, name))
    for kind, names in RETURNED.items():
        for name in names:
            yield from describe(f"{kind.__name__}.{name}", members(kind)[name])
    for name, command in main.commands.items():
        for parameter in command.params:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"geolevee {name} {flag}"


def test_the_interface_is_as_pinned():
    pinned = set(Path(__file__).with_name("interface.txt").read_text().splitlines())
    found = set(interface())
    assert not pinned - found, "users' programs rely on these"
    assert not found - pinned, "these will have to work for ever; if meant, pin them"
