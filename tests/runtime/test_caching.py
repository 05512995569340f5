"""A small package of kernels is installed, upgraded and damaged. Each import stands for a new process."""

import importlib
import subprocess
import sys

import numpy as np
import pytest
from numba.core import config

import inpaint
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
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "user")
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


def test_other_edits_cost_no_compilation(install):
    install.call()
    install.edit("helpers", "before", "after")
    install.edit("constants", "UNUSED = 1", "UNUSED = 2")
    install.edit("loops", "@kernel", "# A comment moves the lines.\n@kernel")
    assert install.call() == (ANSWER, False)


def test_a_damaged_file_is_replaced(install):
    install.call()
    (file,) = install.folder.glob("__pycache__/*")
    whole = file.read_bytes()
    middle = len(whole) // 2
    for damaged in (b"", whole[:middle], whole[:middle] + b"\xa5" * 64 + whole[middle + 64 :]):
        file.write_bytes(damaged)
        assert install.call() == (ANSWER, True)
        assert install.call() == (ANSWER, False)


def test_a_read_only_install_uses_the_users_folder_or_none(install, tmp_path):
    (install.folder / "__pycache__").touch()  # Unlike permissions, a file in the way stops root too.
    (tmp_path / "user").touch()
    assert [install.call(), install.call()] == [(ANSWER, True)] * 2
    (tmp_path / "user").unlink()
    assert [install.call(), install.call()] == [(ANSWER, True), (ANSWER, False)]


def test_numbas_setting_names_the_only_folder(install, tmp_path, monkeypatch):
    install.call()
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "chosen"))
    assert [install.call(), install.call()] == [(ANSWER, True), (ANSWER, False)]
    assert len(list(tmp_path.glob("chosen/*/*.nbc"))) == 1


def test_a_new_process_fills_alike_from_the_cache_without_loading_the_compiler(photo, tmp_path):
    mask = np.zeros(photo.shape[:2], bool)
    mask[20:23, 10:40] = mask[40:80, 60:100] = True
    np.savez(tmp_path / "case", photo=photo, mask=mask, filled=inpaint.fill(photo, mask).image)
    code = """
import sys, numpy, inpaint
case = numpy.load(sys.argv[1])
assert (inpaint.fill(case["photo"], case["mask"]).image == case["filled"]).all()
print(*sys.modules)
"""
    loaded = subprocess.check_output([sys.executable, "-c", code, tmp_path / "case.npz"], text=True).split()
    assert "numba" in loaded
    assert not {"numba.np.arraymath", "inpaint.lowrank", "onnxruntime", "huggingface_hub"} & set(loaded)


def test_precompile_leaves_no_kernel_for_a_default_fill_to_wait_for():
    code = """
import numpy, skimage.data, inpaint, inpaint.cli, inpaint.runtime.caching
assert inpaint.cli.main(["precompile"]) == 0

def missed(cache, signature, context):
    raise SystemExit(f"warm_up leaves out {cache._kernel} for {signature}")

inpaint.runtime.caching.KernelCache.load_overload = missed
photo, mask = skimage.data.coffee()[100:228, 200:360], numpy.zeros((128, 160), bool)
mask[8:10, 10:60] = mask[20:32, 20:32] = mask[60:110, 80:130] = True
for picture in photo, photo[..., 0], photo / 255:
    inpaint.fill(picture, mask)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    "loss",
    [
        "del numba.core.compiler.CompileResult._rebuild",
        "numba.core.compiler.CompileResult._reduce = lambda self, more: None",
        "del numba.core.caching.NullCache",
    ],
)
def test_without_one_of_numbas_private_names_kernels_are_compiled_and_that_is_said_once(install, loss):
    code = f"""
import numba
numba.njit(lambda: 0)()
{loss}
from upgraded.loops import Pair, answer
print(answer(Pair(1, 5)), answer(Pair(1.0, 5)))
"""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=install.folder.parent, capture_output=True, text=True
    )
    assert done.stdout == f"{ANSWER} {ANSWER}.0\n", done.stderr
    assert done.stderr.count("\n") == 1 and "compiles them anew" in done.stderr
