"""Putting another site term on a ground-motion model, as Tsai et al. (2017) do."""

from dataclasses import fields, replace

import numpy as np

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError
from geolevee.measures import PGA, Measure
from geolevee.models.base import GroundMotionModel, Limits, Prediction, Sites
from geolevee.models.bssa14 import Bssa2014, ln_site_amplification
from geolevee.models.site_table import SiteTable
from geolevee.models.tabulated import load_coefficients
from geolevee.source.event import Event

ROCK_VS30 = 760.0
SS14_VS30_RANGE = (150, 1500)


def with_site_model(
    model: GroundMotionModel, site_model: str | SiteTable
) -> GroundMotionModel:
    """The model with `"ss14"` as its site term, or with SS14 and then a table.

    The standard deviations stay the model's own.
    """
    table = site_model if isinstance(site_model, SiteTable) else None
    if table is None and str(site_model).strip().lower() != "ss14":
        raise InputError(
            f"Unknown site model {site_model!r}; use ss14, or a table of amplification."
        )
    if not model.supports(PGA):
        raise InputError(
            f"A site model needs rock PGA, which {model.name} does not predict."
        )
    general = _WithSeyhanStewart(_rock_model(model))
    return general if table is None else _WithTable(general, table)


def _rock_model(model: GroundMotionModel) -> GroundMotionModel:
    return model.rock if isinstance(model, _Chained) else model


def rock_pga_g(model: GroundMotionModel, event: Event, sites: Sites) -> Floats:
    """The model's median PGA at these sites, were their Vs30 760 m/s."""
    rock = _rock_model(model)
    return np.asarray(np.exp(rock.predict(event, _on(sites, ROCK_VS30), PGA).ln_median))


def ln_seyhan_stewart(measure: Measure, vs30: Floats, ln_rock_pga: Floats) -> Floats:
    """ln amplification over 760 m/s by Seyhan and Stewart (2014)."""
    row = load_coefficients(Bssa2014.table_name, "The site model ss14")[measure]
    return ln_site_amplification(row, vs30, ln_rock_pga)


class _Chained(GroundMotionModel):
    def __init__(self, rock: GroundMotionModel, suffix: str, note: str) -> None:
        self.rock = rock
        self.name = f"{rock.name}+{suffix}"
        self.description = f"{rock.description}; site term of {note}"
        self.component = rock.component
        self.tectonic_types = rock.tectonic_types
        self.uses_backarc = rock.uses_backarc

    def limits(self, event: Event) -> Limits:
        return {**self.rock.limits(event), "vs30": SS14_VS30_RANGE}


class _WithSeyhanStewart(_Chained):
    def __init__(self, rock: GroundMotionModel) -> None:
        super().__init__(rock, "ss14", "Seyhan and Stewart (2014)")

    def predict(self, event: Event, sites: Sites, measure: Measure) -> Prediction:
        own = self.rock.predict(event, sites, measure)
        return own._replace(ln_median=self.ln_median(event, sites, measure))

    def ln_median(self, event: Event, sites: Sites, measure: Measure) -> Floats:
        on_rock = _on(sites, ROCK_VS30)
        ln_rock = ln_pga = self.rock.predict(event, on_rock, PGA).ln_median
        if measure != PGA:
            ln_rock = self.rock.predict(event, on_rock, measure).ln_median
        return ln_rock + ln_seyhan_stewart(measure, sites.vs30, ln_pga)

    def supports(self, measure: Measure) -> bool:
        return self.rock.supports(measure) and Bssa2014().supports(measure)


class _WithTable(_Chained):
    def __init__(self, general: _WithSeyhanStewart, table: SiteTable) -> None:
        limit = f" and below Vs30 {table.vs30_limit:g} m/s" if table.vs30_limit else ""
        note = f"Seyhan and Stewart (2014), with the user's table on peat{limit}"
        super().__init__(general.rock, "table", note)
        self.general, self.table = general, table

    def predict(self, event: Event, sites: Sites, measure: Measure) -> Prediction:
        prediction = self.general.predict(event, sites, measure)
        chosen, reference = self._reference_sites(sites)
        ln_pga = self.general.ln_median(event, reference, PGA)
        ln_factor = self.table.ln_amplification(measure, event.magnitude, ln_pga)
        ln_reference = self.general.ln_median(event, reference, measure)
        prediction.ln_median[chosen] = ln_reference + ln_factor
        return prediction

    def supports(self, measure: Measure) -> bool:
        return self.general.supports(measure) and (
            measure.column in self.table.amplification
        )

    def outside(self, event: Event, sites: Sites) -> dict[str, Booleans]:
        chosen, reference = self._reference_sites(sites)
        # Where the table applies, the general model sees only the reference ground.
        vs30 = np.where(chosen, self.table.reference_vs30, sites.vs30)
        broken = self.general.outside(event, replace(sites, vs30=vs30))
        pga_g = np.full(chosen.shape, np.nan)
        pga_g[chosen] = np.exp(self.general.ln_median(event, reference, PGA))
        span = self.table.reference_pga_g
        recorded = self.table.recorded_pga_g or span
        low, high = max(span[0], recorded[0]), min(span[-1], recorded[-1])
        phrase = f"reference PGA beyond the site data ({low:.3g} to {high:.3g} g)"
        broken[phrase] = (pga_g < low) | (pga_g > high)
        if span := self.table.magnitudes:
            phrase = f"a magnitude beyond the site table ({span[0]:g} to {span[-1]:g})"
            broken[phrase] = chosen & (not span[0] <= event.magnitude <= span[-1])
        return broken

    def _reference_sites(self, sites: Sites) -> tuple[Booleans, Sites]:
        """Which sites take the table, and those sites on its reference ground."""
        chosen = self.table.applies(sites)
        arrays = {field.name: getattr(sites, field.name) for field in fields(sites)}
        kept = {name: a[chosen] for name, a in arrays.items() if a is not None}
        return chosen, _on(Sites(**kept), self.table.reference_vs30)


def _on(sites: Sites, vs30: float) -> Sites:
    return replace(sites, vs30=np.full_like(sites.vs30, vs30))
