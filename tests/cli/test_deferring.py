"""The command leaves unused packages unloaded, and they still work when wanted."""

import subprocess
import sys

SCRIPT = """
import sys
from geolevee.cli.deferring import Deferring
sys.meta_path.insert(0, Deferring())

import geolevee.jobs.shake
from geolevee.kriging.covariance import Covariance, Structure
from geolevee.kriging.solver import Kriging

field = Kriging([138, 139], [37, 37], [1, 2], Covariance(0.2, (Structure(0.8, 10),)))
assert field._tree.query_radius([[0.6458, 2.4086]], 0.001)[0].tolist() == [0]
heavy = {"scipy.stats._stats_py", "sklearn.linear_model", "numpy.f2py.f2py2e"}
assert not heavy & set(sys.modules), heavy & set(sys.modules)

from scipy.stats.distributions import norm
from sklearn.neighbors import BallTree
from numpy.testing import *
import scipy.spatial.transform, sklearn.metrics

assert_allclose(norm.cdf(0), 0.5)
assert isinstance(field._tree, BallTree)
assert sklearn.metrics.max_error([1], [3]) == 2
assert not hasattr(scipy.spatial.transform, "no_such_name")
assert scipy.spatial.transform.Rotation.identity().magnitude() == 0
"""


def test_packages_load_at_first_use_and_no_sooner():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
