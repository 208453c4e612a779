"""Rounding a raster's cells keeps what is missing, infinite or on a class's edge."""

import numpy as np

from geolevee.shaking.estimates.rasters import _round_off_last_byte


def test_special_values_survive():
    missing = np.uint32([0x7FC00000, 0xFFC00000, 0x7FFFFFFF, 0xFFFFFFFF]).view("f4")
    values = np.append(missing, np.float32([np.inf, -np.inf, 0, 4.5, 5, 6.5]))
    rounded = values.copy()
    _round_off_last_byte(rounded)
    np.testing.assert_array_equal(rounded, values)
