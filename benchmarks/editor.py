"""Time the editor in Chromium from a stroke's release to its fill, and measure the disk and memory that fifty
steps use.

Run `python -m benchmarks.editor`. It exits with 1 if the editor adds over 0.15 s to a stroke,
or if fifty steps grow the disk or the memory by more than a few pictures.
"""

import statistics
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
from PIL import Image
from playwright.sync_api import Page, expect
from skimage import data

import inpaint
from benchmarks.browser import chromium, placement
from benchmarks.measure import print_table, timed
from benchmarks.serving import Server, serving
from inpaint.pipeline.warming import warm_up
from inpaint.web.editing.strokes import Stroke, paint

_SHAPES = {"1 MP": (816, 1224), "20 MP": (3648, 5472)}
_STROKES = {
    "A spot": (8, (0.0, 0.0)),
    "A wire, across the picture": (3, (0.8, 0.4)),
    "An object": (40, (0.03, 0.02)),
}
"""The brush's size on the screen, and how far it is dragged, in shares of the picture's sides."""
_REPEATS = 5
_STEPS = 50
_ALLOWANCE_SECONDS = 0.15
_MOST_PICTURES = 5

# The clock stops in the frame after the one that drew the new change, by when that one is on the screen.
_STOPWATCH = """(stage) => void (window.stopwatch = new Promise((resolve) => {
    let released;
    const before = stage.dataset.drawn;
    addEventListener("pointerup", (event) => (released = event.timeStamp), {once: true, capture: true});
    new MutationObserver((_, observer) => {
        if (stage.dataset.drawn === before) return;
        observer.disconnect();
        requestAnimationFrame(() => resolve((performance.now() - released) / 1000));
    }).observe(stage, {attributeFilter: ["data-drawn"]});
}))"""


@dataclass
class Editor:
    """A page with an open picture, and that picture's pixels."""

    page: Page
    pixels: np.ndarray

    def stroke(self, size: int, start: np.ndarray, drag: tuple[float, float]) -> tuple[float, Stroke]:
        """Return the seconds until the fill showed, and the stroke that the page sent."""
        page, stage = self.page, self.page.locator("#retouch .stage")
        page.locator("#retouch [data-part=size]").fill(str(size))
        corner, scale = placement(stage)
        first, last = (corner + scale * share * self.pixels.shape[1::-1] for share in (start, start + drag))
        stage.evaluate(_STOPWATCH)
        page.mouse.move(*first)
        page.mouse.down()
        page.mouse.move(*last, steps=20)
        page.mouse.up()
        seconds = page.evaluate("stopwatch")
        return seconds, Stroke(**page.evaluate("inpaint.session.work.version.hole[0]"))

    def beside_library(self, size: int, drag: tuple[float, float], turn: int) -> tuple[float, float]:
        """Return the seconds that one fill takes on the page and in the library, on the same picture."""
        shown, stroke = self.stroke(size, np.array([0.1, 0.1 + 0.1 * turn]), drag)
        self.page.keyboard.press("Control+z")
        paint(mask := np.zeros(self.pixels.shape[:2], bool), stroke)
        return shown, timed(lambda: inpaint.fill(self.pixels, mask))[1]


def open_photo(page: Page, folder: Path, shape: tuple[int, int]) -> Editor:
    """Open a photograph that is mirrored out to `shape`, so that every size has the same kind of detail."""
    pixels = np.pad(data.coffee(), ((0, shape[0]), (0, shape[1]), (0, 0)), "symmetric")[
        : shape[0], : shape[1]
    ]
    Image.fromarray(pixels).save(file := folder / f"{shape[1]}.jpg", quality=92)
    expect(page.locator("#retouch [data-tool]").first).to_be_visible(timeout=120_000)
    with page.expect_file_chooser() as chooser:
        page.locator("#retouch .toolbar [data-action=open]").click()
    chooser.value.set_files(file)
    expect(page.locator("#retouch .name")).to_contain_text(file.name, timeout=120_000)
    return Editor(page, np.asarray(Image.open(file)))


def measure_usage(server: Server, folder: Path) -> np.ndarray:
    """Return the bytes used on disk, by the server with its workers, and by the browser."""
    ours = {server.process.pid, *server.descendants()}
    memory = {child.pid: child.memory_info().rss for child in psutil.Process().children(recursive=True)}
    served = sum(size for pid, size in memory.items() if pid in ours)
    disk = sum(file.stat().st_size for file in folder.glob("inpaint-*/**/*") if file.is_file())
    return np.array([disk, served, sum(memory.values()) - served])


def main() -> int:
    """Run the benchmark, print its results, and return the exit status."""
    warm_up()
    rows, worst = [], 0.0
    with (
        tempfile.TemporaryDirectory() as folder,
        serving("--work-folder", f"{folder}/inpaint-work", environment={"TMPDIR": folder}) as server,
        chromium() as browser,
    ):
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(server.link)
        for title, shape in _SHAPES.items():
            editor = open_photo(page, Path(folder), shape)
            for name, (size, drag) in _STROKES.items():
                pairs = [editor.beside_library(size, drag, turn) for turn in range(_REPEATS)]
                shown, library = map(statistics.median, zip(*pairs, strict=True))
                added = statistics.median(ours - theirs for ours, theirs in pairs)
                rows.append([title, name, f"{library:.2f}", f"{shown:.2f}", f"{added:.2f}"])
                worst = max(worst, added)
        sizes = {0: measure_usage(server, Path(folder))}
        for step, place in enumerate(np.random.default_rng(0).uniform(0.1, 0.9, (_STEPS, 2)), 1):
            editor.stroke(8, place, (0, 0))
            if step in (_STEPS // 2, _STEPS):
                sizes[step] = measure_usage(server, Path(folder))
    print_table(["Picture", "Stroke", "Library, s", "Release to screen, s", "Added to a stroke, s"], rows)
    names = ("Disk", "Memory of the server and its workers", "Memory of the browser")
    print_table(
        [
            f"MB, with a picture of {editor.pixels.nbytes / 1e6:.0f}",
            *(f"After {step} spots" for step in sizes),
        ],
        [[name, *(f"{size[kind] / 1e6:.1f}" for size in sizes.values())] for kind, name in enumerate(names)],
    )
    growth = sizes[_STEPS] - sizes[0]
    return int(worst > _ALLOWANCE_SECONDS or growth.max() > _MOST_PICTURES * editor.pixels.nbytes)


if __name__ == "__main__":
    sys.exit(main())
