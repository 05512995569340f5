"""Score `select` against ground-truth masks, check its network against transformers', and time a click."""

import argparse
import os
import statistics
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from playwright.sync_api import Page, expect
from scipy import ndimage

import inpaint
from benchmarks.browser import chromium, placement
from benchmarks.measure import isolated, print_table
from benchmarks.pictures import Mask, Picture, read_picture
from benchmarks.serving import serving
from benchmarks.sizes import mosaic
from inpaint.core.morphology import bounds
from inpaint.detection.segmentation import network
from inpaint.detection.segmentation.prompts import Point, Prompt, Rectangle
from inpaint.detection.segmentation.regions import object_region
from inpaint.models.weights import SAM
from inpaint.pipeline.selection import Selector
from inpaint.runtime.threads import thread_count

_SPARE = 0.05  # of a box's side, on each side
_LARGE, _PASTED_AT = (3000, 4000), (1700, 900)  # rows and columns
_ROUNDS, _CLICKS = 3, 9
_PATIENCE_MS = 120_000
# The clock stops in the frame after the one that drew the new marks, by when that one is on the screen.
_STOPWATCH = """() => void (window.stopwatch = new Promise((resolve) => {
    const before = inpaint.session.work.state.marks;
    addEventListener("pointerup", async ({timeStamp}) => {
        do await new Promise(requestAnimationFrame);
        while (inpaint.session.work.state.marks === before);
        requestAnimationFrame(() => resolve((performance.now() - timeStamp) / 1000));
    }, {once: true, capture: true});
}))"""


@dataclass(frozen=True)
class Case:
    """A photograph with the ground-truth mask of one object."""

    name: str
    picture: Picture
    labels: NDArray[np.uint8]
    """White on the object, black off it, and grey where the labellers were unsure."""

    @property
    def thing(self) -> Mask:
        """The object's mask."""
        return self.labels == 255

    @property
    def click(self) -> Point:
        """The (x, y) of the pixel farthest inside the object."""
        depth = ndimage.distance_transform_edt(np.pad(self.thing, 1))[1:-1, 1:-1]
        y, x = np.unravel_index(depth.argmax(), depth.shape)
        return int(x), int(y)

    @property
    def box(self) -> Rectangle:
        """The object's bounding box with a 5% margin, as left, top, right and bottom."""
        rows, columns = bounds(self.thing)
        down, across = (_SPARE * (axis.stop - axis.start) for axis in (rows, columns))
        return columns.start - across, rows.start - down, columns.stop + across, rows.stop + down

    def iou(self, mask: Mask) -> float:
        """Return a mask's intersection over union with the object, ignoring the unsure pixels."""
        return float((mask & self.thing).sum() / (self.thing | mask & (self.labels == 0)).sum())

    def pasted(self) -> "Case":
        """Return the case pasted into a 12-megapixel picture, where the object is small."""
        picture, labels = mosaic(_LARGE), np.zeros(_LARGE, np.uint8)
        place = tuple(slice(at, at + side) for at, side in zip(_PASTED_AT, self.labels.shape, strict=True))
        picture[place], labels[place] = self.picture, self.labels
        return Case(self.name, picture, labels)


def load(folder: Path) -> Iterator[Case]:
    """Yield a case for each NAME.jpg and NAME-mask.png in a folder."""
    for path in sorted(folder.glob("*.jpg")):
        labels = np.asarray(Image.open(path.with_name(f"{path.stem}-mask.png")).convert("L"))
        yield Case(path.stem, read_picture(path), labels)


def outlines(cases: list[Case]) -> None:
    """Print the mean IoU for click and box prompts, and the coverage of the default mask."""
    figures = []
    for case in cases:
        selector, large = Selector(case.picture), case.pasted()
        clicked = []
        for reading in selector.candidates(Prompt((case.click,))):
            object_region(reading).paint(mask := np.zeros_like(case.thing))
            clicked.append(case.iou(mask))
        boxed, full = selector.select(box=case.box, margin=0, shadow=False), selector.select(box=case.box)
        small = inpaint.select(large.picture, box=large.box, margin=0, shadow=False)
        ious = clicked[0], max(clicked), case.iou(boxed), large.iou(small)
        figures.append([*ious, full[case.thing].mean(), full.sum() / case.thing.sum()])
    halves = {"Held out (2nd, 4th, …)": figures[1::2], "Tuned on": figures[::2], "All": figures}
    print_table(
        ["Mean", "One click", "Best of three", "Box", "Box, in 12 MP", "Covered", "Area over the thing's"],
        [[name, *(f"{mean:.3f}" for mean in np.mean(rows, axis=0))] for name, rows in halves.items()],
    )


def removals(cases: list[Case], folder: Path) -> None:
    """Remove each object by its box, and save the mask and the result for viewing."""
    folder.mkdir(parents=True, exist_ok=True)
    for case in cases:
        mask = inpaint.select(case.picture, box=case.box)
        Image.fromarray(mask).save(folder / f"{case.name}-mask.png")
        Image.fromarray(inpaint.fill(case.picture, mask).image).save(folder / f"{case.name}.png")


