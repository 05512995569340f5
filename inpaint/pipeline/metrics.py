"""The metrics that can be asked for beside PSNR and SSIM, and the settings of a score.

It imports nothing heavy, as `--help` reads it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from inpaint.errors import InputError

PSNR_CEILING = 100  # dB; an exact result's PSNR is infinite, and one such would swamp a mean
SSIM_WINDOWS = {"uniform": "a uniform 7×7 window", "gaussian": "an 11×11 Gaussian window of σ = 1.5"}


class Metric(NamedTuple):
    """How a table shows a metric, and the sentence that names its convention."""

    title: str
    style: str
    higher_is_better: bool
    convention: str


METRICS = {
    "mpsnr": Metric(
        "MPSNR, dB",
        ".2f",
        True,
        "MPSNR is the mean over the bands of each band's PSNR, with one peak for all.",
    ),
    "mssim": Metric(
        "MSSIM", ".4f", True, "MSSIM is the mean over the bands of each band's SSIM, as SSIM is."
    ),
    "fsim": Metric("FSIM", ".4f", True, "FSIM is the mean over the bands, each scaled to 0 to 255."),
    "rse": Metric("RSE", ".4f", False, "RSE is the Frobenius norm of the error over that of the truth."),
    "sam": Metric(
        "SAM, degrees", ".3f", False, "SAM is the mean spectral angle, over the pixels that are not zero."
    ),
    "ergas": Metric(
        "ERGAS", ".2f", False, "ERGAS has a resolution ratio of 1, and divides by the true bands' means."
    ),
}


@dataclass(frozen=True)
class Scoring:
    """The settings of a score. `score` describes them."""

    data_range: float | None = None
    metrics: tuple[str, ...] = ()
    ssim_window: str = "uniform"

    def __post_init__(self) -> None:
        if self.data_range is not None and not 0 < self.data_range < math.inf:
            raise InputError(f"The data range must be a number above 0, not {self.data_range!r}.")
        for name in set(self.metrics) - {*METRICS, "psnr", "ssim"}:
            raise InputError(f"There is no metric {name!r}; choose from psnr, ssim, {', '.join(METRICS)}.")
        if self.ssim_window not in SSIM_WINDOWS:
            raise InputError(f"The SSIM window must be uniform or gaussian, not {self.ssim_window!r}.")
        object.__setattr__(self, "metrics", tuple(name for name in METRICS if name in self.metrics))

    @property
    def conventions(self) -> list[str]:
        """Sentences that say how the scores are defined."""
        return [
            f"SSIM has {SSIM_WINDOWS[self.ssim_window]}.",
            *(METRICS[name].convention for name in self.metrics),
        ]
