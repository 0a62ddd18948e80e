import os
import subprocess
import sys
from pathlib import Path

import pytest

import sojourn.mdp

LARGE_PROCESS = """
import numba, numpy as np
from scipy import sparse
from sojourn.mdp import SMDP
before = numba.config.CACHE_DIR
print(SMDP.from_pairs(np.arange(40_000), 1.0, sparse.eye_array(40_000, format="csr")).state_count)
assert numba.config.CACHE_DIR == before
"""


def build_large_process(cache_home):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = str(cache_home)
    run = subprocess.run([sys.executable, "-c", LARGE_PROCESS], env=environment, capture_output=True, text=True)
    assert run.stdout.strip() == "40000" and run.returncode == 0, run.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="the cache is moved by a setting that only Linux reads")
def test_a_damaged_cache_is_passed_over_and_then_written_afresh(tmp_path):
    build_large_process(tmp_path)
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    build_large_process(tmp_path)
    build_large_process(tmp_path)
    assert index.stat().st_size > 0


def cached_in_installation():
    return {path: path.stat().st_mtime_ns for path in Path(sojourn.mdp.__file__).parent.rglob("*.nb[ic]")}


@pytest.mark.skipif(sys.platform != "linux", reason="the cache is moved by a setting that only Linux reads")
@pytest.mark.parametrize("writable", [True, False])
def test_compiled_code_is_never_cached_in_the_installation(tmp_path, writable):
    home, before = tmp_path / "cache", cached_in_installation()
    if not writable:
        home.write_text("a file, so no folder can be made here")
    build_large_process(home)
    assert cached_in_installation() == before
    assert bool(list(tmp_path.rglob("*.nbi"))) == writable
