"""Ground that is softer, or stiffer, than a model's site term is valid for."""

from geolevee.arrays import Floats
from geolevee.models.base import GroundMotionModel
from geolevee.source.event import Event


def within_range(model: GroundMotionModel, event: Event, vs30: Floats) -> Floats:
    """Each Vs30, or the nearer end of the model's range, if it states one."""
    limits = model.limits(event).get("vs30")
    return vs30 if limits is None else vs30.clip(*limits)
