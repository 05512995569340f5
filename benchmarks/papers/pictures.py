"""The papers' methods on photographs: their quality, the fast forms' speed, and the choice of rank."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from skimage.metrics import peak_signal_noise_ratio

import inpaint
from benchmarks.measure import print_table
from benchmarks.papers.session import Session, cpu_timed
from benchmarks.pictures import Mask, Picture
from inpaint.pipeline.masks import generate_mask

RANK = 4
"""The fixed rank of the comparisons."""
TRUNCATED = ("tnnr", "qtnn", "dwtnnr", "wqtnn", "dwqtnn")
# The paper's gains in dB, QTNN over TNNR and DWQTNN over DWTNNR: Table 5's means, Figure 3 and Table 4.
PAPER_GAINS = {
    "random 50%": ("+0.55", "+0.60"),
    "blocks": ("", "+0.53"),
    "triangle": ("", "+0.30"),
    "diamond": ("", "+0.47"),
}
FIXED_RANKS = dict.fromkeys(TRUNCATED, (1, 2, 4, 8, 16)) | {
    "tarm": (4, 6, 8, 12, 18, 27, 40),
    "robust": (12, 27, 60),
}


@dataclass(frozen=True)
class Run:
    psnr: float
    seconds: float
    result: inpaint.Result


def run(image: Picture, mask: Mask, method: str, **options: Any) -> Run:
    inpaint.fill(image[:16, :16], np.eye(16, dtype=bool), method, **options)  # Loads the compiled kernels.
    result, seconds = cpu_timed(lambda: inpaint.fill(image, mask, method, **options))
    return Run(peak_signal_noise_ratio(image, result.image), seconds, result)


def quaternion(session: Session) -> None:
    shape = next(iter(session.images.values())).shape[:2]
    masks = {f"random {percent}%": generate_mask("random", shape, percent / 100) for percent in (50, 65, 75)}
    masks |= {kind: generate_mask(kind, shape) for kind in ("blocks", "triangle", "diamond")}
    rows = []
    for name, mask in masks.items():
        psnr = {
            method: np.mean([run(image, mask, method, rank=RANK).psnr for image in session.images.values()])
            for method in TRUNCATED
        }
        gains = psnr["qtnn"] - psnr["tnnr"], psnr["dwqtnn"] - psnr["dwtnnr"]
        claims = PAPER_GAINS.get(name, ("", ""))
        beside = [
            f"{gain:+.2f}" + (claim and f" ({claim})") for gain, claim in zip(gains, claims, strict=True)
        ]
        rows.append([name, *(f"{value:.2f}" for value in psnr.values()), *beside])
    print_table(["Mask", *TRUNCATED, "qtnn − tnnr (paper)", "dwqtnn − dwtnnr (paper)"], rows)


def every_method(session: Session) -> None:
    """The methods that the other sections leave out, with their defaults, beside Telea."""
    import cv2

    mask, images = _random50(session), session.images.values()
    filled = [
        cv2.inpaint(image * ~mask[..., None], mask.astype(np.uint8), 3, cv2.INPAINT_TELEA) for image in images
    ]
    rows = [["Telea (OpenCV)", f"{np.mean(list(map(peak_signal_noise_ratio, images, filled))):.2f}", ""]]
    for method in ("tucker", "tarm", "robust", "toeplitz"):
        runs = [run(image, mask, method) for image in images]
        psnr, seconds = np.mean([(one.psnr, one.seconds) for one in runs], 0)
        rows.append([method, f"{psnr:.2f}", f"{seconds:.1f}"])
    print_table(["Method", "dB", "Seconds"], rows)


def speed(session: Session) -> None:
    mask, rows = _random50(session), []
    curves: dict[str, list[float]] = {}
    for method in ("qtnn", "dwqtnn"):
        figures = []
        for image in session.images.values():
            runs = {form: run(image, mask, method, rank=RANK, form=form) for form in ("printed", "fast")}
            figures.append([(one.psnr, len(one.result.history), one.seconds) for one in runs.values()])
        curves |= {f"{method}, {form}": one.result.history for form, one in runs.items()}
        means = np.mean(figures, 0)
        for form, (psnr, steps, seconds) in zip(runs, means, strict=True):
            rows.append(
                [
                    method,
                    form,
                    f"{psnr:.2f}",
                    f"{steps:.0f}",
                    f"{seconds:.2f}",
                    f"{means[0, 2] / seconds:.1f}×",
                ]
            )
    print_table(["Method", "Form", "dB", "Steps", "Seconds", "Speed"], rows)
    session.plot("quaternion", f"{list(session.images)[-1]}, half missing", "residual", curves)


def automatic_rank(session: Session) -> None:
    """Beside one rank for all pictures, and beside each picture's own best, both found with the truth."""
    rows = []
    for method, ranks in FIXED_RANKS.items():
        cells = []
        for mask in session.masks.values():
            images = session.images.values()
            fixed = np.array(
                [[run(image, mask, method, rank=rank).psnr for rank in ranks] for image in images]
            )
            autos = [run(image, mask, method) for image in images]
            once = [
                run(image, mask, method, rank=auto.result.rank)
                for image, auto in zip(images, autos, strict=True)
            ]
            psnr = np.mean([auto.psnr for auto in autos])
            cost = sum(auto.seconds for auto in autos) / sum(one.seconds for one in once)
            one_rank, own_rank = psnr - fixed.mean(0).max(), psnr - fixed.max(1).mean()
            cells.append(f"{one_rank:+.2f} ({own_rank:+.2f}), {cost:.1f}×")
        rows.append([method, *cells])
    print_table(["Method", *session.masks], rows)


def _random50(session: Session) -> Mask:
    shape = next(iter(session.images.values())).shape[:2]
    return session.masks.get("random50", generate_mask("random", shape, 0.5))
