"""Measure the fill of clips beside `auto` frame by frame, the following of a selection, and a whole job.

    python -m benchmarks.clips FOLDER [fill] [follow] [job]

FOLDER holds DAVIS's `tennis/` and `tennis-masks/`, and any MP4 files. Times are CPU seconds on one thread.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import av
import numpy as np
from numpy.typing import NDArray
from PIL import Image

import inpaint
from benchmarks.measure import hole_psnr, isolated, print_table
from inpaint.alignment.flow import dense_flow
from inpaint.alignment.warping import sampling_grid, warp
from inpaint.files.video.reading import open_clip
from inpaint.files.video.writing import write_clip
from inpaint.jobs.clips import run_clip
from inpaint.jobs.job import FillJob, MaskSource
from inpaint.pipeline.clips.frames import ValueRange
from inpaint.pipeline.clips.mask_sequence import MaskSequence
from inpaint.pipeline.clips.selection import FramesInMemory, follow_object
from inpaint.runtime.threads import set_threads

Value = TypeVar("Value")
Frames = NDArray[np.uint8]

_BLOCK = (0.125, 0.325, 0.667, 0.833)  # the hole's rows and columns, as shares
_LOGO = (0.05, 0.15, 0.82, 0.96)
_PLAYER = (152, 55, 240, 183)  # his box in the first frame
_COUNT, _WIDTH = 40, 480  # frames and pixels of each clip that are filled


def cpu_timed(function: Callable[[], Value]) -> tuple[Value, float]:
    """Return a function's value, and the CPU seconds that it took."""
    started = time.process_time()
    return function(), time.process_time() - started


def block(shape: tuple[int, ...], shares: tuple[float, ...]) -> NDArray[np.bool_]:
    """Return a rectangular mask."""
    top, bottom, left, right = np.rint(np.multiply(shares, np.repeat(shape[:2], 2))).astype(int)
    mask = np.zeros(shape[:2], bool)
    mask[top:bottom, left:right] = True
    return mask


def warping_error(truth: Frames, frames: Frames, hole: NDArray[np.bool_]) -> float:
    """Return the mean difference in the hole between each frame and the next, moved by the true frames' flow.

    See Lai et al., "Learning Blind Video Temporal Consistency".
    """
    errors, true, filled = [], truth.astype(np.float32), frames.astype(np.float32)
    for number in range(len(truth) - 1):
        grid = sampling_grid(np.eye(3), hole.shape, dense_flow(true[number], true[number + 1]))
        errors.append(np.abs(warp(filled[number + 1], grid)[0] - filled[number])[hole].mean())
    return float(np.mean(errors))


def measure_fill(folder: Path) -> None:
    """Print the PSNR, the warping error and the time under one block."""
    clips = {"tennis": _pictures(folder / "tennis")[:_COUNT]}
    clips |= {path.name: _last_frames(path) for path in sorted(folder.glob("*.mp4"))}
    rows = []
    for name, truth in clips.items():
        hole = block(truth.shape[1:], _BLOCK)
        inpaint.fill(truth[0], hole)  # Loading the kernels is no part of either time.
        fills: dict[str, Callable[[Frames, Any], Frames]] = {
            "`auto`, frame by frame": lambda frames, mask: np.stack(
                [inpaint.fill(f, mask).image for f in frames]
            ),
            "`fill_frames`": lambda frames, mask: inpaint.fill_frames(frames, mask).image,
        }
        for label, method in fills.items():
            filled, seconds = cpu_timed(partial(method, truth, hole))
            psnr = hole_psnr(truth, filled, np.broadcast_to(hole, truth.shape[:3]))
            flicker = warping_error(truth, filled, hole)
            rows.append([name, label, f"{psnr:.1f}", f"{flicker:.1f}", f"{seconds / len(truth):.3f}"])
        rows.append([name, "The true frames", "", f"{warping_error(truth, truth, hole):.1f}", ""])
    print_table(["Clip", "Fill", "PSNR in the hole", "Warping error", "Seconds a frame"], rows)


