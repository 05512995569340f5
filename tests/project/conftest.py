import shutil
import subprocess
from pathlib import Path

import pytest

_SMALL_WARM_UP = """
import numpy, inpaint

def warm_up():
    inpaint.fill(numpy.arange(3072, dtype="uint8").reshape(32, 32, 3), numpy.eye(32), "smooth")
"""


@pytest.fixture(autouse=True)
def offline_hub(monkeypatch):
    """The manual's commands are run here, and none may fetch weights."""
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[2]


@pytest.fixture
def checkout(root, tmp_path):
    """The project's files in a clean folder, as a fresh clone has them.

    It warms up `smooth` alone, or each install would compile all the kernels anew. tests/runtime checks that
    the real warm-up leaves none out.
    """
    copy = tmp_path / "checkout"
    copy.mkdir()
    for name in ("pyproject.toml", "requirements.txt", "README.md", "LICENSE"):
        shutil.copy(root / name, copy)
    (copy / "docs").mkdir()
    shutil.copy(root / "docs/papers.md", copy / "docs")
    shutil.copytree(root / "inpaint", copy / "inpaint", ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "inpaint/pipeline/warming.py").write_text(_SMALL_WARM_UP)
    with (copy / "inpaint/files/__init__.py").open("a") as package:
        package.write("\ndef warm_up(): pass\n")
    return copy


@pytest.fixture
def run():
    def run(*command, **settings):
        done = subprocess.run(
            list(map(str, command)), capture_output=True, text=True, timeout=900, **settings
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run
