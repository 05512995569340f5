"""Several processes share the compiling."""

import os
import subprocess
import sys

import pytest

from inpaint.runtime import roster
from inpaint.runtime.cores import available_cores

KERNELS = """
from inpaint.runtime.compiling import kernel

@kernel
def first(number):
    return number + 1

@kernel
def second(pair):
    return pair[0] + pair[1]
"""
LINES = '["pair:first", "int64"]\n["pair:gone", "int64"]\n["pair:second", ["int64", "float64"]]\n'


@pytest.fixture
def run(tmp_path):
    """Runs a program whose roster has the two kernels above. Its helpers start with that roster too."""
    (tmp_path / "pair.py").write_text(KERNELS)
    (tmp_path / "roster").write_text(LINES)
    (tmp_path / "sitecustomize.py").write_text(
        f"from inpaint.runtime import roster\nroster.FILE = type(roster.FILE)({str(tmp_path / 'roster')!r})"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    return lambda code: subprocess.run([sys.executable, "-c", code], env=environment, check=True, timeout=120)


@pytest.mark.skipif(available_cores() < 2, reason="A helper needs an idle core.")
def test_a_helper_compiles_the_rest_of_the_roster(run):
    run("""
import time, numba, pair
from inpaint.runtime.notice import on_compiling
assert pair.first(1) == 2
while not pair.second.cache.holds((numba.typeof((1, 2.0)),)):
    time.sleep(0.05)
with on_compiling(exit):
    assert pair.second((1, 2.0)) == 3
""")


def test_while_its_kernel_is_claimed_a_process_compiles_another(run):
    run("""
import threading, time, filelock, numba, pair
from inpaint.runtime import sharing
sharing._MOST_HELPERS = 0
(claim := next(pair.first.cache.claims((numba.int64,)))).parent.mkdir(parents=True)
with filelock.FileLock(claim):
    (caller := threading.Thread(target=pair.first, args=(1,))).start()
    while not pair.second.signatures:
        time.sleep(0.05)
    assert not pair.first.signatures
caller.join()
assert pair.first.signatures
""")


def test_the_roster_is_that_of_the_default_fill():
    code = "from inpaint.pipeline.warming import roster_lines; print(*roster_lines(), sep='\\n')"
    called = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert roster.lines() == called, "run `python -m inpaint.pipeline.warming`"
    assert [roster.line(*roster.read(line)) for line in called] == called
