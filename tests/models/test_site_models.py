"""Site terms, tables and their fit. Every table and record here is synthetic."""

import json
from dataclasses import replace

import numpy as np
import pytest

from geolevee import Event, GeoleveeWarning, InputError
from geolevee.measures import PGA, PGV, Measure
from geolevee.models.base import Sites
from geolevee.models.catalogue import choose_model
from geolevee.models.site_fit import SiteResiduals, fit_site_table
from geolevee.models.site_table import SiteTable
from geolevee.models.site_terms import ln_seyhan_stewart, rock_pga_g, with_site_model
from geolevee.models.validity import count_outside

EVENT = Event(magnitude=7, lon=0, lat=0, depth_km=10, rake=0, tectonic_type="crustal")
TABLE = SiteTable(
    reference_vs30=270,
    vs30_limit=180,
    reference_pga_g=[0.01, 1],
    magnitudes=[6, 8],
    amplification={"pga": [[2, 0.5], [8, 2]], "pgv": [[3, 3], [3, 3]]},
)
ZHAO = choose_model("zhao06", EVENT)


def sites(vs30, distance_km, **marks):
    vs30, km = np.broadcast_arrays(np.array(vs30, float), np.array(distance_km, float))
    return Sites(vs30=vs30, rrup_km=km, rjb_km=km, rhypo_km=km, **marks)


@pytest.mark.parametrize("measure", [PGA, PGV, Measure("sa", 0.27)])
def test_ss14_on_bssa14_is_bssa14(measure):
    model = choose_model("bssa14", EVENT)
    where = sites([120, 250, 760, 1400, np.nan], [2, 30, 100, 300, 5])
    got = with_site_model(model, "ss14").predict(EVENT, where, measure)
    expected = model.predict(EVENT, where, measure)
    np.testing.assert_allclose(got.ln_median, expected.ln_median, atol=1e-12)
    np.testing.assert_array_equal(got.phi, expected.phi)


def test_ss14_makes_zhao_nonlinear():
    soft, rock = sites(150, [1, 200]), sites(760, [1, 200])
    got = with_site_model(ZHAO, "ss14").predict(EVENT, soft, PGA).ln_median
    strong, weak = np.exp(got) / rock_pga_g(ZHAO, EVENT, rock)
    assert strong < 1 < 2 < weak


def test_a_table_multiplies_the_ss14_motion_on_its_reference_ground():
    general, model = with_site_model(ZHAO, "ss14"), with_site_model(ZHAO, TABLE)
    peat = np.array([False, True, False, True])
    where = sites([120, 300, 180, np.nan], 20, peat=peat)
    (reference,) = general.predict(EVENT, sites([270], 20), PGA).ln_median
    # At magnitude 7 the factor runs from 4 at 0.01 g to 1 at 1 g.
    expected = general.predict(EVENT, where, PGA).ln_median
    expected[:2] = reference + np.log(4) * reference / np.log(0.01)
    np.testing.assert_allclose(model.predict(EVENT, where, PGA).ln_median, expected)


def test_beyond_the_table_the_end_value_holds_and_is_counted():
    event, where = replace(EVENT, magnitude=5), sites([120, 120, 400], [5, 250, 250])
    model = with_site_model(ZHAO, TABLE)
    reference = with_site_model(ZHAO, "ss14").predict(event, sites([270], 250), PGA)
    got = model.predict(event, where, PGA).ln_median[1] - reference.ln_median
    assert got == pytest.approx(np.log(2))
    assert count_outside(model, event, where) == {
        "reference PGA beyond the site data (0.01 to 1 g)": 1,
        "a magnitude beyond the site table (6 to 8)": 2,
    }


def test_a_measure_not_in_the_table_is_refused_even_on_stiff_ground():
    model = with_site_model(ZHAO, TABLE)
    assert not model.supports(Measure("sa", 1))
    with pytest.raises(InputError, match="Add a column sa_1p0"):
        model.predict(EVENT, sites([500], 20), Measure("sa", 1))


def test_a_table_survives_json():
    assert SiteTable(**json.loads(json.dumps(TABLE.to_dict()))) == TABLE


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reference_pga_g": [1, 0.01]}, "must rise"),
        ({"reference_pga_g": [10, 500]}, r"PGA \(g\) is 10"),
        ({"magnitudes": []}, "one factor for each"),
        ({"amplification": {"pga": [[1, -0.2], [1, 1]]}}, "not its logarithm"),
    ],
)
def test_bad_tables_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        SiteTable(**TABLE.to_dict() | changes)


def earthquake(residuals, *, pga_g=0.1, magnitude=7, names=None):
    count = len(residuals)
    names = names or [f"S{index}" for index in range(count)]
    vs30, pga_g = np.full(count, 130.0), np.full(count, pga_g)
    return SiteResiduals(magnitude, names, vs30, pga_g, {PGA: np.array(residuals)})


def departure(fit, pga_g, magnitude=7):
    ln_pga = np.log(pga_g)
    # The stations are at 130 m/s, where estimates are no lower than at 150.
    general = ln_seyhan_stewart(PGA, np.array([[130.0], [150.0]]), ln_pga).max(axis=0)
    return fit.table.ln_amplification(PGA, magnitude, ln_pga) - general


def test_one_record_is_shrunk_by_the_ratio_of_variances():
    fit = fit_site_table([earthquake([1.0])], vs30_limit=180)
    weight = 0.3**2 / (0.3**2 + 0.3**2 + 0.15**2 + 0.35**2)
    assert departure(fit, [0.01, 0.1, 1]) == pytest.approx([weight] * 3, abs=1e-3)
    assert fit.departures[PGA].data_weight == pytest.approx(weight)
    model = with_site_model(ZHAO, fit.table)
    assert count_outside(model, EVENT, sites([130], 1)).total() == 1


def test_one_station_many_times_is_less_evidence_than_many_stations():
    one = fit_site_table([earthquake([1.0], names=["A"]) for _ in range(20)])
    many = fit_site_table([earthquake([1.0], names=[str(i)]) for i in range(20)])
    assert one.departures[PGA].level < 0.5 < 0.85 < many.departures[PGA].level


def test_many_records_recover_the_true_departure():
    def truth(pga_g, magnitude):
        return 0.5 - 0.2 * np.log(np.divide(pga_g, 0.1)) + 0.15 * (magnitude - 7)

    rng = np.random.default_rng(4)
    station_terms, earthquakes = rng.normal(0, 0.1, 30), []
    for magnitude in np.linspace(6, 8, 25):
        pga_g = np.exp(rng.uniform(np.log(0.01), np.log(0.6), 30))
        noise = station_terms + rng.normal(0, 0.1) + rng.normal(0, 0.3, 30)
        residuals = truth(pga_g, magnitude) + noise
        earthquakes.append(earthquake(residuals, pga_g=pga_g, magnitude=magnitude))
    fit, levels = fit_site_table(earthquakes, by_magnitude=True), [0.02, 0.1, 0.5]
    for magnitude in (6, 8):
        got = departure(fit, levels, magnitude)
        np.testing.assert_allclose(got, truth(levels, magnitude), atol=0.1)


def test_records_that_cannot_be_used_are_reported():
    with pytest.warns(GeoleveeWarning, match="1 of 2 on-levee records"):
        assert fit_site_table([earthquake([0.2, np.nan])]).departures[PGA].records == 1
    with pytest.raises(InputError, match="there are 0"):
        fit_site_table([])
    with pytest.raises(InputError, match="two magnitudes"):
        fit_site_table([earthquake([0.2])], by_magnitude=True)
