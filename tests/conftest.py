import gc
import math
import os

import pytest

os.environ["MPLBACKEND"] = "Agg"
os.environ["COLUMNS"] = "110"
# The matrices are small and the cores are busy with other tests, so further threads would only spin.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
# By default the collector goes over the many objects of the imported libraries again and again.
gc.set_threshold(50_000)


@pytest.fixture(autouse=True, scope="session")
def no_default_depends_on_the_clock():
    """On a slow machine, progress would otherwise be printed, and a search of a hidden process be cut short."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sojourn.mdp.progress.QUIET_SECONDS", math.inf)
        patch.setattr("sojourn.solvers.pomdp.point_based.search.DEFAULT_SECONDS", math.inf)
        yield


def pytest_make_parametrize_id(val, argname):
    """A file's contents make a poor name, and a workbook's differ from run to run."""
    return argname if isinstance(val, bytes) or (isinstance(val, str) and "\n" in val) else None
