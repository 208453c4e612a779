import numpy as np
import pytest

from geolevee.io.records.reader import read_records
from geolevee.signals.response import jma_intensity

CIRCULAR = {0.2: 4.4312, 0.5: 5.0411, 1: 4.9368, 2: 4.6269, 5: 4.1657, 10: 3.6386}


@pytest.mark.parametrize("step_s", [0.01, 0.005])
@pytest.mark.parametrize("frequency_hz", CIRCULAR)
def test_steady_circular_motion(frequency_hz, step_s):
    phase = 2 * np.pi * frequency_hz * np.arange(round(20 / step_s)) * step_s
    motion_gal = [100 * np.cos(phase), 100 * np.sin(phase), np.full_like(phase, 980)]
    expected = CIRCULAR[frequency_hz]
    assert jma_intensity(motion_gal, step_s) == pytest.approx(expected, abs=1e-4)


def test_no_motion_has_no_intensity():
    assert np.isnan(jma_intensity(np.zeros((3, 200)), 0.01))


@pytest.mark.parametrize(
    ("name", "published"), [("AA06EA01", 5.1), ("Q4169D2004", 4.6), ("Q416EED018", 5.0)]
)
def test_published_intensities(real_data, name, published):
    (record,) = read_records(real_data / "waveforms" / "jma" / f"{name}.csv").records
    intensity = jma_intensity(record.components_gal, record.time_step_s)
    assert intensity == pytest.approx(published, abs=0.1)
    if name == "AA06EA01":  # JMA's worked example gives the level itself.
        assert 10 ** ((intensity - 0.94) / 2) == pytest.approx(127.85, rel=1e-3)
