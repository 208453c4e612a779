"""Assemble a scenario from the user's choice of model, site term and volcanic front."""

import os
from typing import Any

import shapely

from geolevee.errors import InputError, warn
from geolevee.geo.coordinates import WGS84, layer_geometries
from geolevee.geo.volcanic_front import japan_front
from geolevee.io.site_table import read_site_table
from geolevee.io.vectors.reader import read_vector
from geolevee.models.base import GroundMotionModel
from geolevee.models.catalogue import choose_model
from geolevee.models.site_table import SiteTable
from geolevee.models.site_terms import with_site_model
from geolevee.models.validity import warn_event_outside
from geolevee.shaking.scenario import Scenario
from geolevee.source.event import Event


def build_scenario(
    event: Event,
    *,
    model: str | GroundMotionModel = "auto",
    site_model: str | os.PathLike[str] | SiteTable | None = None,
    peat: Any = None,
    volcanic_front: Any = "auto",
    needs_front: bool = False,
) -> Scenario:
    """`volcanic_front="auto"` is Japan's, where the model or `needs_front` uses it."""
    chosen = choose_model(model, event)
    warn_event_outside(chosen, event)
    if event.rake is None and event.tectonic_type == "crustal":
        warn("The rake is unknown, so the model has no style of faulting; see --rake.")
    table = _site_table(site_model, has_peat=peat is not None)
    if site_model is not None:
        chosen = with_site_model(chosen, table or "ss14")
    front = _front(volcanic_front, event, wanted=chosen.uses_backarc or needs_front)
    return Scenario(event, chosen, front, _peat_area(peat), table)


def _site_table(site_model: Any, *, has_peat: bool) -> SiteTable | None:
    if site_model is None or str(site_model).lower() == "ss14":
        if has_peat:
            raise InputError("Peat polygons need a table: give --site-model FILE.")
        return None
    is_table = isinstance(site_model, SiteTable)
    table: SiteTable = site_model if is_table else read_site_table(site_model)
    if table.vs30_limit is None and not has_peat:
        raise InputError(
            "The site table would apply nowhere: give it a vs30_limit, or give --peat."
        )
    return table


def _front(choice: Any, event: Event, *, wanted: bool) -> shapely.Geometry | None:
    name = choice.lower() if isinstance(choice, str) else None
    if choice is None or name == "none" or (name == "auto" and not wanted):
        return None
    if not wanted:
        warn("The volcanic front only marks the sites: this model has no backarc term.")
    if name not in ("auto", "japan"):
        return shapely.union_all(_in_degrees(choice, "The volcanic front"))
    front = japan_front(event)
    if front is None and name == "japan":
        raise InputError("The earthquake is not in Japan; give your own front's line.")
    warn(
        "Places with no backarc field are split by NIED's volcanic front for Japan."
        if front
        else "Places with no backarc field count as forearc; see --volcanic-front."
    )
    return front


def _peat_area(peat: Any) -> shapely.Geometry | None:
    if peat is None:
        return None
    shapes = _in_degrees(peat, "The peat layer")
    if not len(shapes) or (shapely.get_dimensions(shapes) != 2).any():
        raise InputError("The peat layer must hold polygons, and nothing else.")
    area = shapely.union_all(shapely.make_valid(shapes))
    shapely.prepare(area)
    # Preparation is lazy, and would not be safe to finish in several threads at once.
    shapely.intersects_xy(area, *shapely.get_coordinates(area)[:8].T)
    return area


def _in_degrees(layer: Any, name: str) -> Any:
    """The shapes of a file or (Geo)DataFrame; a shapely geometry is in degrees."""
    if isinstance(layer, shapely.Geometry):
        return shapely.get_parts(layer)
    if isinstance(layer, str | os.PathLike):
        layer = read_vector(layer)
    layer_geometries(layer, name=name)
    return layer.geometry.dropna().to_crs(WGS84).to_numpy()