def beside_transformers(case: Case) -> None:
    """Compare our SAM graphs' outputs and speed with transformers', which must be installed."""
    import torch
    from transformers import Sam2Model

    torch.set_num_threads(thread_count())
    torch.set_grad_enabled(False)
    peer = Sam2Model.from_pretrained(SAM.repository, revision=SAM.revision).eval()
    square = np.asarray(Image.fromarray(case.picture).resize((network.SIDE, network.SIDE)))
    values = torch.tensor((square / 255 - [0.485, 0.456, 0.406]) / [0.229, 0.224, 0.225])
    seconds = []
    for _ in range(_ROUNDS):
        started = time.perf_counter()
        features = network.encode(square)
        between = time.perf_counter()
        embeddings = peer.get_image_embeddings(values.float().permute(2, 0, 1)[None])
        seconds.append((between - started, time.perf_counter() - between))

    places, kinds = np.array([[500.0, 400], [300, 700], [100, 150], [900, 800]]), [1, 0, 2, 3]
    odds, scores = network.decode(features, (places + 0.5) / network.SIDE, kinds)
    peer.mask_decoder.dynamic_multimask_via_stability = False
    prompt = {
        "input_points": torch.tensor(places[:2]).float()[None, None],
        "input_labels": torch.tensor([[kinds[:2]]]),
        "input_boxes": torch.tensor(places[2:]).float().reshape(1, 1, 4),
    }
    answers = [peer(image_embeddings=embeddings, multimask_output=many, **prompt) for many in (False, True)]
    gaps = [
        np.abs(ours - np.concatenate([answer[name][0, 0] for answer in answers])).max()
        for ours, name in ((odds, "pred_masks"), (scores, "iou_scores"))
    ]
    ours, theirs = map(statistics.median, zip(*seconds, strict=True))
    peak = isolated(_select_middle, case.picture)[2]
    print_table(
        ["Encoding, s", "transformers, s", "Ratio", "Peak, MB", "Greatest gap in log-odds", "In scores"],
        [
            [
                f"{ours:.2f}",
                f"{theirs:.2f}",
                f"{ours / theirs:.2f}",
                f"{peak:.0f}",
                *(f"{g:.0e}" for g in gaps),
            ]
        ],
    )
    if max(gaps) > 1e-3:
        raise SystemExit("The graphs do not agree with transformers.")


def clicks(case: Case) -> None:
    """Print the delay from a click to its outline in Chromium, once the picture is encoded."""
    height, width = case.labels.shape
    enlarged = (
        np.asarray(Image.fromarray(case.picture).resize((5472, 3648))),
        np.multiply(case.click, (5472 / width, 3648 / height)),
    )
    scenes = {
        f"{width * height / 1e6:.1f} MP": (case.picture, np.array(case.click)),
        "20 MP": enlarged,
        "A small thing in 12 MP": (case.pasted().picture, np.add(case.click, _PASTED_AT[::-1])),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder, serving() as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(_PATIENCE_MS)
        page.goto(server.address)
        page.locator("#retouch [data-tool=select]").click()
        for number, (title, (picture, point)) in enumerate(scenes.items()):
            Image.fromarray(picture).save(file := Path(folder, f"{number}.jpg"), quality=92)
            with page.expect_file_chooser() as chooser:
                page.locator("#retouch .toolbar [data-action=open]").click()
            chooser.value.set_files(file)
            expect(page.locator("#retouch .name")).to_contain_text(file.name, timeout=_PATIENCE_MS)
            seconds = [_click(page, point) for _ in range(1 + _CLICKS)][1:]
            rows.append([title, f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}"])
    print_table(["Picture", "A later click, median, s", "Slowest, s"], rows)


def _click(page: Page, point: NDArray[np.float64]) -> float:
    corner, scale = placement(page.locator("#retouch .stage"))
    page.evaluate(_STOPWATCH)
    page.mouse.click(*(corner + scale * point))
    seconds = page.evaluate("stopwatch")
    expect(page.locator("#retouch .status")).to_have_attribute("aria-busy", "false", timeout=_PATIENCE_MS)
    page.keyboard.press("Control+z")
    return float(seconds)


def _select_middle(picture: Picture) -> None:
    inpaint.select(picture, box=(0, 0, picture.shape[1], picture.shape[0]))


def main() -> None:
    """Run the part that the command line chooses."""
    parser = argparse.ArgumentParser("python -m benchmarks.select", description=__doc__)
    parser.add_argument("things", type=Path, help="a folder of NAME.jpg and NAME-mask.png")
    parser.add_argument("--part", choices=["outlines", "removals", "network", "click"], default="outlines")
    parser.add_argument("--save", type=Path, default=Path("build/removals"), help="where the removals go")
    arguments = parser.parse_args()
    if not (cases := list(load(arguments.things))):
        parser.error(f"{arguments.things} holds no JPEG.")
    match arguments.part:
        case "outlines":
            outlines(cases)
        case "removals":
            removals(cases, arguments.save)
        case "network":
            beside_transformers(cases[0])
        case "click":
            clicks(cases[0])
    print(f"Load average: {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
