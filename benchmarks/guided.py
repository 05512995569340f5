"""Compare a quarter-size result used as the guide for `texture` with the same result simply upsampled."""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

import inpaint
from benchmarks.measure import print_table
from benchmarks.pictures import Mask, Picture, load_removals
from inpaint.methods.networks.solving import restore_network_detail

_SHRINK = 4  # times
_RING = 24  # pixels of surroundings


def detail(picture: Picture, where: Mask) -> float:
    """Return the mean magnitude of the detail that a 1.5-pixel blur removes."""
    grey = picture.mean(axis=2)
    return float(np.abs(grey - ndimage.gaussian_filter(grey, 1.5))[where].mean())


def layout_psnr(picture: Picture, answer: Picture, hole: Mask) -> float:
    """Return the PSNR of the structure that is coarser than the guide's pixels."""
    gap = ndimage.gaussian_filter(picture - answer.astype(float), _SHRINK / 2, axes=(0, 1))
    return float(10 * np.log10(255**2 / np.mean(gap[hole] ** 2)))


def fills(picture: Picture, hole: Mask, answer: Image.Image) -> dict[str, Picture]:
    """Return each way of filling the hole from the low-resolution result, by name."""
    small = answer.resize((answer.width // _SHRINK, answer.height // _SHRINK), Image.Resampling.HAMMING)
    enlarged = np.asarray(small.resize(answer.size, Image.Resampling.BICUBIC))
    guided = inpaint.fill(picture, hole, "texture", guide=small).image
    held = (
        restore_network_detail(enlarged.astype(np.float32), guided.astype(np.float32), 1 / _SHRINK)
        .round()
        .clip(0, 255)
    )
    return {
        "The network's answer": np.asarray(answer),
        "Shrunk and enlarged": np.where(hole[..., None], enlarged, picture),
        "As `lama` and `migan` finish it": np.where(hole[..., None], held.astype(np.uint8), picture),
        "`texture` with it as `guide`": guided,
        "`texture` with no guide": inpaint.fill(picture, hole, "texture").image,
    }


def main() -> None:
    """Run the benchmark and print its table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NAME.png, NAME-mask.png and NAME-migan.png")
    parser.add_argument("--save", type=Path, metavar="DIR", help="write each picture's fills side by side")
    arguments = parser.parse_args()

    scores: dict[str, list[tuple[float, float]]] = {}
    for name, (picture, hole) in load_removals(arguments.folder).items():
        answer = Image.open(arguments.folder / f"{name}-migan.png").convert("RGB")
        inside = ndimage.binary_erosion(hole, iterations=2)
        around = ndimage.binary_dilation(hole, iterations=_RING) & ~ndimage.binary_dilation(
            hole, iterations=2
        )
        results = fills(picture, hole, answer)
        for label, filled in results.items():
            sharpness = detail(filled, inside) / detail(filled, around)
            layout = np.inf if label == next(iter(results)) else layout_psnr(filled, np.asarray(answer), hole)
            scores.setdefault(label, []).append((sharpness, layout))
        if arguments.save:
            arguments.save.mkdir(parents=True, exist_ok=True)
            Image.fromarray(np.hstack(list(results.values()))).save(arguments.save / f"{name}.png")

    rows = []
    for label, values in scores.items():
        sharpnesses, layouts = np.transpose(values)
        spread = f"{sharpnesses.mean():.2f} ({sharpnesses.min():.2f} to {sharpnesses.max():.2f})"
        rows.append([label, spread, f"{layouts.mean():.1f}" if np.isfinite(layouts).all() else ""])
    print_table(["Fill", "Detail, over its surroundings'", "Layout, dB"], rows)


if __name__ == "__main__":
    main()
