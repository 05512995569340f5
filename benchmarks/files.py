"""Measure the size, fidelity and time of saving a small edit, for JPEG and the other lossy formats."""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import pillow_heif
from PIL import Image, ImageOps
from PIL.ExifTags import Base
from skimage import data

from benchmarks.measure import hole_psnr, print_table
from benchmarks.pictures import ellipse
from inpaint.core.morphology import grown
from inpaint.files import read_picture, warm_up
from inpaint.jobs.saving import save

_REPEATS = 9
_QUALITY = 92
_SHAPE = 3000, 4000
_SPOT = 12  # pixels of radius
_BLOCK = 16  # pixels
_GRAIN = 3  # levels
_LOSSY = {".webp": 80, ".heic": 50, ".avif": 60, ".jxl": 85, ".jp2": 20}  # a quality; for the last, a ratio


def cpu_seconds(function: Callable[[], object]) -> float:
    """Return a call's CPU time. Wall time would be unfair: only our writer waits for the disk."""
    started = time.process_time()
    function()
    return time.process_time() - started


def jpeg_row(folder: Path, name: str, photo: Image.Image, **options: Any) -> list[object]:
    """Compare our JPEG writer with Pillow's on one edited spot: pixels changed, size and time."""
    source, ours, peers = (folder / f"{stem}.jpg" for stem in ("source", "ours", "peer"))
    photo.save(source, quality=_QUALITY, **options)
    picture, stored = read_picture(source), np.asarray(Image.open(source))
    hole = ellipse(picture.shape, (1400, 1700), (_SPOT, _SPOT))
    picture = picture.with_pixels(np.where(hole[..., None], np.roll(picture.pixels, 50, 1), picture.pixels))
    rounds = [
        (
            cpu_seconds(lambda: save(ours, picture, hole)),
            cpu_seconds(lambda: Image.fromarray(stored).save(peers, quality=_QUALITY, **options)),
        )
        for _ in range(_REPEATS)
    ]
    own, peer = map(statistics.median, zip(*rounds, strict=True))
    before, *after = (np.asarray(ImageOps.exif_transpose(Image.open(path))) for path in (source, ours, peers))
    shares = [f"{(each != before).any(axis=2)[~grown(hole, _BLOCK)].mean():.1%}" for each in after]
    return [name, *shares, f"{ours.stat().st_size / source.stat().st_size:.3f}", f"{own / peer:.1f}"]


def lossy_row(folder: Path, suffix: str, setting: int) -> list[object]:
    """Measure a lossy format's size ratio by default and at quality "same", and the latter's PSNR."""
    source, target = folder / f"source{suffix}", folder / f"ours{suffix}"
    usual, same, scores = [], [], []
    for photo in (
        data.chelsea(),
        data.coffee(),
        data.rocket(),
        np.ascontiguousarray(data.stereo_motorcycle()[0]),
    ):
        if suffix == ".heic":
            pillow_heif.encode("RGB", photo.shape[1::-1], photo.tobytes(), source, quality=setting)
        elif suffix == ".jxl":
            source.write_bytes(imagecodecs.jpegxl_encode(photo, setting))
        else:
            Image.fromarray(photo).save(
                source, quality=setting, quality_layers=[setting], irreversible=True, mct=1
            )
        picture = read_picture(source)
        nothing = np.zeros(picture.shape, bool)
        save(target, picture, nothing)
        usual.append(target.stat().st_size / source.stat().st_size)
        save(target, picture, nothing, quality="same")
        same.append(target.stat().st_size / source.stat().st_size)
        scores.append(hole_psnr(picture.pixels, read_picture(target).pixels, ~nothing))
    spans = (f"{min(ratios):.2f} to {max(ratios):.2f}" for ratios in (usual, same))
    return [picture.format, *spans, f"{statistics.mean(scores):.1f}"]


def main() -> None:
    """Print the JPEG table and the table of lossy formats."""
    warm_up()
    smooth = np.asarray(Image.fromarray(data.coffee()).resize(_SHAPE[::-1]), np.float32)
    grain = np.random.default_rng(0).standard_normal((*_SHAPE, 1), np.float32) * _GRAIN
    photo, turned = Image.fromarray((smooth + grain).clip(0, 255).astype(np.uint8)), Image.Exif()
    turned[Base.Orientation] = 6
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print_table(
            [
                "12 megapixels",
                "Far pixels changed",
                "By Pillow",
                "Size, over the input's",
                "CPU time, over Pillow's",
            ],
            [
                jpeg_row(folder, "Baseline", photo),
                jpeg_row(folder, "Turned", photo, exif=turned),
                jpeg_row(folder, "Progressive", photo, progressive=True),
            ],
        )
        print_table(
            ["Lossy input", "Size by default", "With `same`", "Its PSNR against the input, dB"],
            [lossy_row(folder, *pair) for pair in _LOSSY.items()],
        )


if __name__ == "__main__":
    main()
