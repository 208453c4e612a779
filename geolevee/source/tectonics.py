"""The tectonic type of an earthquake, from where it lies beside a subducting slab."""

from typing import NamedTuple

from geolevee.source.event import Event
from geolevee.source.shape import rupture_shape
from geolevee.source.slabs import slab_tops_km

# The limits are our own round figures; docs/inputs.md says how they fare.
_SHALLOW_KM, _CRUST_KM, _DEEPEST_INTERFACE_KM, _SLAB_ONLY_KM = 25.0, 40.0, 60.0, 70.0
# Early depths and the slab's top are each uncertain by about 10 km.
_ON_SLAB_KM, _NEAR_SLAB_KM = 15.0, 30.0
_GREAT_MAGNITUDE = 7.7
# No thrust in the crust or inside a slab is known to have been so large.
_GIANT_MAGNITUDE = 8.5


class Inference(NamedTuple):
    """The types that an earthquake may have, the likeliest first, and why.

    With `is_open`, the first is no likelier than the second.
    """

    types: tuple[str, ...]
    reason: str
    is_open: bool = False

    def off_the_interface(self) -> "Inference":
        if others := tuple(kind for kind in self.types if kind != "interface"):
            return self._replace(types=others)
        return Inference(("slab", "crustal"), self.reason, is_open=True)


def infer_tectonic_type(event: Event) -> Inference:
    """The event's own `tectonic_type` is not looked at."""
    depth_km = event.depth_km
    tops_km = slab_tops_km(event.lon, event.lat)
    top_km = min(tops_km, key=lambda top: abs(top - depth_km), default=None)
    style = "" if event.rake is None else f"{event.mechanism.replace('_', '-')} and "
    place = (
        "with no slab beneath"
        if top_km is None
        else f"where the slab's top is at {top_km:.0f} km"
    )
    reason = f"it is {style}{depth_km:.3g} km deep, {place} (Slab2)"
    if depth_km > _SLAB_ONLY_KM:
        return Inference(("slab",), reason)
    if top_km is None or top_km > _DEEPEST_INTERFACE_KM:
        types = _away_from_an_interface(event)
        is_near = top_km is not None and top_km - depth_km <= _NEAR_SLAB_KM
        return Inference(types, reason, depth_km > _CRUST_KM and not is_near)
    by_depth = _of_a_thrust if _may_be_thrust(event) else _of_another_style
    return Inference(by_depth(event, depth_km - top_km), reason)


def _may_be_thrust(event: Event) -> bool:
    """A steep plane says little: it may be a thrust's other nodal plane."""
    if event.rake is not None:
        return event.mechanism == "reverse"
    return not event.planes or rupture_shape(event).dip < 80


def _away_from_an_interface(event: Event) -> tuple[str, ...]:
    if event.depth_km > _CRUST_KM:
        return "slab", "crustal"
    # Slab2 lacks some margins, and hardly any thrust in the crust is so large.
    if event.magnitude >= 8.3 and _may_be_thrust(event):
        return "interface", "crustal"
    return ("crustal",)


def _of_a_thrust(event: Event, below_km: float) -> tuple[str, ...]:
    """`below_km` is the hypocentre's depth below the slab's top."""
    is_near, is_reverse = abs(below_km) <= _NEAR_SLAB_KM, event.rake is not None
    is_deep, is_giant = event.depth_km > 50, event.magnitude >= _GIANT_MAGNITUDE
    # An oblique margin leaves its sideways slip mostly to faults in the upper plate.
    is_dip_slip = event.rake is not None and abs(event.rake - 90) <= 30
    if below_km > _ON_SLAB_KM or (is_deep and below_km > 5):
        other = "slab"
    elif below_km < -_ON_SLAB_KM:
        other = "crustal"
    elif is_giant or (is_dip_slip and event.magnitude >= _GREAT_MAGNITUDE):
        return ("interface",)
    else:
        is_shallow = event.depth_km <= _SHALLOW_KM
        return "interface", "crustal" if is_shallow or below_km < -10 else "slab"
    if is_giant:
        return "interface", other
    if not is_near:
        return (other,)
    is_large = event.magnitude >= (7.0 if is_reverse else _GREAT_MAGNITUDE)
    return ("interface", other) if is_large and not is_deep else (other, "interface")


def _of_another_style(event: Event, below_km: float) -> tuple[str, ...]:
    if event.depth_km > _CRUST_KM:
        return ("slab",)
    may_be_inside = below_km >= -10
    if event.depth_km <= _SHALLOW_KM and below_km <= _ON_SLAB_KM:
        return ("crustal", "slab") if may_be_inside else ("crustal",)
    return ("slab", "crustal") if may_be_inside else ("crustal", "slab")
