"""A real Chromium, for the editor's benchmark and the page's tests."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from playwright.sync_api import Browser, Locator, sync_playwright

# The first has no windows of its own to draw, and opens a page in half the time.
_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
_PLACE = """(stage) => {
    stage.scrollIntoView({block: "nearest", behavior: "instant"});
    const {left, top} = stage.getBoundingClientRect();
    const read = (name) => parseFloat(stage.style.getPropertyValue(name));
    return [left + read("--left"), top + read("--top"), read("--width") / inpaint.session.photo.width];
}"""


@contextmanager
def chromium() -> Iterator[Browser]:
    """Launch a headless Chromium, from the PATH or else from Playwright."""
    with sync_playwright() as playwright:
        found = [*map(shutil.which, _NAMES), playwright.chromium.executable_path]
        executable = next((path for path in found if path and Path(path).exists()), None)
        if executable is None:
            raise RuntimeError(
                "This needs Chromium. Put it on PATH (apt-get install chromium), "
                "or run `.venv/bin/playwright install chromium`."
            )
        with playwright.chromium.launch(executable_path=executable, args=["--disable-gpu"]) as browser:
            yield browser


def placement(stage: Locator) -> tuple[NDArray[np.float64], float]:
    """Return the screen position of the picture's corner in a stage, and its scale."""
    left, top, scale = stage.evaluate(_PLACE)
    return np.array([left, top]), scale