def measure_following(folder: Path) -> None:
    """Print how well one box on the first frame covers the player's outline in all of them."""
    frames, outlines = _pictures(folder / "tennis"), _pictures(folder / "tennis-masks")[..., 0] > 0
    masks = MaskSequence(frames.shape[1:3])

    def follow() -> None:
        outline = inpaint.select(frames[0], box=_PLAYER, margin=0, shadow=False)
        follow_object(FramesInMemory(list(frames)), 0, outline, ValueRange(0, 255), masks)

    _, seconds = cpu_timed(follow)
    found = np.stack([masks[number] for number in range(len(frames))])
    covered = (found & outlines).sum(axis=(1, 2)) / outlines.sum(axis=(1, 2))
    print_table(
        ["Frames covered to 90%", "Least coverage", "Area over the outline's", "Seconds a frame"],
        [
            [
                f"{(covered >= 0.9).sum()} of {len(frames)}",
                f"{covered.min():.0%}",
                f"{found.sum() / outlines.sum():.2f}",
                f"{seconds / len(frames):.2f}",
            ]
        ],
    )


def measure_job(folder: Path, lengths: list[int]) -> None:
    """Print the time, the memory and the size of removing a logo from `tennis`, enlarged to 1080p."""
    frames, rows = _pictures(folder / "tennis"), []
    with tempfile.TemporaryDirectory() as name:
        source, mask, output = (Path(name, file) for file in ("in.mp4", "logo.png", "out.mp4"))
        Image.fromarray(block((1080, 1920), _LOGO)).save(mask)
        for length in lengths:
            _write_1080p(source, frames, length)
            alone, _, _ = isolated(_transcode, source, output)
            seconds, _, peak = isolated(_remove_logo, source, mask, output)
            growth = output.stat().st_size / source.stat().st_size
            times = f"{alone / length:.3f}", f"{seconds / length:.3f}", f"{seconds / alone:.2f}"
            rows.append([length, *times, f"{peak:.0f}", f"{growth:.2f}"])
    print_table(["Frames", "Decode and encode", "With the fill", "Ratio", "Peak MB", "Size ratio"], rows)


def _transcode(source: Path, output: Path) -> float:
    set_threads(1)
    started, clip = time.process_time(), open_clip(source)
    with write_clip(output, clip) as writer:
        for frame in clip.frames():
            writer.write(frame)
    return time.process_time() - started


def _remove_logo(source: Path, mask: Path, output: Path) -> float:
    set_threads(1)
    return cpu_timed(lambda: run_clip(FillJob(source, output, MaskSource(mask))))[1]


def _write_1080p(path: Path, frames: Frames, length: int) -> None:
    """The frames run forth and back."""
    cycle = [*frames, *frames[-2:0:-1]]
    with av.open(str(path), "w") as container:
        stream: Any = container.add_stream("libx264", 25, {"preset": "veryfast"}, width=1920, height=1080)
        for number in range(length):
            frame = av.VideoFrame.from_ndarray(cycle[number % len(cycle)], "rgb24")
            container.mux(stream.encode(frame.reformat(1920, 1080, "yuv420p", interpolation="BICUBIC")))
        container.mux(stream.encode(None))


def _pictures(folder: Path) -> Frames:
    return np.stack([np.asarray(Image.open(path).convert("RGB")) for path in sorted(folder.iterdir())])


def _last_frames(path: Path) -> Frames:
    clip = open_clip(path)
    size = _WIDTH, round(_WIDTH * clip.shape[0] / clip.shape[1])
    frames = clip.frames(max(len(clip) - _COUNT, 0))
    return np.stack(
        [np.asarray(Image.fromarray(frame[:, :]).resize(size, Image.Resampling.BOX)) for frame in frames]
    )


def main() -> None:
    """Run the measurements that the command line names, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", default=["fill", "follow", "job"])
    parser.add_argument(
        "--lengths", type=int, nargs="+", default=[120, 1200], help="frames of the job's clips"
    )
    arguments = parser.parse_args()
    set_threads(1)
    if "fill" in arguments.parts:
        measure_fill(arguments.folder)
    if "follow" in arguments.parts:
        measure_following(arguments.folder)
    if "job" in arguments.parts:
        measure_job(arguments.folder, arguments.lengths)


if __name__ == "__main__":
    main()
