import numpy as np
import pytest

from geolevee.measures import PGA, PGV
from geolevee.models.intensity import JMA, MMI, Setting


def setting(magnitude=6.5, km=30.0):
    km = np.atleast_1d(np.asarray(km, float))
    return Setting(magnitude, km, km, np.full(len(km), 350.0))


def test_jma_from_pgv_is_fujimoto_and_midorikawas():
    found = JMA.intensity(PGV, np.log([1, 10, 50]), setting())
    np.testing.assert_allclose(found, [2.165, 4.392, 5.810], atol=1e-3)


@pytest.mark.parametrize(
    ("measure", "peaks", "expected"),
    [
        (PGA, [0.0008, 0.01, 0.1, 0.6], [1.8231, 3.2432, 5.2608, 7.6533]),
        (PGV, [0.04, 1, 10, 80], [1.3165, 3.51, 5.78, 8.6338]),
    ],
)
def test_mmi_is_that_of_usgs(measure, peaks, expected):
    """The values are from WGRW12 in esi-utils-gmice 1.0.1."""
    found = MMI.intensity(measure, np.log(peaks), setting(km=[200, 80, 30, 5]))
    np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.parametrize("scale", [JMA, MMI])
@pytest.mark.parametrize("measure", [PGA, PGV])
@pytest.mark.parametrize("magnitude", [4.0, 7.0, 9.0])
def test_conversions_rise_and_invert(scale, measure, magnitude):
    values, at = np.linspace(*scale.limits, 200), setting(magnitude, 120)
    ln_peak = scale.ln_peak(measure, values, at)
    assert (np.diff(ln_peak) > 0).all()
    np.testing.assert_allclose(scale.intensity(measure, ln_peak, at), values, atol=1e-9)


def test_a_class_starts_at_its_edge():
    found = JMA.class_of([0.4, 0.5, 4.99, 5.0, 5.5, 6.0, 6.5, np.nan]).tolist()
    assert found == ["0", "1", "5-", "5+", "6-", "6+", "7", None]
    assert MMI.class_of([1, 6.49, 6.5, 10]).tolist() == ["I", "VI", "VII", "X"]


@pytest.mark.parametrize(("magnitude", "ratio"), [(5.5, 4**0.183), (6.5, 1)])
def test_a_small_deep_earthquake_has_more_pga_for_its_intensity(magnitude, ratio):
    shallow, deep = (
        JMA.ln_peak(PGA, np.array([4.0]), setting(magnitude)._replace(depth_km=km))
        for km in (10, 40)
    )
    np.testing.assert_allclose(np.exp(deep - shallow), ratio)
