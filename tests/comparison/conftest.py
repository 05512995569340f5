import sys

import pytest
from PIL import Image
from skimage import data

from inpaint.comparison import external
from inpaint.comparison.job import Builtin, CompareJob
from inpaint.jobs.job import MaskSource


@pytest.fixture
def job(tmp_path, monkeypatch, blank_plots):
    """Three pictures under two masks."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    external._load.cache_clear()
    (tmp_path / "in/deep").mkdir(parents=True)
    for name, photo in (("a.png", data.coffee()), ("b.bmp", data.chelsea()), ("deep/c.png", data.camera())):
        Image.fromarray(photo[120:152, 200:240]).save(tmp_path / "in" / name)
    masks = MaskSource(kind="random", ratio=0.3), MaskSource(kind="diamond")
    return CompareJob(tmp_path / "in", tmp_path / "out", masks, {"biharmonic": Builtin("biharmonic")})
