from pathlib import Path

import pytest
from skimage import data

from inpaint.runtime.threads import single_threaded_blas
from tests.sam import sam_weights  # noqa: F401

_WEB_TESTS = Path(__file__).parent / "web"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The page's tests share a server and a browser. They take half the time, so they run as two groups."""
    files = sorted({item.path for item in items if _WEB_TESTS in item.path.parents})
    for item in items:
        if item.path in files:
            item.add_marker(pytest.mark.xdist_group(f"web{files.index(item.path) % 2}"))


@pytest.fixture(scope="session", autouse=True)
def quiet_blas():
    """Idle BLAS threads spin, and take the core that the other process of the tests needs."""
    with single_threaded_blas():
        yield


@pytest.fixture(scope="session", autouse=True)
def own_state_folder(tmp_path_factory):
    """The record of written files is the user's, and no test adds to it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture
def blank_plots(monkeypatch):
    """Plots in this process are made but not rendered, which is most of a small comparison's time."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, stream, **_: stream.write(b"plot"))
    monkeypatch.setattr("inpaint.comparison.plots._error_scale", lambda: b"scale")


@pytest.fixture
def photo():
    """96×128 pixels of a real photograph."""
    return data.coffee()[100:196, 200:328].copy()


@pytest.fixture(autouse=True)
def fills_without_sam(monkeypatch):
    """A fill is the same, and as quick, whether or not SAM's weights have been downloaded."""
    monkeypatch.setattr("inpaint.pipeline.guidance._MIN_SAM_HOLE", 2)
