"""A small package of kernels is installed and upgraded. Each import stands for a new process."""

import importlib
import os
import subprocess
import sys

import numpy as np
import pytest
from numba.core import config
from skimage import data

import inpaint
from inpaint.runtime.caching import cache_folder
from inpaint.runtime.notice import on_compiling

SOURCES = {
    "__init__": "",
    "constants": "import numpy as np\nGAIN = 2\nTABLE = np.array([10, 20])\nUNUSED = 1\n",
    "helpers": """
from inpaint.runtime.compiling import subroutine
from upgraded.constants import GAIN

@subroutine
def scaled(value):
    return GAIN * value

def unrelated():
    return "before"
""",
    "extension": """
from numba import extending, types

@extending.intrinsic
def offset(typing):
    return types.intp(), lambda context, *_: context.get_constant(types.intp, 300)
""",
    "loops": """
from typing import NamedTuple

from inpaint.runtime.compiling import kernel
from upgraded import constants
from upgraded.extension import offset
from upgraded.helpers import scaled

class Pair(NamedTuple):
    first: int
    second: int

@kernel
def answer(pair):
    return scaled(pair.first) + constants.TABLE[1] + offset()
""",
}
ANSWER = 2 * 1 + 20 + 300


class Install:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, source in SOURCES.items():
            (folder / f"{name}.py").write_text(source)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "upgraded"]:
            del sys.modules[name]

    def call(self):
        """The kernel's answer, and whether it had to be compiled."""
        self.forget()
        cache_folder.cache_clear()
        loops, heard = importlib.import_module("upgraded.loops"), []
        with on_compiling(heard.append):
            answer = loops.answer(loops.Pair(1, 5))
        assert heard in ([], [True, False])
        return answer, bool(heard)


@pytest.fixture
def install(tmp_path, monkeypatch):
    install = Install(tmp_path / "upgraded")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python misses an edit within the same second.
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr("inpaint.runtime.caching.user_cache_path", lambda *_, **__: tmp_path / "user")
    yield install
    install.forget()


def test_an_upgrade_of_anything_that_a_kernel_uses_takes_effect(install):
    assert install.call() == (ANSWER, True)
    for name, old, new, answer in [
        ("helpers", "GAIN * value", "GAIN * value + 4000", 4322),
        ("constants", "GAIN = 2", "GAIN = 3", 4323),
        ("constants", "20", "50", 4353),
        ("extension", "300", "600", 4653),
        ("loops", "first: int\n    second: int", "second: int\n    first: int", 4665),
        ("loops", "+ offset()", "- offset()", 3465),
    ]:
        install.edit(name, old, new)
        assert install.call() == (answer, True), new
    assert install.call() == (answer, False)
    assert len(list(install.folder.glob("__pycache__/upgraded.loops-*"))) == 1


def test_a_read_only_install_uses_the_users_folder_or_none(install, tmp_path):
    (install.folder / "__pycache__").touch()  # Unlike permissions, a file in the way stops root too.
    (tmp_path / "user").touch()
    assert [install.call(), install.call()] == [(ANSWER, True)] * 2
    (tmp_path / "user").unlink()
    assert [install.call(), install.call()] == [(ANSWER, True), (ANSWER, False)]


def test_a_read_only_installs_kernels_are_used(install, monkeypatch):
    install.call()
    monkeypatch.setattr("os.access", lambda path, mode: not path.is_relative_to(install.folder))
    assert install.call() == (ANSWER, False) and config.CACHE_DIR == ""


def test_numbas_setting_names_the_only_folder(install, tmp_path, monkeypatch):
    install.call()
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "chosen"))
    assert [install.call(), install.call()] == [(ANSWER, True), (ANSWER, False)]
    assert len(list(tmp_path.glob("chosen/*/*/*.nbc"))) == 1


def test_after_precompile_a_new_process_fills_alike_and_compiles_nothing(tmp_path):
    photo, mask = data.coffee()[100:228, 200:360], np.zeros((128, 160), bool)
    mask[8:10, 10:60] = mask[20:32, 20:32] = mask[60:110, 80:130] = True
    np.savez(tmp_path / "case", photo=photo, mask=mask, filled=inpaint.fill(photo, mask).image)
    code = """
import sys, numpy, inpaint, inpaint.cli, numba.core.event
assert inpaint.cli.main(["precompile"]) == 0
kernels = [
    value for name, module in list(sys.modules.items()) if name.startswith("inpaint")
    for value in vars(module).values() if numba.extending.is_jitted(value)
]
loaded = [len(kernel.signatures) for kernel in kernels]
case = numpy.load(sys.argv[1])
photo, mask = case["photo"], case["mask"]
with numba.core.event.install_recorder("numba:compile") as compiled:
    assert (inpaint.fill(photo, mask).image == case["filled"]).all()
    for picture in photo[..., 0], photo / 255:
        inpaint.fill(picture, mask)
assert not compiled.buffer
assert not [kernel for kernel, count in zip(kernels, loaded) if len(kernel.signatures) > count]
"""
    subprocess.run(
        [sys.executable, "-c", code, tmp_path / "case.npz"],
        env=os.environ | {"INPAINT_MODELS": str(tmp_path)},
        check=True,
    )
